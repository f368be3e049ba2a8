"""Measures the stream decoder: its failures and cost beside whole shots, its latency and memory.

Each part prints a Markdown table. `delay` also draws failures against the delay.
"""

import argparse
import resource
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import sinter
import stim
from css_memories import colour
from models import flagged, memory, ring, surface
from race import run_script
from report import markdown, rounded
from windowed_matching import WindowedMatching

import qcc_ft
from qcc_ft.io import figures, stim_files

# Each takes the number of rounds, and comes with a number at which the stream has many windows.
MEMORIES: dict[str, tuple[Callable[[int], stim.Circuit], int]] = {
    "flagged k=6 p=4e-4": (partial(flagged, 6, p=4e-4), 300),
    "flagged k=6 p=3e-4 q=1e-2": (
        lambda rounds: memory("gf4-d3", 6, rounds=rounds, flags=1, p=3e-4, q=1e-2),
        300,
    ),
    "ldpc-d6 ring k=20 Z p=3e-3": (
        lambda rounds: ring("ldpc-d6", 20, rounds=rounds, basis="Z", p=3e-3),
        100,
    ),
    "surface d=5 p=3e-3": (partial(surface, 5, 3e-3), 300),
    "surface d=7 p=6e-3": (partial(surface, 7, 6e-3), 200),
    "colour d=5 p=2e-3": (partial(colour, 5, p=2e-3), 300),
}
ROUNDS_A_PUSH = 100


def _batches(circuit: stim.Circuit, size: int, seed: int) -> Iterator[tuple[Any, Any]]:
    sampler = circuit.compile_detector_sampler(seed=seed)
    while True:
        yield sampler.sample(size, separate_observables=True)


def _pushed(stream: Any, shot: np.ndarray, portion: int) -> np.ndarray:
    for first in range(0, len(shot), portion):
        stream.push(shot[first : first + portion])
    return stream.finish()


def beside_whole_shots(args: argparse.Namespace) -> None:
    lines = []
    for name, (build, rounds) in MEMORIES.items():
        if not any(text in name for text in args.only):
            continue
        circuit = build(rounds)
        dem, a_round = stim_files.circuit_to_dem(circuit), circuit.num_detectors / rounds
        whole = qcc_ft.compile_decoder_for_dem(dem)
        stream = qcc_ft.compile_stream_decoder_for_dem(dem)
        push = partial(_pushed, stream, portion=round(ROUNDS_A_PUSH * a_round))
        runs = whole.decode_batch, lambda shots, push=push: np.array([*map(push, shots)])
        seconds, failures, shots = np.zeros(2), np.zeros(2, int), 0
        for events, truth in _batches(circuit, 16, args.seed):
            for at, run in enumerate(runs):
                if not shots:
                    run(events[:1])
                start = time.process_time()
                failures[at] += (run(events) != truth).any(axis=1).sum()
                seconds[at] += time.process_time() - start
            shots += len(events)
            if failures[0] >= args.failures or seconds.sum() > args.seconds:
                break
        costs = rounded(seconds[0] / shots / rounds * 1e6), f"{seconds[1] / seconds[0]:.2f}"
        print(f"{name}: done", file=sys.stderr)
        counts = map(str, (rounds, round(stream.delay / a_round), shots, *failures))
        lines.append([name, *counts, *costs])
    columns = ["Memory", "Rounds", "Delay, rounds", "Shots", "Failures, whole", "Failures, stream"]
    print(markdown([*columns, "µs a round, whole", "Stream's time / whole"], lines))


def latency(args: argparse.Namespace) -> None:
    """Pushes a round at a time. Most pushes only store their round, and some run a window."""
    lines = []
    for distance, p, rounds in ((5, 3e-3, 500), (9, 3e-3, 200)):
        circuit, a_round = surface(distance, p, rounds), distance**2 - 1
        dem = circuit.detector_error_model(decompose_errors=True)
        ours = qcc_ft.compile_stream_decoder_for_dem(dem)
        shape = max(ours._windows.legs(), key=lambda leg: leg.stride.repeats).shape
        peers = {"qcc-coset": ours, "PyMatching": WindowedMatching(dem, shape.size, shape.step)}
        events, truth = next(_batches(circuit, 200_000 // rounds // distance * 5, args.seed))
        for name, stream in peers.items():
            _pushed(stream, events[0], len(events[0]))
            times, failures = [], 0
            for shot, flips in zip(events, truth, strict=True):
                for first in range(0, len(shot), a_round):
                    start = time.thread_time()
                    stream.push(shot[first : first + a_round])
                    times.append(time.thread_time() - start)
                failures += (stream.finish() != flips).any()
            summary = np.mean(times), *np.quantile(times, [0.5, 0.999, 1])
            cells = (rounded(each * 1e6) for each in summary)
            lines.append(
                [f"surface d={distance} p={p:g}", name, *cells, f"{failures}/{len(truth)}"]
            )
    print(markdown(["Memory", "Decoder", "Mean", "Median", "99.9%", "Worst", "Failures"], lines))


def endurance(args: argparse.Namespace) -> None:
    """A million rounds of the d = 5 surface code. Sampled blocks of rounds are laid end to end."""
    for rounds in (10, 100, 10**9):
        dem = surface(5, 3e-3, rounds).detector_error_model()
        start = time.process_time()
        stream = qcc_ft.compile_stream_decoder_for_dem(dem)
        print(f"{rounds:,} rounds compile in {time.process_time() - start:.2f} s.")
    blocks, lines = _batches(surface(5, 3e-3, 1001), 1, args.seed), []
    for thousands in range(1, 1001):
        stream.push(next(blocks)[0][0, : 24 * 1000])
        if thousands in (10, 100, 1000):
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            lines.append([f"{thousands * 1000:,}", f"{peak:.0f}"])
    print(markdown(["Rounds pushed", "Peak memory of the process, MB"], lines))


def against_delay(args: argparse.Namespace) -> None:
    figure, lines = figures.new_figure(6, 4), []
    axes = figure.subplots()
    names = "flagged k=6 p=4e-4", "surface d=5 p=3e-3", "colour d=5 p=2e-3"
    for name, tint, marker in zip(names, figures.COLOURS, figures.MARKERS, strict=False):
        circuit, rounds = MEMORIES[name][0](60), 60
        dem, a_round = stim_files.circuit_to_dem(circuit), circuit.num_detectors / rounds
        events, truth = next(_batches(circuit, 10_000, args.seed))
        default = qcc_ft.compile_stream_decoder_for_dem(dem).delay / a_round
        delays = np.array([0.5, 1, 1.5, 2, 3, 4, 6, 9, default])
        decoders = [
            *(qcc_ft.compile_stream_decoder_for_dem(dem, delay=round(d * a_round)) for d in delays),
            qcc_ft.compile_decoder_for_dem(dem),
        ]
        counts = [int((each.decode_batch(events) != truth).any(axis=1).sum()) for each in decoders]
        lines.append([name, *map(str, counts)])
        fits = [
            sinter.fit_binomial(num_shots=len(truth), num_hits=count, max_likelihood_factor=7)
            for count in counts
        ]
        low, best, high = np.array([(fit.low, fit.best, fit.high) for fit in fits[:-1]]).T
        axes.errorbar(delays, best, (best - low, high - best), c=tint, marker=marker, label=name)
        axes.axhline(fits[-1].best, c=tint, ls=":")
    axes.set(xscale="log", yscale="log", xlabel="Delay, in rounds", ylabel="Failures in 60 rounds")
    axes.set_xticks([0.5, 1, 2, 4, 8, 16], ["0.5", "1", "2", "4", "8", "16"])
    axes.set_title("The last point is the default delay. Dotted lines are whole shots.", size=10)
    axes.legend()
    figures.save_figure(figure, args.plot)
    print(
        markdown(["Failures at delay", *map("{:g}".format, delays[:-1]), "Default", "Whole"], lines)
    )


PARTS = {
    "whole": beside_whole_shots,
    "latency": latency,
    "endurance": endurance,
    "delay": against_delay,
}


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--only", nargs="+", default=[""], help="for `whole`: parts of names")
    parser.add_argument("--failures", type=int, default=300, help="for `whole`")
    parser.add_argument("--seconds", type=float, default=60, help="for `whole`, on each memory")
    parser.add_argument("--plot", default="delay.png", help="for `delay`")
    parser.add_argument("--seed", type=int, default=2026)
    args = parser.parse_args(argv)
    PARTS[args.part](args)


if __name__ == "__main__":
    run_script(main)
