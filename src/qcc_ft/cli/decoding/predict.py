"""qcc-ft predict: decodes a stream of detection events."""

import argparse
import contextlib
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from qcc_ft.cli.decoding import endless
from qcc_ft.cli.decoding.decoder_options import add_decoder_arguments, compile_decoder
from qcc_ft.decoders import CompiledTrellisDecoder, StreamDecoder
from qcc_ft.decoders.options import parse_name
from qcc_ft.io import files, overwriting, shot_files
from qcc_ft.io.progress import progress_display
from qcc_ft.io.shot_files import Bits


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_decoder_arguments(parser)
    for flag, what in (
        ("in", "detection events (default: standard input)"),
        ("out", "where predicted observables go (default: standard output)"),
        ("obs_in", "the true observables; the count of mistakes then goes to standard error"),
    ):
        parser.add_argument(f"--{flag}", dest=f"{flag}_path", metavar="FILE", help=what)
        parser.add_argument(
            f"--{flag}_format",
            type=str.lower,
            choices=shot_files.FORMATS,
            default="01",
            help=f"Stim's format for --{flag} (default: %(default)s)",
        )
    parser.add_argument(
        "--in_includes_appended_observables",
        action="store_true",
        help="each shot ends with its true observables; mistakes are counted as for --obs_in",
    )
    parser.add_argument(
        "--enable_correlations",
        action="store_true",
        help="PyMatching's flag; it changes nothing, as these decoders always use correlations",
    )
    parser.add_argument(
        "--stream",
        action="store_true",
        help="read one shot of any length, and write a line as decisions fall: the detectors "
        "decided, the observables so far, and the errors just decided",
    )
    parser.add_argument(
        "--gap_out",
        metavar="FILE",
        help="write each shot's gap in nats, one a line, from a wider search; "
        "0 if that finds a better prediction",
    )
    parser.add_argument(
        "--status_out",
        metavar="FILE",
        help="write a line for each shot: ok, or any of pruned, retried, unexplained, discarded",
    )


def run(args: argparse.Namespace) -> None:
    min_gap = parse_name(args.decoder).min_gap
    _check_flags(args, min_gap)
    decoder = compile_decoder(args, endless=args.stream)
    if args.stream:
        assert isinstance(decoder, StreamDecoder)
        endless.run(args, decoder)
        return
    total = mistakes = discards = unexplained = 0
    counts_mistakes = args.in_includes_appended_observables or args.obs_in_path is not None
    with contextlib.ExitStack() as stack:
        out = stack.enter_context(files.write_whole(args.out_path))
        gap_out, status_out = (
            None if path is None else stack.enter_context(files.write_whole(path))
            for path in (args.gap_out, args.status_out)
        )
        fills_screen = args.out_path is None and sys.stdout.isatty()
        show = stack.enter_context(progress_display("Decoding", enabled=not fills_screen))
        for shots, truth in _read_input(args, decoder):
            status = decoder.decode_with_status(shots)
            predictions, discarded = status.predictions, status.discarded
            out.write(shot_files.format_observables(predictions, args.out_format))
            if gap_out and isinstance(decoder, CompiledTrellisDecoder):
                soft = decoder.decode_soft(shots)
                agrees = (soft.predictions == predictions).all(axis=1)
                np.savetxt(gap_out, np.where(agrees, soft.gaps, 0), fmt="%.6g")
            if status_out:
                flags = (status.pruned, status.retried, status.unexplained, discarded)
                status_out.write(_status_lines(np.column_stack(flags)))

            total += len(shots)
            discards += int(discarded.sum())
            unexplained += int(status.unexplained.sum())
            if counts_mistakes:
                mistakes += int(np.sum((predictions != truth).any(axis=1) & ~discarded))
            show(None, f"{total:,} shots")

    if counts_mistakes:
        left_out = f" kept, {discards} discarded" if min_gap else ""
        print(f"{mistakes} mistakes / {total - discards} shots{left_out}", file=sys.stderr)
    if not total:
        warnings.warn("The input holds no shots.", stacklevel=1)
    if unexplained:
        warnings.warn(
            f"No errors of the model explain {unexplained} of the {total} shots. Check that they "
            "are from this model; --status_out shows which they are.",
            stacklevel=1,
        )


def _check_flags(args: argparse.Namespace, min_gap: float | None) -> None:
    if args.stream:
        endless.check_flags(args)
    if args.gap_out is not None and parse_name(args.decoder).delay is not None:
        raise ValueError("--gap_out needs whole shots. Leave out either it or the delay.")
    if min_gap and args.status_out is None and not args.stream:
        raise ValueError("min_gap discards shots. Add --status_out FILE to learn which.")
    if args.in_includes_appended_observables and args.obs_in_path is not None:
        raise ValueError("Give --obs_in or --in_includes_appended_observables, not both.")
    overwriting.expect_outputs(args.out_path, args.gap_out, args.status_out)


def _read(args: argparse.Namespace, flag: str, detectors: int, observables: int) -> Iterator[Bits]:
    path, kind = getattr(args, f"{flag}_path"), getattr(args, f"{flag}_format")
    stdin = contextlib.nullcontext(sys.stdin.buffer)
    with stdin if path is None else Path(path).open("rb") as stream:
        source = shot_files.Source(path or "standard input", kind, f"--{flag}_format")
        yield from shot_files.read_shots(
            stream, source, num_detectors=detectors, num_observables=observables
        )


def _read_input(
    args: argparse.Namespace, decoder: CompiledTrellisDecoder | StreamDecoder
) -> Iterator[tuple[Bits, Bits]]:
    """Yields chunks of detection events with whatever is known of their true observables."""

    count = decoder.num_detectors
    # `stim detect` writes observables in the dets format unasked.
    has_observables = args.in_includes_appended_observables or args.in_format == "dets"
    chunks = _read(args, "in", count, decoder.num_observables * has_observables)
    if args.obs_in_path is None:
        yield from ((chunk[:, :count], chunk[:, count:]) for chunk in chunks)
        return

    truths = _read(args, "obs_in", 0, decoder.num_observables)
    waiting = np.zeros((0, decoder.num_observables), dtype=np.bool_)
    for chunk in chunks:
        while len(waiting) < len(chunk):
            if (more := next(truths, None)) is None:
                raise ValueError(f"{args.obs_in_path} has fewer shots than the detection events.")
            waiting = np.concatenate([waiting, more])
        yield chunk[:, :count], waiting[: len(chunk)]
        waiting = waiting[len(chunk) :]
    if len(waiting) or next(truths, None) is not None:
        raise ValueError(f"{args.obs_in_path} has more shots than the detection events.")


def _status_lines(flags: Bits) -> bytes:
    words = np.array(["pruned", "retried", "unexplained", "discarded"])
    return "".join((",".join(words[row]) or "ok") + "\n" for row in flags).encode()
