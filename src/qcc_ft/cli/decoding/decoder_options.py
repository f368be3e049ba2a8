"""The flags that name a model and a decoder, shared by the commands of this folder."""

import argparse

import stim

from qcc_ft.decoders import CompiledTrellisDecoder, TrellisDecoder
from qcc_ft.decoders.options import COSET, DECODERS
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


def read_source(args: argparse.Namespace) -> stim.Circuit | stim.DetectorErrorModel:
    if args.dem is not None:
        return stim_files.read_dem(args.dem)
    if args.circuit is not None:
        return stim_files.read_circuit(args.circuit)
    return stim_files.read_circuit_or_dem(args.file)


def read_model(args: argparse.Namespace) -> stim.DetectorErrorModel:
    source = read_source(args)
    return stim_files.circuit_to_dem(source) if isinstance(source, stim.Circuit) else source


def compile_decoder(args: argparse.Namespace) -> CompiledTrellisDecoder:
    decoder = TrellisDecoder.from_name(args.decoder)
    return decoder.compile_decoder_for_dem(dem=read_model(args))
