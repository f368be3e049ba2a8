import math

import numpy as np
import pytest
import stim
from scipy import stats as distributions
from studies.helpers import REPETITION, stats_of

from qcc_ft.studies import Study, analyze_stats
from qcc_ft.studies.analysis.rates import Estimate, binomial_rate
from qcc_ft.studies.analysis.strata_rates import stratified_rate
from qcc_ft.studies.running import chunks

FLAGGED = 'version = 1\ncode = "gf4-d3"\nk = 6\nflags = 1\nrounds = 3\nmax_shots = 1e6\n'


def analyze(study):
    tasks, rows = study._plan(False), []

    class Here:
        def capacity(self):
            return 1

        def submit(self, chunk):
            self.finished = lambda: [(chunk, chunks.run_chunk(chunk))]

    rows.extend(chunks.collect(tasks, {}, Here(), seed=1))
    return analyze_stats(rows, per="shot")


def majority_study(folder, n, ps, extra=""):
    """Bit flips on a repetition code of length n, whose failure rate is a binomial tail."""
    for p in ps:
        qubits = " ".join(map(str, range(n)))
        checks = "".join(f"DETECTOR rec[-{i}] rec[-{i + 1}]\n" for i in range(1, n))
        text = f"X_ERROR({p}) {qubits}\nM {qubits}\n{checks}OBSERVABLE_INCLUDE(0) rec[-1]"
        stim.Circuit(text).to_file(folder / f"p={p}.stim")
    text = 'version = 1\ncircuit = "*.stim"\nmethod = "stratified"\nmax_shots = 20_000\n'
    (folder / "s.toml").write_text(text + extra)
    return Study.from_file(folder / "s.toml")


@pytest.mark.parametrize("n", [1, 3])
def test_one_run_gives_the_exact_curve_of_a_repetition_code(tmp_path, n):
    study = majority_study(tmp_path, n, [1e-9, 1e-5, 0.01, 0.2])
    assert len({str(task.circuit) for task in study.tasks()}) == 1
    (curve,) = analyze(study).curves
    for point in curve.points:
        truth, rate = distributions.binom.sf(n // 2, n, point.x), point.rates["shot"]
        assert rate.low * (1 - 1e-7) <= truth <= rate.high * (1 + 1e-7)
        assert rate.high < 1.03 * rate.low
    assert curve.slope.estimate.value == pytest.approx(n // 2 + 1, abs=0.01)


def test_the_cut_off_tail_is_in_the_error_bar(tmp_path):
    (curve,) = analyze(majority_study(tmp_path, 3, [0.2], "max_faults = 2")).curves
    truth, rate = distributions.binom.sf(1, 3, 0.2), curve.points[0].rates["shot"]
    assert rate.value < 0.95 * truth < truth < rate.high


def test_a_stratum_that_never_failed_keeps_the_upper_bound_honest(tmp_path):
    (curve,) = analyze(majority_study(tmp_path, 5, [1e-9], 'decoder = "qcc-coset-exact"')).curves
    rate = curve.points[0].rates["shot"]
    assert rate.value == pytest.approx(1e-26, rel=0.05, abs=0)
    assert rate.high == pytest.approx(12.5e-18 * 3.69 / 20_000, rel=0.01, abs=0)


def test_intervals_cover():
    rng, mean = np.random.default_rng(0), 0.4
    true = {0: 0, 1: 0, **{count: 1 - 0.98 ** math.comb(count, 2) for count in range(2, 30)}}
    truth = sum(distributions.poisson.pmf(count, mean) * rate for count, rate in true.items())
    hits = 0
    for _ in range(400):
        strata = {c: binomial_rate(rng.binomial(3000, true[c]), 3000) for c in range(2, 7)}
        found = stratified_rate(dict.fromkeys((0, 1), Estimate(0, 0, 0)) | strata, mean, 0)
        hits += found.low <= truth <= found.high
    assert 0.93 < hits / 400 < 0.995


def test_flagged_q6_agrees_with_direct_sampling_and_reaches_1e_minus_7():
    text = FLAGGED + "max_errors = 600\n[[sweep]]\np = 3e-4\n"
    text += '[[sweep]]\nmethod = "stratified"\np = [1e-7, 1e-6, 3e-4]'
    direct, stratified = analyze(Study.from_text(text)).curves
    ours, theirs = stratified.points[-1].rates["shot"], direct.points[0].rates["shot"]
    # Twice the error bars, so that a change of schedule or of Stim's seeding cannot trip this.
    assert abs(ours.value - theirs.value) < math.hypot(
        ours.high - ours.low, theirs.high - theirs.low
    )
    lowest = stratified.points[0].rates["shot"]
    assert 0.9 * lowest.value < lowest.low < lowest.high < 1.1 * lowest.value
    assert stratified.slope.estimate.value == pytest.approx(2, abs=0.01)


def test_a_fixed_q_takes_one_run_for_each_p():
    text = REPETITION + 'method = "stratified"\nmax_shots = 10\np = [1e-5, 1e-4]\nq = '
    for q, runs in (('"2p"', 1), ("1e-4", 2)):
        assert len({str(task.circuit) for task in Study.from_text(text + q).tasks()}) == runs


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        ("X_ERROR(0.6) 0", "rarer than 1/2"),
        ("HERALDED_ERASE(0.1) 0", "independent faults"),
        ("", "some noise"),
    ],
)
def test_noise_that_cannot_be_stratified_is_refused(tmp_path, noise, message):
    study = majority_study(tmp_path, 1, [0.1])
    (tmp_path / "p=0.1.stim").write_text(f"{noise}\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    with pytest.raises(ValueError, match=message):
        study.tasks()


@pytest.mark.parametrize(
    "metadata", [{}, {"faults": "2", "serves": []}, {"faults": 2, "serves": [[0.1, -1, 0]]}]
)
def test_damaged_strata_are_refused(metadata):
    with pytest.raises(ValueError, match="damaged"):
        analyze_stats([stats_of(10, 1, decoder="stratified:x", **metadata)])
