"""Short names for curves, from the settings in which they differ."""

import collections
import json
from collections.abc import Collection, Sequence

from qcc_ft.studies.analysis.metadata import SIZE_KEYS, SWITCHES, Settings, keys_of, known_key
from qcc_ft.studies.records.folder import SUPERSEDED
from qcc_ft.studies.records.footprint_keys import FOOTPRINT_KEYS

_FIRST = (
    "label",
    "code",
    "circuit",
    "dimension",
    "d",
    "k",
    "protocol",
    "flags",
    "noise",
    "q",
    "decoder",
)
_LAST = (
    *SIZE_KEYS,
    *("q_over_p", "rounds_over_d", "decoder_version", "decoder_options", "repeat"),
    *FOOTPRINT_KEYS,
)
# A figure's heading leaves these settings out, since a reader will assume them.
_GO_WITHOUT_SAYING = ("terminated", "repeated", "gate_order = searched", "q = p", "dimension = 2")
_MAX_HEADING_TERMS = 12
_SPEAK_FOR_THEMSELVES = ("label", "code", "circuit", "protocol", "decoder", "termination")


def term(key: str, settings: Settings) -> str:
    """How one setting reads in a legend; empty if the curve does not have it."""
    for follower, leader in (("q", "p"), ("rounds", "d")):
        factor = settings.get(f"{follower}_over_{leader}")
        if (
            key == follower
            and not (key == "rounds" and "r" in settings)
            and key not in settings
            and isinstance(factor, int | float)
        ):
            return f"{key} = {'' if factor == 1 else f'{factor:g}'}{leader}"
    if key == "method":
        return str(settings.get(key, "direct"))
    if key in SWITCHES:
        return f"{key} = {json.dumps(settings.get(key, False))}"
    if key == "dimension" and "termination" in settings:  # Qubit memories do not record it.
        return f"{key} = {settings.get(key, 2)}"
    if key not in settings:
        return ""
    value = settings[key]
    if key == SUPERSEDED:
        return SUPERSEDED if value == 1 else f"{SUPERSEDED} {value}"
    if key == "flags" and value in (0, 1):
        return "with flags" if value else "no flags"
    if key in _SPEAK_FOR_THEMSELVES or key == "decoder_version":
        return str(value)
    return f"{key} = {value if isinstance(value, str) else json.dumps(value, default=str)}"


def _version_keys(all_settings: Sequence[Settings]) -> list[str]:
    """Counts of different versions must say so, even where other keys tell their curves apart."""
    decoders = {term("decoder", s) for s in all_settings}
    versions = {(term("decoder", s), term("decoder_version", s)) for s in all_settings}
    is_mixed = len({term(SUPERSEDED, s) for s in all_settings}) > 1
    return ["decoder_version"] * (len(versions) > len(decoders)) + [SUPERSEDED] * is_mixed


def telling_keys(all_settings: Sequence[Settings], given: Collection[str] = ()) -> list[str]:
    """A few keys that, with those `given`, tell all the curves apart."""
    if len(all_settings) < 2:
        return []
    present = {key for settings in all_settings for key in settings}
    order = [*_FIRST, *sorted(present - {*_FIRST, *_LAST}), *_LAST]

    terms = {key: [term(key, s) for s in all_settings] for key in {*order, *given, SUPERSEDED}}

    def distinct(keys: Collection[str]) -> int:
        return len(set(zip(*(terms[key] for key in (*given, *keys)), strict=True))) or 1

    versions = [key for key in _version_keys(all_settings) if key not in given]
    chosen: list[str] = []
    for key in order:
        # A result means little without its decoder, even where the protocol implies it.
        known = [] if key == "decoder" else chosen if key in _FIRST else chosen + versions
        if distinct([*known, key]) > distinct(known):
            chosen.append(key)
    return chosen + versions


def panel_keys(all_settings: Sequence[Settings], panels: str | None) -> list[str]:
    """The key that splits a figure into panels, as the metadata spell it, if there is one."""
    return [known_key(panels, keys_of(all_settings))] if panels else []


def label(keys: Sequence[str], settings: Settings) -> str:
    return ", ".join(filter(None, (term(key, settings) for key in keys)))


def labels(all_settings: Sequence[Settings], given: Collection[str] = ()) -> list[str]:
    """One label for each curve. A `label` in the metadata stands alone wherever that is clear."""
    keys = telling_keys(all_settings, given)
    groups = [(term("label", s), label(list(given), s)) for s in all_settings]
    versions = [key for key in _version_keys(all_settings) if key not in given]
    namesakes = collections.defaultdict(list)
    for settings, group in zip(all_settings, groups, strict=True):
        namesakes[group].append(settings)
    own = {
        group: list(dict.fromkeys(["label", *telling_keys(alike, given), *versions]))
        for group, alike in namesakes.items()
        if group[0]
    }
    return [
        label(own.get(group, keys), settings) or term("decoder", settings)
        for settings, group in zip(all_settings, groups, strict=True)
    ]


def heading(all_settings: Sequence[Settings]) -> str:
    """What the curves have in common, such as the code and the noise."""
    first = all_settings[0]
    keys = [*_FIRST[1:], *sorted(first.keys() - {*_FIRST, *_LAST, "experiment"})]
    shared = (key for key in keys if all(term(key, s) == term(key, first) for s in all_settings))
    terms = [term(key, first) for key in shared]
    told = [text for text in terms if 0 < len(text) < 60 and text not in _GO_WITHOUT_SAYING]
    return ", ".join(told[:_MAX_HEADING_TERMS])
