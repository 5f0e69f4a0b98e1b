import pandas as pd
import pytest

from shrinklab.pages.widgets.table import _matches, flag_marks


def test_flags_become_marks_and_a_missing_flag_is_none():
    high = pd.Series([True, False, None, False], dtype="boolean", index=[9, 7, 5, 3])
    assert list(flag_marks(high)) == ["▲ High", "", "", ""]
    assert list(flag_marks(high, [False, True, False, False])) == ["▲ High", "▼ Low", "", ""]


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        ("montreal", [0, 1, 2]),
        ("MONTRÉAL", [0, 1, 2]),
        ("Montreal, Québec", [0, 1]),
        ("ward 1", [3]),
        ("(a.", [4]),
        ("w1", [3]),
        (",", []),
    ],
)
def test_a_search_ignores_accents_and_tries_the_phrase_before_its_words(query, rows):
    names = ["Montréal", "Montreal", "Montre\u0301al", "Ward 1", "Ward 21 (a.)", None]
    table = pd.DataFrame({"name": names, "state": ["Quebec"] * 2 + ["Ohio"] * 4})
    found = _matches(table, list(table), query, lambda word: "Ward 1" * (word == "w1"))
    assert list(table.index[found]) == rows
