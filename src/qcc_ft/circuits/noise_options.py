"""The options that choose an experiment's noise and machine, and the model that they make."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from qcc_ft.algebra.bias import read_bias
from qcc_ft.circuits.noise import ERASURE_SCOPES, MAX_DURATION, NOISE_NAMES, RATE_NAMES, NoiseModel
from qcc_ft.io import validation
from qcc_ft.io.options import Multiple, Option, choice, multiple_of, whole

# Gates are chosen for a named model at this p, so that they stay the same along a curve.
TYPICAL_P = 1e-3

_WITHOUT_GATES = ("every_tick", "measurement")


def _noise(_name: str, value: Any) -> str | NoiseModel:
    if isinstance(value, NoiseModel):
        return value
    return validation.one_of("noise model", value, NOISE_NAMES)


def _pairs(text: str) -> dict[str, float | Multiple]:
    pairs: dict[str, float | Multiple] = {}
    for pair in re.findall(r"[^\s,]+", re.sub(r"\s*([=*])\s*", r"\1", text)):
        name, _, rate = pair.partition("=")
        name = validation.one_of("rate", name, RATE_NAMES)
        try:
            pairs[name] = multiple_of("p", rate) or float(rate)
        except ValueError:
            raise ValueError(f"rates takes {name}=NUMBER or {name}=2p, not {pair!r}.") from None
    return pairs


def _rates(name: str, value: Any) -> dict[str, float | Multiple]:
    """Reads {"idle": 0, "reset": "2p"}, or the text "idle=0, reset=2p"."""
    value = _pairs(value) if isinstance(value, str) else value
    if not isinstance(value, Mapping):
        raise ValueError(f"{name} must map names such as idle to their rates, not {value!r}.")
    given = {validation.one_of("rate", key, RATE_NAMES): rate for key, rate in value.items()}
    if len(given) < len(value) or None in given.values():
        raise ValueError(f"{name} must give each name one rate, not {value!r}.")
    return {
        key: Option(key, float, "", validation.probability, follows="p").read(given[key])
        for key in RATE_NAMES
        if key in given
    }


def _bias(name: str, value: Any) -> str:
    """Gives one spelling to each ratio, as text that a study can record."""
    return ":".join(f"{weight + 0.0:.15g}" for weight in read_bias(name, value))


Q = Option(
    "q",
    float,
    "the rate for measurements, or a multiple of p such as 10p (default: p)",
    validation.probability,
    follows="p",
)
P = Option(
    "p",
    float,
    "the rate of faults; 0 gives the noiseless circuit",
    validation.probability,
    required=True,
)
NOISE_OPTIONS = (
    Option("noise", str, f"the noise model: {', '.join(NOISE_NAMES)}", _noise),
    Option(
        "gate_set",
        str,
        "the machine's gates, in place of the model's: controlled (CX, CY and CZ), cnot or cz",
        choice("gate set", ("controlled", "cnot", "cz")),
    ),
    Option("reset_ticks", int, "the ticks that a reset lasts (default: 1)", whole(1, MAX_DURATION)),
    Option(
        "measurement_ticks",
        int,
        "the ticks that a measurement lasts (default: 1)",
        whole(1, MAX_DURATION),
    ),
    # At the top of a study file, the name "bias" is for the channel experiments alone.
    Option(
        "noise_bias",
        str,
        "the relative rates of X, Y and Z errors in gates and idling (default: 1:1:1)",
        _bias,
    ),
    Option(
        "erasure",
        float,
        "the share of depolarizing noise that is heralded erasure, from 0 to 1 (default: 0)",
        validation.probability,
    ),
    Option(
        "erasure_on",
        str,
        "all for erasure in gates and idling, or gates for those alone (default: all)",
        choice("erasure_on", ERASURE_SCOPES),
    ),
    Option(
        "rates",
        dict,
        f"replace some of the model's rates, as in idle=0 reset=2p: {', '.join(RATE_NAMES)}",
        _rates,
    ),
    Q,
    P,
)


class Noise(NamedTuple):
    """An experiment's noise.

    Attributes:
        model: The noise to add.
        typical: The noise to choose gates for. It does not depend on p or q.
    """

    model: NoiseModel
    typical: NoiseModel


def rate_at(name: str, rate: Any, p: float | None) -> Any:
    """Works out a rate that is a multiple of p. Any other is returned as it is."""
    if not isinstance(rate, Multiple):
        return rate
    if p is None:
        raise ValueError(f"{name} is a multiple of p, and there is no p. Give it as a number.")
    return validation.probability(f"{name} = {rate.factor:g}p", rate.factor * p)


def read_noise(
    noise: str | NoiseModel,
    *,
    p: float | None,
    q: Any,
    rates: Mapping[str, Any] | None,
    basis: str | None,
    **machine: Any,
) -> Noise:
    """Puts the noise options together. `machine` holds fields of `NoiseModel`, or None."""
    if isinstance(noise, str):
        if p is None:
            raise ValueError("Give the rate of faults p. With p=0 the circuit is noiseless.")
        model = NoiseModel.named(noise, p=p, q=rate_at("q", q, p))
        typical = NoiseModel.named(noise, p=TYPICAL_P)
    elif p is not None or q is not None:
        raise ValueError("A NoiseModel holds its own rates, so leave out p and q.")
    else:
        model = typical = noise
    machine = {name: value for name, value in machine.items() if value is not None}
    rates = rates or {}
    if model.gate_set == "mpp" and "gate_set" in machine:
        raise ValueError(
            "Models A and B measure each check whole, with no gates. Leave out the gate set, or "
            "use the noise model C, uniform or si1000."
        )
    actual = {name: rate_at(name, rate, p) for name, rate in rates.items()}
    model = dataclasses.replace(model, **machine, **actual)
    if model.gate_set == "mpp":
        _refuse_without_gates(model, basis)
    # A large multiple can be a probability at a small p, and none at the typical one.
    multiples: dict[str, Any] = {
        name: min(rate.factor * TYPICAL_P, 0.75)
        for name, rate in rates.items()
        if isinstance(rate, Multiple)
    }
    typical = dataclasses.replace(typical, **machine, **(actual | multiples))
    has_gate_noise = typical.one_qubit_gate or typical.two_qubit_gate
    if model.erasure and model.erasure_on == "gates" and not has_gate_noise:
        raise ValueError(
            "This model puts no noise after gates, so there would be no erasures. Leave out "
            "erasure_on, or use the noise model uniform or si1000."
        )
    return Noise(model, typical)


def _refuse_without_gates(model: NoiseModel, basis: str | None) -> None:
    unused = [name for name in RATE_NAMES if getattr(model, name) and name not in _WITHOUT_GATES]
    unused += [name for name in ("reset_ticks", "measurement_ticks") if getattr(model, name) > 1]
    if unused:
        raise ValueError(
            "Models A and B (the gate set 'mpp') have no gates, resets or idle ticks, so "
            f"{unused[0]} would have no effect. Set {' and '.join(_WITHOUT_GATES)}."
        )
    if basis:
        raise ValueError(
            "Models A and B have no noisy preparation or readout. Leave out the basis, or use "
            "the noise model C, uniform or si1000."
        )
