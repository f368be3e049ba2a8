"""The free distance: from the trellis if that is narrow, and else from the light errors."""

import contextlib
import functools
from collections.abc import Collection, Sequence
from typing import NamedTuple

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.codes import stream_trellis
from qcc_ft.codes.generators import is_css
from qcc_ft.codes.shifts import ShiftGroup, in_first_frame, shifts_touching, span
from qcc_ft.trellis import TrellisTooWide
from qcc_ft.trellis.bounds import DistanceBounds, Limits
from qcc_ft.trellis.light_errors import LightErrors, Term
from qcc_ft.trellis.sections import symbols_of
from qcc_ft.trellis.wide_distance import GLANCE, first_weight_with, in_order

# Up to this width the trellis is quick, whatever the weight of the checks.
_QUICK_STATE_BITS = 12


class Lightest(NamedTuple):
    """The bounds, or None if nothing is logical, and the lightest operators if all are known."""

    bounds: DistanceBounds | None
    operators: tuple[Pauli, ...] = ()


def _exactly(operators: Sequence[Pauli]) -> Lightest:
    first = operators[0]
    return Lightest(DistanceBounds(first.weight, first, len(operators)), tuple(operators))


def _as_on_the_trellis(pauli: Pauli) -> tuple[int, int, bytes]:
    return pauli.start, pauli.stop, stream_trellis.tie_break(symbols_of(pauli, pauli.stop))


class StreamDistance:
    """The searches for the lightest errors that pass a stream's checks and do harm.

    Args:
        generators: The checks as they were written, which are usually the lightest.
        group: What they generate.
        harmless: That group, with any other operators that do no harm.
        letters: The Paulis that an error may use.
        noiseless: The columns of a frame that suffer no errors.
    """

    def __init__(
        self,
        generators: Sequence[Pauli],
        group: ShiftGroup,
        harmless: ShiftGroup,
        *,
        letters: str = "XYZ",
        noiseless: Collection[int] = (),
    ) -> None:
        self._generators, self._group, self._harmless = generators, group, harmless
        self._letters, self._noiseless = letters, noiseless
        self._size = group.frame_size
        self._window: tuple[int, LightErrors] | None = None
        self._found: dict[Limits, Lightest] = {}

    def lightest(self, limits: Limits) -> Lightest:
        """Returns the best that is known within these limits, and remembers it."""
        for found in self._found.values():
            if Limits().settle(found.bounds):
                return found
        if limits not in self._found:
            self._found[limits] = self._search(limits)
        return self._found[limits]

    def _search(self, limits: Limits) -> Lightest:
        is_sure = self._letters == "XYZ" and not self._noiseless
        if not (is_sure and len(self._harmless.rows) < self._size) and not self._basis:
            return Lightest(None)
        if max(self._group.profile()) > _QUICK_STATE_BITS:
            found = self._by_light_errors(limits._replace(work=GLANCE))
            if limits.settle(found.bounds):
                return found
        with contextlib.suppress(TrellisTooWide):
            return _exactly(
                stream_trellis.lightest_logicals(
                    self._group, self._harmless, letters=self._letters, noiseless=self._noiseless
                )
            )
        found = self._by_light_errors(limits)
        if found.bounds is None or limits.settle(found.bounds):
            return found
        sampled = self._errors(found.bounds.lower_bound).sampled(self._harmless.__contains__)
        witness = min(filter(None, [sampled, *self._basis]), key=in_order)
        return Lightest(DistanceBounds(found.bounds.lower_bound, self._placed(witness)))

    def _by_light_errors(self, limits: Limits) -> Lightest:
        """The exact answer, or else a lower bound with no witness. Some error must do harm."""

        def logicals_of_weight(weight: int) -> list[Pauli]:
            return [e for e in self.passing(weight, limits.work) if e not in self._harmless]

        weight, found = first_weight_with(logicals_of_weight, limits.max_weight)
        if not found:
            return Lightest(DistanceBounds(weight))
        # The window has every check of an operator that starts in frame 0.
        every = (e for e in self._errors(weight).with_mixed(found) if e not in self._harmless)
        return _exactly(sorted(every, key=_as_on_the_trellis))

    def passing(self, weight: int, work: float) -> set[Pauli]:
        """As `LightErrors.of_weight`, with one shift of each error: that in frame 0."""
        return set(map(self._placed, self._errors(weight).of_weight(weight, work)))

    def _placed(self, error: Pauli) -> Pauli:
        return in_first_frame(error, self._size)

    @functools.cached_property
    def _basis(self) -> list[Pauli]:
        """Harmful errors from a basis of those that pass. There are none only if none exist."""
        only = self._letters if len(self._letters) == 1 else ""
        # An error of one letter, or none, is an error that commutes with that letter, or with all.
        restrictions = [
            Pauli.from_text(letter, column)
            for column in range(self._size)
            for letter in ("XZ" if column in self._noiseless else only)
        ]
        group = self._group.extended(restrictions) if restrictions else self._group
        return [row for row in group.normalizer.rows if row not in self._harmless]

    def _errors(self, weight: int) -> LightErrors:
        """A window that holds each error of this weight whose earliest check starts in frame 0."""
        if self._window and self._window[0] >= weight:
            return self._window[1]
        weight += 3
        size = self._size
        length = size + weight * max(map(span, self._generators), default=0)
        checks: list[list[Term]] = []
        seeds, barred = [], set()
        for row in self._generators:
            terms = list(row.terms())
            for frames in shifts_touching(row, size, 0, length):
                if frames < 0:
                    barred.add(len(checks))
                elif frames == 0:
                    seeds.append(len(checks))
                checks.append([(qubit + frames * size, letter) for qubit, letter in terms])
        errors = LightErrors(
            checks,
            (qubit for qubit in range(length) if qubit % size not in self._noiseless),
            letters=self._letters,
            css=is_css(self._generators) and is_css(self._harmless.rows),
            seeds=seeds,
            barred=barred,
        )
        self._window = weight, errors
        return errors
