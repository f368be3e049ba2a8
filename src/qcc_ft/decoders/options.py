"""A decoder's name and options, and the text that spells them."""

import numbers
from dataclasses import dataclass
from typing import Any

from qcc_ft.decoders.settings import DEFAULT_TUNING, WIDE_TUNING, Tuning
from qcc_ft.io import validation

VITERBI, COSET, WIDE, EXACT = "qcc-viterbi", "qcc-coset", "qcc-coset-wide", "qcc-coset-exact"
DECODERS = (VITERBI, COSET, WIDE, EXACT)
MAX_THREADS = 1024
MAX_MIN_GAP = 30.0
MAX_DELAY = 10**18
AUTO = "auto"


@dataclass(frozen=True)
class Options:
    decoder: str
    threads: int
    min_gap: float | None
    delay: int | str | None = None  # Detectors, or AUTO. None decodes whole shots.

    @property
    def tuning(self) -> Tuning:
        return WIDE_TUNING if self.decoder == WIDE else DEFAULT_TUNING

    @property
    def name(self) -> str:
        parts = [self.decoder]
        if self.min_gap is not None:
            parts.append(f"min_gap={self.min_gap!r}".removesuffix(".0"))
        if self.delay is not None:
            parts.append(f"delay={self.delay}")
        if self.threads != 1:
            parts.append(f"threads={self.threads}")
        return ":".join(parts)


def checked_options(decoder: object, threads: object, min_gap: Any, delay: Any = None) -> Options:
    if min_gap is not None:
        is_number = isinstance(min_gap, numbers.Real) and not isinstance(min_gap, bool)
        if not (is_number and 0 < min_gap <= MAX_MIN_GAP):
            raise ValueError(
                f"min_gap must be above 0 and at most {MAX_MIN_GAP:g} nats, not {min_gap!r}. "
                "Leave it out to keep every shot."
            )
    if delay is not None and not (isinstance(delay, str) and delay == AUTO):
        delay = validation.integer("delay", delay, 0, MAX_DELAY)
    options = Options(
        validation.one_of("decoder", decoder, DECODERS),
        validation.integer("threads", threads, 1, MAX_THREADS),
        None if min_gap is None else float(min_gap),
        delay,
    )
    if delay is not None and options.decoder == EXACT:
        raise ValueError(f"{EXACT} needs whole shots. Leave out the delay, or use {WIDE}.")
    if delay is not None and min_gap is not None:
        raise ValueError("min_gap needs whole shots. Leave out either it or the delay.")
    return options


def parse_name(name: str) -> Options:
    """Reads what `Options.name` writes, such as "qcc-coset:min_gap=2.5:threads=2"."""
    decoder, *settings = name.replace(",", ":").split(":")
    kinds = {"threads": int, "min_gap": float, "delay": int}
    values: dict[str, object] = {}
    for setting in settings:
        key, _, text = setting.partition("=")
        key = validation.one_of("decoder option", key, kinds)
        if key in values:
            raise ValueError(f"The decoder name {name!r} sets {key} twice. Remove one.")
        try:
            is_auto = (key, text.strip().lower()) == ("delay", AUTO)
            values[key] = AUTO if is_auto else kinds[key](text)
        except ValueError:
            raise ValueError(
                f"In the decoder name {name!r}, {key} needs a number, as in {key}=2."
            ) from None
    return checked_options(
        decoder, values.get("threads", 1), values.get("min_gap"), values.get("delay")
    )
