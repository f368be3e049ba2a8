"""qcc-ft gen: writes a memory experiment as a Stim circuit."""

import argparse

from qcc_ft.circuits import memory_circuit
from qcc_ft.cli import flags
from qcc_ft.io import files, overwriting
from qcc_ft.io.options import options_of
from qcc_ft.io.progress import progress_display


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_flags(parser, options_of(memory_circuit))
    parser.add_argument("--out", help="the .stim file to write (default: standard output)")


def run(args: argparse.Namespace) -> None:
    overwriting.expect_outputs(args.out)
    given = flags.values_of(args, options_of(memory_circuit))
    with progress_display("Building the circuit"):
        circuit = memory_circuit(**given)
    files.write_text(args.out, f"{flags.made_by(args)}{circuit}\n")
