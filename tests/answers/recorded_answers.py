"""The decoders' answers on stored shots. Run this file to record them again.

Models, circuits and shots are stored as text, so neither Stim's version nor the machine's vector
width enters. The models' probabilities were each moved by up to 15% at random: a symmetric model
has ties among its detector orders, which the last bit of a machine's arithmetic would decide.
Each stored shot is a line of hexadecimal, packed with the lowest bit first.
"""

import functools
import gzip
import hashlib
import json
import sys
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import sinter
import stim

import qcc_ft
from qcc_ft.baselines import version as baseline_version
from qcc_ft.decoders import version as trellis_version

HERE = Path(__file__).parent
RECORD = HERE / "answers.json"
MEND = "python tests/answers/recorded_answers.py"
_PRUNED = ("qcc-viterbi", "qcc-coset", "qcc-coset-wide", "qcc-coset:min_gap=2")


def _text(path):
    return gzip.decompress(path.read_bytes()).decode()


def _cases(ending):
    for path in sorted((HERE / "cases").glob(f"*.{ending}.gz")):
        name = path.name.partition(".")[0]
        lines = _text(path.with_name(f"{name}.shots.gz")).split()
        yield name, _text(path), np.array([list(bytes.fromhex(line)) for line in lines], np.uint8)


def _digest(answers):
    return hashlib.sha256(np.asarray(answers, np.uint8).tobytes()).hexdigest()[:16]


# SciPy's breadth-first order starts from an unstable sort, whose ties differ from CPU to CPU.
@mock.patch("numpy.argsort", functools.partial(np.argsort, kind="stable"))
def trellis_answers():
    answers = {}
    for case, text, shots in _cases("dem"):
        model = stim.DetectorErrorModel(text)
        for name in _PRUNED + ("qcc-coset-exact",) * case.startswith("narrow"):
            decoder = qcc_ft.TrellisDecoder.from_name(name).compile_decoder_for_dem(dem=model)
            with warnings.catch_warnings(action="ignore"):
                predictions = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=shots)
            answers[f"{case} {name}"] = _digest(predictions)
    return answers


def baseline_answers():
    """These are samplers, so they are handed the stored shots, and tell only which failed."""
    answers = {}
    for case, text, shots in _cases("stim"):
        task = sinter.Task(circuit=stim.Circuit(text))
        for name, sampler in qcc_ft.baseline_samplers().items():
            if name.startswith("paper-"):
                compiled = sampler.compiled_sampler_for_task(task)
                batches = iter(shots.reshape(-1, 50, shots.shape[1]))
                compiled._take = lambda _count, batches=batches: next(batches)
                errors = [compiled.sample(50).errors for _ in range(len(shots) // 50)]
                answers[f"{case} {name}"] = _digest(errors)
    return answers


FAMILIES = {
    "decoders": (trellis_version, trellis_answers),
    "baselines": (baseline_version, baseline_answers),
}


def present(family):
    module, answers = FAMILIES[family]
    return {"version": module.ANSWERS_VERSION, "answers": answers()}


def unversioned_change(family, recorded, now):
    """Says what is wrong if answers have changed and their version has not risen."""
    changed = [key for key, old in recorded["answers"].items() if now["answers"].get(key) != old]
    if not changed or now["version"] > recorded["version"]:
        return ""
    return (
        f"Answers have changed on: {'; '.join(changed)}. Raise ANSWERS_VERSION in "
        f"src/qcc_ft/{family}/version.py, and run: {MEND}"
    )


def record():
    recorded = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    now = {family: present(family) for family in FAMILIES}
    for family in recorded:
        complaint = unversioned_change(family, recorded[family], now[family])
        if complaint and "--unreleased" not in sys.argv:
            sys.exit(f"{complaint}\nIf no release has this version yet, add --unreleased instead.")
    RECORD.write_text(json.dumps(now, indent=1) + "\n")


if __name__ == "__main__":
    record()
