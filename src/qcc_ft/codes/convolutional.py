"""A quantum convolutional code: generators that stand for all their whole-frame shifts."""

from collections.abc import Iterable

from qcc_ft.algebra.pauli import Pauli


class ConvolutionalCode:
    def __init__(
        self,
        generators: Iterable[Pauli],
        *,
        frame_size: int,
        name: str = "",
        receiver_columns: Iterable[int] = (),
    ) -> None:
        self.generators = tuple(g.shifted(g.start % frame_size - g.start) for g in generators)
        self.frame_size = frame_size
        self.name = name
        self.receiver_columns = frozenset(receiver_columns)
