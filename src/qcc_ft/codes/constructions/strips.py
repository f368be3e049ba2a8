"""Strips of two-dimensional translation-invariant CSS codes."""

from collections.abc import Iterator, Sequence

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.codes.convolutional import MAX_FRAME_SIZE, MAX_MEMORY, ConvolutionalCode
from qcc_ft.codes.notation.plane_text import PlanePolynomial, read_plane_matrix
from qcc_ft.io import validation

EDGES = ("periodic", "x", "z")

_Row = Sequence[PlanePolynomial]


def strip_code(
    x_checks: str | Sequence[str],
    z_checks: str | Sequence[str] | None = None,
    *,
    width: int,
    edges: str = "periodic",
    twist: int = 0,
) -> ConvolutionalCode:
    """Returns a strip of a CSS code on the plane. The stream runs along x, and y runs across it.

    Qubit j of the cell at y is qubit `j * width + y` of a frame. Most strips have rate 0, and hold
    logical qubits once `block_code` closes them into a ring of some number of `frames`.

    Args:
        x_checks: A row for each kind of X check, with a polynomial in x and y for each qubit of a
            cell, as "1+x, 1+y". Rows are separated by `;`, or given as a list.
        z_checks: The same for Z. Without it `x_checks` is the row (A, B) of a bicycle code, whose
            Z checks are (B, A) with x and y inverted.
        width: The number of cells across the strip.
        edges: "periodic" joins the edges into a cylinder. "x" cuts short the X checks that cross
            an edge and drops the Z checks that do, and "z" does the reverse.
        twist: For a cylinder, y^width stands for x^twist.

    Examples:
        >>> import qcc_ft
        >>> cylinder = qcc_ft.strip_code("x^3+y+y^2, y^3+x+x^2", width=6)
        >>> ring = qcc_ft.block_code(cylinder, frames=6)
        >>> ring.n, ring.k, ring.distance
        (72, 12, 6)
    """
    xs = read_plane_matrix(x_checks)
    zs = _bicycle_partner(xs) if z_checks is None else read_plane_matrix(z_checks)
    cell = len(xs[0])
    if cell != len(zs[0]):
        raise ValueError(
            f"The X checks have {cell} polynomials and the Z checks {len(zs[0])}. Give each one "
            "polynomial for each qubit of a cell."
        )
    width = validation.integer("width", width, 1, max(1, MAX_FRAME_SIZE // cell))
    twist = validation.integer("twist", twist, -MAX_MEMORY, MAX_MEMORY)
    edges = validation.one_of("kind of edges", edges, EDGES)
    if twist and edges != "periodic":
        raise ValueError("Only a cylinder has a twist. Drop it, or make the edges periodic.")
    _require_commuting(xs, zs)
    generators = [
        check
        for letter, rows in (("X", xs), ("Z", zs))
        for row in rows
        for check in _across(row, letter, width, edges, twist)
        if check
    ]
    if not generators:
        raise ValueError("No check is left on this strip. Make it wider.")
    return ConvolutionalCode(generators, frame_size=cell * width)


def _bicycle_partner(xs: Sequence[_Row]) -> list[list[PlanePolynomial]]:
    if (len(xs), len(xs[0])) != (1, 2):
        raise ValueError(
            "A bicycle code is one row of two polynomials, as in 1+x, 1+y. For any other code, "
            "give the Z checks too."
        )
    return [[frozenset((-x, -y) for x, y in entry) for entry in reversed(xs[0])]]


def _require_commuting(xs: Sequence[_Row], zs: Sequence[_Row]) -> None:
    """Checks the plane itself, since a narrow cylinder can hide a slip."""
    for i, x_row in enumerate(xs):
        for j, z_row in enumerate(zs):
            odd: set[tuple[int, int]] = set()
            for first, second in zip(x_row, z_row, strict=True):
                for x, y in first:
                    odd ^= {(x - other_x, y - other_y) for other_x, other_y in second}
            if odd:
                raise ValueError(
                    f"X check {i} anticommutes with Z check {j} moved by (x, y) = {min(odd)}. "
                    "Correct them: each polynomial lists the cells that its check acts on."
                )


def _across(row: _Row, letter: str, width: int, edges: str, twist: int) -> Iterator[Pauli]:
    """Yields a check at each position across the strip. Some may be the identity."""
    size = len(row) * width
    terms = [(x, y, j * width) for j, entry in enumerate(row) for x, y in entry]
    heights = [y for _, y, _ in terms] or [0]
    if edges == "periodic":
        positions = range(width)
    elif edges == letter.lower():
        positions = range(-max(heights), width - min(heights))
    else:
        positions = range(-min(heights), width - max(heights))
    for position in positions:
        placed = ((x, *divmod(y + position, width), offset) for x, y, offset in terms)
        yield Pauli.from_terms(
            ((x + turns * twist) * size + offset + y, letter)
            for x, turns, y, offset in placed
            if edges == "periodic" or not turns
        )
