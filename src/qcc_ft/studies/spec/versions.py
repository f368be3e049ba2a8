"""What produced a count: package versions, and the options of a plug-in decoder."""

import copyreg
import functools
import hashlib
import importlib.metadata
import pickle
import sys
import types
from collections.abc import Mapping
from typing import Any

import numpy as np

import qcc_ft
from qcc_ft.decoders import version as trellis_version
from qcc_ft.decoders.options import Options

_MAX_DEPTH = 6
# sinter's adapters are thin, so the version that matters is that of the package behind each.
_BEHIND_SINTER = {
    "PyMatchingDecoder": "pymatching",
    "FusionBlossomDecoder": "fusion_blossom",
    "MwpfDecoder": "mwpf",
    "HyperUFDecoder": "mwpf",
}


@functools.cache
def of_package(package: str) -> str:
    """Returns "name version", or the name alone if the package states no version."""
    if package == "qcc_ft":
        return f"qcc_ft {qcc_ft.__version__}"
    try:
        return f"{package} {importlib.metadata.version(package)}"
    except importlib.metadata.PackageNotFoundError:
        return f"{package} {getattr(sys.modules.get(package), '__version__', '')}".strip()


def package_of(decoder: object) -> str:
    kind = type(decoder)
    package = kind.__module__.partition(".")[0]
    if package == "sinter":
        return _BEHIND_SINTER.get(kind.__name__, package)
    return "__main__" if package == "__mp_main__" else package


def _of_answers(version: int) -> str:
    # Release 0.1.0 wrote its own number for the first answers, and its tasks must keep their ids.
    return "qcc_ft 0.1.0" if version == 1 else f"qcc_ft decoder {version}"


def of_decoder(decoder: object) -> str:
    """The version that goes into a task's id. Ours changes only when answers do."""
    module = type(decoder).__module__
    if module.startswith("qcc_ft.baselines"):
        from qcc_ft.baselines import version as baseline_version

        return _of_answers(baseline_version.ANSWERS_VERSION)
    if module.startswith("qcc_ft.qudits"):
        return f"qcc_ft qudit decoder {sys.modules[module].ANSWERS_VERSION}"
    if module.startswith("qcc_ft."):
        return _of_answers(trellis_version.ANSWERS_VERSION)
    return of_package(package_of(decoder))


def of_sampler(decoder: object) -> str:
    """The versions that must agree between a study and its workers."""
    packages = dict.fromkeys(("qcc_ft", "stim", package_of(decoder)))
    return ", ".join(dict.fromkeys([*map(of_package, packages), of_decoder(decoder)]))


def options_of(value: Any, depth: int = 0) -> Any:
    """Describes an object by its class and attributes, as JSON that is the same in every run."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        return value if np.isfinite(value) else str(value)
    if isinstance(value, Options):
        # A plug-in holds a trellis decoder. Its name leaves out the options at their defaults.
        return f"{value.name}, {_of_answers(trellis_version.ANSWERS_VERSION)}"
    if isinstance(value, np.ndarray):
        return _digest(repr(value.tolist()).encode())
    if isinstance(value, bytes | bytearray):
        return _digest(value)
    if hasattr(value, "__qualname__") and not isinstance(value, types.MethodType):
        return value.__qualname__
    if depth > _MAX_DEPTH:
        # A pickle can differ between runs. That restarts a task, which is the safe mistake.
        return _digest(pickle.dumps(value, protocol=4))
    if isinstance(value, Mapping):
        return {str(key): options_of(value[key], depth + 1) for key in sorted(value, key=str)}
    if isinstance(value, list | tuple | set | frozenset):
        items = [options_of(item, depth + 1) for item in value]
        return items if isinstance(value, list | tuple) else sorted(items, key=str)
    return options_of(_pickled_parts(value), depth)


def _digest(data: bytes | bytearray) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _pickled_parts(value: Any) -> dict[str, Any]:
    """What a worker gets is all that can affect the decoding. This works for C++ classes too."""
    registered = copyreg.dispatch_table.get(type(value))
    recipe: Any = registered(value) if registered else value.__reduce_ex__(2)
    if isinstance(recipe, str):
        return {"name": recipe}
    padded: list[Any] = [*recipe, None, None, None]
    arguments, state, items, entries = padded[1:5]
    parts = {
        "class": type(value).__qualname__,
        "arguments": [argument for argument in arguments if argument is not type(value)],
        "state": state,
        "items": [*(items or ()), *(entries or ())],
    }
    return {key: part for key, part in parts.items() if _is_set(part)}


def _is_set(part: object) -> bool:
    return part is not None and not (isinstance(part, list | dict) and not part)
