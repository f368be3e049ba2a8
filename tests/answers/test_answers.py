import json

import pytest
from answers import recorded_answers


@pytest.mark.parametrize("family", recorded_answers.FAMILIES)
def test_answers_change_only_with_their_version(family):
    recorded = json.loads(recorded_answers.RECORD.read_text())[family]
    now = recorded_answers.present(family)
    complaint = recorded_answers.unversioned_change(family, recorded, now)
    assert not complaint, complaint
    assert now == recorded, f"Record the new version's answers: {recorded_answers.MEND}"
    # Shots on which every decoder agreed would hide a change to the search.
    assert len(set(now["answers"].values())) > len(now["answers"]) / 2
