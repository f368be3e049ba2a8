"""Measures how qcc-coset's cost changes with length, rounds, order, vector path and threads.

Each case runs in a process of its own, so that its memory can be read. Run it on an idle machine.
"""

import multiprocessing
import os
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass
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


def measure(case: Case) -> str:
    os.environ["QCC_FT_VECTOR_PATH"] = case.path
    compile_decoder = qcc_ft.compile_decoder_for_dem
    before = megabytes("VmRSS")
    compiling = decoding = np.inf
    # The best of three runs, each with a new decoder so that no shot is remembered.
    for run in range(3):
        start = time.perf_counter()
        decoder = compile_decoder(case.dem, threads=case.threads)
        middle = time.perf_counter()
        predicted = [
            decoder.decode_shots_bit_packed(
                bit_packed_detection_event_data=case.events[i : i + 1024]
            )
            for i in range(0, len(case.events), 1024)
        ]
        compiling = min(compiling, middle - start)
        decoding = min(decoding, time.perf_counter() - middle)
        if run == 0:
            peak = megabytes("VmHWM")
        del decoder
    failures = (np.concatenate(predicted) != case.truth).any(axis=1).sum()
    return (
        f"{case.name:<28}{1e6 * decoding / len(case.events):>10.2f}{compiling:>11.2f}"
        f"{peak - before:>10.0f}{peak:>10.0f}{failures:>10}{len(case.events):>8}"
    )


def cases() -> Iterator[Case]:
    for k, rounds, shots in ((100, 3, 20480), (1000, 3, 2048), (6, 30, 20480), (6, 300, 2048)):
        yield sampled(f"flagged k={k} r={rounds} p=2e-4", flagged(k, rounds, 2e-4), shots)
    for name, circuit, shots in (
        ("flagged k=30 r=3 p=5e-4", flagged(30, 3, 5e-4), 51200),
        ("the same as a ring", flagged(30, 3, 5e-4, "tail_biting"), 51200),
        ("surface d=5 p=3e-3", WORKLOADS["surface d=5 p=3e-3"](), 102400),
    ):
        case = sampled(name, circuit, shots)
        yield case
        yield mixed(case)
        yield Case("  two threads", case.dem, case.events, case.truth, threads=2)
        for path in _kernel.vector_paths()[1:]:
            yield Case(f"  {path}", case.dem, case.events, case.truth, path=path)


if __name__ == "__main__":
    print(f"The default vector path is {_kernel.vector_paths()[0]}.")
    print(f"{'':<28}   us/shot  compile s  MB added  MB total  failures   shots")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for each in cases():
            print(pool.apply(measure, [each]), flush=True)
