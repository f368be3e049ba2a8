"""qcc-ft gen: writes a memory experiment as a Stim circuit."""

import argparse
import dataclasses

from qcc_ft.circuits import NoiseModel, memory_circuit
from qcc_ft.circuits.noise import RATE_NAMES
from qcc_ft.cli.code_options import add_code_arguments, block_from
from qcc_ft.io import files, validation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_code_arguments(parser)
    add = parser.add_argument
    add(
        "--protocol",
        default="repeated",
        help="the checks added to the generators: repeated (none, the default), GR, GA, a "
        "syndrome code such as ds:11,01,11, or matrix:FILE with the rows of A",
    )
    add("--rounds", type=int, help="noisy rounds (default: 3; model A has 1)")
    add("--flags", type=int, default=0, help="faults that a gadget survives: 0 (default), 1 or 2")
    add("--noise", default="uniform", help="uniform (default), si1000, A, B or C")
    add("--p", type=float, required=True, help="the rate of faults; 0 gives the noiseless circuit")
    add("--q", type=float, help="the rate for measurements (default: p)")
    add(
        "--rates",
        nargs="+",
        default=[],
        metavar="NAME=RATE",
        help=f"replace some of the model's rates: {', '.join(RATE_NAMES)}",
    )
    add("--basis", help="X or Z: noisy preparation and readout of a CSS code, with no MPP")
    add("--gate_order", default="searched", help="searched (default), or plain for qubit order")
    add("--overlap", action="store_true", help="overlap the rounds, on more ancillas and flags")
    add("--noisy_receiver", action="store_true", help="put noise on the receiver's ebit halves")
    add("--out", help="the .stim file to write (default: standard output)")


def _noise_model(args: argparse.Namespace) -> NoiseModel:
    model = NoiseModel.named(args.noise, p=args.p, q=args.q)
    for setting in args.rates:
        name, _, text = setting.partition("=")
        name = validation.one_of("rate", name, RATE_NAMES)
        try:
            changed: dict = {name: float(text)}
        except ValueError:
            raise ValueError(f"--rates takes {name}=NUMBER, not {setting!r}.") from None
        model = dataclasses.replace(model, **changed)
    return model


def run(args: argparse.Namespace) -> None:
    noise = _noise_model(args)
    circuit = memory_circuit(
        block_from(args),
        protocol=args.protocol,
        rounds=args.rounds,
        flags=args.flags,
        noise=noise,
        basis=args.basis,
        gate_order=args.gate_order,
        overlap=args.overlap,
        noisy_receiver=args.noisy_receiver,
    )
    files.write_text(args.out, f"{circuit}\n")
