"""A stabilizer code on a finite block of qubits."""

from dataclasses import dataclass

from qcc_ft.algebra.pauli import Pauli


@dataclass(frozen=True)
class StabilizerCode:
    name: str
    num_qubits: int
    generators: tuple[Pauli, ...]
    logical_xs: tuple[Pauli, ...]
    logical_zs: tuple[Pauli, ...]
    frame_size: int
    is_ring: bool = False
    receiver_qubits: frozenset[int] = frozenset()

    @property
    def k(self) -> int:
        return len(self.logical_xs)

    @property
    def is_css(self) -> bool:
        return all(not (g.x and g.z) for g in self.generators)
