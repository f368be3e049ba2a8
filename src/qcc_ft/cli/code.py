"""qcc-ft code: prints what a code is, and draws it."""

import argparse
import json
from typing import Any

from qcc_ft import codes, trellis
from qcc_ft.cli.flags import add_code_flags, block_from
from qcc_ft.codes import report
from qcc_ft.io import figures, files, overwriting, validation
from qcc_ft.io.progress import progress_display
from qcc_ft.qudits.any_dimension import load_code, save_code
from qcc_ft.qudits.codes import report as qudit_report
from qcc_ft.qudits.codes.block import QuditCode
from qcc_ft.trellis.bounds import MAX_EFFORT
from qcc_ft.trellis.oriented import forbidding


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_code_flags(parser)
    add = parser.add_argument
    add("--json", action="store_true", help="print JSON, with n, k and d, in place of the table")
    add("--no_distance", action="store_true", help="skip the distance")
    add(
        "--effort",
        type=int,
        default=1,
        help="for a wide code's distance: about ten seconds a weight for each unit (default: 1)",
    )
    add("--save", metavar="FILE", help="write a code file, or the check matrices if FILE is .npz")
    add("--draw_checks", metavar="FILE", help="draw the check matrix (.png, .pdf or .svg)")
    add("--draw_trellis", metavar="FILE", help="draw the trellis, with the decoded path marked")
    add("--syndrome", metavar="BITS", help="for --draw_trellis: one 0 or 1 for each generator")
    add(
        "--qubits",
        nargs=2,
        type=int,
        metavar=("START", "STOP"),
        help="for --draw_trellis: the stretch to show (default: 0 30)",
    )


def _chosen_code(args: argparse.Namespace) -> Any:
    """The block, or the endless stream if no flag asks for a block."""
    drawn = args.draw_checks or args.draw_trellis
    needs_block = (
        drawn or args.frames is not None or args.termination.strip().lower() != "terminated"
    )
    code = load_code(args.code, dimension=args.dimension)
    if drawn and isinstance(code, QuditCode):
        raise ValueError("Only codes for qubits can be drawn. Drop the drawing, or the dimension.")
    return block_from(args, code) if needs_block or args.k is not None else code


def _draw(block: codes.StabilizerCode, args: argparse.Namespace) -> None:
    if args.draw_trellis:
        # Checks of X and of Z on each receiver's qubit, never violated, keep errors off it.
        quiet = forbidding(noiseless=block.receiver_qubits)
        bits = None
        if args.syndrome is not None:
            bits = "".join(args.syndrome.split())
            if len(bits) != len(block.generators):
                raise ValueError(
                    f"--syndrome needs one bit for each of the {len(block.generators)} "
                    f"generators, not {len(bits)}."
                )
            bits += "0" * len(quiet)
        paths = trellis.Trellis([*block.generators, *quiet], block.num_qubits)
        figures.save_figure(paths.draw(bits, positions=args.qubits), args.draw_trellis)
    if args.draw_checks:
        pairs = zip(block.logical_xs, block.logical_zs, strict=True)
        figure = trellis.draw_check_matrix(
            block.generators,
            block.num_qubits,
            frame_size=block.frame_size,
            logicals=[pauli for pair in pairs for pauli in pair],
        )
        figures.save_figure(figure, args.draw_checks)


def run(args: argparse.Namespace) -> None:
    if not args.draw_trellis and (args.syndrome is not None or args.qubits):
        raise ValueError("--syndrome and --qubits are for --draw_trellis. Add it, or drop them.")
    overwriting.expect_outputs(args.save, args.draw_checks, args.draw_trellis)
    validation.integer("--effort", args.effort, 1, MAX_EFFORT)
    effort = None if args.no_distance else args.effort
    code = _chosen_code(args)
    reporter = qudit_report if isinstance(code, QuditCode) else report
    with progress_display("Analysing the code"):
        if args.json:
            text = json.dumps(reporter.code_facts(code, effort=effort), indent=2) + "\n"
        else:
            text = reporter.code_table(code, effort=effort)
    if isinstance(code, codes.StabilizerCode):
        _draw(code, args)
    if args.save:
        save_code(code, args.save)
    files.write_text(None, text)
