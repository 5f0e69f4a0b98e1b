"""Tables whose meaning takes some working out. Every number is invented."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from shrinklab import cli
from shrinklab.analysis import analyse_table, describe_table

FILES = Path(__file__).with_name("meanings")
TOWNS = [f"{tree}{end}" for tree in ("Ash", "Elm", "Oak", "Yew") for end in "abcdefgh"]


def guided(table, **options):
    return analyse_table(table, guided=True, level=None, **options)


def towns(seed=0, **columns):
    random = np.random.default_rng(seed)
    people = random.integers(5000, 90_000, len(TOWNS))
    table = pd.DataFrame({"town": TOWNS, "people": people, "events": random.poisson(people / 900)})
    return table.assign(**columns)


def years(table, span=range(2015, 2021), seed=1):
    long = table.merge(pd.DataFrame({"year": span}), how="cross")
    return long.assign(events=np.random.default_rng(seed).poisson(long["people"] / 900))


@pytest.mark.parametrize(
    ("name", "options", "units", "events", "high"),
    [
        ("rate_no_population.csv", {}, 34, 977, "Dunholt"),
        ("ferry_berth_km.csv", {}, 32, 267, "Garstow"),
        ("predicted_and_banding.csv", {}, 14, 645, "Halstow"),
        ("nation_with_nonresidents.csv", {}, 32, 513, "Ashmere"),
        ("section_headings.csv", {}, 32, 10331, "Elmby"),
        ("running_cases.csv", {"period": "date"}, 14, 779, "Corholt"),
        ("running_cases.csv", {}, 14, 779, "Corholt"),
        ("newest_first.csv", {"period": "Year", "first_period": 2020}, 14, 1164, "Ashmere"),
        (
            "overdoses_no.csv",
            {"count": "overdoses_no", "strata": ["age", "sex"]},
            12,
            3432,
            "Dunwick",
        ),
        ("overdoses_no.csv", {}, 12, 3432, "Dunwick"),
        ("trap_abundance.csv", {}, 36, 236, "Dunwick"),
        ("double_dash.csv", {"suppressed": "1-9"}, 36, None, "Elmstow"),
        ("wrapped_caveat.txt", {}, 34, None, "Belwick"),
        ("bracketed.csv", {}, 34, 1262, "Corholt"),
        ("contents_first.xlsx", {}, 30, 890, "Fenmere"),
    ],
)
def test_units_events_and_the_leader(name, options, units, events, high):
    found = guided(FILES / name, **options)
    assert len(found.counts.counts) == units
    assert events in (None, found.counts.counts.sum())
    assert found.rows.labels(found.rows.first(found.rows.flagged, 1)) == [high]


@pytest.mark.parametrize("is_guided", [True, None])
def test_a_population_repeated_for_each_code_counts_once(is_guided):
    found = analyse_table(FILES / "diagnosis_code.csv", period="year", guided=is_guided)
    assert 1000 * found.units.baseline.pooled_rate == pytest.approx(2.96, abs=0.005)


def test_an_outcome_is_no_stratum_or_covariate():
    found = describe_table(FILES / "predicted_and_banding.csv")
    assert [each.column for each in found.dimensions] == ["Operation"]
    assert found.is_expected and "Met_Goal" not in found.covariates


@pytest.mark.parametrize("mark", ["--", "Data suppressed", "^^", "S", ".."])
def test_any_mark_takes_the_range_that_is_given(mark):
    text = (FILES / "double_dash.csv").read_text().replace("--", mark)
    assert len(guided(text.encode(), suppressed="1-9").counts.counts) == 36


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (FILES / "modelled_deaths.csv", "are not whole numbers"),
        (years(towns()).eval("rate = events / people").filter(["town", "year", "rate"]), "A rate"),
        (towns().assign(score=np.linspace(3.1, 9.9, 32)).filter(["town", "score"]), "No column"),
    ],
)
@pytest.mark.parametrize("is_guided", [True, None])
def test_a_table_with_no_count_stops_and_offers_no_skipping(table, cause, is_guided):
    with pytest.raises(ValueError, match=cause) as stop:
        analyse_table(table, guided=is_guided)
    assert "skip" not in str(stop.value) and not stop.value.question


def test_a_column_that_is_wrong_throughout_is_not_to_be_skipped():
    with pytest.raises(ValueError, match="right column") as stop:
        guided(towns().eval("events = events + 0.5"), count="events")
    assert "skip" not in str(stop.value)


def test_arithmetic_names_the_count_and_exposure_in_any_language():
    table = towns().eval("c = 1e5 * events / people").round(1)
    found = describe_table(table.set_axis(["kunta", "väki", "määrä", "osuus"], axis=1))
    assert (found.count, found.exposure, found.questions) == (("määrä",), ("väki",), ())


def test_a_rate_gives_the_exposure_and_a_zero_borrows_from_other_years():
    table = years(towns())
    table.loc[0, "events"] = 0
    table["Rate per 100,000"] = (1e5 * table["events"] / table["people"]).round(2)
    found = guided(table.drop(columns="people").rename(columns={"events": "deaths"}))
    np.testing.assert_allclose(found.counts.exposure, 6 * towns()["people"], rtol=1e-3)
    assert found.per == 100_000


@pytest.mark.parametrize("part", ["rate", "failures"])
def test_a_rate_or_failures_with_no_count_is_refused(part):
    with pytest.raises(ValueError, match=f"`{part}` needs a column of counts"):
        guided(years(towns()), count=False, group_by="town", **{part: "people"})


def test_successes_and_failures_make_trials():
    found = guided(
        towns(failed=lambda t: t["people"] // 700)
        .rename(columns={"events": "passed"})
        .drop(columns="people")
    )
    assert found.counts.exposure.tolist() == (towns()["events"] + towns()["people"] // 700).tolist()


@pytest.mark.parametrize("first", [None, "2031-03-04"])
def test_running_totals_in_rows_or_in_columns_give_the_new_counts(first):
    days = [f"2031-03-0{day}" for day in range(1, 8)]
    new = years(towns(), days).rename(columns={"year": "date", "people": "population"})
    long = new.assign(events=new.groupby("town")["events"].cumsum())
    wide = long.pivot(index=["town", "population"], columns="date", values="events").reset_index()
    wanted = new[new["date"] >= (first or "")].groupby("town")["events"].sum()
    for table in (long, wide):
        counts = guided(table, first_period=first).counts
        assert counts.counts.tolist() == wanted.tolist()
        np.testing.assert_allclose(counts.exposure, towns()["people"])


@pytest.mark.parametrize("first", [None, 2018])
def test_a_running_exposure_counts_what_it_gained(first):
    new = years(towns()).rename(columns={"people": "tests", "events": "cases"})
    totals = new.assign(**new.groupby("town")[["cases", "tests"]].cumsum())
    counts = guided(totals, running=True, first_period=first).counts
    wanted = new[new["year"] >= (first or 0)].groupby("town")[["cases", "tests"]].sum()
    assert counts.counts.tolist() == wanted["cases"].tolist()
    np.testing.assert_allclose(counts.exposure, wanted["tests"])


def test_running_totals_that_end_early_or_fall_get_a_warning_and_a_late_start_no_false_fall():
    new = years(towns(), range(2012, 2021))
    totals = new.assign(events=new.groupby("town")["events"].cumsum())

    def codes(table):
        return [each.code for each in guided(table, running=True).warnings]

    assert "missing_periods" in codes(totals.query("town != 'Asha' or year < 2019"))
    assert "not_running" in codes(new) and "not_running" not in codes(totals)
    late = guided(totals.query("town != 'Asha' or year > 2017"), running=True)
    assert not late.changes["fell"][0]


def test_one_count_above_its_trials_is_pointed_out():
    table = towns(people=50, events=[55, *range(10, 41)])
    warned = guided(table, count="events", exposure="people").warnings
    assert [each.code for each in warned if "Asha" in each] == ["over_trials"]


def test_standardising_for_the_period_leaves_the_changes_as_they_are():
    table = years(towns()).eval("events = events * (1 + (year == 2020))")
    plain, by_year = (guided(table, strata=strata).changes for strata in (None, "year"))
    pd.testing.assert_frame_equal(plain, by_year)


def test_with_no_exposure_a_missing_year_does_not_make_a_place_low():
    long = years(towns(people=45_000)).astype({"events": "Int64"}).drop(columns="people")
    long.loc[:3, "events"] = pd.NA
    wide = long.pivot(index="town", columns="year", values="events").reset_index()
    for table in (long, wide):
        found = guided(table)
        assert found.counts.exposure.tolist() == [2] + [6] * 31
        assert not found.assessment.low.any()


@pytest.mark.parametrize("column", ["town", "population"])
def test_what_stands_only_on_the_first_row_of_a_block_is_repeated(column):
    table = years(towns()).rename(columns={"people": "population"}).astype(str)
    sparse = table.assign(**{column: table[column].where(table["year"] == "2015", "")})
    found, whole = (guided(each.to_csv(index=False).encode()).counts for each in (sparse, table))
    assert found.labels.tolist() == TOWNS
    assert found.exposure.tolist() == whole.exposure.tolist()


def test_a_year_and_a_month_make_one_period():
    table = years(years(towns(), [2020, 2021]).rename(columns={"year": "yr"}), range(1, 13))
    found = guided(table.rename(columns={"year": "month"}), last_period="2021-02")
    assert found.history("Asha")["period"].tolist()[-3:] == ["2020-12", "2021-01", "2021-02"]


def doubtful_tables():
    random = np.random.default_rng(2)
    first, second = random.negative_binomial(1, 0.2, (2, 32))
    visits = years(towns(), [0, 0, 0]).drop(columns="year").sample(70, random_state=0)
    growing = years(towns(), range(2015, 2019))
    growing["events"] = growing.groupby("town")["events"].cumsum()
    total = towns().head(12)[["town", "events"]]
    measures = towns().melt("town", var_name="indicator", value_name="count")
    return {
        "count": pd.DataFrame({"town": TOWNS, "aa": first, "bb": second, "cc": 0.5}),
        "exposure": towns().eval("zz = 3 * events + people % 9").drop(columns="people"),
        "unit": visits.drop(columns="people"),
        "running": growing,
        "total": pd.concat(
            [pd.DataFrame({"town": ["Wend"], "events": total["events"].sum() + 9}), total]
        ).reset_index(drop=True),
        "variable": measures,
        "suppressed": towns(events=["*", "*", "*", *range(1, 30)]).drop(columns="people"),
        "repeated_rows": pd.concat([years(towns()), years(towns()).head(6)]),
        "placeholder": towns(events=[9999, *towns()["events"][1:]]),
        "bad_rows": towns().assign(events=[-1, *towns()["events"][1:]]),
    }


@pytest.mark.parametrize(("code", "table"), doubtful_tables().items(), ids=doubtful_tables())
def test_each_choice_of_a_question_leads_to_an_answer(code, table, tmp_path, capsys):
    table.to_csv(path := tmp_path / "in.csv", index=False)
    assert describe_table(path).questions[0].code == (
        "reading" if code in ("count", "exposure", "unit") else code
    )
    assert cli.main(["analyse", str(path), "--guided"]) == 1
    assert cli.main(["describe", str(path)]) == 0
    out, err = capsys.readouterr()
    (question,) = json.loads(out)["questions"]
    assert question["text"] in err
    for choice in question["choices"]:
        quick = ["--guided", "--no-intervals", "--method=global", "-q"]
        assert cli.main(["analyse", str(path), *quick, *choice["arguments"]]) == 0, choice
    if code != "bad_rows":
        assert analyse_table(path, level=None).verdict  # Unguided, no doubt stops the run.


def test_a_total_among_the_groups_is_a_group_of_its_own():
    parts = [towns(seed, cause=name, people=towns()["people"]) for seed, name in enumerate("xyz")]
    whole = towns(cause="All causes", events=sum(part["events"] for part in parts))
    found = analyse_table(pd.concat([whole, *parts], ignore_index=True), by="cause", level=None)
    assert found.summary["units"].tolist() == [32] * 4


def test_a_county_known_by_its_code_is_named():
    table = towns().assign(fips=range(37001, 37065, 2)).drop(columns="town")
    table.loc[3, "events"] *= 6
    assert "Anson County, North Carolina" in guided(table).verdict


@pytest.mark.parametrize("is_guided", [True, None])
@pytest.mark.parametrize(
    ("count", "exposure", "share", "expected"),
    [
        ("crashes", "length_km", 0.3, False),
        ("faults", "hours", 0.6, False),
        ("visits", "population", 0.3, False),
        ("deaths", "births", 0.01, False),
        ("vaccinated", "population", 0.7, True),
        ("passes", "pupils", 0.3, True),
        ("passes", "pupils", np.r_[0.95, np.full(31, 0.05)], True),
    ],
)
def test_trials_need_evidence(count, exposure, share, expected, is_guided):
    size = towns()["people"] // 200
    table = pd.DataFrame({"town": TOWNS, count: np.rint(share * size).astype(int), exposure: size})
    found = describe_table(table, count=count, exposure=exposure, guided=bool(is_guided))
    assert found.proportions is expected


def test_named_trials_are_binomial_at_any_share_unless_a_count_passes_them():
    table = towns().set_axis(["town", "tests", "positive"], axis=1)
    given = {"count": "positive", "exposure": "tests"}
    assert describe_table(table, **given).proportions
    table.loc[0, "positive"] = table.loc[0, "tests"] + 1
    assert not describe_table(table, **given).proportions


@pytest.mark.parametrize(
    ("header", "nouns"), [("last", "rows"), ("modzcta", "rows"), ("Parish name", "parishes")]
)
def test_only_a_known_word_names_the_units(header, nouns):
    assert describe_table(towns().rename(columns={"town": header})).nouns[1] == nouns


def test_a_name_is_a_better_label_than_a_code():
    table = towns().rename(columns={"town": "nm"}).assign(area=[f"E{i:05}" for i in range(32)])
    assert describe_table(table).label == describe_table(table, group_by="area").label == "nm"


def test_a_small_missing_cell_keeps_its_unit_and_a_large_one_does_not():
    kinds = pd.DataFrame({"offence": ["Theft", "Arson"], "cases": [300, 1]})
    table = years(towns()).filter(["town", "year"]).merge(kinds, how="cross")
    table["cases"] = np.random.default_rng(0).poisson(table["cases"]).astype(object)
    table.loc[[1, 12], "cases"] = "NA"
    assert guided(table).counts.labels.tolist() == [TOWNS[0], *TOWNS[2:]]


def test_blanks_beside_zeros_and_no_small_counts_are_suppressed():
    counts = ["", "", 0, 0, *range(10, 38)]
    found = guided(towns(events=counts).rename(columns={"people": "population"}))
    assert found.counts.at_most[:2].tolist() == [9, 9]


def test_a_kind_is_not_added_to_its_own_parts():
    day, night, theft = (towns(seed)["events"] * 9 for seed in (1, 2, 3))
    kinds = {
        "Poaching": day + night,
        "Poaching (day)": day,
        "Poaching (night)": night,
        "Theft": theft,
    }
    table = pd.concat(towns(offence=k, events=v).drop(columns="people") for k, v in kinds.items())
    found = guided(table.reset_index(drop=True))
    assert found.counts.counts.tolist() == (day + night + theft).tolist()


def test_a_nation_above_only_some_of_its_districts_is_left_out():
    table = towns()
    table.loc[32] = ["England", 3 * table["people"].sum(), 3 * table["events"].sum()]
    assert guided(table).counts.labels.tolist() == TOWNS


def test_half_of_a_table_is_not_taken_for_the_sums_of_the_rest():
    table = pd.read_csv(FILES / "schools.csv")
    assert guided(table).counts.counts.sum() == table["passes"].sum()


def test_a_state_code_and_a_county_code_make_one():
    table = towns(state_fips=37, county_fips=range(1, 65, 2)).drop(columns="town")
    assert guided(table).counts.labels[3] == "37007"


def test_one_series_by_year_and_month_has_both_as_its_unit():
    table = pd.DataFrame({"year": np.repeat([2030, 2031], 12), "month": [*range(1, 13)] * 2})
    assert describe_table(table.assign(deaths=towns()["events"][:24])).unit == ("year", "month")


def test_kinds_that_together_pass_their_shared_trials_are_no_proportion():
    kinds = [towns(cause=name).eval("events = people * 3 // 5") for name in "xy"]
    table = pd.concat(kinds, ignore_index=True).rename(columns={"events": "ill"})
    given = {"count": "ill", "exposure": "people"}
    assert not describe_table(table, **given).proportions
    assert describe_table(table, where="cause=x", **given).proportions


def test_a_period_in_which_every_count_is_hidden_is_left_out():
    table = years(towns()).astype({"events": object})
    wanted = table[table["year"] < 2020].groupby("town")["events"].sum()
    table.loc[table["year"] == 2020, "events"] = "*"
    found = guided(table, suppressed="1-9")
    assert found.counts.counts.tolist() == wanted.tolist() and "2015 to 2019" in found.comparison


@pytest.mark.parametrize(("times", "scale"), [(1, 1), (1000, 100)])
def test_a_percentage_that_never_passes_1_has_no_known_scale(times, scale):
    table = towns().eval(f"events_pct = {times} * events / people").drop(columns="people")
    assert describe_table(table).rate_per == scale
