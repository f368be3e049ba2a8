"""Rewrites the ready-made circuits: python circuits/regenerate.py

A file's name holds the arguments of `qcc_ft.memory_circuit` that made it, in the form that
`sinter collect --metadata_func auto` reads. The file named c=best is left alone, since its rate was
measured: its first line holds the command that made it.
"""

from pathlib import Path
from typing import Any

import qcc_ft


def _recipe(protocol: str, flags: int, p: float, **changes: Any) -> dict[str, Any]:
    return {
        "code": "gf4-d3",
        "k": 6,
        "protocol": protocol,
        "flags": flags,
        "rounds": 3,
        "noise": "uniform",
        "p": p,
        **changes,
    }


RECIPES = [
    *(_recipe("repeated", flags, p) for flags in (0, 1) for p in (0.0001, 0.0004, 0.001, 0.003)),
    *(_recipe(protocol, flags, 0.001) for protocol in ("GR", "GA") for flags in (0, 1)),
    *(_recipe(protocol, 0, 0.01, noise="A", rounds=1) for protocol in ("GR", "GA")),
    _recipe("repeated", 1, 0.001, code="css-d3", noise="si1000", basis="Z"),
]


def contents() -> dict[str, str]:
    """Returns each file's text, by its name."""
    files = {}
    for recipe in RECIPES:
        name = ",".join(f"{key}={value}" for key, value in recipe.items())
        files[f"{name}.stim"] = f"{qcc_ft.memory_circuit(**recipe)}\n"
    return files


if __name__ == "__main__":
    for name, text in contents().items():
        Path(__file__).with_name(name).write_bytes(text.encode())
