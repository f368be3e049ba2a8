"""Prints the Markdown tables of a race from its CSV file, and draws its figure."""

import argparse
import math
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import sinter
from matplotlib.figure import Figure
from results import Pairing, Result, pair, read_results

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


def _best_rival(ours: Result, rivals: list[Result]) -> tuple[Result, Pairing]:
    """The rival most ahead, of those with enough evidence; else the one with the most shots."""

    def rank(counts: Pairing) -> tuple[bool, float]:
        most = max(counts.first, counts.second)
        if most >= ENOUGH_FAILURES or counts.second - counts.first > 3 * counts.spread:
            return True, counts.second / max(counts.first, 0.5)
        return False, counts.shots

    return max(((each, pair(each, ours)) for each in rivals), key=lambda each: rank(each[1]))


def _accuracy(results: list[Result], reference: str) -> str:
    lines = []
    for ours in (each for each in results if each.decoder == reference and each.shots):
        rivals = [r for r in results if r.circuit == ours.circuit and r.shots and r is not ours]
        if not rivals:
            continue
        rival, counts = _best_rival(ours, rivals)
        excess = ""
        if counts.first:
            excess = f"{counts.second / counts.first - 1:+.0%} ± {counts.spread / counts.first:.0%}"
        cells = (f"{count:,}" for count in (counts.shots, counts.first, counts.second))
        lines.append([ours.circuit, rival.decoder, *cells, excess + _few(*counts[1:3])])
    columns = ["Circuit", "Best rival", "Shots", "Its failures", reference, "Excess"]
    return markdown(columns, lines) if lines else ""


def tables(results: list[Result], reference: str) -> dict[str, tuple[str, str]]:
    """Returns the caption and the text of each table, by name. A table with no cells is empty."""
    ran = {(each.circuit, each.decoder): each for each in results if each.shots}
    circuits = dict.fromkeys(circuit for circuit, _ in ran)
    decoders = list(dict.fromkeys(decoder for _, decoder in ran))
    decoders.sort(key=lambda name: name != reference)
    others = [name for name in decoders if name != reference]

    def table(names: list[str], cell: Callable[[Result], str]) -> str:
        lines = (
            [circuit, *(cell(ran[circuit, n]) if (circuit, n) in ran else "" for n in names)]
            for circuit in circuits
        )
        return markdown(["Circuit", *names], lines) if names else ""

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
    few = f"\\* if under {ENOUGH_FAILURES}"
    return {
        "time": ("Microseconds a shot († if cut off)", table(decoders, time_cell)),
        "ratio": (f"Time as a multiple of that of {reference}", table(others, against(ratio))),
        "accuracy": (
            f"Failures beside the best rival's, with one standard error ({few})",
            _accuracy(results, reference),
        ),
        "paired": (
            f"Each decoder's failures : those of {reference}, on shots that both decoded, and in "
            f"brackets those they share ({few})",
            table(others, against(paired)),
        ),
        "failures": (f"All failures and shots ({few})", table(decoders, count)),
        "slowest": ("The slowest shot found, in milliseconds", table(decoders, slowest_cell)),
        "compile": ("Seconds to compile", table(decoders, lambda r: rounded(r.compile_seconds))),
        "memory": ("Peak megabytes added", table(decoders, lambda r: rounded(r.megabytes))),
        "notes": ("Decoders that stopped early", "\n".join(notes)),
        "versions": ("Versions", ", ".join(versions)),
    }


def all_tables(results: list[Result], reference: str) -> str:
    parts = tables(results, reference).values()
    return "\n\n".join(f"{caption}:\n\n{text}" for caption, text in parts if text)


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


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("csv", nargs="+", metavar="FILE", help="one race, or several with the same --seed")
    add("--only", nargs="+", default=[""], metavar="TEXT", help="circuits to show")
    add("--decoders", nargs="+", metavar="NAME", help="decoders to show, beside the reference")
    add("--reference", default="qcc-coset", help="the decoder to compare with")


def chosen_results(args: argparse.Namespace, folder: Path = Path()) -> list[Result]:
    stored = [result for name in args.csv for result in read_results(folder / name)]
    if len({(each.circuit, each.decoder) for each in stored}) < len(stored):
        raise ValueError("A decoder has two rows for one circuit. Name only one of their files.")
    results = [
        each
        for each in stored
        if any(text in each.circuit for text in args.only)
        and (not args.decoders or each.decoder in (args.reference, *args.decoders))
    ]
    if not any(each.shots and each.decoder == args.reference for each in results):
        raise ValueError(f"No such rows in {', '.join(args.csv)}. Check --only and --reference.")
    return results


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add_arguments(parser)
    parser.add_argument("--plot", metavar="FILE", help="draw time against failures here")
    args = parser.parse_args(argv)
    results = chosen_results(args)
    print(all_tables(results, args.reference))
    if args.plot:
        figures.save_figure(draw(results), args.plot)


if __name__ == "__main__":
    try:
        main()
    except (ValueError, OSError) as problem:
        sys.exit(str(problem))
