"""Data-syndrome codes: one binary symbol for each measurement, set among the qubits."""

import dataclasses
from collections.abc import Iterable, Sequence

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.trellis.lightest import Distance, lightest_outside
from qcc_ft.trellis.oriented import forbidding, require_within


class DataSyndromeLayout:
    """Places each check's flip right after the check's last qubit, which keeps the trellis narrow.

    Attributes:
        length: The number of positions: qubits and measurements.
        qubits: The position of each qubit.
        flips: The position of each measurement's flip.
        data_checks: The measured operators, moved to these positions.
        checks: The same, each with Z on its own flip. Their syndrome is the measured record.
    """

    def __init__(self, measured: Sequence[Pauli], num_qubits: int) -> None:
        require_within(measured, num_qubits)
        self.length = num_qubits + len(measured)
        self.flips = [0] * len(measured)
        by_stop = sorted(range(len(measured)), key=lambda index: measured[index].stop)
        for earlier_flips, index in enumerate(by_stop):
            self.flips[index] = measured[index].stop + earlier_flips
        self.qubits = sorted(set(range(self.length)) - set(self.flips))
        self.data_checks = [
            Pauli.from_terms((self.qubits[qubit], letter) for qubit, letter in check.terms())
            for check in measured
        ]
        self.checks = [
            check * Pauli(0, 1, flip)
            for check, flip in zip(self.data_checks, self.flips, strict=True)
        ]


def data_syndrome_distance(
    checks: Sequence[Pauli], num_qubits: int, *, noiseless: Iterable[int] = ()
) -> Distance:
    """Returns the fewest data errors and measurement flips that hide a harmful error in one round.

    Every data error outside the stabilizer is harmful. The witness is the data part alone.

    Args:
        checks: Every measured operator, repeats included.
        num_qubits: The length of the block.
        noiseless: Qubits that suffer no errors.
    """
    layout = DataSyndromeLayout(checks, num_qubits)
    fixed = forbidding(noiseless=[layout.qubits[i] for i in noiseless], binary=layout.flips)
    found = lightest_outside([*fixed, *layout.checks], layout.data_checks, layout.length)
    if found is None:
        raise ValueError("There is no data-syndrome distance: no qubit can suffer an error.")
    qubit_at = {position: qubit for qubit, position in enumerate(layout.qubits)}
    terms = [(qubit_at[at], letter) for at, letter in found.witness.terms() if at in qubit_at]
    return dataclasses.replace(found, witness=Pauli.from_terms(terms))
