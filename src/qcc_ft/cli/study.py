"""`qcc-ft study`: collects, fits and plots what a study file asks for."""

import argparse
import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path


def add_processes_argument(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--processes", type=int, metavar="N", help="local workers (default: one for each CPU)"
    )


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    workers = parser.add_mutually_exclusive_group()
    add_processes_argument(workers)
    workers.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers instead"
    )
    parser.add_argument(
        "--worker_timeout",
        type=float,
        default=600,
        metavar="SECONDS",
        help="give up if the scheduler has no workers for this long (default: 600)",
    )


@contextlib.contextmanager
def reassuring_on_ctrl_c() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("The counts so far are saved. Run the same command to continue.", file=sys.stderr)
        raise


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.toml", help="the study file")
    parser.add_argument(
        "--out_dir",
        type=Path,
        metavar="D",
        help="where stats.csv, summary.json and the figures go; counts already there are "
        "continued (default: out/FILE)",
    )
    add_worker_arguments(parser)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--dry_run", action="store_true", help="list the tasks, and write nothing")
    mode.add_argument(
        "--analyze_only",
        action="store_true",
        help="fit and plot the counts so far, and take no more",
    )


def run(args: argparse.Namespace) -> None:
    from qcc_ft.studies.analysis.output import restarts, tables
    from qcc_ft.studies.study import Study, dry_run

    study = Study.from_file(args.file)
    out_dir = args.out_dir or Path("out", args.file.stem)
    if args.dry_run:
        found = dry_run(study, out_dir)
        tables.print_tasks(study.tasks(), [one.current for one in found if one.current])
        if notice := restarts.restart_notice(found, name_all=True):
            print(notice)
        return
    if not args.analyze_only:
        with reassuring_on_ctrl_c():
            study.collect(
                out_dir,
                num_workers=args.processes,
                scheduler=args.scheduler,
                worker_timeout=args.worker_timeout,
                print_progress=True,
            )
    results = study.analyze(out_dir, print_progress=True)
    tables.print_results(results)
    print(
        f"{out_dir} holds stats.csv, summary.json and the figures: {', '.join(results)}.",
        file=sys.stderr,
    )
