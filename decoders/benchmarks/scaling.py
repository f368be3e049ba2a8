"""Measures how the time a shot grows with the size of the model, at a fixed rate of faults."""

import argparse

import race
from models import GROUPS, SERIES
from report import markdown, rounded, slowest_cell, time_cell
from results import Result

COLUMNS = (
    "Circuit",
    "Decoder",
    "Errors in the model",
    "Shots",
    "µs a shot",
    "Size, relative",
    "Time, relative",
    "Slowest shot, ms",
    "Compile, s",
    "Memory, MB",
)


def table(results: list[Result]) -> str:
    """Gives each model's size and time as multiples of those of the first in its series."""
    timed = {(each.circuit, each.decoder): each for each in results if each.shots}
    lines = []
    for series in SERIES:
        for decoder in dict.fromkeys(each.decoder for each in results):
            rows = [timed[name, decoder] for name in series if (name, decoder) in timed]
            lines += [
                [
                    row.circuit,
                    decoder,
                    f"{row.errors:,}",
                    f"{row.shots:,}",
                    time_cell(row),
                    rounded(row.errors / rows[0].errors),
                    rounded(row.microseconds / rows[0].microseconds),
                    slowest_cell(row),
                    rounded(row.compile_seconds),
                    rounded(row.megabytes),
                ]
                for row in rows
            ]
    return markdown(COLUMNS, lines)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    race.add_arguments(parser, ("qcc-coset", "pymatching-correlated"))
    print(table(race.run_race(GROUPS["scaling"], parser.parse_args(argv))))


if __name__ == "__main__":
    race.run_script(main)
