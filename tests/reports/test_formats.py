from html import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyemo.reports import formats
from fuzzyemo.reports.typesetting import typeset
from tests.reports.reading import parse


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_exact_numbers_read_back(value):
    assert float(formats.exact(value).replace("−", "-")) == value


@pytest.mark.parametrize(
    ("peaks", "span", "unit", "expected"),
    [
        ([1, 2], [None, 1.5], "dB", "below 1.5 dB"),
        ([-2, 1], [-0.5, None], "SD from the person's own mean", "above −0.5 SD"),
        ([1000.1, 1000.3, 1000.5], [1000.2, 1000.4], "", "1000.2 to 1000.4"),
        ([0, 50000], [25000, None], "µV²", "above 25000 µV²"),
    ],
)
def test_term_values(peaks, span, unit, expected):
    item = {"unit": unit, "terms": [{"name": "x", "peak": peak, "span": span} for peak in peaks]}
    assert formats.term_values(item, "x") == expected


def test_numbers_in_words():
    assert (formats.percent(None), formats.points(-1e-9)) == ("–", "+0.0")
    assert (formats.p_value(0.0004), formats.p_value(0.05)) == ("< 0.001", "0.050")
    assert (formats.count(1, "person"), formats.count(1200, "class")) == (
        "1 person",
        "1,200 classes",
    )
    assert formats.joined("abcd", 2) == "a, b and 2 more"


@given(st.text(st.sampled_from("W_./&<'\" яح喜"), min_size=25))
def test_typesetting_changes_no_text(name):
    page = parse(typeset(f"<main><p>{escape(name)}</p></main>"))
    assert "".join(page.itertext()).replace("\u200e", "") == name
