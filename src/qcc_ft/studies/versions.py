"""What produced a count: package versions, and the options of a plug-in decoder."""

import functools
import hashlib
import importlib.metadata
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

import qcc_ft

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


def of_sampler(decoder: object) -> str:
    """The versions that must agree between a study and its workers."""
    packages = dict.fromkeys(("qcc_ft", "stim", package_of(decoder)))
    return ", ".join(map(of_package, packages))


def options_of(value: Any, depth: int = 0) -> Any:
    """Describes an object by its class and attributes, as JSON that is the same in every run."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        return value if np.isfinite(value) else str(value)
    if isinstance(value, np.ndarray):
        return hashlib.sha256(repr(value.tolist()).encode()).hexdigest()[:16]
    if depth > _MAX_DEPTH or hasattr(value, "__qualname__"):
        return getattr(value, "__qualname__", type(value).__qualname__)
    if isinstance(value, Mapping):
        return {str(key): options_of(value[key], depth + 1) for key in sorted(value, key=str)}
    if isinstance(value, list | tuple | set | frozenset):
        items = [options_of(item, depth + 1) for item in value]
        return items if isinstance(value, list | tuple) else sorted(items, key=str)
    # What pickling would send to a worker is all that can affect the decoding, and this works
    # for classes written in C++ too.
    recipe = value.__reduce_ex__(2)
    arguments = [argument for argument in recipe[1] if argument is not type(value)]
    state = recipe[2] if len(recipe) > 2 else None
    parts = {"class": type(value).__qualname__, "arguments": arguments, "state": state}
    return options_of({key: part for key, part in parts.items() if _is_set(part)}, depth)


def _is_set(part: object) -> bool:
    return part is not None and not (isinstance(part, list | dict) and not part)
