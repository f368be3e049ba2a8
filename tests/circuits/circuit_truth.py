"""Facts about a circuit that come from Stim alone."""

import random

import numpy as np
import stim


def symptoms(circuit):
    """Returns (detectors, observables) for every fault."""
    found = []
    for error in circuit.detector_error_model().flattened():
        if error.type == "error":
            words = [str(target) for target in error.targets_copy()]
            found.append(tuple(tuple(w for w in words if w[0] == letter) for letter in "DL"))
    return found


def corrects_every_fault(circuit):
    """Whether the detectors of each single fault, or of none, determine the observables."""
    seen = {(): ()}
    return all(seen.setdefault(lit, flips) == flips for lit, flips in symptoms(circuit))


def fatal_pairs(circuit):
    """The chance that one or two faults mislead the best decoder, to second order in the rates."""
    # A fault is a word: a linear hash of its detectors, above the observables that it flips.
    rng, low = random.Random(0), circuit.num_observables
    hashes = [rng.getrandbits(63 - low) << low for _ in range(circuit.num_detectors)]
    words, rates = [0], [1.0]
    for error in circuit.detector_error_model().flattened():
        if error.type == "error":
            words.append(0)
            rates += error.args_copy()
            for target in error.targets_copy():
                is_detector = target.is_relative_detector_id()
                words[-1] ^= hashes[target.val] if is_detector else 1 << target.val
    words, rates = np.array(words), np.array(rates)
    one, other = np.triu_indices(len(words), 1)
    classes, where = np.unique(np.append(words[one] ^ words[other], 0), return_inverse=True)
    odds = np.bincount(where, np.append(rates[one] * rates[other], 1))
    _, starts = np.unique(classes >> low, return_index=True)
    return odds.sum() - np.maximum.reduceat(odds, starts).sum()


def ticks(circuit):
    """Returns the instructions between TICKs, without the annotations."""
    layers = [[]]
    for item in circuit.flattened():
        if item.name == "TICK":
            layers.append([])
        elif item.name not in ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS"):
            layers[-1].append(item)
    return layers


def is_channel(item):
    gate = stim.gate_data(item.name)
    return gate.is_noisy_gate and not gate.produces_measurements


def qubits(item):
    return [target.value for target in item.targets_copy() if not target.is_combiner]
