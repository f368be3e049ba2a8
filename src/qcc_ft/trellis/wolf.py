"""The minimal (Wolf) trellis of a stabilizer code, and the questions it answers."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.span import SpanBasis
from qcc_ft.io import validation
from qcc_ft.trellis import drawing, inputs, passes
from qcc_ft.trellis.cosets import coset_members
from qcc_ft.trellis.data_syndrome import DataSyndromeLayout
from qcc_ft.trellis.enumerator import weight_enumerator
from qcc_ft.trellis.oriented import forbidding, require_within, straddling
from qcc_ft.trellis.passes import Floats, Symbols
from qcc_ft.trellis.sections import anticommute, build_sections, require_fit, symbols_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_LENGTH = 2_000_000
MAX_CLASS_BITS = 24
MAX_LIST_ENTRIES = 1 << 26
# Shots go through in groups small enough that one cut stays in cache and all cuts in memory.
_VALUES_AT_A_CUT = 1 << 15
_VALUES_IN_ALL = 1 << 25
_ALL_SYMBOLS = np.arange(4, dtype=np.uint8)


class Trellis:
    """The minimal trellis of a stabilizer code. Its paths are the errors with a given syndrome.

    The methods share these conventions. An error is a uint8 array with 0, 1, 2, 3 for I, X, Y, Z
    at each position, in the numbering of Stim. `syndromes` has shape (shots, generators) and
    is 1 where the error anticommutes; for one syndrome, pass shape (generators,) or text such as
    "0011", and the result has no shots axis. `channel` is a depolarizing probability, or P(I),
    P(X), P(Y), P(Z) with shape (4,) or (qubits, 4). `q` is the flip probability of the binary
    symbols, if there are any: one number, or one for each. A syndrome of probability 0 is a
    ValueError, except in `log_probability`.

    Args:
        generators: Strings such as "XZZXI", or a code's `generators`. They may be dependent.
        num_qubits: The number of positions. By default, as far as the generators reach.
        binary: Positions that hold a bit in place of a qubit. A generator includes the bit by
            having Z there, and a flip shows as X.

    Attributes:
        generators: The generators as given, one for each syndrome bit.
        oriented_generators: Independent generators in trellis-oriented form.
        qubits: The positions that hold qubits.
        bits: The positions that hold binary symbols.

    Raises:
        ValueError: The trellis is too wide to hold. The message gives its width.
    """

    def __init__(
        self,
        generators: Iterable[Pauli | str],
        num_qubits: int | None = None,
        *,
        binary: Iterable[int] = (),
    ) -> None:
        paulis, reach = inputs.read_paulis(generators)
        length = reach if num_qubits is None else num_qubits
        self._length = validation.integer("num_qubits", length, 1, MAX_LENGTH)
        require_within(paulis, length)
        self.generators = tuple(paulis)
        self.bits = inputs.read_binary_positions(binary, paulis, length)
        self.qubits = sorted(set(range(length)) - set(self.bits))
        self._basis = SpanBasis([*paulis, *forbidding(binary=self.bits)])
        self.oriented_generators = tuple(SpanBasis(paulis) if self.bits else self._basis)
        self._profile = straddling(self._basis, length)
        require_fit(self._profile)
        self._sections = build_sections(self._basis, length)

    @classmethod
    def data_syndrome(cls, checks: Iterable[Pauli | str], num_qubits: int | None = None) -> Self:
        """Returns the trellis of qubit errors and measurement flips together.

        `checks` lists every measured operator, repeats included, and a syndrome is their measured
        record. Qubit i is at position `qubits[i]`, and the flip of check j at `bits[j]`.
        """
        paulis, reach = inputs.read_paulis(checks)
        size = reach if num_qubits is None else num_qubits
        layout = DataSyndromeLayout(paulis, validation.integer("num_qubits", size, 1, MAX_LENGTH))
        return cls(layout.checks, layout.length, binary=layout.flips)

    def state_profile(self) -> list[int]:
        """Returns log2 of the number of states at each cut, the two ends included."""
        return list(self._profile)

    def most_likely_error(
        self, syndromes: ArrayLike, channel: ArrayLike, *, q: ArrayLike | None = None
    ) -> Symbols:
        """Min-sum (Viterbi). Returns shape (shots, positions). Ties depend only on the syndrome."""

        def run(costs: Floats, offsets: Symbols) -> tuple[Symbols]:
            path, cost = passes.min_sum(self._sections, costs)
            _require_possible(np.isfinite(cost))
            return ((path ^ offsets).T,)

        return self._over_shots(run, syndromes, self._costs(channel, q))[0]

    def most_likely_errors(
        self, syndromes: ArrayLike, channel: ArrayLike, *, count: int, q: ArrayLike | None = None
    ) -> tuple[Symbols, Floats]:
        """List Viterbi: the `count` most likely errors, best first.

        Returns:
            The errors, shape (shots, count, positions), and ln of the prior probability of each,
            shape (shots, count). Where fewer errors are possible, the rest have -inf.
        """
        count = validation.integer("count", count, 1, MAX_LIST_ENTRIES // self._vertices() or 1)

        def run(costs: Floats, offsets: Symbols) -> tuple[Symbols, Floats]:
            paths, cost = passes.list_min_sum(self._sections, costs, count)
            _require_possible(np.isfinite(cost[:, 0]))
            return np.moveaxis(paths ^ offsets[..., None], 0, 2), -cost

        errors, logs = self._over_shots(run, syndromes, self._costs(channel, q), per_state=count)
        return errors, logs

    def marginals(
        self, syndromes: ArrayLike, channel: ArrayLike, *, q: ArrayLike | None = None
    ) -> Floats:
        """Sum-product (BCJR). Returns P(I), P(X), P(Y), P(Z) given the syndrome.

        The shape is (shots, positions, 4).
        """

        def run(costs: Floats, offsets: Symbols) -> tuple[Floats]:
            totals = _relabelled(passes.sum_product(self._sections, costs), offsets)
            return (_shares(np.moveaxis(totals, 2, 0)),)

        return self._over_shots(run, syndromes, self._costs(channel, q))[0]

    def log_probability(
        self, syndromes: ArrayLike, channel: ArrayLike, *, q: ArrayLike | None = None
    ) -> Floats:
        """Returns ln of each syndrome's probability, shape (shots,)."""

        def run(costs: Floats, _: Symbols) -> tuple[Floats]:
            return (passes.forward(self._sections, costs)[-1][0],)

        return self._over_shots(run, syndromes, self._costs(channel, q))[0]

    def class_probabilities(
        self,
        syndromes: ArrayLike,
        channel: ArrayLike,
        *,
        logicals: Iterable[Pauli | str],
        q: ArrayLike | None = None,
    ) -> Floats:
        """Returns the posterior of each logical class, shape (shots, 2 ** len(logicals)).

        Bit j of a class's index is 1 if its errors anticommute with `logicals[j]`. With all 2k
        logical operators, the largest entry is the answer of degenerate decoding. On a long code,
        pass only those of the logical qubits that matter. The operators are written on the qubits
        alone, leaving out any binary positions.
        """
        operators, _ = inputs.read_paulis(logicals)
        require_within(operators, len(self.qubits))
        if max(self._profile) + len(operators) > MAX_CLASS_BITS:
            raise ValueError(
                f"{len(operators)} logical operators and {max(self._profile)} state bits are over "
                f"the limit of {MAX_CLASS_BITS} together. Pass fewer operators at a time."
            )
        flips = np.zeros((self._length, 4), np.int64)
        for bit, operator in enumerate(operators):
            symbols = symbols_of(operator, len(self.qubits))
            flips[self.qubits] |= anticommute(symbols[:, None], _ALL_SYMBOLS) * (1 << bit)
        classes = np.arange(1 << len(operators))

        def run(costs: Floats, offsets: Symbols) -> tuple[Floats]:
            shares = _shares(passes.class_sums(self._sections, costs, flips, len(classes)).T)
            shift = np.bitwise_xor.reduce(np.take_along_axis(flips, offsets, axis=1))
            return (np.take_along_axis(shares, classes ^ shift[:, None], axis=1),)

        return self._over_shots(run, syndromes, self._costs(channel, q), per_state=len(classes))[0]

    def weight_enumerator(
        self, *, syndrome: ArrayLike | None = None, max_weight: int | None = None
    ) -> dict[tuple[int, int, int], int]:
        """Counts errors exactly by their numbers of X, Y and Z. A flipped bit counts as X.

        Args:
            syndrome: Count the errors with this syndrome. By default, the normalizer.
            max_weight: Leave out heavier errors, which makes the cost linear in length.
        """
        limit = self._length if max_weight is None else max_weight
        limit = min(validation.integer("max_weight", limit, 0, MAX_LENGTH), self._length)
        return weight_enumerator(self._sections, self._offset(syndrome), limit)

    def draw(
        self,
        syndrome: ArrayLike | None = None,
        *,
        path: ArrayLike | None = None,
        positions: tuple[int, int] | None = None,
    ) -> "Figure":
        """Returns a matplotlib figure of the trellis for one syndrome, with a path marked.

        Args:
            syndrome: By default, all zeros.
            path: The error to mark. By default, one of least weight.
            positions: The (start, stop) to show. By default, the first 30.
        """
        offset = self._offset(syndrome)
        if path is None:
            # Equal costs for X, Y, Z and flips.
            costs = np.broadcast_to((_ALL_SYMBOLS > 0)[:, None] * 1.0, (self._length, 4, 1))
            lightest, _ = passes.min_sum(self._sections, _relabelled(costs, offset[:, None]))
            path = lightest[:, 0] ^ offset
        return drawing.draw_sections(
            self._sections, self.generators, set(self.bits), offset, path, positions
        )

    def _vertices(self) -> int:
        return sum(1 << bits for bits in self._profile)

    def _costs(self, channel: ArrayLike, q: ArrayLike | None) -> Floats:
        table = np.empty((self._length, 4))
        table[self.qubits] = inputs.read_channel(channel, len(self.qubits))
        table[self.bits] = inputs.read_flip_rates(q, len(self.bits))
        with np.errstate(divide="ignore"):
            return -np.log(table)

    def _members(self, batch: NDArray[np.bool_]) -> tuple[Symbols, NDArray[np.bool_]]:
        unflipped = np.zeros((len(self.bits), len(batch)), bool)
        return coset_members(self._basis, np.concatenate([batch.T, unflipped]), self._length)

    def _offset(self, syndrome: ArrayLike | None) -> Symbols:
        if syndrome is None:
            return np.zeros(self._length, np.uint8)
        bits = inputs.read_syndromes(syndrome, len(self.generators))
        if bits.ndim != 1:
            raise ValueError(f"Give one syndrome, of shape ({len(self.generators)},).")
        offsets, possible = self._members(bits[None])
        _require_possible(possible)
        return offsets[:, 0]

    def _over_shots(
        self,
        run: Callable[[Floats, Symbols], tuple[np.ndarray, ...]],
        syndromes: ArrayLike,
        costs: Floats,
        *,
        per_state: int = 1,
    ) -> list[np.ndarray]:
        """Calls `run` on groups of shots, with `costs` relabelled, and joins the results."""
        given = inputs.read_syndromes(syndromes, len(self.generators))
        offsets, possible = self._members(np.atleast_2d(given))
        most = min(_VALUES_AT_A_CUT >> max(self._profile), _VALUES_IN_ALL // self._vertices())
        size = max(most // per_state, 1)
        parts = []
        for start in range(0, max(len(possible), 1), size):
            group = offsets[:, start : start + size]
            values = _relabelled(costs[..., None], group)
            values[..., ~possible[start : start + size]] = np.inf
            parts.append(run(values, group))
        joined = [np.concatenate(results) for results in zip(*parts, strict=True)]
        return joined if given.ndim == 2 else [result[0] for result in joined]


def _relabelled(values: Floats, offsets: Symbols) -> Floats:
    """Moves `values[position, symbol, shot]` to the symbol times that shot's offset."""
    return np.take_along_axis(values, _ALL_SYMBOLS[:, None] ^ offsets[:, None], axis=1)


def _shares(logs: Floats) -> Floats:
    """Turns logarithms into probabilities that sum to 1 along the last axis."""
    total = np.logaddexp.reduce(logs, axis=-1, keepdims=True)
    _require_possible(np.isfinite(total))
    return np.exp(logs - total)


def _require_possible(possible: NDArray[np.bool_]) -> None:
    if not possible.all():
        raise ValueError(
            "A syndrome has probability 0: it breaks a dependency among the generators, or needs "
            "an error that the channel rules out. log_probability gives -inf for such shots."
        )
