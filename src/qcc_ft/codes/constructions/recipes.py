"""The keys of a code file that name a construction in place of generators."""

import re
from collections.abc import Iterable, Mapping, Sequence

from qcc_ft.algebra.letters import excerpt
from qcc_ft.codes.constructions.products import lifted_product
from qcc_ft.codes.constructions.strips import strip_code
from qcc_ft.codes.convolutional import MAX_FRAME_SIZE, ConvolutionalCode
from qcc_ft.codes.notation.plane_text import read_plane_matrix
from qcc_ft.codes.notation.polynomial_text import read_binary_matrix

_PRODUCT = ("lifted_a", "lifted_b")
_BICYCLE = ("bicycle",)
_PLANE = ("plane_x", "plane_z")
MATRIX_KEYS = _PRODUCT + _BICYCLE + _PLANE
STRIP_KEYS = ("width", "edges", "twist")


def whole_number(key: str, value: str) -> int:
    if not re.fullmatch(r"[-+]?[0-9]{1,9}", plain := value.replace("−", "-")):
        raise ValueError(f"{key}: takes a whole number, not {excerpt(value)}.")
    return int(plain)


def add_rows(matrices: dict[str, list[str]], key: str, rows: Iterable[str]) -> None:
    """Adds rows to a key's matrix. Each is read here, so that a slip is blamed on its line."""
    matrix = matrices.setdefault(key, [])
    read = read_binary_matrix if key in _PRODUCT else read_plane_matrix
    for row in rows:
        if len(matrix) == MAX_FRAME_SIZE:
            raise ValueError(f"{key}: may have at most {MAX_FRAME_SIZE} rows.")
        matrix.append(row)
        read([matrix[0], row])


def constructed(
    matrices: Mapping[str, Sequence[str]], settings: Mapping[str, str]
) -> ConvolutionalCode | None:
    """Returns the code that these keys describe, or None if they name no construction."""
    options = [key for key in STRIP_KEYS if key in settings]
    if options and not matrices.keys() & {*_BICYCLE, *_PLANE}:
        raise ValueError(f"{options[0]}: is for a strip. Drop it, or give bicycle: or plane_x:.")
    if not matrices:
        return None
    keys = next(keys for keys in (_PRODUCT, _BICYCLE, _PLANE) if matrices.keys() & set(keys))
    for key in sorted(matrices.keys() - set(keys)):
        raise ValueError(f"{key}: and {keys[0]}: belong to different constructions. Keep one.")
    for key in keys:
        if not matrices.get(key):
            raise ValueError(f"There are no rows under {key}:. Give {' and '.join(keys)}.")
    given = [matrices[key] for key in keys]
    if keys == _PRODUCT:
        return lifted_product(*given)
    entries = (entry for rows in given for row in read_plane_matrix(rows) for entry in row)
    if "width" not in settings and any(y for entry in entries for _, y in entry):
        raise ValueError("Give the number of cells across the strip, as in width: 6.")
    return strip_code(
        *given,
        width=whole_number("width", settings.get("width", "1")),
        edges=settings.get("edges", "periodic"),
        twist=whole_number("twist", settings.get("twist", "0")),
    )
