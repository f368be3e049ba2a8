"""The kinds of experiment a study can name: from one setting to a circuit and its metadata."""

import dataclasses
import functools
import glob
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import sinter
import stim

from qcc_ft import codes
from qcc_ft.circuits import memory_circuit
from qcc_ft.circuits.footprint import footprint
from qcc_ft.circuits.memory_options import (
    DEFAULT_ROUNDS,
    ROUNDS,
    known_distance,
    rounds_at,
)
from qcc_ft.circuits.noise_options import P, Q, rate_at
from qcc_ft.circuits.protocols import refuse_long_round
from qcc_ft.circuits.surface import DISTANCE, surface_circuit
from qcc_ft.codes.block_options import BLOCK_OPTIONS
from qcc_ft.encoders import channel_circuit
from qcc_ft.io import stim_files, validation
from qcc_ft.io.options import Multiple, Option, options_of, rounded
from qcc_ft.qudits.codes.options import DIMENSION
from qcc_ft.studies.records import footprint_keys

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
# The ids of stored tasks cover these options even at their defaults. Any other option is recorded
# only away from its default, so that adding one changes no task's id. Never add to this list.
_ALWAYS_RECORDED = ("termination", "protocol", "flags", "gate_order", "noise")


@dataclasses.dataclass(frozen=True)
class ExperimentKind:
    options: tuple[Option, ...]
    build: Callable[[Setting, Path], Built]

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(option.name for option in self.options)

    @property
    def required(self) -> tuple[str, ...]:
        return tuple(option.name for option in self.options if option.required)


def with_q(setting: Setting) -> dict[str, Any]:
    q = setting.get("q", Multiple(1.0))
    if not isinstance(q, Multiple):
        return dict(setting)
    return {**setting, "q": rounded(rate_at("q", q, setting["p"])), "q_over_p": q.factor}


def _with_rounds(setting: Setting, distance: int | None) -> dict[str, Any]:
    rounds = setting.get("rounds")
    if not isinstance(rounds, Multiple):
        return dict(setting)
    return {**setting, "rounds": rounds_at(rounds, distance), "rounds_over_d": rounds.factor}


@functools.lru_cache(maxsize=16)
def block_and_distance(code: str, k: int | None, termination: str) -> tuple[Any, int | None]:
    """Cached, as each p asks again. Planning clears the cache, in case a code's file changed."""
    block = codes.block_code(code, k=k, termination=termination)
    return block, known_distance(block)


def _names_file(name: str, folder: Path) -> bool:
    # Generators written in place can be longer than any file's name, which Path.is_file refuses.
    if not os.path.isfile(folder / name):  # noqa: PTH113
        return False
    return name.lower() not in codes.CATALOGUE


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


def _recorded(make: Callable[..., stim.Circuit], setting: Setting) -> dict[str, Any]:
    defaults = {option.name: option.default for option in options_of(make)}
    return {
        key: value
        for key, value in (defaults | dict(setting)).items()
        if key in _ALWAYS_RECORDED or key not in defaults or value != defaults[key]
    }


def _arguments(make: Callable[..., stim.Circuit], metadata: Setting) -> dict[str, Any]:
    """The options of `make` that the metadata give, but for those that choose the block."""
    names = {option.name for option in options_of(make)} - {o.name for o in BLOCK_OPTIONS}
    return {key: value for key, value in metadata.items() if key in names}


def _code_experiment(make: Callable[..., stim.Circuit], setting: Setting, folder: Path) -> Built:
    """Builds the code's block, and calls `make` on it."""
    metadata = _recorded(make, setting)
    code = with_full_paths(metadata, folder)["code"]
    if "protocol" in metadata:
        refuse_long_round(code, setting.get("k"), metadata["termination"], metadata["protocol"])
    block, distance = block_and_distance(code, setting.get("k"), metadata["termination"])
    if metadata["code"].lower() == block.name.lower():
        metadata["code"] = block.name
    metadata = _with_rounds(metadata, distance)
    options = _arguments(make, with_full_paths(metadata, folder))
    metadata |= {"k": block.k, "n": block.num_qubits - len(block.receiver_qubits)}
    if distance is not None:
        metadata["d"] = distance
    return make(block, **options), metadata


def _memory(setting: Setting, folder: Path) -> Built:
    rounds = 1 if setting.get("noise") == "A" else DEFAULT_ROUNDS
    return _code_experiment(memory_circuit, with_q({"rounds": rounds, **setting}), folder)


def _channel(setting: Setting, folder: Path) -> Built:
    circuit, metadata = _code_experiment(channel_circuit, setting, folder)
    return circuit, metadata | {"experiment": "channel", "rounds": 1}


def _surface(setting: Setting, _folder: Path) -> Built:
    rounds = 1 if setting.get("noise") == "A" else Multiple(1.0)
    metadata = _recorded(surface_circuit, with_q({"rounds": rounds, **setting}))
    metadata = _with_rounds(metadata, setting["d"])
    circuit = surface_circuit(**_arguments(surface_circuit, metadata))
    found = {"experiment": "surface", "code": "surface", "k": 1, "n": setting["d"] ** 2}
    return circuit, metadata | found


def _generated(setting: Setting, _folder: Path) -> Built:
    metadata = _with_rounds(with_q({"rounds": Multiple(1.0), **setting}), setting["d"])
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


def experiment_of(metadata: Setting) -> str | None:
    """The kind of experiment that a task's metadata describe. None for a file, or if unknown."""
    if "decoder_version" not in metadata:
        return None
    if metadata.get("experiment") in ("channel", "surface"):
        return metadata["experiment"]
    if metadata.get("code") in _STIM_CODES:
        return "stim"
    return "memory" if "termination" in metadata else None


def footprint_of(circuit: stim.Circuit, metadata: Setting) -> dict[str, float]:
    """What the circuit asks of a machine, as far as it can be told."""
    found: dict[str, Any]
    if metadata.get("experiment") == "channel":
        found = {footprint_keys.QUBITS: metadata.get("n")}  # Its gates are only a stand-in.
    else:
        ring = metadata.get("n") if metadata.get("termination") == "tail_biting" else None
        size = footprint(circuit, ring=ring if isinstance(ring, int) else None)
        found = {
            footprint_keys.QUBITS: size.qubits,
            footprint_keys.PARTNERS: size.partners or None,
            footprint_keys.REACH: size.reach,
        }
    k, qubits = metadata.get("k"), found[footprint_keys.QUBITS]
    if isinstance(k, int) and k > 0 and isinstance(qubits, int):
        found[footprint_keys.PER_LOGICAL] = rounded(qubits / k)
    return {key: value for key, value in found.items() if value is not None}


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


_CODE = next(option for option in BLOCK_OPTIONS if option.name == "code")
_CIRCUIT = Option("circuit", str, "the .stim files, with * or ** for several", required=True)
# Options of one name are read alike, as a key at the top of a file serves every kind.
EXPERIMENTS = {
    "memory": ExperimentKind((DIMENSION, *options_of(memory_circuit)), _memory),
    "channel": ExperimentKind(options_of(channel_circuit), _channel),
    "surface": ExperimentKind(options_of(surface_circuit), _surface),
    "stim": ExperimentKind((_CODE, DISTANCE, ROUNDS, Q, P), _generated),
    "file": ExperimentKind((_CIRCUIT,), _file),
}
