"""Cuts a model down to the detectors of its observables' basis, where BP decoders do best."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import scipy.sparse
import stim
from scipy.cluster.hierarchy import DisjointSet


@dataclass(frozen=True)
class Matrices:
    """A column for each error."""

    checks: scipy.sparse.csr_matrix
    observables: scipy.sparse.csr_matrix
    priors: np.ndarray


def basis_detectors(circuit: stim.Circuit) -> list[int]:
    """Leaves out the other basis's detectors. A circuit that is not CSS, or tracks both, has none.

    Where two detecting regions meet, they are of one basis if they have the same Pauli there.
    """
    # Stim gives the regions only at TICKs, which a circuit need not have.
    circuit = stim.Circuit(re.sub(r"(?m)^ *M", "TICK\nM", str(circuit)))
    count = circuit.num_detectors
    bases = DisjointSet(range(count + circuit.num_observables))
    met: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    for target, region in circuit.detecting_regions().items():
        node = target.val + count * target.is_logical_observable_id()
        for tick, paulis in region.items():
            for qubit in paulis.pauli_indices():
                bases.merge(node, met[tick, qubit].setdefault(paulis[qubit], node))
    watched = {bases[count + index] for index in range(circuit.num_observables)}
    meetings = ({bases[node] for node in here.values()} for here in met.values())
    others = set().union(*(each for each in meetings if each & watched)) - watched
    return [detector for detector in range(count) if bases[detector] not in others]


def matrices_on(dem: stim.DetectorErrorModel, detectors: list[int]) -> Matrices:
    """Merges the errors of an undecomposed model that look alike to these detectors."""
    row_of = {detector: row for row, detector in enumerate(detectors)}
    merged: dict[tuple[tuple[int, ...], tuple[int, ...]], float] = defaultdict(float)
    for error in dem.flattened():
        if error.type != "error":
            continue
        targets = error.targets_copy()
        lit = (t.val for t in targets if t.is_relative_detector_id())
        if rows := tuple(sorted(row_of[each] for each in lit if each in row_of)):
            effect = rows, tuple(sorted(t.val for t in targets if t.is_logical_observable_id()))
            (p,) = error.args_copy()
            merged[effect] += p - 2 * merged[effect] * p
    return Matrices(
        _matrix([rows for rows, _ in merged], len(detectors)),
        _matrix([observables for _, observables in merged], dem.num_observables),
        np.array(list(merged.values())),
    )


def _matrix(columns: list[tuple[int, ...]], height: int) -> scipy.sparse.csr_matrix:
    rows = [row for column in columns for row in column]
    starts = np.cumsum([0, *map(len, columns)])
    ones = np.ones(len(rows), dtype=np.uint8)
    return scipy.sparse.csc_matrix((ones, rows, starts), shape=(height, len(columns))).tocsr()
