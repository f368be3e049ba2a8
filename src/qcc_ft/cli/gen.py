"""qcc-ft gen: writes a memory experiment as a Stim circuit."""

import argparse

from qcc_ft.circuits import memory_circuit
from qcc_ft.cli import flags
from qcc_ft.io import files, overwriting
from qcc_ft.io.options import options_of
from qcc_ft.io.progress import progress_display
from qcc_ft.qudits.codes.block import QuditCode
from qcc_ft.qudits.codes.loading import any_code
from qcc_ft.qudits.codes.options import DIMENSION
from qcc_ft.qudits.simulation.memory import qudit_arguments, qudit_memory_circuit

_OPTIONS = (*options_of(memory_circuit), DIMENSION)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_flags(parser, _OPTIONS)
    parser.add_argument(
        "--out",
        help="the .stim file to write, or for qudits sdim's .chp (default: standard output)",
    )


def run(args: argparse.Namespace) -> None:
    overwriting.expect_outputs(args.out)
    given = flags.values_of(args, _OPTIONS)
    with progress_display("Building the circuit"):
        given["code"] = any_code(args.code, given.pop("dimension", None))
        if isinstance(given["code"], QuditCode):
            text = qudit_memory_circuit(**qudit_arguments(given))
        else:
            text = f"{memory_circuit(**given)}\n"
    files.write_text(args.out, flags.made_by(args) + text)
