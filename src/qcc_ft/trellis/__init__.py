"""The qubit-level trellis of a stabilizer code (Ollivier and Tillich), and its algorithms."""

from qcc_ft.trellis.data_syndrome import data_syndrome_distance
from qcc_ft.trellis.drawing import draw_check_matrix
from qcc_ft.trellis.lightest import Distance, distance
from qcc_ft.trellis.logicals import local_logicals
from qcc_ft.trellis.oriented import normalizer_basis, state_profile, trellis_oriented_form
from qcc_ft.trellis.sections import TrellisTooWide
from qcc_ft.trellis.wolf import Trellis

__all__ = [
    "Distance",
    "Trellis",
    "TrellisTooWide",
    "data_syndrome_distance",
    "distance",
    "draw_check_matrix",
    "local_logicals",
    "normalizer_basis",
    "state_profile",
    "trellis_oriented_form",
]
