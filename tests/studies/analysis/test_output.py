"""Figures, tables and CSV files."""

import csv
import io

import numpy as np
import pytest
import sinter
from studies.helpers import stats_of

from qcc_ft.cli.main import main
from qcc_ft.studies import analyze_stats


def bent(ps=(2e-5, 2e-4, 2e-3, 4e-3), **metadata):
    shared = {"k": 6, "r": 3, "observables": 12} | metadata
    return [stats_of(10**9, 10**9 * (9 * p + 3e4 * p**2), p=p, **shared) for p in ps]


@pytest.mark.parametrize("per", ["shot", "round", "qubit_round"])
def test_the_break_even_ring_lies_on_the_curve_and_on_the_line(per):
    (axes,) = analyze_stats(bent(), per=per).plot().axes
    (ring,) = (line for line in axes.lines if line.get_markersize() == 10)
    drawn = [line.get_xydata() for line in axes.lines if line.get_linestyle() in ("-", ":")]
    assert len(drawn) == 2
    for path in drawn:
        x, y = np.log(ring.get_xydata()[0])
        assert np.interp(x, *np.log(path).T) == pytest.approx(y)


def test_a_default_figure_says_what_its_curves_share():
    rows = [s for flags in (0, 1) for s in bent(code="gf4-d3", noise="si1000", flags=flags)]
    analysis = analyze_stats(rows)
    assert analysis.plot().get_suptitle() == "gf4-d3, k = 6, noise = si1000, dec, r = 3"
    assert analysis.plot(title="Mine").get_suptitle() == "Mine"


def test_tick_labels_are_level():
    figure = analyze_stats(bent((4e-4, 1e-3, 3e-3))).plot()
    figure.draw_without_rendering()
    labels = [one for one in figure.axes[0].get_xticklabels(which="both") if one.get_text()]
    assert len(labels) > 3
    assert len({round(label.get_window_extent().y1, 1) for label in labels}) == 1


def test_the_two_units_for_one_qubit_are_named_apart():
    rows = bent(k=1, observables=2)
    names = {
        "marginal": "a given logical qubit",
        "qubit_round": "Block failures per round, divided by k",
    }
    for per, name in names.items():
        analysis = analyze_stats(rows, per=per)
        assert name in analysis.plot().axes[0].get_ylabel()
        assert name in str(analysis).split("\n")[0]
        assert str(analysis).isascii()  # It must print in any locale.


LABELS = ["=1+1", "+x", "-2", "@a", "\t=1", "007", "1-2", "1e5", "TRUE", "Mar 3", '"q"']
HARMLESS = ["d = 3, flags; 2", 'a "b"', "ω", "marginal"]


def test_labels_stay_text_in_a_spreadsheet():
    rows = [stats for label in LABELS + HARMLESS for stats in bent((1e-3,), label=label)]
    analysis = analyze_stats(rows)
    for table, column in (("rates", "curve"), ("fits", "label")):
        found = [row[column] for row in csv.DictReader(io.StringIO(analysis.to_csv(table)))]
        assert list(dict.fromkeys(found)) == [f"'{label}" for label in LABELS] + HARMLESS


def test_the_command_writes_the_numbers_as_csv(tmp_path, capsys):
    rows, path = bent((1e-4, 2e-4, 4e-4, 8e-4), label="ω"), tmp_path / "s.csv"
    path.write_text("\n".join([sinter.CSV_HEADER, *(row.to_csv_line() for row in rows), ""]))
    flags = ["--csv", f"{tmp_path}/r.csv", "--fits_csv", f"{tmp_path}/f.csv"]
    assert main(["analyze", str(path), "--per", "shot", *flags]) == 0
    assert capsys.readouterr().out.strip() == str(analyze_stats(rows, per="shot"))
    rates, fits = (
        list(csv.DictReader(io.StringIO((tmp_path / name).read_text("utf-8-sig"))))
        for name in ("r.csv", "f.csv")
    )
    assert [float(row["rate"]) for row in rates] == pytest.approx([r.errors / 1e9 for r in rows])
    assert (fits[1]["label"], fits[1]["quantity"]) == ("ω", "break_even")
    assert float(fits[1]["value"]) == pytest.approx(3e-4, rel=0.05)
    assert main(["analyze", str(path), "--csv", str(path)]) == 1
    assert "overwritten" in capsys.readouterr().err
