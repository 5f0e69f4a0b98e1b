"""Tables that must be rearranged first. Every number is invented."""

import numpy as np
import pandas as pd
import pytest

from shrinklab.analysis.inputs.source import read_counts_sheet
from shrinklab.data.counting.counting import take_counts
from shrinklab.data.describing.describe import describe

RANDOM = np.random.default_rng(5)
TOWNS = [f"{tree}{end}" for tree in ("Ash", "Elm", "Oak") for end in ("by", "ton", "wick")]
PEOPLE = RANDOM.integers(5000, 90_000, 9)
DAYS = pd.date_range("2031-03-01", periods=20).astype(str)
CASES = pd.DataFrame(RANDOM.poisson(PEOPLE / 900, (20, 9)), pd.Index(DAYS, name="date"), TOWNS)


def read(frame, **options):
    return read_counts_sheet(frame, {"guided": True} | options)[0].table


def counts(frame, **options):
    found = describe(read(frame, **options), {"guided": True} | options)
    assert not found.questions
    return take_counts(found)


def test_a_column_for_each_place_with_a_total():
    found = counts(CASES.assign(Total=CASES.sum(axis=1)).reset_index())
    assert found.labels.tolist() == TOWNS
    assert found.counts.tolist() == CASES.sum().tolist()


@pytest.mark.parametrize("header", ["{what}_{where}", "{where} {what}"])
def test_headers_that_name_a_measure_and_a_place(header):
    parts = {"Cases": CASES, "Deaths": CASES // 9}
    wide = {header.format(what=k, where=t): part[t] for k, part in parts.items() for t in TOWNS}
    found = counts(pd.DataFrame(wide).reset_index(), count="Deaths", exposure=False)
    assert found.labels.tolist() == TOWNS
    assert found.counts.tolist() == (CASES // 9).sum().tolist()


@pytest.mark.parametrize("across", [False, True])
def test_a_population_in_rows_of_its_own(across):
    wide = pd.DataFrame({"Population": PEOPLE, "Cases": CASES.sum()}).rename_axis("town")
    long = wide.reset_index().melt("town", var_name="measure")
    long["unit"] = long["measure"].map({"Population": "persons", "Cases": "reports"})
    found = counts(wide.T.rename_axis("measure", columns=None).reset_index() if across else long)
    assert found.counts.tolist() == CASES.sum().tolist()
    assert found.exposure.tolist() == PEOPLE.tolist()


@pytest.mark.parametrize("brackets", ["rate per 100,000", "95% CI"])
def test_a_count_with_a_rate_or_an_interval_in_its_cell(brackets):
    deaths = 30 * CASES.sum().to_numpy()
    rated = "rate" in brackets
    inside = (1e5 * deaths / PEOPLE).round(1) if rated else [f"{n - 9} to {n + 9}" for n in deaths]
    cells = [f"{n:,} ({text})" for n, text in zip(deaths, inside, strict=True)]
    table = pd.DataFrame({"town": TOWNS, f"Deaths ({brackets})": cells})
    found = counts(table)
    assert found.counts.tolist() == deaths.tolist()
    assert found.exposure == pytest.approx(PEOPLE, rel=1e-3) if rated else found.exposure is None


def test_measures_beside_a_date_are_no_places_and_a_named_column_stays():
    measures = [
        "Cases",
        "Deaths",
        "Tests",
        "Admissions",
        "Recovered",
        "Visits",
        "Calls",
        "Suspected",
        "Confirmed",
    ]
    assert not read(CASES.set_axis(measures, axis=1).reset_index()).layout
    assert read(CASES.reset_index()).layout
    for options in ({"count": "Ashby"}, {"layout": "as-is"}, {"guided": False}):
        assert not read(CASES.reset_index(), **options).layout


def test_a_layout_can_be_asked_for_and_must_fit():
    few = CASES.iloc[:, :3].reset_index()
    assert not read(few).layout
    assert counts(few, layout="places-in-columns").labels.tolist() == TOWNS[:3]
    with pytest.raises(ValueError, match="No measures in rows"):
        read(few, layout="measures-in-rows")


def test_columns_of_abbreviations_are_offered_as_places():
    table = read(CASES.rename(columns=lambda town: town[::2].upper()).reset_index())
    choices = describe(table, {"guided": True}).questions[0].choices
    assert choices[0].options == {"layout": "places-in-columns"}


def test_measures_that_a_place_has_twice_stay_in_their_rows():
    wide = pd.DataFrame({"town": TOWNS, "Population": PEOPLE, "Cases": CASES.sum().to_numpy()})
    long = wide.melt("town", var_name="measure")
    assert len(read(pd.concat([long, long.tail(1)], ignore_index=True)).frame) == 19
