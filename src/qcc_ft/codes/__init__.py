"""Block, convolutional and assisted codes, their finite blocks, and the catalogue."""

from qcc_ft.codes.blocks import block_code
from qcc_ft.codes.catalogue import CATALOGUE
from qcc_ft.codes.constructions.chau import (
    bit_flip_code,
    code_from_block,
    code_from_classical,
    fourier_dual,
    paste_codes,
)
from qcc_ft.codes.constructions.products import lifted_product
from qcc_ft.codes.constructions.strips import strip_code
from qcc_ft.codes.convolutional import ConvolutionalCode
from qcc_ft.codes.loading import load_code
from qcc_ft.codes.notation.saving import save_code
from qcc_ft.codes.stabilizer import StabilizerCode

__all__ = [
    "CATALOGUE",
    "ConvolutionalCode",
    "StabilizerCode",
    "bit_flip_code",
    "block_code",
    "code_from_block",
    "code_from_classical",
    "fourier_dual",
    "lifted_product",
    "load_code",
    "paste_codes",
    "save_code",
    "strip_code",
]
