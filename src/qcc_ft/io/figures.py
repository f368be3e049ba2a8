"""What all figures share: the colours, making one, and saving it."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from qcc_ft.io import files, validation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart, without its pale yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
PAULI_COLOURS = {"I": "#999999", "X": COLOURS[1], "Y": COLOURS[2], "Z": COLOURS[0]}
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")

# Without dates, the same data give the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}


def new_figure(width: float, height: float) -> "Figure":
    """Returns an empty figure of so many inches, which pyplot neither tracks nor opens."""
    from qcc_ft.io.notebook_figure import NotebookFigure

    return NotebookFigure(figsize=(width, height), layout="constrained")


def save_figure(figure: "Figure", path: str | os.PathLike[str]) -> None:
    """Writes a figure as PNG, PDF or SVG, by the ending of `path`."""
    kind = validation.one_of("figure format", Path(path).suffix.lstrip("."), _METADATA)
    with files.write_whole(path) as stream:
        figure.savefig(stream, format=kind, dpi=150, metadata=_METADATA[kind])
