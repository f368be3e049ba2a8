"""qcc-ft estimate: learns a model's probabilities from detection events."""

import argparse
import contextlib
import sys
import warnings
from pathlib import Path

import numpy as np
import stim

from qcc_ft.cli.decoding.decoder_options import add_model_arguments, read_model
from qcc_ft.decoders.shots import Packed, pack
from qcc_ft.estimation.estimate import Estimation
from qcc_ft.io import files, overwriting, shot_files
from qcc_ft.io.progress import progress_display


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add = parser.add_argument
    add("--in", dest="in_path", metavar="FILE", help="detection events (default: standard input)")
    add(
        "--in_format",
        type=str.lower,
        choices=shot_files.FORMATS,
        default="01",
        help="Stim's format for --in (default: %(default)s)",
    )
    add(
        "--in_includes_appended_observables",
        action="store_true",
        help="each shot ends with its observables, which are skipped",
    )
    add("--out", metavar="FILE", help="the .dem file to write (default: standard output)")
    add(
        "--table_out",
        metavar="FILE",
        help="write CSV with each error's rates, its standard error and the group it is lost in",
    )


def _read_shots(args: argparse.Namespace, dem: stim.DetectorErrorModel) -> Packed:
    count = dem.num_detectors
    # `stim detect` writes observables in the dets format unasked.
    has_observables = args.in_includes_appended_observables or args.in_format == "dets"
    source = shot_files.Source(args.in_path or "standard input", args.in_format, "--in_format")
    stdin = contextlib.nullcontext(sys.stdin.buffer)
    with stdin if args.in_path is None else Path(args.in_path).open("rb") as stream:
        chunks = shot_files.read_shots(
            stream,
            source,
            num_detectors=count,
            num_observables=dem.num_observables * has_observables,
        )
        packed = [pack(chunk[:, :count]) for chunk in chunks]
    return np.concatenate([np.zeros((0, (count + 7) // 8), np.uint8), *packed])


def run(args: argparse.Namespace) -> None:
    overwriting.expect_outputs(args.out, args.table_out)
    dem = read_model(args)
    shots = _read_shots(args, dem)
    with progress_display("Learning") as show:
        estimation = Estimation.of(dem, shots, show)
    files.write_text(args.out, f"{estimation.model()}\n")
    if args.table_out is not None:
        files.write_text(args.table_out, estimation.table())
    print(estimation.summary(), file=sys.stderr)
    for caution in estimation.cautions():
        warnings.warn(caution, stacklevel=1)
