"""A block's distance: from its trellis if that is narrow, and else from its light errors."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Collection, Sequence

from qcc_ft.algebra.fault_search import OutOfWork
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.algebra.span import SpanBasis
from qcc_ft.trellis.bounds import DistanceBounds, Limits
from qcc_ft.trellis.light_errors import LightErrors
from qcc_ft.trellis.lightest import lightest_outside
from qcc_ft.trellis.oriented import forbidding, normalizer_basis, state_profile
from qcc_ft.trellis.sections import TrellisTooWide

# The steps for each weight in a first try, before a trellis that is wide enough to be slow.
GLANCE = 3e7
_QUICK_STATE_BITS = 14


def first_weight_with(
    logicals_of_weight: Callable[[int], Collection[Pauli]], max_weight: int | None
) -> tuple[int, Collection[Pauli]]:
    """Returns the first weight that is not proved empty, and its operators if it was finished."""
    weight = 1
    with contextlib.suppress(OutOfWork):
        while max_weight is None or weight <= max_weight:
            if found := logicals_of_weight(weight):
                return weight, found
            weight += 1
    return weight, ()


def in_order(pauli: Pauli) -> tuple[int, ...]:
    return pauli.weight, pauli.start, pauli.stop, pauli.z, pauli.x


class BlockDistance:
    """The searches for the lightest errors that pass `checks` and are not products of `harmless`.

    Args:
        checks: The checks.
        harmless: The checks, and any other operators that do no harm.
        length: The number of qubits.
        noiseless: Qubits that suffer no errors.
        period: A rotation by this many qubits is tested for being a symmetry, which saves work.
    """

    def __init__(
        self,
        checks: Sequence[Pauli],
        harmless: Sequence[Pauli],
        length: int,
        *,
        noiseless: Collection[int] = (),
        period: int | None = None,
    ) -> None:
        self._checks, self._harmless, self._length = checks, harmless, length
        self._noiseless, self._period = noiseless, period or length
        self._found: dict[Limits, DistanceBounds | None] = {}

    def bounds(self, limits: Limits) -> DistanceBounds | None:
        """Returns the best that is known within these limits, or None if no error does harm."""
        for found in filter(Limits().settle, self._found.values()):
            return found
        if limits not in self._found:
            self._found[limits] = self._search(limits)
        return self._found[limits]

    def _search(self, limits: Limits) -> DistanceBounds | None:
        profile = state_profile(self._checks, self._length, noiseless=self._noiseless)
        if max(profile) > _QUICK_STATE_BITS:
            is_sure = not self._noiseless and len(self._group) < self._length
            if not is_sure and not self._basis:
                return None
            if limits.settle(found := self._by_light_errors(limits._replace(work=GLANCE))):
                return found
        with contextlib.suppress(TrellisTooWide):
            checks = [*forbidding(noiseless=self._noiseless), *self._checks]
            exact = lightest_outside(checks, self._harmless, self._length)
            if exact is None:
                return None
            return DistanceBounds(exact.weight, exact.witness, exact.multiplicity)
        if limits.settle(found := self._by_light_errors(limits)):
            return found
        witnesses = filter(None, [self._errors.sampled(self._is_harmless), *self._basis])
        return DistanceBounds(found.lower_bound, min(witnesses, key=in_order))

    def _by_light_errors(self, limits: Limits) -> DistanceBounds:
        """The exact answer, or else a lower bound with no witness. Some error must do harm."""

        def logicals_of_weight(weight: int) -> list[Pauli]:
            passing = self._errors.of_weight(weight, limits.work)
            return list(itertools.filterfalse(self._is_harmless, passing))

        weight, found = first_weight_with(logicals_of_weight, limits.max_weight)
        if not found:
            return DistanceBounds(weight)
        pure = set(found)
        every = [e for e in self._errors.with_mixed(pure) if e in pure or not self._is_harmless(e)]
        return DistanceBounds(weight, min(found, key=in_order), self._count(every))

    @functools.cached_property
    def _basis(self) -> list[Pauli]:
        """Harmful errors from a basis of those that pass. There are none only if none exist."""
        passing = normalizer_basis(self._checks, self._length, noiseless=self._noiseless)
        return list(itertools.filterfalse(self._is_harmless, passing))

    @functools.cached_property
    def _group(self) -> SpanBasis:
        return SpanBasis(self._harmless)

    @functools.cached_property
    def _listed(self) -> set[Pauli]:
        return set(self._harmless)

    def _is_harmless(self, error: Pauli) -> bool:
        return error in self._listed or error in self._group

    @functools.cached_property
    def _errors(self) -> LightErrors:
        return LightErrors(
            [list(check.terms()) for check in self._checks],
            (qubit for qubit in range(self._length) if qubit not in self._noiseless),
            css=not any(row.x and row.z for row in self._harmless),
            seeds=self._seeds,
        )

    def _rotated(self, pauli: Pauli, qubits: int) -> Pauli:
        return Pauli.from_terms(((q + qubits) % self._length, p) for q, p in pauli.terms())

    @functools.cached_property
    def _seeds(self) -> list[int] | None:
        """One check from each set that rotations exchange, or None if they are no symmetry."""
        if self._period >= self._length or self._length % self._period:
            return None
        if self._noiseless or set(self._checks) != self._listed:
            return None
        seeds, left = [], set(self._checks)
        for number, check in enumerate(self._checks):
            seeds += [number] * (check in left)
            while check in left:
                left.remove(check)
                check = self._rotated(check, self._period)
            if check not in self._listed:
                return None
        return seeds

    def _count(self, errors: Sequence[Pauli]) -> int:
        """The number of `errors`, with their rotations if only some of those were sought."""
        if self._seeds is None:
            return len(errors)
        sizes = {}
        for error in errors:
            frames = {qubit // self._period for qubit, _ in error.terms()}
            images = frozenset(self._rotated(error, -frame * self._period) for frame in frames)
            sizes[images] = self._length // self._period * len(images) // len(frames)
        return sum(sizes.values())
