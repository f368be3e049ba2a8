"""What there is to say about a code, as data for JSON and as a table."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.pauli_text import frame_start, frames_text
from qcc_ft.codes.assisted.block import AssistedBlock
from qcc_ft.codes.assisted.code import AssistedCode
from qcc_ft.codes.convolutional import ConvolutionalCode
from qcc_ft.codes.notation.code_file import Code
from qcc_ft.codes.stabilizer import StabilizerCode
from qcc_ft.io.terminal import printable

JSON_VERSION = 1
# A table shows this many rows of a list and cuts of a profile, and spells out blocks this long.
_ROWS_SHOWN = 60
_CUTS_SHOWN = 120
_QUBITS_SPELT_OUT = 90


def code_facts(code: Code, *, effort: int | None = 1) -> dict[str, Any]:
    """Returns a code's parameters, operators and state profile, ready for JSON.

    The distance is sought with this `effort`, or not at all if that is None.
    """
    if isinstance(code, ConvolutionalCode):
        return {"version": JSON_VERSION, **_stream_facts(code, effort)}
    return {"version": JSON_VERSION, **_block_facts(code, effort)}


def distance_facts(code: Any, effort: int | None, spell: Callable[[Any], str]) -> dict[str, Any]:
    bounds = None if effort is None else code.distance_bounds(effort=effort)
    return {
        "d": bounds and bounds.distance,
        "d_bounds": bounds and [bounds.lower_bound, bounds.upper_bound],
        "multiplicity": bounds and bounds.multiplicity,
        "lightest_logical": spell(bounds.witness) if bounds and bounds.witness else None,
    }


def _stream_facts(code: ConvolutionalCode, effort: int | None) -> dict[str, Any]:
    size = code.frame_size
    n = size - len(code.receiver_columns)
    k = code.rate * n
    xs, zs = code.logical_xs, code.logical_zs
    start = frame_start([*(xs or ()), *(zs or ())], size)
    return {
        "name": code.name,
        "kind": "convolutional",
        "n": n,
        "k": int(k) if k.denominator == 1 else float(k),
        **distance_facts(code, effort, lambda witness: frames_text(witness, size)),
        "rate": float(code.rate),
        "memory": code.memory,
        "frame_size": size,
        "css": code.is_css,
        "catastrophic": code.is_catastrophic,
        "state_profile": code.state_profile(),
        "generators": [frames_text(row, size) for row in code.generators],
        "logical_xs": None if xs is None else [frames_text(row, size, start) for row in xs],
        "logical_zs": None if zs is None else [frames_text(row, size, start) for row in zs],
        **(code.summary() if isinstance(code, AssistedCode) else {}),
    }


def _block_facts(code: StabilizerCode, effort: int | None) -> dict[str, Any]:
    return {
        "name": code.name,
        "kind": "tail_biting" if code.is_ring else "terminated" if code.stream else "block",
        "n": code.n,
        "k": code.k,
        **distance_facts(code, effort, str),
        "rate": code.k / code.n,
        "frame_size": code.frame_size,
        "css": code.is_css,
        "state_profile": code.state_profile(),
        "generators": list(map(str, code.generators)),
        "logical_xs": list(map(str, code.logical_xs)),
        "logical_zs": list(map(str, code.logical_zs)),
        **(code.summary() if isinstance(code, AssistedBlock) else {}),
        "stream": _stream_facts(code.stream, effort) if code.stream else None,
    }


def code_table(code: Code, *, effort: int | None = 1) -> str:
    """Returns the same facts for people to read, with the middle of each long list left out."""
    facts = code_facts(code, effort=effort)
    unknown = "none: there is no logical operator" if effort else "not computed"
    lists: list[Any]
    if isinstance(code, ConvolutionalCode):
        kind = "convolutional, per frame"
        rows = list(stream_rows(code, facts, unknown))
        lists = [facts[key] for key in ("generators", "logical_xs", "logical_zs")]
    else:
        kind = facts["kind"].replace("_", "-")
        rows = [("distance", distance_text(facts, "in all") or unknown)]
        if code.stream:
            rows += stream_rows(code.stream, facts["stream"], unknown)
        lists = [_spelt(half, code) for half in (code.generators, code.logical_xs, code.logical_zs)]
    rows.append(("CSS", "yes" if facts["css"] else "no"))
    if isinstance(code, AssistedCode | AssistedBlock):
        parameters = code.parameters
        rows += [(key.replace("_", " "), str(value)) for key, value in code.summary().items()]
    else:
        parameters = f"[[{','.join(str(facts[key]) for key in 'nkd' if facts[key] is not None)}]]"
    heading = f"{printable(code.name) or 'code'}: {parameters} {kind}"
    return table_text(heading, rows, ("state bits", facts["state_profile"]), lists)


def table_text(
    heading: str,
    rows: list[tuple[str, str]],
    profile: tuple[str, Sequence[float]],
    lists: Sequence[Sequence[str] | None],
    *,
    missing: str = "of infinite weight",
) -> str:
    """`lists` holds the generators, the logical X operators and the logical Z operators."""
    unit, widths = profile
    shown = " ".join(_abridged(list(map(str, widths)), _CUTS_SHOWN, "..."))
    rows = [*rows, (unit, f"{shown} (at most {max(widths)})")]
    width = max(len(label) for label, _ in rows)
    lines = [heading, "", *(f"{label:{width}}  {value}" for label, value in rows)]
    for title, operators in zip(("Generators", "Logical X", "Logical Z"), lists, strict=True):
        if operators is None:
            lines += ["", title, f"      {missing}"]
        elif operators:
            numbered = [f"{index:4}  {text}" for index, text in enumerate(operators)]
            gap = f"      ... {len(numbered) - _ROWS_SHOWN:,} more; --json has them all"
            lines += ["", title, *_abridged(numbered, _ROWS_SHOWN, gap)]
    return "".join(f"{line}\n" for line in lines)


def stream_rows(code: Any, facts: dict[str, Any], unknown: str) -> Iterator[tuple[str, str]]:
    yield "free distance", distance_text(facts, "a frame") or unknown
    yield "stream's rate", str(code.rate)
    yield "memory", f"{code.memory} frame{'s' * (code.memory != 1)}"
    yield "catastrophic", "yes" if facts["catastrophic"] else "no"


def distance_text(facts: dict[str, Any], counted: str) -> str | None:
    if facts["d_bounds"] is None:
        return None
    lower, upper = facts["d_bounds"]
    witness = facts["lightest_logical"]
    if facts["multiplicity"]:
        return f"{lower} ({facts['multiplicity']:,} {counted}, such as {witness})"
    if lower == upper:
        return f"{lower} (such as {witness}; a higher --effort may count them)"
    return f"from {lower} to {upper} (bounds; a higher --effort may close them; found {witness})"


def _spelt(paulis: Sequence[Pauli], block: StabilizerCode) -> list[str]:
    """Each operator across the whole block, which shows the band, or else as a product."""
    length, size = block.num_qubits, block.frame_size
    if length > _QUBITS_SPELT_OUT:
        return list(map(str, paulis))
    frames = [(first, min(first + size, length)) for first in range(0, length, size)]
    return ["|".join(pauli.text(*frame) for frame in frames).replace("I", "_") for pauli in paulis]


def _abridged(items: list[str], shown: int, gap: str) -> list[str]:
    return items if len(items) <= shown else [*items[: shown // 2], gap, *items[-(shown // 2) :]]
