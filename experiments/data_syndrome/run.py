"""Runs the six data-syndrome experiments, and prints the tables of docs/results.md."""

import argparse
from pathlib import Path

import tables

import qcc_ft

HERE = Path(__file__).parent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--out_dir",
        type=Path,
        default=Path("out/data_syndrome"),
        help="gets a folder for each study; counts already there are continued "
        "(default: %(default)s)",
    )
    parser.add_argument("--processes", type=int, help="workers (default: one for each CPU)")
    arguments = parser.parse_args()
    for name in tables.STUDIES:
        study = qcc_ft.Study.from_file(HERE / f"{name}.toml")
        folder = arguments.out_dir / name
        study.collect(folder, num_workers=arguments.processes, print_progress=True)
        study.analyze(folder)
    print("\n\n".join(tables.all_tables(arguments.out_dir)))


if __name__ == "__main__":
    main()
