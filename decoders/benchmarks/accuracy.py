"""Measures what pruning costs, against the exact decoder, and draws the soft output's calibration.

Usage: python decoders/benchmarks/accuracy.py [PLOT]
"""

import sys

import numpy as np
import sinter
import stim
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from models import MODELS, stim_memory

import qcc_ft
from qcc_ft.io import figures

PRUNED = ("qcc-viterbi", "qcc-coset", "qcc-coset-wide")


def narrow_circuits() -> dict[str, stim.Circuit]:
    return {
        "surface d=3 p=1e-2": stim_memory("surface_code:rotated_memory_z", 3, 1e-2),
        "colour d=3 p=5e-3": stim_memory("color_code:memory_xyz", 3, 5e-3),
        "repetition d=7 p=3e-2": stim_memory("repetition_code:memory", 7, 3e-2),
        "GA k=1 model B p=2e-2": qcc_ft.memory_circuit(
            "gf4-d3", k=1, protocol="GA", rounds=1, noise="B", p=0.02, q=0.1
        ),
        "flagged k=1 r=1 p=3e-3": qcc_ft.memory_circuit("gf4-d3", k=1, rounds=1, flags=1, p=3e-3),
    }


def print_cost_of_pruning(name: str, circuit: stim.Circuit, shots: int) -> None:
    dem = circuit.detector_error_model()
    events, truth = circuit.compile_detector_sampler(seed=0).sample(
        shots, separate_observables=True
    )
    exact = qcc_ft.compile_decoder_for_dem(dem, decoder="qcc-coset-exact").decode_soft(events)
    failures = (exact.predictions != truth).any(axis=1).sum()
    cells = []
    for decoder in PRUNED:
        predicted = qcc_ft.compile_decoder_for_dem(dem, decoder=decoder).decode_batch(events)
        failed = (predicted != truth).any(axis=1).sum()
        differs = (predicted != exact.predictions).any(axis=1).sum()
        cells.append(f"{decoder} {failed} ({differs} differ)")
    print(f"{name}: of {shots} shots, exact fails {failures}; " + "; ".join(cells), flush=True)


def plot_bins(axes: Axes, x: np.ndarray, hit: np.ndarray, edges: np.ndarray, style: int) -> object:
    """Draws how often `hit` holds in each bin of `x`, with 95% intervals."""
    bins = np.digitize(x, edges)
    for index in range(1, len(edges)):
        chosen = bins == index
        if hit[chosen].sum() < 3:
            continue
        fit = sinter.fit_binomial(
            num_shots=int(chosen.sum()), num_hits=int(hit[chosen].sum()), max_likelihood_factor=7
        )
        handle = axes.errorbar(
            x[chosen].mean(),
            fit.best,
            yerr=[[fit.best - fit.low], [fit.high - fit.best]],
            fmt=figures.MARKERS[style],
            color=figures.COLOURS[style],
            markersize=4,
        )
    return handle


def draw_calibration(shots: int) -> Figure:
    figure = Figure(figsize=(9, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot([1e-4, 1], [1e-4, 1], color="grey", linewidth=1)
    left.set(xscale="log", yscale="log", xlabel="Reported flip probability", ylabel="Seen to flip")
    gaps = np.linspace(0, 10)
    right.plot(gaps, 1 / (1 + np.exp(gaps)), color="grey", linewidth=1)
    right.text(0.2, 1e-4, "line: 1 / (1 + exp(gap)), for one rival", color="grey")
    right.set(yscale="log", xlabel="Reported gap (nats)", ylabel="Failures per shot")
    names = ("flagged k=6 r=3 p=1e-3", "surface d=5 p=3e-3", "colour d=5 p=1e-3")
    handles = []
    for style, name in enumerate(names):
        circuit = MODELS[name]()
        sampler = circuit.compile_detector_sampler(seed=0)
        events, truth = sampler.sample(shots, separate_observables=True)
        soft = qcc_ft.compile_decoder_for_dem(circuit.detector_error_model()).decode_soft(events)
        edges = np.r_[np.geomspace(1e-4, 0.5, 9), 0.9, 1.01]
        plot_bins(left, soft.flip_probabilities.ravel(), truth.ravel(), edges, style)
        failed = (soft.predictions != truth).any(axis=1)
        handles.append(plot_bins(right, soft.gaps, failed, np.arange(0, 10.1, 1), style))
    left.legend(handles, names, frameon=False)
    return figure


if __name__ == "__main__":
    for each in narrow_circuits().items():
        print_cost_of_pruning(*each, shots=20_000)
    if len(sys.argv) > 1:
        figures.save_figure(draw_calibration(shots=30_000), sys.argv[1])
