"""Measures how qcc-coset's cost changes with length, rounds, order, vector path and threads.

Cases that are compared take turns, batch by batch, so that a drift in the machine's speed falls on
all of them alike. Memory is read in a process of its own. Run it on an idle machine.
"""

import multiprocessing
import os
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import stim
from workloads import WORKLOADS, flagged

import qcc_ft
from qcc_ft.decoders import _kernel


@dataclass
class Case:
    name: str
    dem: stim.DetectorErrorModel
    events: np.ndarray
    truth: np.ndarray
    threads: int = 1
    path: str = ""


def shuffled(dem: stim.DetectorErrorModel) -> tuple[stim.DetectorErrorModel, np.ndarray]:
    """Renumbers the detectors at random and drops their coordinates.

    Also returns the old index of each new detector.
    """
    order = np.random.default_rng(0).permutation(dem.num_detectors)
    new_index = np.argsort(order)
    errors = "\n".join(re.findall("^error.*", str(dem.flattened()), re.MULTILINE))
    text = re.sub(r"D(\d+)", lambda target: f"D{new_index[int(target[1])]}", errors)
    return stim.DetectorErrorModel(f"{text}\ndetector D{dem.num_detectors - 1}"), order


def sampled(name: str, circuit: stim.Circuit, shots: int) -> Case:
    sampler = circuit.compile_detector_sampler(seed=0)
    events, truth = sampler.sample(shots, bit_packed=True, separate_observables=True)
    return Case(name, circuit.detector_error_model(), events, truth)


def mixed(case: Case) -> Case:
    dem, order = shuffled(case.dem)
    bits = np.unpackbits(case.events, axis=1, bitorder="little")[:, order]
    return Case("  shuffled", dem, np.packbits(bits, axis=1, bitorder="little"), case.truth)


def megabytes(key: str) -> float:
    status = Path("/proc/self/status")
    found = status.exists() and re.search(rf"{key}:\s*(\d+)", status.read_text())
    return int(found[1]) / 1024 if found else float("nan")


def compile_case(case: Case) -> qcc_ft.CompiledTrellisDecoder:
    os.environ["QCC_FT_VECTOR_PATH"] = case.path
    return qcc_ft.compile_decoder_for_dem(case.dem, threads=case.threads)


def memory_added(case: Case) -> float:
    before = megabytes("VmRSS")
    compile_case(case).decode_shots_bit_packed(bit_packed_detection_event_data=case.events[:1024])
    return megabytes("VmHWM") - before


def compare(cases: list[Case]) -> None:
    """Prints a line for each case, with its time as a multiple of the first one's."""
    decoders, compiling = [], []
    for case in cases:
        start = time.perf_counter()
        decoders.append(compile_case(case))
        compiling.append(time.perf_counter() - start)
    shots = len(cases[0].events)
    seconds, failures = np.zeros(len(cases)), np.zeros(len(cases), dtype=int)
    for first in range(0, shots, 1024):
        for index, (case, decoder) in enumerate(zip(cases, decoders, strict=True)):
            events, truth = case.events[first : first + 1024], case.truth[first : first + 1024]
            start = time.perf_counter()
            predicted = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
            seconds[index] += time.perf_counter() - start
            failures[index] += (predicted != truth).any(axis=1).sum()

    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for index, case in enumerate(cases):
            print(
                f"{case.name:<28}{1e6 * seconds[index] / shots:>9.1f}"
                f"{seconds[index] / seconds[0]:>7.2f}{compiling[index]:>11.2f}"
                f"{pool.apply(memory_added, [case]):>10.0f}{failures[index]:>10}{shots:>8}",
                flush=True,
            )


def comparisons() -> Iterator[list[Case]]:
    for sizes in (((100, 3), (1000, 3)), ((6, 30), (6, 300))):
        yield [sampled(f"flagged k={k} r={r} p=2e-4", flagged(k, r, 2e-4), 16384) for k, r in sizes]
    for name, circuit in (
        ("flagged k=30 r=3 p=5e-4", flagged(30, 3, 5e-4)),
        ("the same as a ring", flagged(30, 3, 5e-4, "tail_biting")),
        ("surface d=5 p=3e-3", WORKLOADS["surface d=5 p=3e-3"]()),
    ):
        case = sampled(name, circuit, 65536)
        paths = [replace(case, name=f"  {path}", path=path) for path in _kernel.vector_paths()[1:]]
        yield [case, mixed(case), replace(case, name="  two threads", threads=2), *paths]


if __name__ == "__main__":
    print(f"The default vector path is {_kernel.vector_paths()[0]}.")
    print(f"{'':<28}  us/shot  ratio  compile s  MB added  failures   shots")
    for group in comparisons():
        compare(group)
