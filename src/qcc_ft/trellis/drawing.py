"""Drawings of a trellis and of a banded check matrix."""

from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcc_ft.algebra.letters import LETTERS
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.io import figures, validation
from qcc_ft.trellis import inputs
from qcc_ft.trellis.oriented import require_within
from qcc_ft.trellis.sections import Section, TrellisTooWide

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_DRAWN_STATE_BITS = 12
MAX_DRAWN_EDGES = 1 << 19
MAX_DRAWN_POSITIONS = 150
_DEFAULT_POSITIONS = 30
_LABELLED_STATE_BITS = 4
_LABELLED_GENERATORS = 8
_LETTERED_QUBITS = 60
_COLOUR = figures.PAULI_COLOURS
_ALONG = np.linspace(0, 1, 9)


def draw_sections(
    sections: Sequence[Section],
    generators: Sequence[Pauli],
    bits: Collection[int],
    offset: NDArray[np.uint8],
    path: ArrayLike,
    positions: tuple[int, int] | None,
) -> "Figure":
    """Draws the trellis of the errors with `offset`'s syndrome. See `Trellis.draw`."""
    from matplotlib.collections import LineCollection

    start, stop = _window(sections, positions)
    error = np.asarray(path)
    states = _walk(sections, error, offset)
    widths = [sections[start].bits_before, *(s.bits_after for s in sections[start:stop])]
    labelled = max(widths) <= _LABELLED_STATE_BITS and len(generators) <= _LABELLED_GENERATORS
    labels = _partial_syndromes(sections[:stop], generators, offset)[start:] if labelled else []
    ranks = [np.argsort(np.argsort(cut)) for cut in labels] or [np.arange(1 << w) for w in widths]
    heights = [0.5 - (rank + 0.5) / len(rank) for rank in ranks]

    size = (2 + (stop - start) * (1.1 if labelled else 0.4), 1.8 + 0.9 * min(max(widths), 6))
    figure = figures.new_figure(max(size[0], 5), size[1])
    axes = figure.subplots()
    faint = min(1, 2.0 ** ((3 - max(widths)) / 2.5))
    for cut, position in enumerate(range(start, stop)):
        targets = sections[position].edges().targets
        source, symbol = np.nonzero(targets >= 0)
        letter = symbol ^ offset[position]
        # Parallel edges bow apart.
        parallel = np.count_nonzero(targets[0] == 0) > 1
        bow = (letter[:, None] - 1.5) * parallel * 0.12 * _ALONG * (1 - _ALONG)
        ys = heights[cut][source, None] * (1 - _ALONG) + bow
        ys += heights[cut + 1][targets[source, symbol], None] * _ALONG
        curves = np.stack(np.broadcast_arrays(position + _ALONG, ys), axis=2)
        colours = [_COLOUR[LETTERS[index]] for index in letter]
        axes.add_collection(LineCollection(list(curves), colors=colours, lw=0.9, alpha=faint))
        (marked,) = curves[(source == states[position]) & (letter == error[position])]
        axes.plot(*marked.T, color="black", lw=5, solid_capstyle="round")
        axes.plot(*marked.T, color=_COLOUR[LETTERS[error[position]]], lw=2.5)
    for cut, ys in enumerate(heights):
        axes.plot(np.full(len(ys), start + cut), ys, "ko", ms=4 * faint)
        for label, y in zip(labels[cut], ys, strict=True) if labelled else ():
            text = f"{label:0{len(generators)}b}"
            box = {"facecolor": "white", "edgecolor": "black", "boxstyle": "round,pad=0.2"}
            axes.text(start + cut, y, text, ha="center", va="center", size=7, bbox=box)

    names = [
        f"{position}\n{error[position] if position in bits else LETTERS[error[position]]}"
        for position in range(start, stop)
    ]
    axes.set_xticks(np.arange(start, stop) + 0.5, names)
    axes.set_xlabel(f"{'position' if bits else 'qubit'}, and the marked error on it")
    top = axes.secondary_xaxis("top")
    top.set_xticks(range(start, stop + 1), [str(width) for width in widths])
    top.set_xlabel("state bits")
    axes.set(xlim=(start - 0.4, stop + 0.4), ylim=(-0.55, 0.55), yticks=[])
    _add_key(axes, LETTERS)
    return figure


def _window(sections: Sequence[Section], positions: tuple[int, int] | None) -> tuple[int, int]:
    try:
        start, stop = (
            (0, min(len(sections), _DEFAULT_POSITIONS)) if positions is None else positions
        )
    except (TypeError, ValueError):
        raise ValueError(f"positions must be (start, stop), not {positions!r}.") from None
    start = validation.integer("The first position", start, 0, len(sections) - 1)
    last = min(len(sections), start + MAX_DRAWN_POSITIONS)
    stop = validation.integer("The end of the positions", stop, start + 1, last)
    shown = sections[start:stop]
    width = max(max(section.bits_before, section.bits_after) for section in shown)
    if width > MAX_DRAWN_STATE_BITS or sum(4 << s.bits_before for s in shown) > MAX_DRAWN_EDGES:
        raise TrellisTooWide(
            f"Positions {start} to {stop - 1} have {width} state bits, and a drawing holds at most "
            f"{MAX_DRAWN_STATE_BITS}, or {MAX_DRAWN_EDGES:,} edges. Draw fewer positions."
        )
    return start, stop


def _walk(sections: Sequence[Section], error: np.ndarray, offset: NDArray[np.uint8]) -> list[int]:
    """The state at each cut along an error's path."""
    fits = error.shape == offset.shape and error.dtype.kind in "iu"
    if not fits or not np.isin(error, range(4)).all():
        raise ValueError(f"The path must be {len(offset)} whole numbers from 0 to 3 (I, X, Y, Z).")
    states = [0]
    for section, symbol, shift in zip(sections, error, offset, strict=True):
        states.append(int(section.step(np.array(states[-1:]))[0, symbol ^ shift]))
        if states[-1] < 0:
            raise ValueError("The path is not in the trellis: its error has another syndrome.")
    return states


def _partial_syndromes(
    sections: Sequence[Section], generators: Sequence[Pauli], offset: NDArray[np.uint8]
) -> list[NDArray[np.int64]]:
    """Each state's syndrome so far, with the first generator as the highest bit."""
    cuts = [np.zeros(1, np.int64)]
    for position, section in enumerate(sections):
        singles = [Pauli.from_text(letter, position) for letter in LETTERS]
        lit = [
            sum((not g.commutes(single)) << bit for bit, g in enumerate(reversed(generators)))
            for single in singles
        ]
        _, sources, symbols = section.edges()
        cuts.append(cuts[-1][sources[0]] ^ np.array(lit)[symbols[0] ^ offset[position]])
    return cuts


def draw_check_matrix(
    generators: Iterable[Pauli | str],
    num_qubits: int | None = None,
    *,
    frame_size: int | None = None,
    logicals: Iterable[Pauli | str] = (),
) -> "Figure":
    """Returns a matplotlib figure of the check matrix: a row for each generator.

    Of a block longer than 150 qubits, it shows the first 150 and the rows that act on them.

    Args:
        generators: Strings such as "XZZXI", or a code's `generators`.
        num_qubits: The length of the block. By default, as far as the generators reach.
        frame_size: Rule a line after every so many qubits.
        logicals: Operators to show below the generators.
    """
    from matplotlib.colors import ListedColormap

    checks, reach = inputs.read_paulis(generators)
    below, _ = inputs.read_paulis(logicals)
    length = validation.integer("num_qubits", reach if num_qubits is None else num_qubits, 1, 2**31)
    require_within([*checks, *below], length)
    width = min(length, MAX_DRAWN_POSITIONS)
    checks, below = ([p for p in group if p.start < width] for group in (checks, below))
    rows = [pauli.text(0, width) for pauli in [*checks, *below]] or ["I" * width]

    cell = min(0.25, 12 / max(width, len(rows)))
    size = (max(1.8 + cell * width, 4), max(0.8 + cell * len(rows), 2.8))
    figure = figures.new_figure(*size)
    axes = figure.subplots()
    colours = ListedColormap(["white", *(_COLOUR[letter] for letter in "XYZ")])
    matrix = [[LETTERS.index(letter) for letter in row] for row in rows]
    axes.imshow(matrix, cmap=colours, vmin=0, vmax=3, interpolation="nearest", aspect="auto")
    if max(width, len(rows)) <= _LETTERED_QUBITS:
        for y, x in np.argwhere(matrix):
            axes.text(x, y, rows[y][x], ha="center", va="center", color="white", size=8)
    if frame_size is not None:
        step = validation.integer("frame_size", frame_size, 1, 2**31)
        axes.vlines(np.arange(step, width, step) - 0.5, -0.5, len(rows) - 0.5, "#999999", lw=0.5)
    if below:
        axes.axhline(len(checks) - 0.5, color="black", lw=1)
    axes.set_xlabel("qubit" if width == length else f"qubit (the first {width} of {length:,})")
    axes.set_ylabel("generators, then logical operators" if below else "generator")
    axes.locator_params(integer=True)
    _add_key(axes, "XYZ")
    return figure


def _add_key(axes: "Axes", letters: str) -> None:
    from matplotlib.lines import Line2D

    lines = [Line2D([], [], color=_COLOUR[letter], lw=3, label=letter) for letter in letters]
    axes.legend(handles=lines, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
