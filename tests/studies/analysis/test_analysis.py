import json
import math
import warnings

import numpy as np
import pytest
import sinter
from hypothesis import given, settings
from hypothesis import strategies as st
from studies.helpers import REPETITION, stats_of

from qcc_ft.cli.main import main
from qcc_ft.studies import analyze_stats

PS = (0.001, 0.002, 0.004, 0.008, 0.016)


def curve(d, *, shots=10**7, **metadata):
    """Crosses the other distances at p = 0.005."""
    rates = [min(0.4, 0.01 * (p / 0.005) ** ((d + 1) / 2)) for p in PS]
    return [
        stats_of(shots, shots * r, p=p, d=d, **metadata) for p, r in zip(PS, rates, strict=True)
    ]


def test_q_as_a_multiple_of_p_stays_on_one_curve_and_fixed_q_does_not():
    all_stats = [stats_of(100, 5, p=p, q=f * p, q_over_p=f) for f in (1, 10) for p in PS]
    all_stats += [stats_of(100, 5, p=p, q=0.01) for p in PS]
    curves = analyze_stats(all_stats).curves
    assert [(c.label, len(c.points)) for c in curves] == [
        ("q = p", 5),
        ("q = 10p", 5),
        ("q = 0.01", 5),
    ]
    assert [c.label for c in analyze_stats(all_stats, where={"Q": ["10P", "p"]}).curves] == [
        "q = p",
        "q = 10p",
    ]


def test_a_foreign_key_that_moves_with_p_is_pointed_out_and_can_be_ignored():
    all_stats = [stats_of(100, 5, p=p, idle=p / 10) for p in PS]
    with pytest.warns(UserWarning, match="name it in `ignore`"):
        analyze_stats(all_stats)
    assert len(analyze_stats(all_stats, ignore=["idle"]).curves) == 1


def test_different_tasks_with_equal_metadata_are_never_added():
    with pytest.warns(UserWarning, match="not added"):
        curves = analyze_stats(
            [stats_of(100, 5, p=0.1, d=3), stats_of(100, 50, p=0.1, d=3.0)]
        ).curves
    assert [c.points[0].errors for c in curves] == [5, 50]
    assert curves[0].label != curves[1].label


def test_rates_are_over_the_shots_that_were_kept():
    (found,) = analyze_stats([stats_of(1000, 10, discards=900, p=0.1)]).curves
    assert found.points[0].rates["shot"].value == 0.1


def test_missing_metadata_is_named_and_can_be_assumed():
    assert analyze_stats(curve(3)).per == "shot"
    with pytest.raises(ValueError, match="needs rounds"):
        analyze_stats(curve(3), per="round")
    with pytest.raises(ValueError, match="Did you mean 'decoder'"):
        analyze_stats(curve(3), where={"decodr": "x"})
    (found,) = analyze_stats(curve(3), assume={"rounds": 1, "k": 1}).curves
    assert found.break_even.estimate.value == pytest.approx(0.0025, rel=1e-3)


def test_an_assumption_neither_overrides_a_task_nor_is_misspelt_in_silence():
    for own, assumed in (("r", "rounds"), ("rounds", "r"), ("r", "Rounds")):
        all_stats = [stats_of(10**6, 100, p=0.1, **{own: 10}), stats_of(10**6, 100, p=0.1)]
        curves = analyze_stats(all_stats, assume={assumed: 2}).curves
        rates = [c.points[0].rates["round"].value for c in curves]
        assert rates == pytest.approx([1e-5, 5e-5], rel=1e-3)
    with pytest.raises(ValueError, match="Did you mean 'observables'"):
        analyze_stats(curve(3), assume={"observable": 12})


def test_a_task_that_kept_no_shot_is_pointed_out():
    with pytest.warns(UserWarning, match="discarded every shot"):
        analyze_stats([*curve(3), stats_of(10, 0, discards=10, p=0.1, d=3)])


def test_rates_beyond_guessing_draw_a_warning_unless_the_observables_are_known():
    with pytest.warns(UserWarning, match="observables"):
        analyze_stats([stats_of(1000, 900, p=0.1, r=3)])
    (found,) = analyze_stats([stats_of(1000, 900, p=0.1, r=3, observables=1000)]).curves
    assert found.points[0].rates["round"].value == pytest.approx(1 - 0.1 ** (1 / 3), rel=1e-3)


@pytest.mark.parametrize(
    ("variants", "names"),
    [
        ([lambda d: {"decoder": "a", "r": d}, lambda d: {"decoder": "b", "r": d}], ["a", "b"]),
        ([lambda d: {"code": "x", "r": d}, lambda d: {"code": "y", "r": d}], ["x", "y"]),
        (
            [lambda d: {"code": f"c{d}", "k": 6}, lambda d: {"code": f"c{d}", "k": 9}],
            ["k = 6", "k = 9"],
        ),
        ([lambda d: {"r": 1, "k": d}, lambda d: {"r": 2, "k": d}], ["r = 1", "r = 2"]),
    ],
)
def test_each_family_of_growing_distance_gets_its_own_crossing(variants, names):
    all_stats = [s for variant in variants for d in (3, 5, 7) for s in curve(d, **variant(d))]
    crossings = analyze_stats(all_stats, per="shot").crossings
    assert [(c.label, c.curves) for c in crossings] == [
        (names[0], (0, 1, 2)),
        (names[1], (3, 4, 5)),
    ]
    assert all(c.pairs[3, 5].estimate.value == pytest.approx(0.005, rel=0.01) for c in crossings)


def test_tasks_with_no_p_keep_their_rates_and_get_a_row_each():
    lone = [stats_of(100, 5, decoder="a"), stats_of(100, 0, decoder="b", p=0)]
    with pytest.warns(UserWarning, match="2 of the 2 tasks have no p"):
        analysis = analyze_stats(lone)
    summary = json.loads(json.dumps(analysis.to_dict(), allow_nan=False))
    assert [c["points"][0]["per_shot"]["value"] for c in summary["curves"]] == [0.05, 0]
    assert [text.get_text() for text in analysis.plot().axes[0].get_yticklabels()] == ["a", "b"]
    with pytest.warns(UserWarning, match="2 of the 7 tasks"):
        (axes,) = analyze_stats(lone + curve(3)).plot().axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["dec"]


def test_a_switch_that_is_off_can_be_chosen_and_names_its_panel():
    all_stats = curve(3) + curve(3, overlap=True)
    assert len(analyze_stats(all_stats, where={"overlap": False}).curves) == 1
    titles = [axes.get_title() for axes in analyze_stats(all_stats).plot(panels="overlap").axes]
    assert titles == ["overlap = false", "overlap = true"]


ODD = st.sampled_from(
    [None, True, "a$b", -1, 0, 0.01, 0.02, 0.5, 1, 3, 5, 1e200, math.nan, [1], {}]
)
KEYS = ["p", "q", "q_over_p", "d", "k", "r", "rounds", "ticks", "observables", "flags", "label"]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=100)
@given(
    st.dictionaries(st.sampled_from(KEYS), ODD),
    st.lists(st.tuples(st.integers(0, 20), ODD, st.sampled_from([3, 5])), min_size=1, max_size=12),
    st.lists(st.integers(0, 20), min_size=8, max_size=8),
)
def test_any_metadata_and_counts_give_ordered_intervals(shared, rows, errors):
    rows += [(e, PS[i % 4], 3 + i // 4) for i, e in enumerate(errors)]
    analysis = analyze_stats([stats_of(20, e, **(shared | {"p": p, "d": d})) for e, p, d in rows])
    found = [fit.estimate for c in analysis.curves for fit in (c.slope, c.break_even)]
    found += [fit.estimate for c in analysis.crossings for fit in (c.threshold, c.nu)]
    found += [rate for c in analysis.curves for point in c.points for rate in point.rates.values()]
    assert all(one.low <= one.value <= one.high for one in found if one)


def test_a_curve_against_length_has_no_break_even():
    all_stats = [stats_of(10**6, 100 * k, p=0.001, k=k, n=3 * k + 6, r=1) for k in (2, 4, 8)]
    (found,) = analyze_stats(all_stats, x="k").curves
    assert found.slope.estimate.value == pytest.approx(1)
    assert found.break_even.estimate is None


def test_the_figure_shows_the_data_bounds_and_crossings():
    all_stats = curve(3, k=1, r=1) + curve(5, k=1, r=1) + curve(9, k=1, r=1, shots=20_000)
    analysis = analyze_stats(all_stats)
    (axes,) = analysis.plot().axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == (
        "Physical error rate $p$",
        "Logical failures per round",
    )
    legend = [text.get_text() for text in axes.get_legend().get_texts()]
    assert legend[:4] == ["d = 3", "d = 5", "d = 9", "Break-even, $p$"]
    assert legend[4].startswith("Crossing: 0.00")
    drawn = {tuple(point) for line in axes.lines for point in np.asarray(line.get_xydata())}
    for point in (point for one in analysis.curves for point in one.points):
        rate = point.rates["round"]
        assert (point.x, rate.value or rate.high) in drawn
    assert len(analysis.plot(panels="d").axes) == 3


def test_analyze_reads_sinters_file_and_prints_json_or_tables(tmp_path, capsys):
    rows = [stats.to_csv_line() for stats in curve(3) + curve(5) + curve(7, decoder="other")]
    path = tmp_path / "theirs.csv"
    path.write_text("\n".join([sinter.CSV_HEADER, *rows, ""]))
    plots = [word for ending in ("png", "svg") for word in ("--plot", f"{tmp_path}/f.{ending}")]
    assert main(["analyze", str(path), "--where", "decoder=dec", "--json", *plots]) == 0
    (summary,) = json.loads(capsys.readouterr().out)["figures"]["rates"]
    assert [c["slope"]["value"] for c in summary["curves"]] == pytest.approx([2, 3], abs=0.3)
    assert summary["crossings"][0]["pairs"][0]["value"] == pytest.approx(0.005, rel=0.01)
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in (tmp_path / "f.svg").read_text()
    assert main(["analyze", str(path), "--where", "d=3", "--assume", "k=1", "--assume", "r=1"]) == 0
    assert "2.5000e-03" in capsys.readouterr().out.replace("2.500e", "2.5000e")
    assert main(["analyze", str(path), "--x", "pp"]) == 1
    assert "Did you mean 'p'" in capsys.readouterr().err


def test_a_dry_run_lists_the_tasks_and_writes_nothing(tmp_path, capsys):
    (tmp_path / "s.toml").write_text(REPETITION + "p = [0.011, 0.022]\nmax_shots = 12345")
    assert (
        main(["study", str(tmp_path / "s.toml"), "--out_dir", str(tmp_path / "o"), "--dry_run"])
        == 0
    )
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].startswith("2 tasks")
    assert [line.split() for line in lines[3:5]] == [["0.011", "12,345"], ["0.022", "12,345"]]
    assert not (tmp_path / "o").exists()


def test_one_observable_is_not_assumed_in_silence_where_it_matters():
    all_stats = [stats_of(10**4, errors, p=p, r=10) for p, errors in ((0.001, 500), (0.002, 3000))]
    with pytest.warns(UserWarning, match="assume one observable"):
        analyze_stats(all_stats)
    with warnings.catch_warnings(action="error"):
        analyze_stats(all_stats[:1])
        analyze_stats(all_stats, per="shot")
        analyze_stats(all_stats, assume={"observables": 1})
