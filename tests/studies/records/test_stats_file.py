import collections
import csv
import io
import math
import re
import warnings

import pytest
import sinter
from hypothesis import given, settings
from hypothesis import strategies as st

from qcc_ft.studies import read_stats
from qcc_ft.studies.records import stats_log

ROWS = [
    sinter.TaskStats(
        strong_id=letter * 64,
        decoder="qcc-coset:min_gap=2,threads=1",
        json_metadata={"p": p, "protocol": "ds:11,01;11", "label": "ω shots, errors"},
        shots=shots,
        errors=errors,
        discards=7,
        seconds=1.5,
        custom_counts=collections.Counter(custom),
    )
    for letter, p, shots, errors, custom in [
        ("a", 0.001, 1234567, 12, {}),
        ("b", 0.002, 4321, 1001, {"x": 3}),
        ("b", 0.002, 100, 30, {"x": 4}),
    ]
]
CLEAN = "".join(line + "\n" for line in [sinter.CSV_HEADER, *(r.to_csv_line() for r in ROWS)])
TRUTH = sinter.read_stats_from_csv_files(io.StringIO(CLEAN))


def resaved(
    delimiter=",", cell=lambda column, text: text, order=range(8), quoting=csv.QUOTE_MINIMAL
):
    header, *rows = ([text.strip() for text in row] for row in csv.reader(io.StringIO(CLEAN)))
    rows = [[cell(*pair) for pair in zip(header, row, strict=True)] for row in rows]
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, quoting=quoting)
    writer.writerows([row[index] for index in order] for row in [header, *rows])
    return out.getvalue()


VARIANTS = {
    "clean": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": resaved("\t").encode("utf-16"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "blank lines": CLEAN.replace("\n", "  \n\n,,,,,,,\n").encode(),
    "no last newline": CLEAN.rstrip().encode(),
    "upper-case header": CLEAN.replace(sinter.CSV_HEADER, sinter.CSV_HEADER.upper()).encode(),
    "title": ("My results\nsep=,\n" + CLEAN).encode(),
    "all quoted": resaved(quoting=csv.QUOTE_ALL).encode(),
    "reordered": resaved(order=[4, 5, 0, 1, 2, 3, 7, 6]).encode(),
    "decimal commas": resaved(
        ";", lambda column, text: text.replace(".", ",") if column == "seconds" else text
    ).encode(),
    "thousands": resaved(
        cell=lambda column, text: f"{int(text):,}" if column in ("shots", "errors") else text
    ).encode(),
    "decimals": resaved(cell=lambda c, text: text + ".00" if c == "shots" else text).encode(),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_however_it_was_saved_it_reads_as_sinter_reads_the_original(tmp_path, name):
    (tmp_path / "s.csv").write_bytes(VARIANTS[name])
    assert read_stats(tmp_path / "s.csv") == TRUTH


def test_joined_files_add_up_but_one_file_twice_is_refused(tmp_path):
    path = tmp_path / "s.csv"
    path.write_text(CLEAN + resaved(";").replace("1001", "1002"))
    with warnings.catch_warnings(action="error"):
        assert [(s.shots, s.errors) for s in read_stats(path)] == [(2469134, 24), (8842, 2063)]
    with pytest.raises(ValueError, match="twice"):
        read_stats(path, tmp_path / "." / "s.csv")


@pytest.mark.parametrize("again", [CLEAN, resaved(";"), CLEAN.partition("\n")[2] * 2])
@pytest.mark.parametrize("errors", ["1001", "1"])
def test_a_file_joined_to_itself_is_pointed_out_and_never_rewritten(tmp_path, again, errors):
    path = tmp_path / "s.csv"
    text = re.sub(r"\b30\b", "3", (CLEAN + again).replace("1001", errors))
    path.write_text(text)
    with pytest.warns(UserWarning, match=r"from line \d has the same counts as .* from line 2"):
        read_stats(path)
    with pytest.raises(ValueError, match="count twice"), stats_log.open_log(path):
        pass
    assert path.read_bytes() == text.encode()


def test_two_quick_batches_alike_are_no_copy(tmp_path):
    line = ROWS[1].with_edits(seconds=0.002).to_csv_line()
    (tmp_path / "s.csv").write_text(f"{sinter.CSV_HEADER}\n{line}\n{line}\n")
    with stats_log.open_log(tmp_path / "s.csv") as log:
        assert [stats.errors for stats in log.totals.values()] == [2002]


def test_what_sinter_writes_is_read_however_large_or_odd(tmp_path):
    row = ROWS[0].with_edits(
        shots=10**21,
        json_metadata={"bias": math.inf, "gap": [math.nan]},
        custom_counts=collections.Counter({f"bin{i}": 1 for i in range(15_000)}),
    )
    limit = csv.field_size_limit()
    lines = [sinter.CSV_HEADER, row.to_csv_line(), row.with_edits(errors=1).to_csv_line(), ""]
    (tmp_path / "s.csv").write_text("\n".join(lines))
    (total,) = read_stats(tmp_path / "s.csv")
    assert (total.shots, total.errors, total.custom_counts.total()) == (2 * 10**21, 13, 30_000)
    assert csv.field_size_limit() == limit


def test_files_that_hold_the_same_shots_draw_a_warning(tmp_path):
    texts = {"a": CLEAN, "copy": resaved(";"), "b": CLEAN.replace("1001", "1002")}
    for name, text in (texts | {"clash": CLEAN.replace("0.001", "0.5")}).items():
        (tmp_path / name).write_text(text)
    with warnings.catch_warnings(action="error"):
        assert read_stats(tmp_path / "a", tmp_path / "b")[1].errors == 2063
    with pytest.warns(UserWarning, match="count twice"):
        read_stats(tmp_path / "a", tmp_path / "b", tmp_path / "copy")
    with pytest.raises(ValueError, match="clash, line 2: an earlier row has this strong_id"):
        read_stats(tmp_path / "a", tmp_path / "clash")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1234567", "1.23E+06", "line 2: shots is '1.23E"),
        ("1234567", '"1,000"', "line 2: shots is '1,000'"),
        ("1234567", "-5", "line 2: shots"),
        ("4321", "10", "line 3: 1001 errors and 7 discards exceed"),
        ("0.001", "0,001", "line 2: json_metadata is not valid JSON"),
        ("0.002", "0.003", "line 4: an earlier row has this strong_id"),
        ("1.50", "1,50", "line 2: "),
        ("strong_id", "id", "line 1: the header lacks sinter's column strong_id"),
        (sinter.CSV_HEADER, "", "line 2: this row comes before any header"),
        (CLEAN, "hello\n", "line 1: found no header"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(tmp_path, old, new, message):
    (tmp_path / "s.csv").write_text(CLEAN.replace(old, new, 1))
    with pytest.raises(ValueError, match=f"s.csv, {message}"):
        read_stats(tmp_path / "s.csv")


@pytest.mark.filterwarnings("ignore:.*half-written")
def test_a_file_cut_anywhere_in_its_last_row_is_mended(tmp_path):
    path = tmp_path / "stats.csv"
    start = len(CLEAN) - len(ROWS[-1].to_csv_line()) - 1
    for cut in range(start, len(CLEAN)):
        path.write_text(CLEAN[:cut])
        with stats_log.open_log(path) as log:
            log.append(ROWS[0])
            kept = TRUTH[1] if cut == len(CLEAN) - 1 else ROWS[1]
            assert sinter.read_stats_from_csv_files(path) == [ROWS[0] + ROWS[0], kept], cut


@pytest.mark.filterwarnings("ignore:.*half-written")
def test_a_file_cut_inside_its_header_is_empty(tmp_path):
    for cut in range(len(sinter.CSV_HEADER) + 2):
        (tmp_path / "s.csv").write_text(CLEAN[:cut])
        assert read_stats(tmp_path / "s.csv") == []


def test_a_second_writer_is_refused_until_the_first_is_done(tmp_path):
    path = tmp_path / "stats.csv"
    with stats_log.open_log(path) as log:
        log.append(ROWS[0])
        with pytest.raises(RuntimeError, match="Another run"), stats_log.open_log(path):
            pass
    with stats_log.open_log(path) as log:
        assert list(log.totals.values()) == [ROWS[0]]


def test_an_unreadable_file_is_never_overwritten(tmp_path):
    path = tmp_path / "stats.csv"
    path.write_text("my notes")
    with pytest.raises(ValueError, match="no header"), stats_log.open_log(path):
        pass
    assert path.read_text() == "my notes"


@settings(max_examples=200)
@given(st.integers(0, len(CLEAN)), st.integers(0, 9), st.text('",;\t\n{}[]:.-0e9 \\x٣', max_size=6))
def test_damage_gives_a_message_or_sane_counts(tmp_path_factory, start, length, text):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_text(CLEAN[:start] + text + CLEAN[start + length :])
    with warnings.catch_warnings(action="ignore"):
        try:
            found = read_stats(path)
        except ValueError as error:
            assert "fuzz.csv, line " in str(error)
        else:
            assert all(stats.errors + stats.discards <= stats.shots for stats in found)
