"""Random error models, and what enumerating every set of their errors says of them."""

import collections
import itertools
import math

import numpy as np
import stim
from hypothesis import strategies as st


@st.composite
def small_models(draw, probabilities=None):
    detectors, observables = draw(st.integers(1, 6)), draw(st.integers(0, 3))
    names = [f"D{i}" for i in range(detectors)] + [f"L{i}" for i in range(observables)]
    errors = st.tuples(
        probabilities if probabilities is not None else st.floats(0.001, 0.45),
        st.lists(st.sampled_from(names), min_size=1, max_size=4),
    )
    lines = [
        f"error({p!r}) {' '.join(targets)}" for p, targets in draw(st.lists(errors, max_size=10))
    ]
    return stim.DetectorErrorModel("\n".join([*lines, f"detector D{detectors - 1}"]))


def error_table(dem):
    """Probabilities, and what each error flips: its detectors and then its observables."""
    errors = [error for error in dem.flattened() if error.type == "error"]
    flips = np.zeros((len(errors), dem.num_detectors + dem.num_observables), dtype=bool)
    for row, error in zip(flips, errors, strict=True):
        for target in error.targets_copy():
            if not target.is_separator():
                row[target.val + dem.num_detectors * target.is_logical_observable_id()] ^= True
    return np.array([error.args_copy()[0] for error in errors]), flips


def enumerate_paths(dem):
    """{shot: {logical class: [probability of each set of errors]}}"""
    probabilities, flips = error_table(dem)
    paths = collections.defaultdict(lambda: collections.defaultdict(list))
    for chosen in itertools.product([False, True], repeat=len(flips)):
        chance = math.prod(np.where(chosen, probabilities, 1 - probabilities))
        if chance:
            bits = tuple(flips[list(chosen)].sum(axis=0) % 2 == 1)
            paths[bits[: dem.num_detectors]][bits[dem.num_detectors :]].append(chance)
    return paths


def surface_code(distance=3, rounds=3, p=0.01):
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=p,
        before_measure_flip_probability=p,
    )


def sample(circuit, shots, bit_packed=False):
    sampler = circuit.compile_detector_sampler(seed=1)
    return sampler.sample(shots, separate_observables=True, bit_packed=bit_packed)
