"""The reader of error models, against a walk over Stim's own targets."""

import numpy as np
import pytest
import stim
from hypothesis import example, given
from hypothesis import strategies as st

from qcc_ft.io.error_models import read_errors

TARGETS = st.sampled_from(["D0", "D1", "D10", "L0", "L1", "L9", "L10", "L99", "L100", "L999"])
PARTS = st.lists(st.lists(TARGETS, min_size=1, max_size=3).map(" ".join), max_size=3)
ERRORS = st.builds(
    "error{}({!r}) {}".format,
    st.sampled_from(["", "[a]", "[(0.5) D7 {]", "[repeat]"]),
    st.floats(0, 1, allow_subnormal=False),
    PARTS.map(" ^ ".join),
)
OTHERS = st.sampled_from(["shift_detectors 3", "detector(1, 2) D12", "logical_observable L3"])
MODELS = st.recursive(
    st.lists(ERRORS | OTHERS, max_size=4).map("\n".join),
    lambda body: st.builds("{}\nrepeat {} {{\n{}\n}}".format, body, st.integers(1, 3), body),
    max_leaves=3,
)


@given(MODELS)
@example("")
@example("error(0.1) D0 L1\nshift_detectors 2\nerror(0.2) D0 D1 ^ D1 L0\nerror(1)")
def test_errors_are_those_that_stim_lists(text):
    dem = stim.DetectorErrorModel(text)
    expected = [item for item in dem.flattened() if item.type == "error"]
    columns = [
        tuple(
            target.val + dem.num_detectors * target.is_logical_observable_id()
            for target in item.targets_copy()
            if not target.is_separator()
        )
        for item in expected
    ]
    for with_tags in (False, True):
        errors = read_errors(dem, with_tags=with_tags)
        flips = errors.flips()
        assert errors.probabilities.tolist() == [item.args_copy()[0] for item in expected]
        assert errors.tags == [item.tag * with_tags for item in expected]
        assert errors.targets() == columns
        assert flips.shape == (len(expected), dem.num_detectors + dem.num_observables)
        for row, listed in zip(flips.toarray(), columns, strict=True):
            assert (row == np.bincount(listed, minlength=len(row)) % 2).all()


def test_an_endless_model_is_refused_or_read_as_written():
    dem = stim.DetectorErrorModel("repeat 1000000000000 {\nerror(0.1) D0 D1\nshift_detectors 1\n}")
    with pytest.raises(ValueError, match="unrolls to about"):
        read_errors(dem)
    assert read_errors(dem, unroll=False).targets() == [(0, 1)]
