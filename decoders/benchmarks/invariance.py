"""Measures how qcc-coset's cost changes with the detectors' order, the threads and the vector path.

The cases take turns, batch by batch, so that a drift in the machine's speed falls on all of them
alike. Threads are timed by the wall clock, so run it on an idle machine.
"""

import os
import re
import time
from dataclasses import dataclass, replace

import numpy as np
import stim
from models import MODELS

import qcc_ft

CIRCUITS = ("flagged k=30 r=3 p=5e-4", "gf4-d4 ring k=12 p=1e-3", "surface d=5 p=3e-3")
SHOTS = 32768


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


def compare(cases: list[Case]) -> None:
    """Prints a line for each case, with its time as a multiple of the first one's."""
    decoders = {}
    for index, case in enumerate(cases):
        os.environ["QCC_FT_VECTOR_PATH"] = case.path
        try:
            decoders[index] = qcc_ft.compile_decoder_for_dem(case.dem, threads=case.threads)
        except ValueError as refusal:
            print(f"{case.name}: {refusal}")
    seconds, failures = np.zeros(len(cases)), np.zeros(len(cases), dtype=int)
    for first in range(0, SHOTS, 1024):
        for index, decoder in decoders.items():
            batch = slice(first, first + 1024)
            events, truth = cases[index].events[batch], cases[index].truth[batch]
            start = time.perf_counter()
            predicted = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
            seconds[index] += time.perf_counter() - start
            failures[index] += (predicted != truth).any(axis=1).sum()
    for index in decoders:
        print(
            f"{cases[index].name:<28}{1e6 * seconds[index] / SHOTS:>9.1f}"
            f"{seconds[index] / seconds[0]:>7.2f}{failures[index]:>10}",
            flush=True,
        )


if __name__ == "__main__":
    print(f"{'':<28}  us/shot  ratio  failures in {SHOTS:,}")
    for name in CIRCUITS:
        case = sampled(name, MODELS[name](), SHOTS)
        paths = [replace(case, name=f"  {path}", path=path) for path in ("avx2", "portable")]
        compare([case, mixed(case), replace(case, name="  two threads", threads=2), *paths])
