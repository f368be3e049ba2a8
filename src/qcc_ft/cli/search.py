"""`qcc-ft search`: screens lifted products by distance, then simulates the best."""

import argparse
import sys
from pathlib import Path

from qcc_ft.cli import flags
from qcc_ft.cli.study import add_worker_arguments, reassuring_on_ctrl_c
from qcc_ft.io.options import Option, whole
from qcc_ft.search import finals, ranking
from qcc_ft.search.limits import LIMIT_OPTIONS, Limits
from qcc_ft.search.screening import screened_codes
from qcc_ft.studies.analysis.output.tables import print_tables
from qcc_ft.studies.running.workers import Workers
from qcc_ft.studies.study import Study

_COUNTS = (
    Option("trials", int, "how many codes to build and screen", whole(1, 100_000), default=100),
    Option("finalists", int, "how many of the best to simulate", whole(0, 1000), default=6),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_flags(parser, (*LIMIT_OPTIONS, *_COUNTS, *finals.STUDY_OPTIONS))
    parser.add_argument(
        "--out_dir",
        type=Path,
        default=Path("out", "search"),
        metavar="D",
        help="where the trials, code files and counts go; a search already there is continued "
        "(default: out/search)",
    )
    add_worker_arguments(parser)


def run(args: argparse.Namespace) -> None:
    limits = Limits(**flags.values_of(args, LIMIT_OPTIONS))
    counts, settings = flags.values_of(args, _COUNTS), flags.values_of(args, finals.STUDY_OPTIONS)
    workers = Workers.checked(args.processes, args.scheduler, args.worker_timeout)
    with reassuring_on_ctrl_c():
        codes = screened_codes(limits, counts["trials"], args.out_dir, workers)
        if not (front := ranking.screened_front(codes)):
            raise ValueError(
                f"No trial gave a ring of distance {ranking.MIN_USEFUL_DISTANCE} or more. Raise "
                "--trials, or loosen the limits in another folder."
            )
        chosen = ranking.finalists(codes, counts["finalists"])
        finals.write_codes([*front, *chosen], args.out_dir)
        print_tables([finals.screened_table(front)])
        if chosen:
            study = Study.from_file(finals.write_study(chosen, settings, limits.seed, args.out_dir))
            stats = study.collect(
                args.out_dir,
                num_workers=args.processes,
                scheduler=args.scheduler,
                worker_timeout=args.worker_timeout,
                print_progress=True,
            )
            measured = finals.measured(chosen, stats)
            finals.write_table(measured, args.out_dir)
            print_tables([finals.simulated_table(measured)])
    print(f"The code files are in {args.out_dir / finals.CODES_NAME}.", file=sys.stderr)
