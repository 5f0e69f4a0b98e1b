"""Period labels as places on a calendar."""

import random

import pandas as pd
import pytest

from shrinklab.data import DataError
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
    ("1998/99|1999/100|2000/1", (0, 1, 2), "year", 1, "2001/2"),
    ("201516|201617|201718", (0, 1, 2), "year", 1, "201819"),
    ("FY23|FY24", (0, 1), "year", 1, "the next year"),
    ("1995-01|1995-02|1995-03", (0, 1, 2), "month", 12, "Apr 1995"),
    ("2020.09|2020.1|2020.11", (0, 1, 2), "month", 12, "Dec 2020"),
    ("2020.3|2020.4|2021.1", (0, 1, 2), "quarter", 4, "2021 Q2"),
    ("Q4 FY23|Q1 FY24|Q2 FY24", (0, 1, 2), "quarter", 4, "the next quarter"),
    ("Q4 2022/2023|Q1 2023/2024", (0, 1), "quarter", 4, "the next quarter"),
    ("2020-H1|2020-H2|2021h1", (0, 1, 2), "half-year", 2, "2021 H2"),
    ("52/2023|1/2024|6/2024", (0, 1, 6), "week", 52, "2024-W07"),
    ("KW 52 2023|KW 1 2024", (0, 1), "week", 52, "2024-W02"),
    ("2023-11|2023-12|2023-13", (0, 1, 2), "week", 52, "2023-W14"),
    ("2014-W52|2014-W53|2015-W01", (0, 1, 2), "week", 52, "2015-W02"),
    ("janv. 2022|févr. 2022|Mrz 2022|juil. 2022", (0, 1, 2, 6), "month", 12, "Aug 2022"),
    ("2021年12月|2022年1月", (0, 1), "month", 12, "Feb 2022"),
    ("2020-01-06/2020-01-12|2020-01-13/2020-01-19", (0, 1), "week", 52, "2020-01-20"),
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
        ("51|52|1|2", "51|52|1|2", "period"),
        ("2020.5|2020.25|2020.75", "2020.25|2020.5|2020.75", "period"),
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


def joined(years, parts, name="year"):
    return join_periods(
        pd.Series(years, name=name, dtype=str), pd.Series(parts, dtype=str)
    ).tolist()


def test_a_season_starts_where_its_weeks_leave_the_fewest_gaps():
    weeks = [*range(1, 21), *range(40, 53)]
    found = column(joined(["2022/23"] * 33 + ["2023/24"] * 33, weeks * 2))
    assert (found.names[0], found.names[-1]) == ("2022/23-W40", "2023/24-W20")
    assert found.positions[33] == 52 and not found.question


@pytest.mark.parametrize(("years", "name"), [(["2010/11", "2011/12"], "y"), ([2011, 2012], "FY")])
def test_a_fiscal_year_s_first_month_comes_from_the_rows_or_is_asked(years, name):
    years = [year for year in years for _ in range(12)]
    in_order = joined(years, [*range(4, 13), 1, 2, 3] * 2, name)
    assert column(in_order).names == tuple(in_order) and not column(in_order).question
    choices = column(sorted(in_order)).question.choices
    april = next(each for each in choices if each.label.startswith("April"))
    assert column(sorted(in_order), **april.options).names == tuple(in_order)


@pytest.mark.parametrize(
    ("labels", "places"),
    [
        ("2020-W52|2020-W53|2021-W00|2021-W01", [0, 1, 1, 2]),
        ("2020-W51|2020-W52|2020-W53|2021-W53|2021-W01", [0, 1, 2, 2, 3]),
        ("2019-W51|2019-W52|2019-W01|2020-W01|2020-W02", [0, 1, 2, 2, 3]),
    ],
)
def test_a_week_that_new_year_cuts_is_one_week_and_says_so(labels, places):
    found = column(labels.split("|"))
    assert [found.index[label] for label in labels.split("|")] == places
    assert [note.code for note in found.notes] == ["same_period"]


def test_two_calendars_are_asked_about_or_warned_of():
    labels = ["01/02/2020", "02/01/2020", "02/02/2020"]
    day, month = column(labels).question.choices
    assert column(labels, **day.options).names[0] == "02/01/2020"
    assert column(labels, **month.options).names[0] == "01/02/2020"
    assert not column(labels, **day.options).question
    assert [each.code for each in column(labels, guided=False).warnings] == ["calendar"]
    assert not column([*labels, "13/02/2020"]).question
    assert column(["2023-01", "2023-02"], "week").noun == "week"


def test_dates_written_both_ways_are_asked_about_and_none_is_dropped():
    labels = ["01-03-2020", "13-03-2020", "14-03-2020", "03-15-2020"]
    assert "month first" in column(labels, events=True).question.text
    found = column(labels, events=True, calendar="day-first")
    assert [found.names[found.index[each]][-2:] for each in labels] == ["01", "13", "14", "15"]
    assert [each.code for each in found.warnings] == ["mixed_dates"]


@pytest.mark.parametrize(
    ("labels", "code"),
    [
        ("2019|2020|2021|2022|20231", "unread_periods"),
        ("Spring 2020|Autumn 2020|Spring 2021", "period_order"),
        ("2019|2020|2023", "period_gaps"),
    ],
)
def test_nothing_is_dropped_or_guessed_in_silence(labels, code):
    found = column(labels.split("|"))
    assert [each.code for each in found.notes + found.warnings] == [code]


@pytest.mark.parametrize(
    "options", [{"calendar": "week"}, {"period_length": "week"}, {"year_start": 13}]
)
def test_an_option_that_does_not_fit_is_refused(options):
    with pytest.raises(DataError, match=next(iter(options)).replace("_", "-")):
        column(["Jan 2020/21", "Feb 2020/21"], **options)


def test_a_last_week_is_short_only_if_events_were_due_on_its_other_days():
    def weeks(days):
        return column(days.astype(str), events=True, rows=9, period_length="week")

    found = weeks(pd.date_range("2024-01-03", "2024-03-08"))
    assert (found.last_days, found.covered) == ((5, 7), pytest.approx((5 / 7, 5 / 7), abs=0.02))
    assert weeks(pd.bdate_range("2024-01-01", "2024-03-08")).last_days is None


def test_a_period_with_no_event_is_a_zero_where_events_are_few():
    dates = ["2024-01-01", "2024-01-04"]
    assert column(dates, events=True).positions == (0, 1, 2, 3)
    assert column(dates, events=True, rows=50).positions == (0, 3)
