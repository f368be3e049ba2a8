"""The flags that choose a code, shared by every command that takes one."""

import argparse

from qcc_ft import codes
from qcc_ft.io.progress import progress_display


def add_code_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds --code, --k and --termination."""
    parser.add_argument(
        "--code",
        required=True,
        help="a code file; generators in place, such as gf4:11,12,13 or css:111,101,1 or "
        f"'pauli:XXX|XZY,ZZZ|ZYX'; or one of {', '.join(codes.CATALOGUE)}",
    )
    parser.add_argument("--k", type=int, help="the number of logical qubits in the block")
    parser.add_argument(
        "--termination",
        default="terminated",
        metavar="{" + ",".join(codes.TERMINATIONS) + "}",
        help="close the block with extra generators at its ends (the default), or into a ring",
    )


def block_from(args: argparse.Namespace) -> codes.StabilizerCode:
    """Returns the block that the flags describe."""
    with progress_display("Building the block and finding its distance"):
        return codes.block_code(args.code, k=args.k, termination=args.termination)
