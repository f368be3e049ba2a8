"""qcc-ft predict --stream: decodes one shot as it arrives, and writes decisions as they fall."""

import argparse
import codecs
import contextlib
import io
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import cast

import numpy as np

from qcc_ft.decoders import StreamDecoder
from qcc_ft.io import files, overwriting
from qcc_ft.io.progress import progress_display
from qcc_ft.io.shot_files import Bits

_BYTES_PER_READ = 1 << 16
_LONGEST_MARK = 4  # Of those that name a text's encoding.


def check_flags(args: argparse.Namespace) -> None:
    for flag, is_given in (
        ("--obs_in", args.obs_in_path is not None),
        ("--in_includes_appended_observables", args.in_includes_appended_observables),
        ("--gap_out", args.gap_out is not None),
        ("--status_out", args.status_out is not None),
        ("--out_format", args.out_format != "01"),
    ):
        if is_given:
            raise ValueError(f"{flag} is for whole shots. Leave out either it or --stream.")
    if args.in_format not in ("01", "b8"):
        raise ValueError(f"--stream reads the formats 01 and b8, not {args.in_format}.")


def run(args: argparse.Namespace, stream: StreamDecoder) -> None:
    name = args.in_path or "standard input"
    with contextlib.ExitStack() as stack:
        source = sys.stdin.buffer
        if args.in_path is not None:
            source = stack.enter_context(Path(args.in_path).open("rb"))
        overwriting.note_input(source)
        # Written in place, since decisions are to be read while the shot goes on.
        out = sys.stdout
        if args.out_path is not None:
            overwriting.refuse_input(args.out_path)
            Path(args.out_path).parent.mkdir(parents=True, exist_ok=True)
            out = stack.enter_context(Path(args.out_path).open("w", encoding="utf-8"))
        show = stack.enter_context(progress_display("Decoding", enabled=not out.isatty()))
        # read1 returns what has arrived, where read would wait for more.
        blocks = iter(lambda: cast(io.BufferedReader, source).read1(_BYTES_PER_READ), b"")
        portions = _unpacked(blocks, stream) if args.in_format == "b8" else _digits(blocks, name)
        for events in portions:
            decided, room = stream.num_decided, stream.num_detectors - stream.num_pushed
            stream.push(events[:room])
            if stream.num_decided > decided:
                flips = "".join("01"[flip] for flip in stream.observables.tolist())
                print(stream.num_decided, flips or "-", *stream.take_faults(), file=out, flush=True)
            if len(events) > room:
                raise ValueError(
                    f"{name} goes on past the shot's {stream.num_detectors:,} detectors. --stream "
                    "reads one shot, without observables: leave it out for several."
                )
            show(None, f"{stream.num_pushed:,} detectors")
    if stream.num_pushed < stream.num_detectors:
        raise ValueError(
            f"{name} ends after {stream.num_pushed:,} of the shot's {stream.num_detectors:,} "
            "detectors. The decisions written so far stand."
        )
    stream.finish()
    if stream.num_unexplained_shots:
        warnings.warn(
            "No errors of the model explain the shot, given the decisions made on the way. Check "
            "that it is from this model, or use a longer delay.",
            stacklevel=1,
        )


def _unpacked(blocks: Iterator[bytes], stream: StreamDecoder) -> Iterator[Bits]:
    for block in blocks:
        bits = np.unpackbits(np.frombuffer(block, np.uint8), bitorder="little").view(np.bool_)
        room = stream.num_detectors - stream.num_pushed
        is_padded = 0 < len(bits) - room < 8 and not bits[room:].any()
        yield bits[:room] if is_padded else bits


def _digits(blocks: Iterator[bytes], name: str) -> Iterator[Bits]:
    head = b""
    while len(head) < _LONGEST_MARK and (more := next(blocks, b"")):
        head += more
    decode = codecs.getincrementaldecoder(files.encoding_of(head))("replace").decode
    block = head
    while block:
        digits = "".join(decode(block).split())
        if stray := digits.strip("01"):
            raise ValueError(
                f"{name}: found {stray[0]!r} where 0 or 1 belongs. If the shot is binary, add "
                "--in_format b8."
            )
        yield np.frombuffer(digits.encode(), np.uint8) == ord("1")
        block = next(blocks, b"")
