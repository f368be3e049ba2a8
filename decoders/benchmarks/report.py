"""Prints the Markdown tables of a race from its CSV file, and draws its figure."""

import argparse
import math
import sys
from collections.abc import Callable, Iterable, Sequence

import sinter
from matplotlib.figure import Figure
from results import Result, pair, read_results

from qcc_ft.io import figures

ENOUGH_FAILURES = 100


def rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.10g}"


def markdown(columns: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    rows = [columns, ["---"] * len(columns), *lines]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def one_line(result: Result) -> str:
    counts = f"{result.failures:,} of {result.shots:,} failed"
    parts = [counts, f"{rounded(result.microseconds)} µs a shot"] if result.shots else []
    return f"{result.decoder}: {', '.join(filter(None, [*parts, result.note]))}"


def time_cell(result: Result) -> str:
    return rounded(result.microseconds) + "†" * bool(result.note)


def slowest_cell(result: Result) -> str:
    return rounded(1e3 * result.slowest_seconds[0]) + "†" * bool(result.note)


def _few(*counts: int) -> str:
    return "\\*" * (max(counts) < ENOUGH_FAILURES)


def tables(results: list[Result], reference: str) -> str:
    """Returns the tables, each with a line for each circuit and a column for each decoder."""
    ran = {(each.circuit, each.decoder): each for each in results if each.shots}
    circuits = dict.fromkeys(circuit for circuit, _ in ran)
    decoders = list(dict.fromkeys(each.decoder for each in results))
    others = [name for name in decoders if name != reference]

    def table(title: str, names: list[str], cell: Callable[[Result], str]) -> str:
        lines = (
            [circuit, *(cell(ran[circuit, n]) if (circuit, n) in ran else "" for n in names)]
            for circuit in circuits
        )
        return f"{title}\n\n{markdown(['Circuit', *names], lines)}"

    def against(cell: Callable[[Result, Result], str]) -> Callable[[Result], str]:
        return lambda row: cell(row, ours) if (ours := ran.get((row.circuit, reference))) else ""

    def ratio(row: Result, ours: Result) -> str:
        return rounded(row.microseconds / ours.microseconds) + "†" * bool(row.note or ours.note)

    def paired(row: Result, ours: Result) -> str:
        counts = pair(row, ours)
        return (
            f"{counts.first} : {counts.second} ({counts.both}){_few(counts.first, counts.second)}"
        )

    def count(row: Result) -> str:
        return f"{row.failures:,} in {row.shots:,}{_few(row.failures)}"

    versions = dict.fromkeys(f"{each.decoder} {each.version}" for each in results)
    notes = [
        f"- {each.circuit}, {each.decoder}: {each.note}"
        for each in results
        if each.note and (each.shots or each.seconds or "graph" not in each.note)
    ]
    parts = [
        table("Microseconds a shot († if the decoder was cut off):", decoders, time_cell),
        table(f"Time as a multiple of that of {reference}:", others, against(ratio)),
        table(
            f"Each decoder's failures : those of {reference}, on shots that both decoded, and in "
            f"brackets those they share (\\* if both have under {ENOUGH_FAILURES}):",
            others,
            against(paired),
        ),
        table(f"All failures and shots (\\* if under {ENOUGH_FAILURES}):", decoders, count),
        table("The slowest shot found, in milliseconds:", decoders, slowest_cell),
        table("Seconds to compile:", decoders, lambda row: rounded(row.compile_seconds)),
        table("Peak memory added, in megabytes:", decoders, lambda row: rounded(row.megabytes)),
        "\n".join(notes),
        f"Versions: {', '.join(versions)}.",
    ]
    return "\n\n".join(filter(None, parts))


def draw(results: list[Result]) -> Figure:
    results = [each for each in results if each.shots]
    circuits = list(dict.fromkeys(each.circuit for each in results))
    names = list(dict.fromkeys(each.decoder for each in results))
    columns = min(4, math.ceil(len(circuits) ** 0.5))
    lines = -(-len(circuits) // columns)
    figure = Figure(figsize=(max(8, 3.4 * columns), 2.5 * lines + 1.5), layout="constrained")
    handles = {}
    for index, circuit in enumerate(circuits, 1):
        axes = figure.add_subplot(lines, columns, index, xscale="log", yscale="log")
        axes.set_title(circuit, fontsize="medium")
        axes.grid(alpha=0.3)
        for row in (each for each in results if each.circuit == circuit):
            fit = sinter.fit_binomial(
                num_shots=row.shots, num_hits=row.failures, max_likelihood_factor=7
            )
            style, rate = names.index(row.decoder), fit.best or fit.high
            handles[row.decoder] = axes.errorbar(
                row.microseconds,
                rate,
                yerr=[[rate - fit.low], [fit.high - rate]] if fit.best else rate / 3,
                uplims=not fit.best,
                fmt=figures.MARKERS[style % len(figures.MARKERS)],
                color=figures.COLOURS[style % len(figures.COLOURS)],
                markerfacecolor=None if row.decoder.startswith("qcc-") else "white",
            )[0]
    figure.supxlabel("CPU time (µs per shot)")
    figure.supylabel("Failures per shot (95% interval, or an upper bound)")
    figure.legend(handles.values(), handles, loc="outside upper center", ncols=4, frameon=False)
    return figure


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("csv", metavar="FILE")
    parser.add_argument("--only", nargs="+", default=[""], metavar="TEXT", help="circuits to show")
    parser.add_argument("--reference", default="qcc-coset", help="the decoder to compare with")
    parser.add_argument("--plot", metavar="FILE", help="draw time against failures here")
    args = parser.parse_args(argv)
    results = [r for r in read_results(args.csv) if any(text in r.circuit for text in args.only)]
    if not any(each.shots and each.decoder == args.reference for each in results):
        raise ValueError(f"{args.csv} has no such rows. Check --only and --reference.")
    print(tables(results, args.reference))
    if args.plot:
        figures.save_figure(draw(results), args.plot)


if __name__ == "__main__":
    try:
        main()
    except (ValueError, OSError) as problem:
        sys.exit(str(problem))
