"""Changes by unit and period: their rows, sentences and charts."""

import numpy as np
import pandas as pd
import pytest

from shrinklab.analysis.charts.changes import unit_changes
from shrinklab.analysis.results import changes as results
from shrinklab.analysis.words.changes import about_unit, caveats, headline

NAMES = np.array(["<b>Ash</b>", *(f"Town {at}" for at in range(1, 30))], object)
YEARS = ["2019", "2020", "2021", "2022", "2023"]


def compare(counts, periods=YEARS, **more):
    unit, period = np.nonzero(~np.isnan(counts))
    columns = {name: grid[unit, period] for name, grid in ({"counts": counts} | more).items()}
    cells = pd.DataFrame({"unit": unit, "period": period, **columns})
    return results.compare_periods(cells, periods, NAMES, 0.1, 0.9)


def steady(count):
    return np.full((len(NAMES), len(YEARS)), float(count))


def test_the_verdict_names_rises_and_falls_whatever_the_order_of_the_periods():
    counts = steady(40)
    counts[1:3, -1] = 120, 2
    assert headline(compare(counts[:, ::-1], YEARS[::-1]), "town", "towns") == (
        "In 2023, one town rose beyond its usual ups and downs: Town 1, 120 against 40 expected. "
        "One fell: Town 2, 2 against 40 expected."
    )


def test_small_counts_say_what_could_have_been_seen():
    # Under Poisson(2), 8 is the first count whose tail is under 0.1 / 30.
    said = headline(compare(steady(2)), "town", "towns")
    assert "no town rose" in said
    assert "with 2.0 expected, would have had to reach 8" in said


def test_shared_changes_are_told_apart():
    counts = steady(40)
    counts[:, -1] = 60
    assert "towns were 50% above" in headline(compare(counts), "town", "towns")
    counts[:, -1] = 15
    said = headline(compare(counts), "town", "towns")
    assert "2023 looks incomplete" in said and "--last-period 2022" in said


def test_absent_cells_are_zeros_only_in_a_table_that_leaves_zeros_out():
    counts = steady(40)
    counts[1, -1] = counts[2, :-1] = np.nan
    changes = compare(counts)
    assert not changes.flagged.size
    assert len(caveats(changes, "town", "towns")) == 2
    assert about_unit(changes, 1) == "Town 1, no count in 2023"
    counts[3] = 1
    changes = compare(counts, exposure=steady(100))
    assert changes.flagged.tolist() == [2, 1]
    assert "0 stands for 5 missing counts" in caveats(changes, "town", "towns")[0]


def test_a_suppressed_count_is_never_shown_as_known():
    counts, low, high = steady(40), steady(40), steady(40)
    counts[1, -1], low[1, -1], high[1, -1] = 5, 1, 9
    changes = compare(counts, at_least=low, at_most=high)
    row = changes.columns().iloc[1]
    assert row["fell"] and row[["count", "ratio"]].isna().all()
    assert about_unit(changes, 1).startswith("Town 1, 1 to 9 against")


def test_overlapping_periods_are_refused():
    with pytest.raises(ValueError, match="overlap"):
        compare(steady(4), [f"{year}-{int(year) + 2}" for year in YEARS])


def test_a_large_table_keeps_its_latest_periods(monkeypatch):
    monkeypatch.setattr(results, "MOST_CELLS", 9 * len(NAMES))
    counts = np.tile(np.arange(20.0, 32), (len(NAMES), 1))
    changes = compare(counts, [str(year) for year in range(2000, 2012)])
    assert changes.history(0)["count"].tolist() == list(range(23, 32))
    assert "begin in 2003" in caveats(changes, "town", "towns")[0]


def test_the_chart_leaves_a_gap_for_a_missing_period_and_ends_in_the_forecast():
    changes = compare(steady(40), ["2015", "2016", "2018", "2019", "2020"])
    band, observed, forecast = unit_changes(changes, 0, "one").figure.data
    assert list(observed.x) == [0, 1, 3, 4, 5]
    assert band.base[4] < 40 < band.base[4] + band.y[4]
    assert forecast.x == (6,) and "2021" in forecast.hovertemplate
