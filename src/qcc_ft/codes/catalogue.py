"""The named codes: code files kept with the package, and Chau's two examples."""

from pathlib import Path

from qcc_ft.codes.constructions import chau
from qcc_ft.codes.convolutional import ConvolutionalCode
from qcc_ft.codes.stabilizer import StabilizerCode


def _chau_fifth() -> ConvolutionalCode:
    five_qubit_code = StabilizerCode(
        ["ZZZZI", "ZXXIX", "IZXXZ", "XXIZZ"], logicals=(["IZZIX"], ["IIZZZ"])
    )
    return chau.code_from_block(five_qubit_code, "1+D")


def _chau_quarter() -> ConvolutionalCode:
    return chau.code_from_classical("1+D^2, 1+D+D^2")


# Users record results under these names, so a file here must never change its code or its ends.
FILES = {path.stem: path for path in sorted(Path(__file__).with_name("named").glob("*.qcc"))}
CONSTRUCTED = {"chau-fifth": _chau_fifth, "chau-quarter": _chau_quarter}
CATALOGUE = tuple(sorted([*FILES, *CONSTRUCTED]))
