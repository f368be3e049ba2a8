"""Reads Stim's circuit and model files, and turns a circuit into its error model."""

import os
import re
from collections.abc import Callable
from typing import TypeVar

import stim

from qcc_ft.io import files

# Instructions, with REPEAT blocks unrolled. A distance-25 surface code over 25 rounds has a model
# of 400,000.
MAX_UNROLLED = 10_000_000
# Stim recurses on blocks, and would overflow the stack.
MAX_NESTING = 100
MAX_OBSERVABLES = 1_000_000

_Parsed = TypeVar("_Parsed", stim.Circuit, stim.DetectorErrorModel)
_REPEAT_COUNT = re.compile(r"(\d{1,30})\s*$")
_ONLY_IN_MODELS = re.compile(r"(?im)^[^\S\n]*(error|logical_observable|shift_detectors)\b")
_TAG_OR_COMMENT = re.compile(r"(?<![Rr][Ee][Cc])(?<![Ee][Ee][Pp])\[[^\]\n]*\]|#[^\n]*")


def read_circuit(path: str | os.PathLike[str], *, folded: bool = False) -> stim.Circuit:
    """Reads a .stim file, however it was saved. Errors name the file and the line."""
    return _parse(stim.Circuit, "circuit", files.read_text(path), str(path), folded)


def read_dem(path: str | os.PathLike[str], *, folded: bool = False) -> stim.DetectorErrorModel:
    """Reads a .dem file, however it was saved. Errors name the file and the line."""
    return _parse(
        stim.DetectorErrorModel, "detector error model", files.read_text(path), str(path), folded
    )


def read_circuit_or_dem(path: str | os.PathLike[str]) -> stim.Circuit | stim.DetectorErrorModel:
    """Takes a file for a model if it has an instruction that only models have."""
    text = files.read_text(path)
    if _ONLY_IN_MODELS.search(text) or str(path).lower().endswith(".dem"):
        return _parse(stim.DetectorErrorModel, "detector error model", text, str(path))
    return _parse(stim.Circuit, "circuit", text, str(path))


def circuit_to_dem(
    circuit: stim.Circuit, *, gauges: bool = False, folded: bool = False
) -> stim.DetectorErrorModel:
    """Returns the undecomposed model, with disjoint errors approximated as sinter does.

    With `gauges`, detectors that are random without noise become errors of probability 1/2.
    """
    check_unrolled_size(str(circuit), "The circuit", folded=folded)
    if circuit.num_observables > MAX_OBSERVABLES:
        raise ValueError(
            f"The circuit has {circuit.num_observables:,} observables, over the limit of "
            f"{MAX_OBSERVABLES:,}. Number them from 0, without gaps."
        )
    try:
        return circuit.detector_error_model(
            approximate_disjoint_errors=True, allow_gauge_detectors=gauges
        )
    except (ValueError, IndexError) as error:
        cause = " ".join(str(error).split("\n\n")[0].split("\n")[0].split())
        other_way = (
            ' If they are gauge detectors, a study takes the circuit with method = "direct", and '
            "--dem takes the model that Stim writes with --allow_gauge_detectors."
        )
        raise ValueError(
            f"Stim cannot make an error model of this circuit: {cause} Run `stim analyze_errors` "
            f"for details.{other_way * ('non-deterministic detectors' in cause)}"
        ) from None


def check_nesting(depth: int, what: str) -> None:
    if depth > MAX_NESTING:
        raise ValueError(f"{what} nests REPEAT blocks over {MAX_NESTING} deep. Flatten some.")


def check_unrolled_size(text: str, what: str, *, folded: bool = False) -> None:
    """Refuses Stim text whose REPEAT blocks are too deep or, unless kept `folded`, too long."""
    if "[" in text or "#" in text:
        text = _TAG_OR_COMMENT.sub("", text)
    repeats = [1]
    total = done = 0
    for edge in re.finditer("[{}]", text):
        total += repeats[-1] * max(1, text.count("\n", done, edge.start()))
        header, done = text[done : edge.start()].rstrip()[-40:], edge.end()
        if edge[0] == "{":
            count = _REPEAT_COUNT.search(header)
            repeats.append(repeats[-1] * (int(count[1]) if count else 1))
        elif len(repeats) > 1:
            repeats.pop()
        check_nesting(len(repeats) - 1, what)
    total += text.count("\n", done)
    if total > MAX_UNROLLED and not folded:
        raise ValueError(
            f"{what} unrolls to about {total:,} instructions, over the limit of "
            f"{MAX_UNROLLED:,}. Use fewer rounds."
        )


def _parse(
    kind: Callable[[str], _Parsed], noun: str, text: str, name: str, folded: bool = False
) -> _Parsed:
    text = re.sub(r"[^\S\n]+", " ", text)
    # Stim reads names and targets in either case, but for these two.
    text = re.sub(r"\b(rec|sweep)\[", lambda word: word[0].lower(), text, flags=re.IGNORECASE)
    check_unrolled_size(text, name, folded=folded)
    try:
        parsed = kind(text + "\n")
    except (ValueError, IndexError) as error:
        place, cause = _locate(kind, text) or ("", str(error))
        raise ValueError(f"{name}{place}: {cause.rstrip('.')}. Is this a Stim {noun}?") from None
    if not len(parsed):
        raise ValueError(f"{name} holds no instructions. Give a Stim {noun}.")
    return parsed


def _locate(kind: Callable[[str], object], text: str) -> tuple[str, str] | None:
    """Finds the first bad line, which Stim's messages leave out."""
    open_blocks: list[int] = []
    for number, line in enumerate(text.split("\n"), 1):
        bare = _TAG_OR_COMMENT.sub("", line).strip()
        if bare == "}" and open_blocks:
            open_blocks.pop()
            continue
        if bare.endswith("{"):
            open_blocks.append(number)
            line += "\n}"
        try:
            kind(line + "\n")
        except (ValueError, IndexError) as error:
            return f", line {number}", " ".join(str(error).split())
    return (f", line {open_blocks[-1]}", "this block is never closed") if open_blocks else None
