import re

import pytest
from studies.helpers import ROOT

STUDIES = ROOT / "src" / "qcc_ft" / "studies"
STAGES = ["records", "spec", "running", "analysis"]


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_imports_only_earlier_ones(stage):
    text = "".join(path.read_text() for path in (STUDIES / stage).rglob("*.py"))
    used = set(re.findall(r"from qcc_ft\.studies\.?(\w*)", text))
    assert stage in used
    assert used <= set(STAGES[: STAGES.index(stage) + 1])
