"""A pruned trellis decoder for qudit error models, in NumPy, on many shots at once.

The trellis has a section for each mechanism. A state holds what is left unexplained of each open
detector, and the observables so far. Its score is its paths' weight, plus a price for each open
detector that is not 0, which stands for the cost to come. Only the best states are kept.
"""

import copy
import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qcc_ft.qudits.algebra.span import Rows
from qcc_ft.qudits.simulation.error_model import Digits, ErrorModel, Mechanism

MAX_EFFECTS = 4096

Scores = NDArray[np.float32]

_FORBIDDEN = 1e4
_BRANCHES_AT_ONCE = 1 << 21
_BYTES_AT_ONCE = 1 << 24
_RETRIES = 3
_LEAST_TYPICAL_WEIGHT = 4.0
# A detector's price is the least weight of a fault on it, over this power of the fault's size. At 1
# the prices would never overestimate, but would prune less for the same failures.
_PRICE_POWER = 0.7
_TIE = 0.2
# The last bits of a state's key tell its class, and the rest its shot and its open detectors.
_CLASS_BITS = np.uint64(24)


class Beam(NamedTuple):
    """How much is kept at each cut.

    Attributes:
        margin: How far behind its shot's leader a state may be, in weights of a typical fault.
        cap: The most states of one shot.
        twin_margin: How far, in nats, it may be behind one that differs only in its observables.
    """

    margin: float
    cap: int
    twin_margin: float = 3.0

    def widened(self) -> "Beam":
        return Beam(self.margin + 0.75, 4 * self.cap, self.twin_margin + 1)


@dataclasses.dataclass(frozen=True)
class _Section:
    """A mechanism's detectors, with their slots in a state and their prices before and after it."""

    mechanism: Mechanism
    slots: Rows
    opening: NDArray[np.bool_]
    before: Scores
    after: Scores


class _States(NamedTuple):
    """In order of their shots."""

    shots: Rows
    digits: Digits
    scores: Scores

    def take(self, chosen: Rows | slice) -> "_States":
        return _States(self.shots[chosen], self.digits[chosen], self.scores[chosen])


def _firsts(keys: np.ndarray) -> tuple[Rows, Rows]:
    """Where each run of equal keys starts, and the number of each key's run."""
    is_first = np.ones(len(keys), np.bool_)
    is_first[1:] = keys[1:] != keys[:-1]
    return np.flatnonzero(is_first), np.cumsum(is_first) - 1


def _behind(scores: Scores, keys: np.ndarray) -> Scores:
    starts, runs = _firsts(keys)
    return scores - np.minimum.reduceat(scores, starts)[runs]


def _ordered(model: ErrorModel) -> list[Mechanism]:
    """Goes round by round or along the block, whichever leaves fewer detectors open."""
    count, choices = model.num_detectors, []
    seen = [one.columns[one.columns < count] for one in model.mechanisms]
    for places in (model.places, [place[::-1] for place in model.places]):
        ranks = np.argsort(sorted(range(count), key=lambda detector: places[detector]))
        # A mechanism on few detectors comes after the wider ones, whose leavings it can explain.
        keys = [(ranks[own].min(initial=count), -len(own)) for own in seen]
        order = sorted(range(len(seen)), key=keys.__getitem__)
        first, last = np.full(count, -1), np.full(count, -1)
        for position, index in enumerate(order):
            first[seen[index]] = np.where(first[seen[index]] < 0, position, first[seen[index]])
            last[seen[index]] = position
        choices.append((int((last - first).sum()), order))
    return [model.mechanisms[index] for index in min(choices)[1]]


class QuditDecoder:
    """Predicts the likeliest observables, or with `sum_paths` off those of the likeliest faults."""

    def __init__(self, model: ErrorModel, beam: Beam, *, sum_paths: bool = True) -> None:
        self._model, self._beam, self._sum_paths = model, beam, sum_paths
        count, mechanisms = model.num_detectors, _ordered(model)
        faults = sum(one.probability for one in mechanisms) or 1
        mean_weight = sum(one.probability * one.weight for one in mechanisms) / faults
        self._typical_weight = max(mean_weight, _LEAST_TYPICAL_WEIGHT)
        seen = [one.columns[one.columns < count] for one in mechanisms]
        prices, afters = np.full(count, _FORBIDDEN, np.float32), []
        for mechanism, own in zip(mechanisms[::-1], seen[::-1], strict=True):
            afters.append(prices[own])
            price = mechanism.weight / max(len(own), 1) ** _PRICE_POWER
            prices[own] = np.minimum(prices[own], _rounded(price))
        slot_of, free, width = np.full(count, -1), list[int](), 0
        self._sections = []
        for mechanism, own, after in zip(mechanisms, seen, afters[::-1], strict=True):
            opening = slot_of[own] < 0
            for detector in own[opening]:
                slot_of[detector], width = (free.pop(), width) if free else (width, width + 1)
            self._sections.append(_Section(mechanism, slot_of[own], opening, prices[own], after))
            prices[own] = after
            free += slot_of[own[after == _FORBIDDEN]].tolist()
        self._untouched = slot_of < 0
        self._open_words = -(-width // 8)
        self._words = self._open_words + -(-model.num_observables // 8)
        odd = np.random.default_rng(0).integers(2**63, size=self._words + 1, dtype=np.uint64)
        self._mixers = odd * np.uint64(2) + np.uint64(1)

    def widened(self) -> "QuditDecoder":
        wider = copy.copy(self)
        wider._beam = self._beam.widened()
        return wider

    def decode(self, shots: Digits) -> tuple[Digits, NDArray[np.bool_]]:
        """Returns each shot's observables, and whether no explanation of it was found."""
        predictions = np.zeros((len(shots), self._model.num_observables), np.uint8)
        is_unexplained = np.ones(len(shots), np.bool_)
        for classes in self._classes(shots):
            best = classes.take(_firsts(classes.shots)[0])
            predictions[best.shots], is_unexplained[best.shots] = best.digits, False
        return predictions, is_unexplained

    def overrules(self, shots: Digits, truths: Digits, guesses: Digits) -> NDArray[np.bool_]:
        """Whether it predicts the truth, and finds that clearly likelier than the guess."""
        is_right, is_tie = np.zeros((2, len(shots)), np.bool_)
        for classes in self._classes(shots):
            best = classes.take(_firsts(classes.shots)[0])
            is_right[best.shots] = (best.digits == truths[best.shots]).all(axis=1)
            is_guess = (classes.digits == guesses[classes.shots]).all(axis=1)
            is_tie[classes.shots[is_guess & (_behind(classes.scores, classes.shots) <= _TIE)]] = (
                True
            )
        return is_right & ~is_tie

    def _classes(self, shots: Digits) -> Iterator[_States]:
        """Yields the observables that survive, for some shots at a time, each shot's best first."""
        is_left, beam = shots[:, self._untouched].sum(axis=1) == 0, self._beam
        for _ in range(1 + _RETRIES):
            left = np.flatnonzero(is_left)
            digits = np.zeros((len(left), 8 * self._words), np.uint8)
            waiting = [(0, _States(left, digits, np.zeros(len(left), np.float32)))] * bool(
                len(left)
            )
            while waiting:
                states = self._sweep(*waiting.pop(), shots, beam, waiting)
                states = states.take(np.lexsort((states.scores, states.shots)))
                is_left[states.shots] = False
                observables = states.digits[:, 8 * self._open_words :]
                if len(observables):
                    yield states._replace(digits=observables[:, : self._model.num_observables])
            beam = beam.widened()

    def _sweep(
        self,
        start: int,
        states: _States,
        shots: Digits,
        beam: Beam,
        waiting: list[tuple[int, _States]],
    ) -> _States:
        """Runs to the end, leaving some shots `waiting` whenever the states grow too many."""
        for at in range(start, len(self._sections)):
            section = self._sections[at]
            most = min(
                _BRANCHES_AT_ONCE // section.mechanism.effects.size,
                _BYTES_AT_ONCE // (8 * self._words),
            )
            while len(states.shots) > most and states.shots[0] != states.shots[-1]:
                starts = _firsts(states.shots)[0]
                waiting.append((at, states.take(slice(starts[len(starts) // 2], None))))
                states = states.take(slice(starts[len(starts) // 2]))
            states = self._branched(states, section, shots, beam)
            if not len(states.shots):
                break
            states = self._merged(states, beam)
        return states

    def _branched(self, states: _States, section: _Section, shots: Digits, beam: Beam) -> _States:
        modulus, count = self._model.dimension, self._model.num_detectors
        mechanism, degree = section.mechanism, len(section.slots)
        effects = mechanism.effects.members()
        left = states.digits[:, section.slots]
        left[:, section.opening] = shots[:, mechanism.columns[:degree][section.opening]][
            states.shots
        ]

        # steps[detector, digit, effect] is what that digit adds to the score of that effect.
        levels = np.arange(modulus, dtype=np.uint8)
        steps = (effects.T[:degree, None] != levels[:, None]) * section.after[:, None, None]
        steps[:, 1:] -= section.before[:, None, None]
        picks = np.eye(modulus, dtype=np.float32)[left].reshape(len(left), -1)
        scores = picks @ steps.reshape(degree * modulus, len(effects))
        scores += states.scores[:, None]
        scores[:, 1:] += _rounded(mechanism.weight)

        starts, runs = _firsts(states.shots)
        leaders = np.minimum.reduceat(scores.ravel(), starts * len(effects))
        bounds = np.where(
            leaders < _FORBIDDEN / 2, leaders + beam.margin * self._typical_weight, -np.inf
        )
        kept = np.flatnonzero(scores <= bounds.astype(np.float32)[runs, None])
        parents, chosen = np.divmod(kept, len(effects))
        scores = scores.ravel()[kept] - leaders[runs[parents]]
        room = _within_cap(scores, states.shots[parents], 2 * beam.cap)
        parents, chosen, scores = parents[room], chosen[room], scores[room]

        observed = mechanism.columns[degree:] - count + 8 * self._open_words
        changes = np.zeros((len(effects), 8 * self._words), np.uint8)
        changes[:, section.slots] = (modulus - effects[:, :degree]) % modulus
        changes[:, observed] = effects[:, degree:]
        states.digits[:, section.slots] = left
        digits = states.digits.take(parents, axis=0) + changes.take(chosen, axis=0)
        # Below N, the subtraction wraps round to a larger byte.
        return _States(
            states.shots[parents], np.minimum(digits, digits - np.uint8(modulus)), scores
        )

    def _merged(self, states: _States, beam: Beam) -> _States:
        """Adds up equal states, which it knows by a hash, and prunes them."""
        words = states.digits.view(np.uint64) * self._mixers[:-1]
        words ^= words >> np.uint64(32)
        opened = words[:, : self._open_words] @ self._mixers[: self._open_words]
        opened += states.shots.view(np.uint64) * self._mixers[-1]
        classes = words[:, self._open_words :] @ self._mixers[self._open_words : -1]
        keys = opened >> _CLASS_BITS << _CLASS_BITS | classes >> (np.uint64(64) - _CLASS_BITS)
        order = np.argsort(keys)
        keys, scores = keys[order], states.scores[order]
        starts, runs = _firsts(keys)
        best = np.minimum.reduceat(scores, starts)
        if self._sum_paths:
            best -= np.log(np.bincount(runs, np.exp(best[runs] - scores))).astype(np.float32)
        is_kept = _behind(best, keys[starts] >> _CLASS_BITS) <= beam.twin_margin
        kept = np.minimum.reduceat(order, starts)[is_kept]
        states.scores[kept] = best[is_kept]
        kept.sort()
        return states.take(kept[_within_cap(states.scores[kept], states.shots[kept], beam.cap)])


def _rounded(weight: float) -> np.float32:
    """Sums of these are exact in any order, so an answer does not depend on the other shots."""
    return np.float32(round(weight * 256) / 256)


def _within_cap(scores: Scores, shots: Rows, cap: int) -> Rows | slice:
    """Where the best `cap` states of each shot are, in their order."""
    if len(shots) <= cap or not (shots[cap:] == shots[:-cap]).any():
        return slice(None)
    starts, runs = _firsts(shots)
    is_crowded = (np.diff(starts, append=len(shots)) > cap)[runs]
    crowd = np.flatnonzero(is_crowded)
    ranked = crowd[
        np.argsort(runs[crowd] * _FORBIDDEN + scores[crowd].astype(np.float64), kind="stable")
    ]
    is_crowded[ranked[crowd - starts[runs[crowd]] < cap]] = False
    return np.flatnonzero(~is_crowded)


def require_decodable(model: ErrorModel) -> None:
    if (most := max((one.effects.size for one in model.mechanisms), default=0)) > MAX_EFFECTS:
        raise ValueError(
            f"A noise channel here has {most:,} effects, and the decoder's limit is "
            f"{MAX_EFFECTS:,}. Noisy gates have N^4, so use a dimension up to 8, or model B."
        )
