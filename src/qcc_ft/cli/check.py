"""qcc-ft check: finds the fault distance of a Stim circuit, and names the faults."""

import argparse
import dataclasses
import json
import sys

from qcc_ft.circuits import fault_distance
from qcc_ft.cli.flags import add_circuit_file, read_circuit_file
from qcc_ft.io.progress import progress_display
from qcc_ft.io.terminal import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_circuit_file(parser, "a noisy .stim file")
    parser.add_argument(
        "--max_weight",
        type=int,
        help="the largest sets of faults to try (default: until a weight would take over about "
        "half a minute)",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(args: argparse.Namespace) -> None:
    circuit = read_circuit_file(args)
    on_screen = sys.stderr.isatty()
    with progress_display("Searching", enabled=not on_screen):
        result = fault_distance(circuit, max_weight=args.max_weight, print_progress=on_screen)
    if args.json:
        bounds = {
            name: getattr(result, name) for name in ("distance", "lower_bound", "upper_bound")
        }
        faults = [dataclasses.asdict(fault) for fault in result.faults]
        print(json.dumps({**bounds, "faults": faults}))
        return
    print(result)
    if not result.faults:
        return
    rows = [("tick", "gate", "channel", "error", "symptoms")]
    for fault in result.faults:
        symptoms = [f"D{i}" for i in fault.detectors] + [f"L{i}" for i in fault.observables]
        gate, channel = printable(fault.gate), printable(fault.channel)
        rows.append((str(fault.tick), gate, channel, fault.error, " ".join(symptoms)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
