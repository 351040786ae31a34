"""Manifests, feature tables and signal tables, as people and spreadsheets save them."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyemo.core.text import read_text
from fuzzyemo.errors import InputError
from tests.readers.helpers import loaded, only, read, refusal, says, signal

FEATURES = [
    ["subject", "trial", "label", "alpha", "beta"],
    ["007", "1", "NA", 1.234, -0.5],
    ["007", "1", "NA", 2.5, None],
    ["Zoë", "2", "None", 1e-7, 1234.5],
]
SIGNALS = [["time", "Fp1", "T3"], *([n / 100, 20.5 * (-1) ** n, n + 0.125] for n in range(50))]
MANIFEST = [
    ["subject", "label", "file", "start", "end"],
    ["007", "NA", "données/a.csv", 0.0, 0.25],
    ["Zoë", "None", "données/a.csv", 0.25, None],
]


def text(rows, delimiter=",", mark=".", pad="", quote="", end="\n"):
    def cell(value):
        shown = value if isinstance(value, str) else str(value).replace(".", mark)
        return f"{pad}{quote}{'' if value is None else shown}{quote}{pad}"

    return "".join(delimiter.join(map(cell, row)) + end for row in rows)


def workbook(path, rows):
    book = openpyxl.Workbook()
    for row in [["My study"], [], *rows]:
        book.active.append(row)
    book.save(path)


def blanks(rows):
    return [rows[0], [], rows[1], [None] * len(rows[0]), *rows[2:], [], []]


FORMS = {
    "plain": lambda rows: text(rows).encode(),
    "bom": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t", end="\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda rows: text(rows).encode("utf-16-be"),
    "windows-1252": lambda rows: text(rows).encode("cp1252"),
    "old mac": lambda rows: text(rows, end="\r").encode(),
    "semicolons": lambda rows: text(rows, ";", ",").encode(),
    "tabs and commas": lambda rows: text(rows, "\t", ",").encode(),
    "quoted commas": lambda rows: text(rows, ",", ",", quote='"').encode(),
    "sep line": lambda rows: ("sep=;\n" + text(rows, ";")).encode(),
    "upper case": lambda rows: text([[name.upper() for name in rows[0]], *rows[1:]]).encode(),
    "spaces": lambda rows: text(rows, pad=" \u00a0").encode(),
    "title": lambda rows: text([["Study of 2024", None, None], [], *rows]).encode(),
    "empty rows": lambda rows: text(blanks(rows)).encode(),
    "empty columns": lambda rows: text([[None, *row, None] for row in rows]).encode(),
    "windows paths": lambda rows: text(rows).replace("/", "\\").encode(),
    "xlsx": None,
}


@pytest.fixture(params=FORMS)
def save(request, tmp_path):
    def write(rows):
        path = tmp_path / ("table.xlsx" if request.param == "xlsx" else "table.csv")
        form = FORMS[request.param]
        path.write_bytes(form(rows)) if form else workbook(path, rows)
        return path

    return write


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "t.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return tmp_path / "t.csv"

    return write


def test_feature_table(save):
    table = read(save(FEATURES)).table
    assert table.windows.to_numpy().tolist() == [
        ["007", "1", "1", 0.0, "NA"],
        ["007", "1", "1", 1.0, "NA"],
        ["Zoë", "1", "2", 0.0, "None"],
    ]
    np.testing.assert_array_equal(table.values, [[1.234, -0.5], [2.5, np.nan], [1e-7, 1234.5]])
    assert [name.lower() for name in table.names] == ["alpha", "beta"]


def test_signal_table(save):
    eeg = signal(only(save(SIGNALS)), "eeg")
    assert (eeg.channels, eeg.sfreq) == (("Fp1", "T7"), 100)
    np.testing.assert_array_equal(eeg.data, np.array(SIGNALS[1:]).T[1:])


def test_manifest(save, tmp_path):
    (tmp_path / "données").mkdir()
    (tmp_path / "données" / "a.csv").write_text(text(SIGNALS))
    found = [(t.subject, t.label, d.signals[0].data[1, 0]) for t, d in loaded(read(save(MANIFEST)))]
    assert found == [("007", "NA", 0.125), ("Zoë", "None", 25.125)]


def test_excel_keeps_the_zeros_that_it_shows(tmp_path):
    book = openpyxl.Workbook()
    for row in [["subject", "label", "a"], [7, 1, 0.5], [8.0, 2, 1.5]]:
        book.active.append(row)
    book.active["A2"].number_format = "000"
    book.create_sheet("Notes", 0).append(["Recorded in May"])
    book.save(tmp_path / "t.xlsx")
    study = read(tmp_path / "t.xlsx")
    assert study.table.windows[["subject", "label"]].to_numpy().tolist() == [
        ["007", "1"],
        ["8", "2"],
    ]
    assert says(study, "only 'Sheet' was read")


@pytest.mark.parametrize(
    ("delimiter", "cells", "expected"),
    [
        (";", ["1,234", "2,345"], [1.234, 2.345]),
        (";", ["1.234,5", "2"], [1234.5, 2]),
        (";", ["1.234", "0,5"], [1234, 0.5]),
        ("\t", ["1,234.5", "1,000,000"], [1234.5, 1e6]),
        (";", ["1 234,5", "−2,5e-1"], [1234.5, -0.25]),
        (",", ["+1", "#N/A"], [1, np.nan]),
    ],
)
def test_numbers(file, delimiter, cells, expected):
    rows = [["subject", "label", "a"], ["1", "x", cells[0]], ["1", "y", cells[1]]]
    np.testing.assert_array_equal(read(file(text(rows, delimiter))).table.values[:, 0], expected)


def test_an_ambiguous_number_needs_the_option(file):
    path = file('subject,label,a\n1,x,"1,234"\n1,y,7\n')
    assert "row 2, column 'a': in '1,234'" in refusal(path)
    assert read(path, decimal="point").table.values[0, 0] == 1234
    assert read(path, decimal="comma").table.values[0, 0] == 1.234
    assert "may mark decimals" in refusal(file("subject;label;a\n1;x;4,000\n1;y;7\n"))
    assert "'1,5'" in refusal(file("subject;label;a\n1;x;0.25\n1;y;1,5\n"))


def test_code_pages(file):
    path = file("subject,label,a\nŁoś,x,1\n2,y,2\n".encode("cp1250"))
    assert says(read(path), "Windows-1252")
    assert read(path, encoding="cp1250").table.windows["subject"][0] == "Łoś"
    assert read_text(file("seed = 1\r\n".encode("utf-16"))) == "seed = 1\n"
    assert "line 2" in refusal(file(b"subject,label,a\n\x81,x,1\n"))
    assert "line 3" in refusal(file("subject,label,a\nZoë,x,1\n".encode() + b"Zo\xeb,y,2\n"))
    assert "binary" in refusal(file(bytes(range(256))))


@given(st.lists(st.floats(allow_infinity=False), min_size=2, max_size=8), st.booleans())
def test_written_features_come_back_exactly(tmp_path_factory, values, parquet):
    frame = pd.DataFrame({"subject": "007", "session": "01", "trial": range(len(values))})
    frame = frame.assign(start=0.5, label=["x", *"y" * (len(values) - 1)], a=values)
    path = tmp_path_factory.getbasetemp() / ("f.parquet" if parquet else "f.csv")
    frame.to_parquet(path) if parquet else frame.to_csv(path, index=False)
    table = read(path).table
    np.testing.assert_array_equal(table.values[:, 0], values)
    assert table.windows.iloc[0].tolist() == ["007", "01", "0", 0.5, "x"]


def test_the_guard_against_formulas_is_undone(file):
    table = read(file("subject,label,'-a\n'=1+1,'@x,-1\n'tis,-2,2\n")).table
    assert table.windows[["subject", "label"]].to_numpy().tolist() == [
        ["=1+1", "@x"],
        ["'tis", "-2"],
    ]
    assert table.names == ["-a"]


def test_runs_of_a_label_are_trials(file):
    rows = "".join(f"{s},{label},1\n" for s, label in ["1x", "1X", "1y", "1x", "2x", "2x"])
    study = read(file("subject,label,a\n" + rows))
    assert study.table.windows["trial"].tolist() == list("112311")
    assert study.table.windows["start"].tolist() == [0, 1, 0, 0, 0, 1]
    assert says(study, "4 in all")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("subject,label\n1,x\n", "nor columns of features"),
        ("subject,a,b\n1,2,3\n", "no 'label' column"),
        ("subject,label,a,a\n1,x,1,2\n", "more than one column named a"),
        ("subject,label,a\n1,x,2\n1,x,3\n1,x,F\n", "row 4, column 'a'"),
        ("subject,label,a\n1,x,1\n1,x,2\n", "only one class"),
        ("subject,trial,label,a\n1,1,x,1\n1,1,y,2\n", "more than one label"),
        ("subject,label,a,b\n1,x,1,2\n1,y,1\n2,x,1,2\n2,y,1,2\n", "row 3 has 3 cell(s)"),
    ],
)
def test_bad_feature_tables(file, content, words):
    assert words in refusal(file(content))


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("Fz,Cz\n1,2\n3,4\n", {}, "`sfreq`"),
        ("1,2\n3,4\n", {"sfreq": 9}, "the header names 0"),
        ("a,b\n1,2\n3,4\n", {"sfreq": 9, "columns": "Fz Cz Pz"}, "`columns` names 3"),
        ("Fz,Cz\n1,2\n3,oops\n", {"sfreq": 9}, "row 3, column 'Cz'"),
        ("Fz,Cz\n1,2\n3\n5,6\n7,8\n", {"sfreq": 9}, "row 3 has 1 cell(s)"),
        ("Fz,Cz\n", {"sfreq": 9}, "no rows of numbers"),
        ("time,Fz\n0,1\n0.01,1\n5,1\n0.02,1\n0.03,1\n0.04,1\n", {}, "row 5: the time goes back"),
        ("time,Fz\n0,1\n,1\n0.02,1\n", {}, "row 3 has no timestamp"),
        ("time,Fz\n0,1\n0.01,1\n0.02,1\n9e9,1\n", {}, "row 5: the time jumps"),
        ("time,Fz\n10:00:00,1\n10 past,1\n", {}, "without guessing"),
        ("gaze_x,pupil\n1,2\n3,4\n", {"sfreq": 9}, "both gaze_x and gaze_y"),
    ],
)
def test_bad_signal_tables(file, content, options, words):
    assert words in refusal(file(content), labelled=False, **options)


def test_one_column_with_decimal_commas(file):
    assert only(file("EDA\n1,5\n2,25\n3\n"), sfreq=4).signals[0].data.tolist() == [[1.5, 2.25, 3]]


def test_empty_rows_without_a_time_column(file):
    data = only(file("Fz,Cz\n1,1\n\n2,2\n" + ",\n" * 4 + "3,3\n4"), sfreq=4)
    np.testing.assert_array_equal(data.signals[0].data[0], [1, 2, *[np.nan] * 4, 3])
    assert all(says(data, words) for words in ("1 empty row(s)", "4 empty rows", "incomplete"))


@pytest.mark.parametrize(
    ("header", "values", "expected", "guessed"),
    [
        ("Fz [mV]", [0.02, -0.02], [20, -20], False),
        ("Fz\nV", [2e-5, -2e-5], [20, -20], False),
        ("Fz", [2e-5, -2e-5], [20, -20], True),
        ("Fz", [4020, 3980], [4020, 3980], True),
        ("ecg_uV", [900, 0], [0.9, 0], False),
        ("GSR (kOhm)", [200, 100], [5, 10], False),
        ("EDA (µS)", [200, 100], [200, 100], False),
        ("EDA", [5e-6, 1e-5], [5, 10], True),
    ],
)
def test_units(file, header, values, expected, guessed):
    data = only(file("\n".join([header, *map(str, values)])), sfreq=100)
    np.testing.assert_allclose(data.signals[0].data[0], expected)
    assert says(data, "guessed") == guessed


@given(st.text(alphabet='ab1.,;"\t\n -', max_size=40), st.sampled_from(["subject,label,a", "t,Fz"]))
def test_any_text_is_read_or_refused(tmp_path_factory, body, header):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(f"{header}\n{body}")
    try:
        study = read(path, labelled=False)
        assert study.table is not None or [data.signals for _, data in loaded(study)]
    except InputError as error:
        assert "any.csv" in str(error)
