"""A study's memories on qudits, which have their own circuits and samplers in place of Stim's."""

import functools
import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import stim

from qcc_ft.io.options import Multiple, rounded
from qcc_ft.qudits.codes.block import QuditCode, QuditStabilizerCode
from qcc_ft.qudits.codes.cutting import cut_block
from qcc_ft.qudits.codes.loading import qudit_code
from qcc_ft.qudits.simulation.error_model import error_model
from qcc_ft.qudits.simulation.memory import build_memory, qudit_arguments, rounds_of
from qcc_ft.qudits.simulation.sampler import QuditSampler, decoder_name
from qcc_ft.studies.records import footprint_keys
from qcc_ft.studies.spec import versions
from qcc_ft.studies.spec.decoder_names import NamedDecoder
from qcc_ft.studies.spec.experiments import Setting, with_full_paths, with_q


def code_of(setting: Setting, folder: Path) -> QuditCode | None:
    """A memory's code, or None if that is one for qubits."""
    return qudit_code(with_full_paths(setting, folder)["code"], setting.get("dimension"))


@functools.lru_cache(maxsize=16)
def _block(code: QuditCode, _id: int, k: int | None, termination: str) -> QuditStabilizerCode:
    """Equal codes may differ in their logical operators, so the key holds the object's id."""
    return cut_block(code, k, termination, None)


def memories(
    code: QuditCode, setting: Setting, decoders: Sequence[str]
) -> Iterator[tuple[stim.Circuit, dict[str, Any], NamedDecoder, dict[str, float]]]:
    """Yields a stand-in circuit, the metadata, a sampler and the footprint, for each decoder.

    The stand-in has as many observables as the memory, and a digest of it for the task's id.
    """
    given = with_q({"termination": "terminated", "noise": "uniform"} | qudit_arguments(setting))
    block = _block(code, id(code), given.get("k"), given["termination"])
    if isinstance(rounds := given.get("rounds"), Multiple):
        given["rounds_over_d"] = rounds.factor
    given["rounds"] = rounds_of(block, given["noise"], rounds)
    memory = build_memory(block, given["noise"], given["rounds"], given["p"], given["q"])
    if given["code"].lower() == block.name.lower():
        given["code"] = block.name
    given |= {"dimension": block.dimension, "k": block.k, "n": block.n, "ticks": memory.ticks}
    given["observables"] = len(memory.observables)
    if (bounds := block.distance_bounds()) and bounds.distance:
        given["d"] = bounds.distance

    digest = hashlib.sha256(memory.text().encode()).hexdigest()
    stand_in = stim.Circuit(f"OBSERVABLE_INCLUDE[qudits {digest}]({len(memory.observables) - 1})")
    qudits = block.n + len(block.generators) * (given["noise"] == "uniform")
    footprint = {
        footprint_keys.QUBITS: qudits,
        footprint_keys.PER_LOGICAL: rounded(qudits / block.k),
    }
    model = error_model(memory)
    for name in map(decoder_name, decoders):
        sampler = QuditSampler(name, model)
        version = {"decoder_version": versions.of_decoder(sampler)}
        yield stand_in, given, NamedDecoder(name, sampler, version), footprint
