"""Invented tables in the shapes that agencies publish."""

from pathlib import Path

import pytest

from shrinklab.data import DataError, extract_counts, guess_columns, read_table

FILES = Path(__file__).parents[1]


def table(name):
    return read_table(next(FILES.glob(f"*/files/{name}")))


@pytest.mark.parametrize(
    ("name", "choices", "units", "events"),
    [
        ("subtotals.txt", {"exposure": "Population"}, 15, 463),
        ("subtotals.txt", {}, 15, 463),
        ("subtotals.txt", {"where": ["Year=2020"]}, 5, 139),
        ("subtotals.txt", {"where": ["Notes=Total"]}, 5, 463),
        ("subtotals.txt", {"group_by": "County", "count": "Deaths"}, 5, 463),
        ("parent_area.csv", {"exposure": "Denominator"}, 12, 30),
        ("parent_area.csv", {"where": ["Area Type=Region"]}, 2, 30),
        ("parent_area.csv", {"keep_rows": [3]}, 13, 47),
        ("events_ymd.csv", {"count": "killed"}, 16, 9),
        ("events_ymd.csv", {"group_by": "city"}, 5, 16),
        ("namesakes.csv", {"group_by": ["state", "city"]}, 7, 14),
        ("dash_zero.csv", {}, 12, 30),
        ("flagged_counts.tsv", {}, 11, 29),
        ("few_bad_rows.csv", {"exposure": "Population", "skip_bad_rows": True}, 12, 30),
        (
            "person_years.csv",
            {
                "group_by": "county",
                "count": "deaths",
                "exposure": "population",
                "sum_exposure": True,
            },
            4,
            30,
        ),
        ("wide_years.csv", {"count": ["2019", "2020", "2021", "2022"]}, 12, 120),
    ],
)
def test_units_and_events(name, choices, units, events):
    counts = extract_counts(table(name), **choices)
    assert (len(counts.counts), counts.counts.sum()) == (units, events)


@pytest.mark.parametrize(
    ("name", "choices", "way_out"),
    [
        ("events_ymd.csv", {}, 'one event.*"city" with --group-by'),
        ("few_bad_rows.csv", {"exposure": "Population"}, "Line 14.*--skip-bad-rows"),
        ("text_thousands.xlsx", {"exposure": "population"}, r'"1\.091".*--decimal'),
    ],
)
def test_refusals(name, choices, way_out):
    with pytest.raises(DataError, match=way_out):
        extract_counts(table(name), **choices)


def test_thousands_stored_as_text():
    counts = extract_counts(table("text_thousands.xlsx"), exposure="population", decimal=",")
    assert counts.exposure[:2].tolist() == [1091, 487]


def test_namesakes_are_pointed_out():
    (warning,) = extract_counts(table("namesakes.csv"), group_by="city").warnings
    assert '"Ashby"' in warning
    assert '--group-by "state" --group-by "city"' in warning
    assert not extract_counts(table("namesakes.csv"), group_by=["state", "city"]).warnings


def test_a_column_of_notes_is_no_label():
    guess = guess_columns(table("label_notes.txt"))
    assert (guess.label, guess.id, guess.period) == ("State", "State Code", "Year")


def test_a_column_for_each_year():
    assert guess_columns(table("wide_years.csv")).period_columns == ("2019", "2020", "2021", "2022")
    joined = read_table("Kreis;Jahr 2022;Jahr 2021\nAsh;0;9\nElm;4;0\nOak;0;1\n")
    assert guess_columns(joined).period_columns == ("Jahr 2021", "Jahr 2022")
