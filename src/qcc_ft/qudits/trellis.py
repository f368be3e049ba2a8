"""The minimal trellis of a stabilizer code over Z_N, and the questions it answers."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcc_ft.io import validation
from qcc_ft.qudits.algebra.pauli import QuditPauli, readings, syndrome_map, syndromes, x_then_z
from qcc_ft.qudits.algebra.pauli_text import read_paulis
from qcc_ft.qudits.algebra.span import Rows
from qcc_ft.qudits.codes.block import QuditStabilizerCode
from qcc_ft.qudits.codes.loading import AnyCode, over_z_n
from qcc_ft.qudits.sections import build_sections
from qcc_ft.trellis import inputs, passes
from qcc_ft.trellis.passes import Floats

MAX_VALUES_AT_A_CUT = 1 << 24
_VALUES_IN_A_GROUP = 1 << 22
_TOLERANCE = 1e-9


class QuditTrellis:
    """The minimal trellis of a block code over Z_N. Its paths are the errors with one syndrome.

    The methods share these conventions. An error is its exponents (X|Z), an array of length 2n.
    A syndrome has an entry s for each generator g, such that g E = exp(2 pi i s / N) E g.
    `syndromes` has shape (shots, generators), or (generators,) for a result with no shots axis.
    `channel` is a depolarizing probability, or the probability of each X^x Z^z at [x, z], with
    shape (N, N) or (n, N, N). A syndrome of probability 0 is a ValueError, except in
    `log_probability`.

    Args:
        code: A block from `block_code`, or a block code that `load_code` reads.
        dimension: N, from 2 to 16, if the code does not give it.

    Raises:
        ValueError: The trellis is too wide to hold. The message gives its width.

    Examples:
        >>> import qcc_ft
        >>> trellis = qcc_ft.QuditTrellis("z: 1, -1, 0; 0, 1, -1", dimension=3)
        >>> trellis.most_likely_error([1, 2], 0.1)
        array([0, 2, 0, 0, 0, 0])
    """

    def __init__(self, code: AnyCode, *, dimension: int | None = None) -> None:
        block = over_z_n(code, dimension)
        if not isinstance(block, QuditStabilizerCode):
            raise ValueError("A trellis needs a finite block. Cut one with block_code.")
        self._code, self._modulus = block, block.dimension
        self._sections: Any = build_sections(block)
        self._solver = syndrome_map(block.checks, block.dimension)
        # Symbol x N + z stands for X^x Z^z.
        self._symbols = np.indices((self._modulus,) * 2).reshape(2, -1).T

    def state_profile(self) -> list[int | float]:
        """Returns log_N of the number of states at each cut, the two ends included."""
        return self._code.state_profile()

    def syndromes_of(self, errors: ArrayLike) -> Rows:
        """Returns the syndromes of errors of shape (shots, 2n), or of one of shape (2n,)."""
        given = self._exponents("Errors", errors, 2 * self._code.n)
        rows = np.stack(np.split(given, 2, axis=-1), axis=-1).reshape(given.shape)
        return syndromes(rows, self._code.checks, self._modulus)

    def most_likely_error(self, syndromes: ArrayLike, channel: ArrayLike) -> Rows:
        """Min-sum (Viterbi). Returns shape (shots, 2n). Ties depend only on the syndrome."""

        def run(costs: Floats, offsets: Rows) -> Rows:
            path, cost = passes.min_sum(self._sections, costs)
            _require_possible(cost)
            errors = self._symbols[path.T].reshape(offsets.shape) + offsets
            return x_then_z(errors % self._modulus)

        return self._over_shots(run, syndromes, channel)

    def marginals(self, syndromes: ArrayLike, channel: ArrayLike) -> Floats:
        """Sum-product (BCJR). Returns the posterior of X^x Z^z at [shot, qudit, x, z]."""

        def run(costs: Floats, offsets: Rows) -> Floats:
            cuts = passes.forward(self._sections, costs)
            _require_possible(cuts[-1])
            shares, behind = np.zeros(costs.shape), -cuts[-1]
            for at in reversed(range(self._code.n)):
                _, sources, symbols = self._sections[at].edges()
                onward = (behind - costs[at][symbols]).reshape(sources.size, -1)
                np.add.at(shares[at], symbols.ravel(), np.exp(cuts[at][sources.ravel()] + onward))
                leaving = np.argsort(sources.ravel(), kind="stable").reshape(len(cuts[at]), -1)
                behind = np.logaddexp.reduce(onward[leaving], axis=1)
            shares = np.moveaxis(self._relabelled(shares, -offsets), 2, 0)
            return shares.reshape(len(offsets), self._code.n, self._modulus, self._modulus)

        return self._over_shots(run, syndromes, channel)

    def log_probability(self, syndromes: ArrayLike, channel: ArrayLike) -> Floats:
        """Returns ln of each syndrome's probability, shape (shots,)."""
        return self._over_shots(
            lambda costs, _: passes.forward(self._sections, costs)[-1][0], syndromes, channel
        )

    def class_probabilities(
        self,
        syndromes: ArrayLike,
        channel: ArrayLike,
        *,
        logicals: Iterable[QuditPauli | str] | None = None,
    ) -> Floats:
        """Returns the posterior of each logical class, with an axis of length N for each operator.

        An error's class is its syndrome for the `logicals`, which by default are the code's
        logical X operators and then its logical Z. On a long code, pass only those that matter.
        """
        code, modulus = self._code, self._modulus
        written = read_paulis(
            code.logical_xs + code.logical_zs if logicals is None else logicals, modulus
        )
        if any(row.pauli.start < 0 or row.pauli.stop > code.n for row in written):
            raise ValueError(f"A logical operator reaches past the block's {code.n} qudits.")
        operators, shape = code.rows([row.pauli for row in written]), (modulus,) * len(written)
        self._require_room(math.prod(shape), f"{len(written)} logical operators", "fewer logicals")
        steps = self._symbols @ readings(operators, modulus).reshape(code.n, 2, len(written))
        classes = np.arange(math.prod(shape)).reshape(shape)

        def moved(step: Rows) -> Rows:
            return (
                np.roll(classes, step.tolist(), tuple(range(len(shape)))).ravel()
                if shape
                else classes.ravel()
            )

        def run(costs: Floats, offsets: Rows) -> Floats:
            reached = np.full((1, classes.size, len(offsets)), -np.inf)
            reached[:, 0] = 0
            for section, cost, step in zip(self._sections, costs, steps, strict=True):
                _, sources, symbols = section.edges()
                before, reached = reached, np.full((sources.shape[1], *reached.shape[1:]), -np.inf)
                for symbol in np.unique(symbols):
                    # No two edges into a state have the same symbol.
                    edge, state = np.nonzero(symbols == symbol)
                    arriving = before[sources[edge, state]][:, moved(step[symbol])] - cost[symbol]
                    reached[state] = np.logaddexp(reached[state], arriving)
            total = np.logaddexp.reduce(reached[0])
            _require_possible(total)
            own = offsets @ readings(operators, modulus)
            shares = zip(np.exp(reached[0] - total).T, own, strict=True)
            return np.array([row[moved(step)] for row, step in shares]).reshape(len(own), *shape)

        return self._over_shots(run, syndromes, channel, per_state=classes.size)

    def most_likely_class(
        self,
        syndromes: ArrayLike,
        channel: ArrayLike,
        *,
        logicals: Iterable[QuditPauli | str] | None = None,
    ) -> Rows:
        """Degenerate decoding: where `class_probabilities` is largest, shape (shots, logicals)."""
        shares = self.class_probabilities(syndromes, channel, logicals=logicals)
        leading = np.ndim(syndromes) - 1
        shape = shares.shape[leading:]
        best = shares.reshape(*shares.shape[:leading], math.prod(shape)).argmax(axis=-1)
        return best[..., None] // self._modulus ** np.arange(len(shape))[::-1] % self._modulus

    def weight_enumerator(
        self, *, syndrome: ArrayLike | None = None, max_weight: int | None = None
    ) -> dict[int, int]:
        """Counts errors exactly, by the number of qudits that they act on.

        Args:
            syndrome: Count the errors with this syndrome. By default, the normalizer.
            max_weight: Leave out heavier errors.
        """
        code = self._code
        limit = (
            code.n if max_weight is None else validation.integer("max_weight", max_weight, 0, 10**6)
        )
        limit = min(limit, code.n)
        self._require_room(limit + 1, f"The weights up to {limit}", "a lower max_weight")
        given = np.zeros(len(code.generators), np.int64) if syndrome is None else syndrome
        if (row := self._exponents("A syndrome", given, len(code.generators))).ndim != 1:
            raise ValueError(f"Give one syndrome, of shape ({len(code.generators)},).")
        if (offset := self._solver.preimage(row)) is None:
            return {}
        most = sum(math.comb(code.n, w) * (self._modulus**2 - 1) ** w for w in range(limit + 1))
        counts = np.zeros((1, limit + 1), np.int64 if most < 2**63 else object)
        counts[0, 0] = 1
        for section, own in zip(self._sections, offset.reshape(-1, 2), strict=True):
            _, sources, symbols = section.edges()
            adds = ((self._symbols + own) % self._modulus).sum(axis=1) > 0
            both = np.stack([counts, np.hstack([counts[:, :1] * 0, counts[:, :-1]])])
            edges = zip(adds[symbols].view(np.uint8), sources, strict=True)
            counts = np.asarray(sum(both[added, source] for added, source in edges))
        return {weight: int(count) for weight, count in enumerate(counts[0]) if count}

    def _require_room(self, per_state: int, what: str, mend: str) -> None:
        needed = per_state * max(section.states_after for section in self._sections)
        if needed > MAX_VALUES_AT_A_CUT:
            raise ValueError(
                f"{what} need about 2^{math.log2(needed):.0f} values at one cut, and the limit is "
                f"{MAX_VALUES_AT_A_CUT:,}. Pass {mend}."
            )

    def _exponents(self, what: str, values: ArrayLike, length: int) -> Rows:
        array = inputs.array_of(what.lower(), values)
        if array.ndim not in (1, 2) or array.shape[-1] != length:
            raise ValueError(
                f"{what} must have shape ({length},) or (shots, {length}), not {array.shape}."
            )
        if array.dtype.kind not in "biuf" or not np.all(array == np.round(array * 1)):
            raise ValueError(f"{what} must hold whole numbers.")
        return (array % self._modulus).astype(np.int64)

    def _costs(self, channel: ArrayLike) -> Floats:
        array, square = inputs.probabilities_of("channel", channel), (self._modulus,) * 2
        if array.ndim == 0:
            rate, array = array, np.full(square, array / (math.prod(square) - 1))
            array[0, 0] = 1 - rate
        if array.shape not in (square, (self._code.n, *square)):
            raise ValueError(
                f"The channel must be a depolarizing probability, or have shape {square} or "
                f"{(self._code.n, *square)}, not {array.shape}."
            )
        table = np.broadcast_to(array, (self._code.n, *square)).reshape(self._code.n, -1)
        if (abs(table.sum(axis=1) - 1) > _TOLERANCE).any():
            raise ValueError("The channel's probabilities must sum to 1 on each qudit.")
        with np.errstate(divide="ignore"):
            return -np.log(table)

    def _relabelled(self, values: Floats, offsets: Rows) -> Floats:
        """Gives each symbol the value that `values[qudit, :, shot]` has for it plus the offset."""
        own = offsets.reshape(len(offsets), self._code.n, 2).transpose(1, 0, 2)
        x, z = np.moveaxis((self._symbols[:, None] + own[:, None]) % self._modulus, -1, 0)
        return np.take_along_axis(values, x * self._modulus + z, axis=1)

    def _over_shots(
        self,
        run: Callable[[Floats, Rows], NDArray[Any]],
        syndromes: ArrayLike,
        channel: ArrayLike,
        *,
        per_state: int = 1,
    ) -> NDArray[Any]:
        """One trellis serves every syndrome: a shot only relabels the edges."""
        given = self._exponents("Syndromes", syndromes, len(self._code.generators))
        if not len(batch := np.atleast_2d(given)):
            raise ValueError("There are no syndromes. Give at least one.")
        costs = self._costs(channel)[..., None]
        each = per_state * sum(section.num_edges + len(self._symbols) for section in self._sections)
        parts = []
        for start in range(0, len(batch), size := max(1, _VALUES_IN_A_GROUP // each)):
            found = [self._solver.preimage(row) for row in batch[start : start + size]]
            offsets = np.array([[0] * 2 * self._code.n if row is None else row for row in found])
            values = self._relabelled(costs, offsets)
            values[..., [row is None for row in found]] = np.inf
            parts.append(run(values, offsets))
        return np.concatenate(parts) if given.ndim == 2 else parts[0][0]


def _require_possible(logs: Floats) -> None:
    if not np.isfinite(logs).all():
        raise ValueError(
            "A syndrome has probability 0: it breaks a dependency among the generators, or needs "
            "an error that the channel rules out. log_probability gives -inf for such shots."
        )
