"""Check matrices in the files of NumPy and SciPy, and in Matrix Market's."""

import io
import os
import re
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from qcc_ft.codes.check_matrices import MAX_DENSE_ENTRIES
from qcc_ft.codes.stabilizer import StabilizerCode
from qcc_ft.io import files, overwriting

_ARCHIVE, _ARRAY, _MARKET = b"PK\x03\x04", b"\x93NUMPY", b"%%MatrixMarket"
_SUFFIX = r"\.(?:npz|npy|mtx)"
_MAX_BYTES = 2 * MAX_DENSE_ENTRIES


def holds_matrix(path: Path) -> bool:
    """Goes by the first bytes, since a code file may have any name. A pipe is left unread."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return stream.read(len(_MARKET)).startswith((_ARCHIVE, _ARRAY, _MARKET))


def named_pair(text: str) -> tuple[Path, Path] | None:
    """The two files of "HX.npz:HZ.npz", or None if the text is of another form."""
    match = re.fullmatch(rf"([^\n;]+?{_SUFFIX}) *: *([^\n;]+{_SUFFIX})", text[:9000], re.IGNORECASE)
    return (Path(match[1]), Path(match[2])) if match else None


def _arrays(path: Path) -> dict[str, Any]:
    """A file's matrices by name. One that is alone in its format has the name "h"."""
    import scipy.io
    import scipy.sparse

    with path.open("rb") as stream:
        overwriting.note_input(stream)
        data = stream.read(_MAX_BYTES + 1)
    try:
        size = len(data)
        if data.startswith(_ARCHIVE):
            size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if size > _MAX_BYTES:
            raise ValueError(f"It is past the limit of {_MAX_BYTES:,} bytes")
        if data.startswith(_ARRAY):
            return {"h": np.load(io.BytesIO(data))}
        if data.startswith(_MARKET):
            # SciPy is changing the class that this returns, and either will do.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                return {"h": scipy.io.mmread(io.BytesIO(data))}
        if not data.startswith(_ARCHIVE):
            raise ValueError("It is in none of the formats")
        archive = np.load(io.BytesIO(data))
        if {"format", "shape", "data"} <= set(archive):
            return {"h": scipy.sparse.load_npz(io.BytesIO(data))}
        names = {name.lower().replace("_", ""): name for name in archive}
        return {key: archive[name] for key, name in names.items() if key in ("h", "hx", "hz")}
    except (ValueError, KeyError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(
            f"{path} cannot be read as a matrix: {str(error).rstrip('.')}. Save arrays of numbers "
            "with numpy.save, numpy.savez, scipy.sparse.save_npz or scipy.io.mmwrite."
        ) from None


def load_matrices(*paths: Path) -> StabilizerCode:
    """Reads one file that has (X|Z) or both Hx and Hz, or else a file for each of those."""
    found = [_arrays(path) for path in paths]
    name = ":".join(path.stem for path in paths)
    try:
        if all(arrays.keys() == {"h"} for arrays in found):
            if len(found) == 2:
                return StabilizerCode.from_css_matrices(found[0]["h"], found[1]["h"], name=name)
            return StabilizerCode.from_check_matrix(found[0]["h"], name=name)
        if len(found) == 1 and found[0].keys() >= {"hx", "hz"}:
            return StabilizerCode.from_css_matrices(found[0]["hx"], found[0]["hz"], name=name)
        raise ValueError(
            "Give one file with the arrays hx and hz, or with the array h for (X|Z), or two files "
            "of one matrix each, as in hx.npz:hz.npz."
        )
    except ValueError as error:
        hint = " A lone matrix is read as (X|Z). For a CSS code give hx.npz:hz.npz."
        is_lone = len(found) == 1 and found[0].keys() == {"h"}
        raise ValueError(f"{':'.join(map(str, paths))}: {error}{hint * is_lone}") from None


def save_matrices(code: StabilizerCode, path: str | os.PathLike[str]) -> None:
    """Writes a NumPy archive: `hx` and `hz` for a CSS code, and else `h`, which is (X|Z)."""
    arrays: dict[str, Any]
    if code.is_css:
        arrays = dict(zip(("hx", "hz"), code.css_matrices(), strict=True))
    else:
        arrays = {"h": code.check_matrix()}
    packed = io.BytesIO()
    np.savez_compressed(packed, **arrays)
    with files.write_whole(path) as stream:
        stream.write(packed.getvalue())
