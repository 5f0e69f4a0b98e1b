"""A table that is split in two and joined again must give what it gave whole."""

import numpy as np
import pandas as pd
import pytest

from shrinklab import cli
from shrinklab.analysis import analyse_table

TOWNS = [
    f"{first}{last}" for first in ("Ash", "Elm", "Oak", "Yew") for last in ("by", "ton", "ham")
]
KEYS = ["town", "year", "age"]


@pytest.fixture(scope="module")
def whole():
    generator = np.random.default_rng(0)
    cells = pd.MultiIndex.from_product([TOWNS, [2022, 2023], ["0-64", "65+"]], names=KEYS)
    table = cells.to_frame(index=False).assign(population=generator.integers(500, 3000, 48))
    rates = np.where(table["age"] == "65+", 0.002, 0.0005) * (table["town"] != "Yewham")
    return table.assign(cases=generator.poisson(table["population"] * rates))


@pytest.fixture(scope="module")
def people(whole):
    return whole.drop(columns="cases")


def events_of(whole):
    rows = whole.loc[whole.index.repeat(whole["cases"])].reset_index(drop=True)
    days = (rows.index % 20 + 10).astype(str) + "/03/" + rows["year"].astype(str)
    return rows[["town", "age"]].assign(date=days)


def results(table, **options):
    found = analyse_table(table, guided=True, **options).table
    return found.set_index("town")[["raw_rate", "expected"]].sort_index()


def totals(whole, column):
    return whole.groupby("town", as_index=False)[column].sum()


@pytest.mark.parametrize(
    "counts",
    [
        lambda whole: whole[[*KEYS, "cases"]],
        lambda whole: whole[[*KEYS, "cases"]].query("cases > 0"),
        events_of,
    ],
    ids=["every cell", "no zeros", "dated events"],
)
def test_joining_by_place_period_and_stratum_restores_the_table(whole, people, counts):
    pd.testing.assert_frame_equal(results(counts(whole), populations=people), results(whole))
    only = {"where": {"age": "65+"}}
    joined = results(counts(whole), populations=people, **only)
    pd.testing.assert_frame_equal(joined, results(whole, **only))


def test_a_column_for_each_year_and_years_with_no_counts(whole):
    yearly = whole.groupby(["town", "year"], as_index=False)[["cases", "population"]].sum()
    wide = yearly.pivot_table("population", "town", "year").add_prefix("Mid-").reset_index()
    joined = results(yearly.drop(columns="population"), populations=wide.assign(**{"Mid-2021": 9}))
    pd.testing.assert_frame_equal(joined, results(yearly))


def test_a_gap_is_no_zero_in_a_table_that_prints_its_zeros(whole, people):
    counts = whole[[*KEYS, "cases"]].iloc[1:]
    pd.testing.assert_frame_equal(results(counts, populations=people), results(whole.iloc[1:]))


def test_what_did_not_match_is_listed_on_both_sides(whole):
    counts = totals(whole, "cases").query("cases > 0")
    counts["town"] = counts["town"].str.upper().replace("ELMBY", "Elmbee")
    found = analyse_table(counts, guided=True, populations=totals(whole, "population"))
    listed = found.units.source.unmatched.to_numpy().tolist()
    assert listed == [["table", "Elmbee"], ["populations", "Elmby"], ["populations", "Yewham"]]
    assert "Elmbee" in found.warnings[0] and "Yewham" in found.warnings[1]
    table = found.table.set_index("town")
    assert table["cases"]["Yewham"] == 0 and np.isnan(table["posterior_mean"]["Elmbee"])


def test_a_large_place_with_no_row_may_be_outside_the_study(whole):
    people = totals(whole, "population").assign(region="North")
    people.loc[99] = ["Metropolis", 900_000, "South"]
    given = {"guided": True, "populations": people}
    assert "Metropolis" in analyse_table(totals(whole, "cases"), **given).warnings[0]
    north = analyse_table(totals(whole, "cases"), **given, where={"region": "North"})
    assert sorted(north.table["town"]) == sorted(TOWNS)


def test_codes_match_without_their_zeros_and_bring_their_names_but_no_total():
    people = b"fips,name,residents\n01001,Ash,500\n01003,Elm,700\n01005,Oak,300\n,Total,1500\n"
    table = analyse_table(b"fips,cases\n1001,4\n1003,2\n", populations=people).table
    assert table[["name", "cases", "residents"]].to_numpy().tolist() == [
        ["Ash", 4, 500],
        ["Elm", 2, 700],
        ["Oak", 0, 300],
    ]


def test_namesakes_need_their_state_and_a_key_that_occurs_twice_is_named():
    people = pd.DataFrame(
        {
            "state": ["Ohio", "Ohio", "Iowa", "Iowa", "Iowa"],
            "county": ["Adams", "Brown", "Adams", "Cedar", "Davis"],
            "population": [100, 200, 300, 400, 500],
        }
    )
    counts = people.assign(deaths=[3, 1, 4, 1, 5]).drop(columns="population")
    joined = analyse_table(counts[::-1], populations=people).table
    assert joined["population"].tolist() == [500, 400, 300, 200, 100]
    with pytest.raises(ValueError, match='"Adams" twice'):
        analyse_table(counts.drop(columns="state")[1:], populations=people)


def test_strata_are_added_up_but_a_year_must_be_chosen(whole, people):
    with pytest.raises(ValueError, match="year") as asked:
        analyse_table(totals(whole, "cases"), guided=True, populations=people)
    latest = asked.value.question.choices[0].options
    table = analyse_table(totals(whole, "cases"), guided=True, populations=people, **latest).table
    assert table["population"].sum() == people.query("year == 2023")["population"].sum()


def test_each_kind_of_event_gets_its_own_zeros(whole):
    events, people = events_of(whole), totals(whole, "population")
    table = analyse_table(events, guided=True, populations=people, by="age").table
    assert len(table) == 24
    assert table.groupby("age")["count"].sum().equals(whole.groupby("age")["cases"].sum())


def test_the_command_joins_and_never_overwrites_the_populations(whole, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    events_of(whole).to_csv("events.csv", index=False)
    totals(whole, "population").to_csv("towns.csv", index=False)
    command = ["analyse", "events.csv", "--guided", "--populations", "towns.csv", "-o"]
    assert cli.main([*command, "towns.csv"]) == 1
    assert cli.main([*command, "out.csv"]) == 0
    assert pd.read_csv("out.csv")["count"].tolist() == totals(whole, "cases")["cases"].tolist()


def test_files_with_no_place_in_common_are_refused(whole):
    with pytest.raises(ValueError, match="no places in common"):
        analyse_table(totals(whole, "cases"), populations=b"shire,population\nA,5\nB,7\n")


def test_fractional_populations_keep_their_value_under_a_decimal_comma():
    counts, people = b"town;cases\nAsh;4\nElm;2\n", b"town;population\nAsh;1.200,5\nElm;9.000\n"
    found = analyse_table(counts, populations=people, decimal="comma")
    assert found.counts.exposure.tolist() == [1200.5, 9000]


def test_a_population_that_is_no_number_is_cited():
    people = b"town,population\nAsh,500\nElm,about 90\nOak,300\n"
    with pytest.raises(ValueError, match='Line 3 has "about 90"'):
        analyse_table(b"town,cases\nAsh,4\nElm,2\n", populations=people)


def test_years_outside_a_list_of_events_add_no_population(whole, people):
    earlier = people.query("year == 2022").assign(year=2021)
    joined = results(events_of(whole), populations=pd.concat([earlier, people]))
    pd.testing.assert_frame_equal(joined, results(whole))
