"""The kinds of experiment a study can name: from one setting to a circuit and its metadata."""

import dataclasses
import functools
import glob
import inspect
import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import sinter
import stim

from qcc_ft.io import stim_files, validation
from qcc_ft.studies.spec.study_values import Multiple, rounded

Setting = Mapping[str, Any]
Built = tuple[stim.Circuit, dict[str, Any]]

MAX_GENERATED_DETECTORS = 10_000_000
_STIM_CODES = (
    "repetition_code:memory",
    "surface_code:rotated_memory_x",
    "surface_code:rotated_memory_z",
    "surface_code:unrotated_memory_x",
    "surface_code:unrotated_memory_z",
    "color_code:memory_xyz",
)
_SPELLINGS = {
    "termination": ("terminated", "tail_biting"),
    "protocol": ("repeated", "GR", "GA"),
    "noise": ("uniform", "si1000", "A", "B", "C"),
}


@dataclasses.dataclass(frozen=True)
class ExperimentKind:
    required: tuple[str, ...]
    optional: tuple[str, ...]
    build: Callable[[Setting, Path], Built]

    @property
    def keys(self) -> tuple[str, ...]:
        return self.required + self.optional


def _with_q(setting: Setting) -> dict[str, Any]:
    q = setting.get("q", Multiple(1.0))
    if not isinstance(q, Multiple):
        return dict(setting)
    rate = validation.probability(f"q = {q.factor:g}p", rounded(q.factor * setting["p"]))
    return {**setting, "q": rate, "q_over_p": q.factor}


def _with_rounds(setting: Setting, distance: int | None) -> dict[str, Any]:
    rounds = setting.get("rounds")
    if not isinstance(rounds, Multiple):
        return dict(setting)
    if distance is None:
        raise ValueError("The code's distance is not known, so give rounds as a number.")
    count = max(1, math.ceil(rounded(rounds.factor * distance)))
    return {**setting, "rounds": count, "rounds_over_d": rounds.factor}


@functools.lru_cache(maxsize=16)
def block_and_distance(code: str, k: int | None, termination: str) -> tuple[Any, int | None]:
    """Cached, as each p asks again. Planning clears the cache, in case a code's file changed."""
    from qcc_ft import codes, trellis

    block = codes.block_code(code, k=k, termination=termination)
    try:
        return block, block.distance
    except trellis.TrellisTooWide:
        return block, None


def _names_file(name: str, folder: Path) -> bool:
    # Generators written in place can be longer than any file's name, which Path.is_file refuses.
    if not os.path.isfile(folder / name):  # noqa: PTH113
        return False
    from qcc_ft.codes import CATALOGUE

    return name.lower() not in CATALOGUE


def with_full_paths(metadata: Setting, folder: Path) -> dict[str, Any]:
    """Looks in `folder` for the files in values such as "assisted:my.code" or "matrix:a.txt"."""
    located = dict(metadata)
    for key in ("code", "protocol"):
        if isinstance(text := metadata.get(key), str):
            parts = [text] if _names_file(text, folder) else text.split(":")
            located[key] = ":".join(
                str((folder / part).resolve()) if _names_file(part, folder) else part
                for part in parts
            )
    return located


def _code_experiment(make: Callable[..., stim.Circuit], setting: Setting, folder: Path) -> Built:
    """Builds the code's block and calls `make` on it, recording every option that applied."""
    parameters = inspect.signature(make).parameters
    # Defaults are recorded too, so that spelling one out does not make a different task.
    metadata: dict[str, Any] = {
        name: parameter.default
        for name, parameter in parameters.items()
        if isinstance(parameter.default, str | int) and parameter.default is not False
    }
    for key, value in setting.items():
        if value is not False:
            spelt = (s for s in _SPELLINGS.get(key, ()) if s.lower() == value.lower())
            metadata[key] = next(spelt, value)
    code = with_full_paths(metadata, folder)["code"]
    block, distance = block_and_distance(code, setting.get("k"), metadata["termination"])
    if metadata["code"].lower() == block.name.lower():
        metadata["code"] = block.name
    metadata = _with_rounds(metadata, distance)
    options = {
        key: value
        for key, value in with_full_paths(metadata, folder).items()
        if key in parameters and key not in ("code", "k", "termination")
    }
    metadata |= {"k": block.k, "n": block.num_qubits - len(block.receiver_qubits)}
    if distance is not None:
        metadata["d"] = distance
    return make(block, **options), metadata


def _memory(setting: Setting, folder: Path) -> Built:
    from qcc_ft.circuits.memory import DEFAULT_ROUNDS, memory_circuit

    rounds = 1 if setting.get("noise", "").upper() == "A" else DEFAULT_ROUNDS
    return _code_experiment(memory_circuit, _with_q({"rounds": rounds, **setting}), folder)


def _channel(setting: Setting, folder: Path) -> Built:
    from qcc_ft.encoders.channel import channel_circuit

    circuit, metadata = _code_experiment(channel_circuit, setting, folder)
    return circuit, metadata | {"experiment": "channel", "rounds": 1}


def _generated(setting: Setting, _folder: Path) -> Built:
    metadata = _with_rounds(_with_q({"rounds": Multiple(1.0), **setting}), setting["d"])
    metadata |= {"code": validation.one_of("Stim code", setting["code"], _STIM_CODES), "k": 1}
    if metadata["d"] ** 2 * metadata["rounds"] > MAX_GENERATED_DETECTORS:
        raise ValueError(f"d × d × rounds is over the limit of {MAX_GENERATED_DETECTORS:,}.")
    circuit = stim.Circuit.generated(
        metadata["code"],
        distance=metadata["d"],
        rounds=metadata["rounds"],
        after_clifford_depolarization=metadata["p"],
        before_round_data_depolarization=metadata["p"],
        after_reset_flip_probability=metadata["p"],
        before_measure_flip_probability=metadata["q"],
    )
    return circuit, metadata


def _file(setting: Setting, _folder: Path) -> Built:
    path = Path(setting["circuit"])
    # sinter drops all after the last dot, which would make p=1.5e-3 into p=1.
    stem = path.stem if path.suffix[1:2].isalpha() else path.name
    try:
        metadata = sinter.comma_separated_key_values(f"{stem}.stim")
    except ValueError:
        metadata = {"circuit": stem}
    return stim_files.read_circuit(path), metadata


def circuit_files(patterns: tuple[str, ...], folder: Path) -> tuple[Path, ...]:
    """The files that the patterns match, starting from `folder`."""
    paths: list[Path] = []
    for pattern in patterns:
        names = [pattern] if (folder / pattern).is_file() else []
        # Path.glob takes no absolute patterns.
        names = names or sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
        if not names:
            raise ValueError(f"No file matches {pattern!r}, starting from {folder.resolve()}.")
        paths += [folder / name for name in names]
    return tuple(paths)


def _is_noisy(instruction: stim.CircuitInstruction) -> bool:
    return stim.gate_data(instruction.name).is_noisy_gate and any(instruction.gate_args_copy())


def _count_noisy_ticks(circuit: stim.Circuit, noisy: bool) -> tuple[int, bool]:
    """Counts the TICKs that close a noisy layer, and tells whether the open layer is noisy."""
    count = 0
    for instruction in circuit:
        if isinstance(instruction, stim.CircuitRepeatBlock):
            body = instruction.body_copy()
            first, after = _count_noisy_ticks(body, noisy)
            later = first if after == noisy else _count_noisy_ticks(body, after)[0]
            count, noisy = count + first + later * (instruction.repeat_count - 1), after
        elif instruction.name == "TICK":
            count, noisy = count + noisy, False
        else:
            noisy = noisy or _is_noisy(instruction)
    return count, noisy


def noisy_ticks(circuit: stim.Circuit) -> int:
    """How many layers between TICKs hold noise. Noiseless boundaries take no time."""
    return sum(_count_noisy_ticks(circuit, False))


_CODE_OPTIONS = ("k", "termination", "noisy_receiver")
_SCHEDULE_OPTIONS = ("protocol", "flags", "gate_order", "overlap")
EXPERIMENTS = {
    "memory": ExperimentKind(
        ("code", "p"),
        (*_CODE_OPTIONS, *_SCHEDULE_OPTIONS, "basis", "rounds", "noise", "q"),
        _memory,
    ),
    "channel": ExperimentKind(("code", "p"), (*_CODE_OPTIONS, "bias"), _channel),
    "stim": ExperimentKind(("code", "d", "p"), ("rounds", "q"), _generated),
    "file": ExperimentKind(("circuit",), (), _file),
}
