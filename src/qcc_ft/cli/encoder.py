"""qcc-ft encoder: writes a code's encoder, decoder or channel experiment as a Stim circuit."""

import argparse
import dataclasses
import json
import textwrap

from qcc_ft.cli import flags
from qcc_ft.encoders import Encoder, channel_circuit
from qcc_ft.io import files, overwriting, validation
from qcc_ft.io.options import options_of
from qcc_ft.io.progress import progress_display
from qcc_ft.qudits.codes.block import QuditCode
from qcc_ft.qudits.codes.loading import any_code
from qcc_ft.qudits.encoders.encoder import QuditEncoder

_CHANNEL_OPTIONS = flags.beyond_the_block(options_of(channel_circuit))
# What can be written, and the options that each takes.
_PARTS = {
    "encoder": ("bits",),
    "decoder": (),
    "ebits": (),
    "channel": tuple(option.name for option in _CHANNEL_OPTIONS),
    "layout": (),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_code_flags(parser)
    add = parser.add_argument
    add(
        "--part",
        default="encoder",
        help="what to write: encoder (default), decoder, ebits (the gates that make the shared "
        "Bell pairs), channel (the whole experiment), or layout (the qubits' roles, as JSON)",
    )
    add("--bits", help="encoder: the classical bits to send, such as 0110 (default: sweep bits)")
    flags.add_flags(
        parser,
        (
            dataclasses.replace(each, help=f"channel: {each.help}", required=False, default=None)
            for each in _CHANNEL_OPTIONS
        ),
    )
    add("--out", help="the file to write (default: standard output)")


def _layout(encoder: Encoder) -> dict[str, object]:
    return {
        "version": 1,
        "num_qubits": encoder.num_qubits,
        "inputs": encoder.inputs,
        "outputs": encoder.outputs,
        "ebits": encoder.ebits,
        "bit_outputs": encoder.bit_outputs,
        "logical_xs": list(map(str, encoder.code.logical_xs)),
        "logical_zs": list(map(str, encoder.code.logical_zs)),
        "frame_gates": encoder.frame_gates,
        "finite_depth": encoder.finite_depth,
        "memory": encoder.memory,
    }


def _header(encoder: Encoder) -> str:
    """Comments that say where the qubits go, which the gates alone do not."""
    rows = {
        "Logical qubits enter the encoder on": encoder.inputs,
        "They leave the decoder on": encoder.outputs,
        "Bell pairs, as receiver-sender": [f"{a}-{b}" for a, b in encoder.ebits],
        "Classical bits leave the decoder on": encoder.bit_outputs,
        "The encoder's gates in each frame": encoder.frame_gates,
    }
    sentences = [f"{label}: {' '.join(map(str, items))}" for label, items in rows.items() if items]
    sentences.append("Other qubits start in |0>. Each TICK ends a frame.")
    if not encoder.finite_depth:
        sentences.append("The encoder's depth grows with the stream's length.")
    wrapper = textwrap.TextWrapper(
        98, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return "".join(f"# {line}\n" for sentence in sentences for line in wrapper.wrap(sentence))


def _read_bits(text: str | None) -> list[int] | None:
    if text is None:
        return None
    digits = "".join(text.replace(",", " ").split())
    if set(digits) - set("01"):
        raise ValueError(f"--bits takes the digits 0 and 1, such as 0110, not {text!r}.")
    return list(map(int, digits))


def _for_qudits(args: argparse.Namespace, code: QuditCode, part: str) -> str:
    if part in ("ebits", "channel") or args.bits is not None:
        raise ValueError(
            "For qudits, --part must be encoder, decoder or layout, with no --bits. "
            "`qcc-ft gen --noise A --q 0` writes one use of a channel."
        )
    block = flags.block_from(args, code)
    with progress_display("Building the encoder"):
        encoder = QuditEncoder(block)
    if part != "layout":
        circuit = encoder.encoding_circuit() if part == "encoder" else encoder.decoding_circuit()
        return flags.made_by(args) + circuit
    layout = {
        "version": 1,
        "dimension": block.dimension,
        "num_qudits": block.n,
        "inputs": encoder.inputs,
        "logical_xs": list(map(str, block.logical_xs)),
        "logical_zs": list(map(str, block.logical_zs)),
        "memory": encoder.memory,
    }
    return json.dumps(layout) + "\n"


def run(args: argparse.Namespace) -> None:
    overwriting.expect_outputs(args.out)
    part = validation.one_of("part", args.part, _PARTS)
    for owner, options in _PARTS.items():
        for option in options:
            if owner != part and getattr(args, option) is not None:
                raise ValueError(f"--{option} goes with --part {owner}, not --part {part}.")
    code = any_code(args.code, args.dimension)
    if isinstance(code, QuditCode):
        files.write_text(args.out, _for_qudits(args, code, part))
        return
    if part == "channel":
        if args.p is None:
            raise ValueError("--part channel needs --p, the probability of an error on a qubit.")
        given = flags.values_of(args, options_of(channel_circuit))
        given["code"] = code
        with progress_display("Building the experiment"):
            circuit = channel_circuit(**given)
        files.write_text(args.out, f"{flags.made_by(args)}{circuit}\n")
        return

    bits = _read_bits(args.bits)
    block = flags.block_from(args, code)
    with progress_display("Building the encoder"):
        encoder = Encoder(block)
    if part == "layout":
        files.write_text(args.out, json.dumps(_layout(encoder)) + "\n")
        return
    if part == "encoder":
        circuit = encoder.encoding_circuit(bits=bits)
    else:
        circuit = encoder.decoding_circuit() if part == "decoder" else encoder.entangling_circuit()
    files.write_text(args.out, f"{flags.made_by(args)}{_header(encoder)}{circuit}\n")
