"""Races the trellis decoders against their peers, which the `peers` extra installs.

Each decoder gets one thread and the same fresh shots, in batches of at most 1,024. Times are CPU
times, with compiling apart. A run that is repeated adds only the rows that its CSV file lacks, on
the same shots as the rows that are there.
"""

import argparse
import contextlib
import math
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import report
from heat import Limits, run_heat
from models import GROUPS, Builders
from results import Result, read_results, write_results
from rivals import RIVALS
from worker import Worker

from qcc_ft.io import stim_files

DECODERS = ("qcc-coset", "qcc-coset-wide", *RIVALS)
RACED_GROUPS = ("small", "catalogue", "large")


def add_arguments(parser: argparse.ArgumentParser, decoders: Sequence[str]) -> None:
    add = parser.add_argument
    add("--only", nargs="+", default=[""], metavar="TEXT", help="circuits with this in the name")
    add(
        "--decoders",
        nargs="+",
        default=decoders,
        metavar="NAME",
        help=f"default: {' '.join(decoders)}. NAME@LABEL runs under the Python with that label",
    )
    add(
        "--python",
        action="append",
        default=[],
        metavar="LABEL=PATH",
        help="a Python with another version of qcc_ft, as in 0.1.0=old/bin/python",
    )
    add(
        "--seconds",
        nargs="+",
        default=[],
        metavar="[NAME=]SECONDS",
        help="the CPU time of each decoder, or of one, on each circuit (default: 4)",
    )
    add("--failures", type=int, default=400, help="stop once every decoder has this many")
    add("--max_shots", type=int, default=1_000_000)
    add("--seed", type=int, help="default: fresh shots")
    add("--csv", metavar="FILE", help="keep the results here, and resume from it")
    add("--again", nargs="+", default=[], metavar="NAME", help="replace these decoders' rows")
    add(
        "--extend",
        action="store_true",
        help="take stored rows on to these limits. Their decoders must not have changed",
    )


def _limits(args: argparse.Namespace) -> Limits:
    given = {"": 4.0}
    for item in args.seconds:
        name, _, number = item.rpartition("=")
        try:
            given[name] = float(number)
        except ValueError:
            raise ValueError(f"--seconds takes 5 or qcc-coset=5, not {item!r}.") from None
    if unknown := {*given, *args.again} - {"", *args.decoders}:
        raise ValueError(f"{min(unknown)} is not racing. Add it to --decoders.")
    if not all(0 < each < math.inf for each in (*given.values(), args.failures, args.max_shots)):
        raise ValueError("--seconds, --failures and --max_shots must be positive.")
    seconds = {name: given.get(name, given[""]) for name in args.decoders}
    return Limits(seconds, args.failures, args.max_shots)


def _start(name: str, labelled_pythons: list[str]) -> Worker:
    decoder, _, label = name.partition("@")
    pythons = dict(each.partition("=")[::2] for each in labelled_pythons) | {"": sys.executable}
    if not pythons.get(label):
        raise ValueError(f"{name} needs its interpreter. Add --python {label}=PATH.")
    return Worker(decoder, pythons[label])


def run_race(builders: Builders, args: argparse.Namespace) -> list[Result]:
    """Returns all the results of the CSV file, once it has those that `args` asks for."""
    limits = _limits(args)
    names = [name for name in builders if any(text in name for text in args.only)]
    if not names:
        raise ValueError("No circuits to race. Check --only, and that --circuits has .stim files.")
    stored = read_results(args.csv) if args.csv and Path(args.csv).exists() else []
    results = {(each.circuit, each.decoder): each for each in stored}

    def is_due(name: str, decoder: str) -> bool:
        if decoder in args.again or (name, decoder) not in results:
            return True
        return args.extend and limits.leave_room_for(results[name, decoder])

    with contextlib.ExitStack() as stack:
        workers = {
            name: stack.enter_context(contextlib.closing(_start(name, args.python)))
            for name in limits.seconds
        }
        for number, name in enumerate(names, 1):
            entered = {decoder: workers[decoder] for decoder in workers if is_due(name, decoder)}
            if not entered:
                continue
            print(f"{name} ({number} of {len(names)})", file=sys.stderr, flush=True)
            kept = [
                r for r in results.values() if r.circuit == name and r.decoder not in args.again
            ]
            for result in run_heat(
                name, builders[name](), entered, limits, seed=args.seed, earlier=kept
            ):
                results[name, result.decoder] = result
                print(f"  {report.one_line(result)}", file=sys.stderr, flush=True)
            if args.csv:
                write_results(args.csv, results.values())
    return list(results.values())


def _readers(places: list[str]) -> Builders:
    paths: dict[str, Path] = {}
    for place in map(Path, places):
        for path in sorted(place.rglob("*.stim")) if place.is_dir() else [place]:
            name = path.name.removesuffix(".stim")
            if not paths.setdefault(name, path).samefile(path):
                raise ValueError(f"{paths[name]} and {path} would share their rows. Rename one.")
    return {name: partial(stim_files.read_circuit, path) for name, path in paths.items()}


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--groups", nargs="+", default=RACED_GROUPS, choices=GROUPS)
    source.add_argument(
        "--circuits", nargs="+", metavar="PATH", help=".stim files, or folders of them"
    )
    add_arguments(parser, DECODERS)
    args = parser.parse_args(argv)
    builders = {name: build for group in args.groups for name, build in GROUPS[group].items()}
    if args.circuits:
        builders = _readers(args.circuits)
    print(report.all_tables(run_race(builders, args), args.decoders[0]))


def run_script(script: Callable[[], None]) -> None:
    try:
        script()
    except (ValueError, OSError) as problem:
        sys.exit(str(problem))
    except KeyboardInterrupt:
        sys.exit("Stopped. With --csv, the same command goes on from the last whole circuit.")


if __name__ == "__main__":
    run_script(main)
