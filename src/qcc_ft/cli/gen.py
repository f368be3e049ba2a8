"""qcc-ft gen: writes a memory experiment as a Stim circuit."""

import argparse

from qcc_ft.circuits import memory_circuit
from qcc_ft.cli import flags
from qcc_ft.io import files, overwriting
from qcc_ft.io.options import options_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_flags(parser, options_of(memory_circuit))
    parser.add_argument("--out", help="the .stim file to write (default: standard output)")


def run(args: argparse.Namespace) -> None:
    overwriting.expect_outputs(args.out)
    given = flags.values_of(args, flags.beyond_the_block(options_of(memory_circuit)))
    files.write_text(args.out, f"{memory_circuit(flags.block_from(args), **given)}\n")
