"""qcc-ft describe: prints the trellis that the decoder builds for a model."""

import argparse
import json

import numpy as np

from qcc_ft.cli.decoding.decoder_options import add_decoder_arguments, compile_decoder
from qcc_ft.decoders import StreamDecoder

_PROFILE_POINTS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_decoder_arguments(parser, bare_file=True)
    parser.add_argument(
        "--json", action="store_true", help="print JSON, with the whole order and profile"
    )


def run(args: argparse.Namespace) -> None:
    decoder = compile_decoder(args)
    if isinstance(decoder, StreamDecoder):
        raise ValueError(
            f"A stream has several trellises. Leave out the delay ({decoder.delay:,} detectors "
            "here) to see that of the whole model."
        )
    facts = decoder.describe()
    if args.json:
        print(json.dumps(facts))
        return
    widths = np.array(facts["widths"] or [0])
    stretches = np.array_split(widths, min(_PROFILE_POINTS, len(widths)))
    order = facts["order"]
    rows = {
        "decoder": facts["decoder"],
        "detectors": facts["num_detectors"],
        "observables": facts["num_observables"],
        "distinct faults": facts["num_faults"],
        "faults per shot": facts["faults_per_shot"],
        "order from": facts["order_source"],
        "order": " ".join(f"D{index}" for index in order[:12]) + " ..." * (len(order) > 12),
        "open detectors": f"{widths.max()} at most, {widths.mean():.1f} on average",
        "width profile": " ".join(str(stretch.max()) for stretch in stretches),
        **{name.replace("_", " "): value for name, value in facts["settings"].items()},
    }
    for name, value in rows.items():
        print(f"{name:<17}{value:.3g}" if isinstance(value, float) else f"{name:<17}{value}")
