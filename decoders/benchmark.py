"""Races the trellis decoders against their peers. Needs the `peers` extra.

Every decoder gets one thread and the same fresh shots, in batches of at most 1,024, and decodes
each shot once. Compiling is timed apart. A decoder leaves the race when it has used its time, so
two decoders are compared on the shots that both have decoded.
"""

import argparse
import csv
import io
import itertools
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import sinter
import stim
from race_report import DEFAULT, draw, show
from workloads import WORKLOADS

import qcc_ft
from qcc_ft.io import figures, files, stim_files, validation

BASELINE = "tesseract-quick"
OURS = ("qcc-viterbi", "qcc-coset", "qcc-coset-wide")
PEERS = (BASELINE, "tesseract-short-beam", "bposd", "pymatching", "pymatching-correlated")


@dataclass
class Runner:
    name: str
    decoder: sinter.CompiledDecoder
    compile_seconds: float
    # One entry for each batch.
    shots: list[int] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)
    failures: list[int] = field(default_factory=list)
    total_seconds: float = 0.0

    def run(self, events: np.ndarray, truth: np.ndarray) -> None:
        start = time.perf_counter()
        predicted = self.decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        self.seconds.append(time.perf_counter() - start)
        self.total_seconds += self.seconds[-1]
        self.shots.append(len(events))
        self.failures.append(int((predicted != truth).any(axis=1).sum()))


def find_decoder(name: str) -> sinter.Decoder:
    if name.startswith("qcc-"):
        return qcc_ft.TrellisDecoder.from_name(name)
    name = validation.one_of("decoder", name, OURS + PEERS)
    if name.startswith("pymatching"):
        return sinter.BUILT_IN_DECODERS[name]
    if name == "bposd":
        import stimbposd

        return stimbposd.SinterDecoder_BPOSD(osd_order=7)
    import tesseract_decoder

    if name == BASELINE:
        return tesseract_decoder.TesseractSinterDecoder(det_beam=15, num_det_orders=1)
    return tesseract_decoder.make_tesseract_sinter_decoders_dict()[name]


def enter(name: str, circuit: stim.Circuit) -> Runner | None:
    """Compiles a decoder, or returns None for matching on a model that is not graphlike."""
    decoder = find_decoder(name)
    if name.startswith("pymatching"):
        try:
            dem = circuit.detector_error_model(
                decompose_errors=True, approximate_disjoint_errors=True
            )
        except ValueError:
            return None
    else:
        dem = stim_files.circuit_to_dem(circuit)
    start = time.perf_counter()
    try:
        compiled = decoder.compile_decoder_for_dem(dem=dem)
    except ValueError as error:
        print(f"  {name} refuses this model: {error}", file=sys.stderr)
        return None
    return Runner(name, compiled, time.perf_counter() - start)


def race(circuit: stim.Circuit, runners: list[Runner], args: argparse.Namespace) -> float:
    """Runs the race, and returns the microseconds that Stim took to sample a shot."""
    sampler = circuit.compile_detector_sampler(seed=args.seed)
    done, sampling = 0, 0.0
    for size in itertools.chain([1], (1 << i for i in range(10)), itertools.repeat(1024)):
        racing = [
            runner
            for runner in runners
            if runner.total_seconds
            < (args.baseline_seconds if runner.name == BASELINE else args.seconds)
        ]
        if not racing or done >= args.max_shots:
            break
        start = time.perf_counter()
        events, truth = sampler.sample(size, bit_packed=True, separate_observables=True)
        sampling += time.perf_counter() - start
        done += size
        for runner in racing:
            runner.run(events, truth)
    return 1e6 * sampling / done


def summarize(runner: Runner, by_name: dict[str, Runner]) -> dict[str, object]:
    row: dict[str, object] = {
        "decoder": runner.name,
        "shots": sum(runner.shots),
        "failures": sum(runner.failures),
        "us_per_shot": round(1e6 * runner.total_seconds / sum(runner.shots), 3),
        "compile_seconds": round(runner.compile_seconds, 2),
    }
    for label, name in (("baseline", BASELINE), ("coset", DEFAULT)):
        if rival := by_name.get(name):
            both = min(len(runner.shots), len(rival.shots))
            row[f"failures_vs_{label}"] = (
                f"{sum(runner.failures[:both])} : {sum(rival.failures[:both])}"
            )
            speedup = sum(rival.seconds[:both]) / sum(runner.seconds[:both])
            row[f"speed_vs_{label}"] = float(f"{speedup:.3g}")
    return row


def circuits_to_race(args: argparse.Namespace) -> Iterator[tuple[str, stim.Circuit]]:
    makers: dict[str, Callable[[], stim.Circuit]] = WORKLOADS
    if args.circuits:
        paths = sorted(Path(args.circuits).rglob("*.stim"))
        makers = {path.stem: lambda path=path: stim_files.read_circuit(path) for path in paths}
    chosen = [name for name in makers if args.only in name]
    if not chosen:
        raise ValueError(
            "No circuits to race. Check --circuits, a folder of .stim files, and --only."
        )
    for name in chosen:
        print(f"Racing on {name} ...", file=sys.stderr)
        yield name, makers[name]()


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--circuits", metavar="FOLDER", help="race on the .stim files in here")
    parser.add_argument("--only", default="", metavar="TEXT", help="circuits with this in the name")
    parser.add_argument("--decoders", nargs="+", default=[*OURS, *PEERS], metavar="NAME")
    parser.add_argument("--seconds", type=float, default=5, help="for each decoder and circuit")
    parser.add_argument("--baseline_seconds", type=float, default=25, help=f"for {BASELINE}")
    parser.add_argument("--max_shots", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, help="default: fresh shots")
    parser.add_argument("--csv", metavar="FILE", help="write the results here")
    parser.add_argument("--plot", metavar="FILE", help="draw time against failures here")
    args = parser.parse_args(argv)
    if min(args.seconds, args.baseline_seconds, args.max_shots) <= 0:
        parser.error("times and --max_shots must be positive")

    results = []
    for name, circuit in circuits_to_race(args):
        runners = [runner for each in args.decoders if (runner := enter(each, circuit))]
        if not runners:
            continue
        sampling = race(circuit, runners, args)
        by_name = {runner.name: runner for runner in runners}
        rows = [summarize(runner, by_name) for runner in runners]
        show(name, rows, sampling)
        results += [{"circuit": name, **row, "stim_us": round(sampling, 3)} for row in rows]
        if args.csv:
            text = io.StringIO()
            writer = csv.DictWriter(text, list(max(results, key=len)), lineterminator="\n")
            writer.writeheader()
            writer.writerows(results)
            files.write_text(args.csv, text.getvalue())
    if args.plot and results:
        figures.save_figure(draw(results), args.plot)


if __name__ == "__main__":
    try:
        main()
    except ImportError as missing:
        sys.exit(f"{missing}. Install the peers: pip install '.[peers]'")
    except (ValueError, OSError) as problem:
        sys.exit(str(problem))
