"""`qcc-ft demo`: runs the study that ships inside the package."""

import argparse
import importlib.resources
import sys
from pathlib import Path

from qcc_ft.cli.study import add_processes_argument, reassuring_on_ctrl_c


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out_dir",
        type=Path,
        default=Path("out", "demo"),
        metavar="D",
        help="where the statistics and the plot go (default: out/demo)",
    )
    add_processes_argument(parser)


def run(args: argparse.Namespace) -> None:
    from qcc_ft.studies import Study
    from qcc_ft.studies.analysis.output import tables

    text = (importlib.resources.files("qcc_ft.studies") / "demo.toml").read_text(encoding="utf-8")
    study = Study.from_text(text)
    with reassuring_on_ctrl_c():
        study.collect(args.out_dir, num_workers=args.processes, print_progress=True)
    tables.print_results(study.analyze(args.out_dir))
    print(
        f"The plot is {args.out_dir / 'demo.png'}. The counts are in stats.csv beside it.",
        file=sys.stderr,
    )
