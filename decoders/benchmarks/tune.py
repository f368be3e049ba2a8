"""Varies each constant of the decoder's `Tuning` in turn, and reports failures and time.

Every setting decodes the same shots. A change is worth making if it gains on the models used for
tuning; run again with --held_out to see whether it holds on models that played no part.
"""

import argparse
import dataclasses
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
import stim
from css_memories import bicycle, colour
from models import memory, perfect_surface, ring, surface
from race import run_script

from qcc_ft.decoders.faults import faults_from_dem
from qcc_ft.decoders.order import choose_order
from qcc_ft.decoders.pruned import PrunedEngine, build_tables
from qcc_ft.decoders.sections import lay_out
from qcc_ft.decoders.settings import DEFAULT_TUNING, Tuning, derive_settings

# Each with the shots that give about a hundred failures.
TUNED = {
    "gf4-d5 ring k=16 p=2e-3": (partial(ring, "gf4-d5", 16, p=2e-3), 4000),
    "bicycle [[72,12,6]] p=5e-3": (partial(bicycle, 6, 6, 6, 5e-3), 1500),
    "colour d=7 p=6e-3": (partial(colour, 7, 7, 6e-3), 1500),
    "surface d=7 p=9e-3": (partial(surface, 7, 9e-3), 3000),
    "surface d=31 perfect flips=8%": (partial(perfect_surface, 31, 0.08), 3000),
}
HELD_OUT = {
    "css-d5 k=4 flags=1 p=3e-3": (partial(memory, "css-d5", 4, flags=1, p=3e-3), 3000),
    "chau-quarter k=4 p=2e-3": (partial(memory, "chau-quarter", 4, p=2e-3), 3000),
    "colour d=9 p=6e-3": (partial(colour, 9, 9, 6e-3), 1000),
    "surface d=9 p=1e-2": (partial(surface, 9, 1e-2), 1500),
}


def variations(names: list[str]) -> Iterator[tuple[str, Tuning]]:
    """The default, and then each named constant lower and higher."""
    yield "default", DEFAULT_TUNING
    for name in names:
        value = getattr(DEFAULT_TUNING, name)
        if name == "detour_levels":
            others = [value - 1, value + 1]
        else:
            factor = 4 if name.endswith(("cap", "budget", "shakes")) else 1.4
            others = [type(value)(value / factor), type(value)(value * factor)]
        for other in others:
            yield f"{name} = {other:g}", dataclasses.replace(DEFAULT_TUNING, **{name: other})


def try_variations(circuit: stim.Circuit, num_shots: int, names: list[str], seed: int) -> None:
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    faults = faults_from_dem(dem)
    sections = lay_out(faults, choose_order(faults, dem.get_detector_coordinates()))
    tables = build_tables(sections)
    shots, truth, _ = dem.compile_sampler(seed=seed).sample(num_shots, bit_packed=True)
    default = None
    for label, tuning in variations(names):
        settings = derive_settings(sections, tuning, sum_paths=True, reach=0)
        engine = PrunedEngine(sections, tables, settings, 1)
        start = time.process_time()
        failed = np.any(engine.decode(shots).predictions != truth, axis=1)
        seconds = time.process_time() - start
        default = default or (failed, seconds)
        print(
            f"  {label:26} {failed.sum():5} failures ({np.sum(failed & ~default[0])} new, "
            f"{np.sum(default[0] & ~failed)} mended), {seconds / default[1]:.2f} times the time",
            flush=True,
        )


def main(argv: list[str] | None = None) -> None:
    constants = [field.name for field in dataclasses.fields(Tuning)]
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--constants", nargs="+", default=constants, choices=constants, metavar="NAME")
    add("--held_out", action="store_true", help="use the models that tuning must not see")
    add("--only", default="", metavar="TEXT", help="models with this in the name")
    add("--scale", type=float, default=1, help="multiplies the number of shots")
    add("--seed", type=int, default=0)
    args = parser.parse_args(argv)
    for name, (build, num_shots) in (HELD_OUT if args.held_out else TUNED).items():
        if args.only in name:
            print(name, flush=True)
            try_variations(
                build(), max(1, round(args.scale * num_shots)), args.constants, args.seed
            )


if __name__ == "__main__":
    run_script(main)
