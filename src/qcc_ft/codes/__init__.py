"""Block and convolutional stabilizer codes, their termination and the catalogue."""

from qcc_ft.algebra.pauli import Pauli
from qcc_ft.codes.convolutional import ConvolutionalCode
from qcc_ft.codes.stabilizer import StabilizerCode

__all__ = ["ConvolutionalCode", "StabilizerCode", "block_code"]


def block_code(code, *, k=None, termination="terminated"):
    if isinstance(code, StabilizerCode):
        return code
    if code != "gf4-d3" or termination != "terminated" or k is None:
        raise ValueError("Only the terminated gf4-d3 code with a given k is available so far.")
    P = Pauli.from_text
    bulk = [P(g, 3 * t) for t in range(k + 1) for g in ("XXXXZY", "ZZZZYX")]
    last = 3 * (k + 1)
    generators = (P("XZY"), P("YZX"), *bulk, P("YZX", last), P("XXX", last))
    xs, zs = (tuple(P(g, 3 * t + 3) for t in range(k)) for g in ("YZX", "XYZ"))
    return StabilizerCode("gf4-d3", last + 3, generators, xs, zs, 3)
