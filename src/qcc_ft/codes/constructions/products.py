"""The lifted product of two matrices of binary polynomials."""

from collections.abc import Iterable, Sequence

from qcc_ft.algebra import smith
from qcc_ft.algebra.laurent import Laurent
from qcc_ft.algebra.pauli import Pauli
from qcc_ft.codes.convolutional import MAX_FRAME_SIZE, ConvolutionalCode
from qcc_ft.codes.notation.polynomial_text import read_binary_matrix


def lifted_product(a: str | Sequence[str], b: str | Sequence[str]) -> ConvolutionalCode:
    """Returns the CSS code with Hx = [A ⊗ I | I ⊗ B†] and Hz = [I ⊗ B | A† ⊗ I].

    † transposes a matrix and turns D into 1/D. If A is ma by na and B is mb by nb, a frame has
    na nb + ma mb qubits and at least (na - ma)(nb - mb) logical ones. The distance can be below
    those of A and B, so read `free_distance`.

    Args:
        a: A classical check matrix of binary polynomials, as "1, 1, 1; 1, D, D^3" or its rows.
        b: Another.

    Examples:
        >>> import qcc_ft
        >>> code = qcc_ft.lifted_product("1+D^2, 1+D+D^2", "1+D, 1+D+D^3")
        >>> code.frame_size, code.logicals_per_frame, code.free_distance
        (5, 1, 5)
    """
    return product_of(read_binary_matrix(a), read_binary_matrix(b))


def product_of(a: smith.MatrixLike, b: smith.MatrixLike) -> ConvolutionalCode:
    """As `lifted_product`, for matrices that are already read."""
    (ma, na), (mb, nb) = ((len(matrix), len(matrix[0])) for matrix in (a, b))
    size = na * nb + ma * mb
    if size > MAX_FRAME_SIZE:
        raise ValueError(
            f"The product of a {ma} by {na} and a {mb} by {nb} matrix has {size:,} qubits in a "
            f"frame, and the limit is {MAX_FRAME_SIZE}. Use smaller matrices."
        )

    def check(letter: str, entries: Iterable[tuple[int, Laurent]]) -> Pauli:
        return Pauli.from_terms(
            (frame * size + column, letter) for column, f in entries for frame in f.exponents()
        )

    xs = (
        check("X", ((m * nb + j, a[i][m]) for m in range(na)))
        * check("X", ((na * nb + i * mb + m, b[m][j].reversed()) for m in range(mb)))
        for i in range(ma)
        for j in range(nb)
    )
    zs = (
        check("Z", ((i * nb + m, b[j][m]) for m in range(nb)))
        * check("Z", ((na * nb + m * mb + j, a[m][i].reversed()) for m in range(ma)))
        for i in range(na)
        for j in range(mb)
    )
    if not (generators := [row for row in (*xs, *zs) if row]):
        raise ValueError("Both matrices are zero, so their product has no checks.")
    return ConvolutionalCode(generators, frame_size=size)
