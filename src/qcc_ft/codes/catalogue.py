"""The named codes. Those given as text are in the notation of a code file."""

from qcc_ft.codes import chau
from qcc_ft.codes.convolutional import ConvolutionalCode
from qcc_ft.codes.stabilizer import StabilizerCode


def _chau_fifth() -> ConvolutionalCode:
    five_qubit_code = StabilizerCode(
        ["ZZZZI", "ZXXIX", "IZXXZ", "XXIZZ"], logicals=(["IZZIX"], ["IIZZZ"])
    )
    return chau.code_from_block(five_qubit_code, "1+D")


def _chau_quarter() -> ConvolutionalCode:
    return chau.code_from_classical("1+D^2, 1+D+D^2")


WRITTEN = {
    # These ends and logical operators make the blocks Q_k of Zeng, Ashikhmin, Woolls and Pryadko.
    "gf4-d3": "gf4: 11, 12, 13; first: XZY, YZX; last: YZX, XXX; logical_x: YZX; logical_z: XYZ",
    "gf4-d4": "gf4: 111, 121, 110",
    "gf4-d5": "gf4: 1001, 1113, 1232",
    "gf4-d6": "gf4: 12331, 13013, 11122",
    "gf4-d8": "gf4: 112031, 113103, 132222",
    "css-d3": "css: 111, 101, 1",
    "css-d4": "css: 111, 1011, 1111",
    "css-d5": "css: 10101, 100101, 100111",
    "ollivier-tillich": "pauli: ZXXZI, IZXXZ, IIZXX|ZIIII, IIIZX|XZIII; first: XZIII; last: ZX",
    "wilde-brun": "assisted: syndrome; pauli: ZXZI|ZZIZ, XYXI|XXIX",
}
CONSTRUCTED = {"chau-fifth": _chau_fifth, "chau-quarter": _chau_quarter}
CATALOGUE = (*WRITTEN, *CONSTRUCTED)
# The entries whose ends also serve the same generators given in any other way.
WITH_OWN_ENDS = ("gf4-d3", "ollivier-tillich")
