"""Programs written against release 0.1.0 keep working. Additions are free.

The files beside this one were written by that release, and are never written again.
"""

import json

import pytest
from released import released_surface as surface

import qcc_ft

RELEASED = json.loads((surface.HERE / "surface.json").read_text())
_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


def breaks(released, present):
    """Lists the ways in which a call that fitted `released` might not fit `present`."""
    found = []
    by_name = {name: (place, kind, default) for place, (name, kind, default) in enumerate(present)}
    for place, (name, kind, default) in enumerate(released):
        if name not in by_name:
            found.append(f"{name} is gone")
            continue
        new_place, new_kind, new_default = by_name.pop(name)
        widened = new_kind == "POSITIONAL_OR_KEYWORD" and not kind.startswith("VAR")
        if (new_kind != kind and not widened) or (kind in _POSITIONAL and new_place != place):
            found.append(f"{name} has moved")
        if default not in (surface.REQUIRED, new_default):
            found.append(f"{name} was {default} by default, and is {new_default}")
    for name, (_, kind, default) in by_name.items():
        if default == surface.REQUIRED and not kind.startswith("VAR"):
            found.append(f"{name} is new and required")
    return found


@pytest.mark.parametrize(
    ("changed", "is_break"),
    [
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a=0, b=1, c=2, *, d=3: 0, False),
        (lambda a, b=1: 0, True),
        (lambda a, b=2, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, d=0, b=1, *, c=2: 0, True),
        (lambda a, b=1, *, c=2, d: 0, True),
    ],
)
def test_additions_are_told_from_breaks(changed, is_break):
    released = surface.parameters_of(lambda a, b=1, *, c=2: 0)
    assert bool(breaks(released, surface.parameters_of(changed))) == is_break


@pytest.mark.parametrize("name", RELEASED["callables"])
def test_names_and_arguments(name):
    assert name in qcc_ft.__all__
    present = getattr(qcc_ft, name)
    if (released := RELEASED["callables"][name]) is not None:
        assert not breaks(released, surface.parameters_of(present))


@pytest.fixture(scope="module")
def specimens():
    return surface.specimens()


@pytest.mark.parametrize("owner", RELEASED["members"])
def test_methods_and_attributes(owner, specimens):
    present = surface.members_of(specimens[owner])
    for name, released in RELEASED["members"][owner].items():
        assert name in present
        assert (present[name] is None) == (released is None), name
        assert not breaks(released or [], present[name] or []), name


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_commands_and_flags(command):
    present = surface.flags_of(command)
    for spelling, released in RELEASED["commands"][command].items():
        flag = present.pop(spelling)
        assert released["required"] or flag["default"] == released["default"], spelling
        assert released["required"] or not flag["required"], spelling
        wider = {None: ["?", "+", "*"], "?": ["*"], "+": ["*"]}.get(released["nargs"], [])
        assert flag["nargs"] in [released["nargs"], *wider], spelling
        assert not flag["choices"] or {*flag["choices"]} >= {*released["choices"]}, spelling
    assert not [spelling for spelling, flag in present.items() if flag["required"]]


@pytest.mark.parametrize("function", ["sinter_decoders", "baseline_samplers"])
def test_decoder_names(function):
    assert set(getattr(qcc_ft, function)()) >= set(RELEASED[function])
