"""The flags that name a model and a decoder, shared by the commands of this folder."""

import argparse
import dataclasses

import stim

from qcc_ft.decoders import CompiledTrellisDecoder, StreamDecoder, TrellisDecoder
from qcc_ft.decoders.options import AUTO, COSET, DECODERS, parse_name
from qcc_ft.io import stim_files


def add_model_arguments(parser: argparse.ArgumentParser, *, bare_file: bool = False) -> None:
    model = parser.add_mutually_exclusive_group(required=True)
    if bare_file:
        model.add_argument("file", nargs="?", metavar="FILE", help="a circuit or an error model")
    model.add_argument("--dem", metavar="FILE", help="a detector error model")
    model.add_argument("--circuit", metavar="FILE", help="a noisy Stim circuit")


def add_decoder_arguments(parser: argparse.ArgumentParser, *, bare_file: bool = False) -> None:
    add_model_arguments(parser, bare_file=bare_file)
    parser.add_argument(
        "--decoder",
        default=COSET,
        metavar="NAME",
        help=f"one of {', '.join(DECODERS)}, with any options, as in "
        f"{COSET}:min_gap=2:threads=4 (default: %(default)s)",
    )


def read_source(
    args: argparse.Namespace, *, folded: bool = False
) -> stim.Circuit | stim.DetectorErrorModel:
    if args.dem is not None:
        return stim_files.read_dem(args.dem, folded=folded)
    if args.circuit is not None:
        return stim_files.read_circuit(args.circuit, folded=folded)
    return stim_files.read_circuit_or_dem(args.file)


def read_model(args: argparse.Namespace) -> stim.DetectorErrorModel:
    source = read_source(args)
    return stim_files.circuit_to_dem(source) if isinstance(source, stim.Circuit) else source


def compile_decoder(
    args: argparse.Namespace, *, endless: bool = False
) -> CompiledTrellisDecoder | StreamDecoder:
    """An `endless` shot gets a stream decoder, and its model may be of any length."""
    options = parse_name(args.decoder)
    if endless and options.delay is None:
        options = dataclasses.replace(options, delay=AUTO)
    decoder = TrellisDecoder.from_name(options.name)
    source = read_source(args, folded=endless)
    if isinstance(source, stim.Circuit):
        source = stim_files.circuit_to_dem(source, folded=endless)
    return decoder.compile_decoder_for_dem(dem=source)
