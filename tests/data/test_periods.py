"""Period labels as places on a calendar."""

import random

import pandas as pd
import pytest

from shrinklab.data.periods import column_calendar, join_periods, order_periods, read_periods

# Labels in order of time, their positions, the noun, the season and the next label.
CALENDARS = [
    ("1999|2000|2002", (0, 1, 3), "year", 1, "2003"),
    ("2019.0|2020.0|2021.0", (0, 1, 2), "year", 1, "2022"),
    ("FY2019|FY2020|FY2021 (provisional)", (0, 1, 2), "year", 1, "2022"),
    ("1990|2000|2010", (0, 1, 2), "period", 1, "2020"),
    ("1997/98|1998/99", (0, 1), "year", 1, "1999/00"),
    ("2009-10|2010-11|2011-12", (0, 1, 2), "year", 1, "2012-13"),
    ("2010-2014|2015-2019", (0, 1), "period", 1, "2020-2024"),
    ("2011-10|2011-11|2011-12", (0, 1, 2), "month", 12, "Jan 2012"),
    ("3Q2022|4Q2022|2Q2023", (0, 1, 3), "quarter", 4, "2023 Q3"),
    ("2019/20 Q3|2019/20 Q4|2020/21 Q1", (0, 1, 2), "quarter", 4, "the next quarter"),
    ("2020M11|2020M12|2021M01", (0, 1, 2), "month", 12, "Feb 2021"),
    ("202011|202012|202101", (0, 1, 2), "month", 12, "Feb 2021"),
    ("9/2020|10/2020|1/2021", (0, 1, 4), "month", 12, "Feb 2021"),
    ("November-13|December-13|January-14", (0, 1, 2), "month", 12, "Feb 2014"),
    ("Janeiro|Fevereiro|Abril", (0, 1, 3), "month", 12, "the next month"),
    ("2020-W52|2020-W53|2021-W01", (0, 1, 2), "week", 52, "2021-W02"),
    ("2019-W51|2019-W52|2020-W01", (0, 1, 2), "week", 52, "2020-W02"),
    ("2020-W51|2020-W52", (0, 1), "week", 52, "2020-W53"),
    ("01/11/2020|01/12/2020|01/01/2021", (0, 1, 2), "month", 12, "Feb 2021"),
    ("11/01/2020|12/01/2020|01/01/2021", (0, 1, 2), "month", 12, "Feb 2021"),
    ("2021-01-31|2021-02-28|2021-03-31", (0, 1, 2), "month", 12, "Apr 2021"),
    ("2021-01-01|2021-04-01|2021-07-01", (0, 1, 2), "quarter", 4, "Oct 2021"),
    ("2019-12-31|2020-12-31|2021-12-31", (0, 1, 2), "year", 1, "2022"),
    ("1/25/21|2/1/21|2/15/21", (0, 1, 3), "week", 52, "2021-02-22"),
    ("30 Dec 2020|Dec 31st, 2020|2021-01-02 00:00:00", (0, 1, 3), "day", 7, "2021-01-03"),
    ("Sat, Oct 11|Sun, Oct 12|Mon, Oct 13", (0, 1, 2), "day", 7, "the next day"),
]


@pytest.mark.parametrize(("labels", "positions", "noun", "season", "following"), CALENDARS)
def test_labels_in_any_order_give_their_calendar(labels, positions, noun, season, following):
    names = tuple(labels.split("|"))
    found = read_periods(random.Random(1).sample([*names, "Total", ""], len(names) + 2))
    assert (found.names, found.positions) == (names, positions)
    assert (found.noun, found.season, found.next_name) == (noun, season, following)
    assert found.index == {name: at for at, name in enumerate(names)}
    assert not found.overlapping


@pytest.mark.parametrize(
    "labels",
    [
        "", "1|2|3", "0-4|5-9|10-14", "Leeds|York|March", "1001|1003|2013|2016|4001", "1.5|2.25",
        "2010.5|2011.25", "Ward 2001|Ward 2002", "E06000001|E06000002", "M|W", "201377|199954",
        "-2001|-2002", "1.1.1|1.1.2|1.2.1", "12.2001|13.5|11.1999", "9" * 5000,
    ],
)  # fmt: skip
def test_other_values_are_not_periods(labels):
    assert read_periods(labels.split("|")) is None


def test_two_spellings_are_one_period_and_rolling_years_overlap():
    assert read_periods(["2020", "2021", "2021*"]).index == {"2020": 0, "2021": 1, "2021*": 1}
    assert read_periods(["2015-17", "2016-18"]).overlapping


def test_months_without_a_year_may_run_over_its_end():
    assert read_periods(["Nov", "Dec", "Jan"]).names == ("Nov", "Dec", "Jan")


@pytest.mark.parametrize(
    ("given", "names", "noun"),
    [
        ("deaths_2021|deaths_2019", "deaths_2019|deaths_2021", "period"),
        ("n Feb 2020|n Jan 2020", "n Jan 2020|n Feb 2020", "month"),
        ("n_2020_Q1|n_2019_Q4", "n_2019_Q4|n_2020_Q1", "quarter"),
        ("2021|2020|Total|Sexes: both|Source: a registry", "2020|2021", "year"),
        ("10|9|Total", "9|10", "period"),
        ("before|during|after", "before|during|after", "period"),
    ],
)
def test_known_periods_are_always_ordered(given, names, noun):
    found = order_periods(given.split("|"))
    assert ("|".join(found.names), found.noun) == (names, noun)


@pytest.mark.parametrize(
    ("parts", "noun"),
    [("4 1", "quarter"), ("12 1", "month"), ("52 1", "week"), ("Dec Jan", "month")],
)
@pytest.mark.parametrize("years", [["2018", "2019"], ["01/01/2018", "2019-01-01"]])
def test_a_year_and_its_parts_join(years, parts, noun):
    found = read_periods(join_periods(pd.Series(years), pd.Series(parts.split())))
    assert (found.noun, found.positions) == (noun, (0, 1))


@pytest.mark.parametrize(
    ("days", "noun"),
    [(30, "day"), (300, "week"), (1500, "month"), (4000, "quarter"), (9000, "year")],
)
def test_events_fall_in_the_shortest_periods_that_are_few_enough(days, noun):
    stamps = pd.date_range("2001-03-05", periods=days)[:: days // 300 + 1]
    labels = list(stamps.strftime("%m/%d/%Y %H:%M"))
    found = column([*labels, "unknown"], events=True)
    assert found.noun == noun
    truth = stamps.to_period(noun[0].upper()).asi8
    assert [found.positions[found.index[label]] for label in labels] == list(truth - truth[0])
    assert not column(["2001", "2002"], events=True).binned


def column(labels, name="when", events=False, guided=True, rows=1, **options):
    return column_calendar(dict.fromkeys(labels, rows), name, options, events, guided)
