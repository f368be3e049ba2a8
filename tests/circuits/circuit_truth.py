"""Facts about a circuit that come from Stim alone."""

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
