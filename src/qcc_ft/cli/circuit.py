"""qcc-ft circuit: prints a circuit's size, and draws it."""

import argparse
import dataclasses
import json

from qcc_ft.circuits import draw_gadget, draw_round, summarize_circuit
from qcc_ft.cli.flags import add_circuit_file, read_circuit_file
from qcc_ft.io import figures, overwriting
from qcc_ft.io.progress import progress_display


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_circuit_file(parser, "a .stim file")
    add = parser.add_argument
    add("--json", action="store_true", help="print JSON in place of the table")
    add("--draw_gadget", metavar="FILE", help="draw one check's gates (.png, .pdf or .svg)")
    add("--draw_round", metavar="FILE", help="draw the first round's gates, tick by tick")
    add(
        "--check",
        type=int,
        metavar="N",
        help="the check for --draw_gadget, and the first one for --draw_round (default: 0)",
    )


def run(args: argparse.Namespace) -> None:
    if args.check is not None and not (args.draw_gadget or args.draw_round):
        raise ValueError("--check is for --draw_gadget or --draw_round. Add one, or drop it.")
    overwriting.expect_outputs(args.draw_gadget, args.draw_round)
    circuit = read_circuit_file(args)
    with progress_display("Reading the circuit"):
        summary = summarize_circuit(circuit)
        for draw, path in ((draw_gadget, args.draw_gadget), (draw_round, args.draw_round)):
            if path:
                figures.save_figure(draw(circuit, args.check or 0), path)
    print(json.dumps(dataclasses.asdict(summary)) if args.json else summary)
