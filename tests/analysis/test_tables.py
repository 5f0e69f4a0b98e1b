"""analyse_table, as a notebook calls it."""

import io
import json
import re
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
import shapely

from scripts.driving import ROOT
from shrinklab import cli
from shrinklab.analysis import analyse_table
from shrinklab.core import fit
from shrinklab.data import read_table
from shrinklab.data.examples import examples

SIDS = pd.read_csv(io.BytesIO(examples()[3].content))


@pytest.fixture(scope="module")
def sids():
    return analyse_table(SIDS)


def long_table(seed=0, towns=40):
    generator = np.random.default_rng(seed)
    index = [[f"t{n}" for n in range(towns)], [2019, 2020, 2021], ["0-64", "65+"]]
    table = pd.MultiIndex.from_product(index, names=["town", "year", "age"]).to_frame(index=False)
    old = table["age"] == "65+"
    # Town t0 is old, and town t1 has thrice the rate at every age.
    table["population"] = generator.integers(3000, 9000, len(table)) * np.where(
        old & (table["town"] != "t0"), 1, 6
    )
    rate = np.where(old, 0.01, 0.0005) * np.where(table["town"] == "t1", 3, 1)
    return table.assign(deaths=generator.poisson(rate * table["population"]))


def lattice(side=9, seed=0):
    """Rates rise from west to east, and one western square has four times its neighbours'."""
    x, y = np.divmod(np.arange(side * side), side)
    rate = 0.002 * np.exp(0.3 * x) * np.where((x == 1) & (y == 4), 4, 1)
    columns = {"code": [f"0{n:03}" for n in range(len(x))], "population": 20_000 + 100 * y}
    columns["cases"] = np.random.default_rng(seed).poisson(rate * columns["population"])
    return gpd.GeoDataFrame(columns, geometry=shapely.box(x, y + 40, x + 1, y + 41), crs=4326)


def test_sids_flags_anson_and_not_mecklenburg(sids):
    table = sids.table.set_index("county")
    assert list(table.index[table["flagged"]]) == ["Anson", "Halifax"]
    assert (
        table["posterior_mean"].tolist()
        == fit(SIDS["deaths"], "auto", SIDS["births"]).mean.tolist()
    )
    assert table.loc["Anson", "rank"] == 1
    assert table.loc["Ashe", "rate_per_1000"] == pytest.approx(
        1000 * table.loc["Ashe", "posterior_mean"]
    )
    assert 1 < table.loc["Ashe", "rate_per_1000"] < 2.02
    assert re.search(r"\(1\.9\d per 1,000 births\); about 1 in 10 may be wrong", sids.meaning)


def test_a_frame_a_path_and_a_table_give_the_same(sids, tmp_path):
    SIDS.to_csv(path := tmp_path / "sids.csv", index=False)
    for source in (path, str(path), read_table(path), path.read_bytes()):
        pd.testing.assert_frame_equal(analyse_table(source).table, sids.table)


def test_the_callers_index_and_types_are_kept_and_the_frame_is_untouched():
    own = SIDS.astype({"county": "category", "deaths": "Int64"}).set_index("fips").iloc[::-1]
    own.loc[37001, "deaths"] = pd.NA
    before, table = own.copy(), analyse_table(own).table
    pd.testing.assert_frame_equal(table[own.columns], before)
    pd.testing.assert_frame_equal(own, before)
    assert table["posterior_mean"].isna().tolist() == (own.index == 37001).tolist()


def test_it_shows_itself_with_text_as_text_and_draws_valid_charts(tmp_path):
    found = analyse_table(SIDS.replace("Anson", "<img src=x>"))
    assert "&lt;img src=x&gt;" in found._repr_html_()
    assert repr(found).startswith(found.verdict)
    assert list(found.charts) == ["funnel", "top-rows", "area-map", "rootogram"]
    for chart in found.charts.values():
        go.Figure(chart.to_dict())
    found.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Funnel plot" in page
    assert "<img src=x" not in page


def test_importing_and_using_it_needs_no_streamlit_or_plotly():
    script = (
        "import sys; from shrinklab.analysis import analyse_table\n"
        "analyse_table(b'n,population\\n1,5\\n4,9').table\n"
        "assert not {'streamlit', 'plotly', 'geopandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_a_comparison_of_raw_counts_says_so_first():
    found = analyse_table(SIDS, exposure=False)
    assert found.verdict.startswith('This compares raw counts, not rates: "births" could be')
    assert "--no-exposure" in found.recipe.command()


def test_an_expected_count_is_spoken_of_as_a_ratio():
    found = analyse_table(SIDS.assign(expected=SIDS["births"] / 600).drop(columns="births"))
    assert "typical ratio" in found.meaning
    assert found.table["ratio"].tolist() == found.table["posterior_mean"].tolist()
    assert "expected_2" not in found.table


def test_low_units_are_told_apart():
    table = SIDS.copy()
    table.loc[table["county"] == "Mecklenburg", "deaths"] = 6
    found = analyse_table(table)
    assert "low" in found.verdict.split(". ")[-1] and "Mecklenburg" in found.verdict
    row = found.table.set_index("county").loc["Mecklenburg"]
    assert (row["flagged"], row["flagged_low"], row["rank"]) == (False, True, 100)


def test_a_verdict_on_rows_names_no_hotspot_and_says_what_guided_would_do():
    found = analyse_table(long_table())
    assert '`guided` would standardise for "age", pool over "year", and compare' in found.verdict
    assert not re.search(r"\bt\d", found.verdict)
    (warning,) = (each for each in found.warnings if each.code == "several_rows")
    assert "`where`" in warning
    chosen = analyse_table(long_table(), guided=True, row_by_row=True)
    top = chosen.table.nlargest(1, "posterior_mean").iloc[0]
    assert f"{top['town']}, {top['year']}, {top['age']} (" in chosen.verdict
    pd.testing.assert_frame_equal(chosen.table, found.table)


def test_strata_tell_an_old_town_from_a_sick_one():
    table = long_table()
    assert analyse_table(table).verdict.startswith("This compares rows, not places")
    pooled = analyse_table(table, period="year").table
    assert list(pooled["town"][pooled["flagged"]]) == ["t0", "t1"]
    found = analyse_table(table, strata="age", against="both")
    assert list(found.table["town"][found.table["flagged"]]) == ["t1"]
    assert list(found.table["town"][found.table["flagged_in_table"]]) == ["t0", "t1"]
    sums = table.groupby("age")[["deaths", "population"]].transform("sum")
    expected = (
        (table["population"] * sums["deaths"] / sums["population"])
        .groupby(table["town"], sort=False)
        .sum()
    )
    np.testing.assert_allclose(found.table["expected"], expected)
    assert found.did_it_help.set_index("name").loc["strata", "change"] < 0.2


def test_strata_match_spatialepi(areas):
    found = analyse_table(areas / "penn_strata.csv", strata=["race", "gender", "age"])
    expected = pd.read_csv(areas / "penn_expected.csv").set_index("id")["expected"]
    np.testing.assert_allclose(found.table["expected"], expected[found.table["county"]], rtol=1e-9)


def test_periods_in_a_column_and_a_column_for_each_agree():
    table = long_table().query("age == '65+'").drop(columns="age")
    table["population"] = table.groupby("town")["population"].transform("first")
    wide = table.pivot(index=["town", "population"], columns="year", values="deaths").reset_index()
    by_rows = analyse_table(table.sort_values("town", kind="stable"), first_period=2020)
    by_columns = analyse_table(wide, first_period=2020)
    np.testing.assert_allclose(by_rows.table["posterior_mean"], by_columns.table["posterior_mean"])
    pd.testing.assert_frame_equal(by_rows.did_it_help, by_columns.did_it_help)
    history = by_rows.history("t1")
    assert history["period"].tolist() == ["2020", "2021"]
    assert (
        history["count"].tolist() == table.query("town == 't1' and year > 2019")["deaths"].tolist()
    )
    assert history["expected"].sum() == pytest.approx(by_rows.table["expected"][1])


def test_the_covariate_loses_on_sids_over_time_and_it_is_said(areas, tmp_path, capsys):
    table = pd.read_csv(areas / "sids.csv").eval("share = nonwhite74 / births74")
    table.to_csv(tmp_path / "in.csv", index=False)
    assert (
        cli.main(["analyse", str(tmp_path / "in.csv"), "--period=columns", "--covariate=share"])
        == 0
    )
    assert "adding covariates made predictions worse" in capsys.readouterr().err


def test_effects_are_rate_ratios():
    (effect,) = analyse_table(SIDS, covariates="nonwhite_share").effects.itertuples()
    assert effect.slope == pytest.approx(1.87723, rel=1e-3)  # MASS::glm.nb, on unrounded shares
    assert effect.rate_ratio == pytest.approx(np.exp(effect.slope * effect.per))
    (doubled,) = analyse_table(SIDS, covariates=["log(births)"]).effects.itertuples()
    assert doubled.sentence.startswith("Twice the births")
    assert doubled.rate_ratio == pytest.approx(2**doubled.slope)


def test_a_lone_hotspot_is_high_for_its_place_and_a_region_for_the_table(tmp_path):
    grid = lattice()
    found = analyse_table(grid, neighbours="borders", against="both")
    assert isinstance(found.table, gpd.GeoDataFrame)
    assert np.flatnonzero(found.table["flagged"]).tolist() == [13]
    assert found.table["flagged_in_table"][-18:].all()

    grid.assign(code=grid["code"].astype(int))[["code", "geometry"]][::-1].to_file(
        tmp_path / "areas.gpkg"
    )
    plain = pd.DataFrame(grid.drop(columns="geometry"))
    joined = analyse_table(plain, boundaries=tmp_path / "areas.gpkg", id="code", neighbours=True)
    touching = gpd.sjoin(grid, grid)[["code_left", "code_right"]].query("code_left < code_right")
    listed = analyse_table(plain, id="code", neighbours=touching)
    for other in (joined, listed):
        np.testing.assert_allclose(
            other.table["posterior_mean"], found.table["posterior_mean"], rtol=1e-6
        )


def test_results_are_saved_with_outlines_even_for_rows_with_no_count(tmp_path):
    table = SIDS.astype({"deaths": "Int64"})
    table.loc[0, "deaths"] = pd.NA
    analyse_table(table).save(tmp_path / "out.geojson")
    features = json.loads((tmp_path / "out.geojson").read_text())["features"]
    assert [each["properties"]["county"] for each in features] == SIDS["county"].tolist()
    assert all(each["geometry"] for each in features)
    again = analyse_table(tmp_path / "out.geojson", count="deaths", exposure="births")
    assert "Anson" in again.verdict


def test_suppressed_counts_get_estimates_unless_they_are_omitted():
    hidden = SIDS["deaths"].between(1, 4)
    table = SIDS.assign(deaths=SIDS["deaths"].astype(str).mask(hidden, "<5"))
    found = analyse_table(table).table
    assert found["posterior_mean"].notna().all()
    assert found["raw_rate"].isna().tolist() == hidden.tolist()
    assert (
        analyse_table(table, suppressed="omit").table["posterior_mean"].isna().tolist()
        == hidden.tolist()
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"colour": "red"}, "'colour' is not an option"),
        ({"count": "nope"}, 'no column "nope"'),
        ({"covariates": "deaths"}, '"deaths" cannot be both'),
        ({"covariates": "log(county)"}, '"county" does not hold numbers'),
        (
            {"count": "births", "exposure": False, "covariates": "log(deaths)"},
            '"deaths" is 0 or less',
        ),
        ({"neighbours": "nearest"}, "need `latitude` and `longitude`"),
        ({"first_period": 2020}, "No periods were found"),
        ({"ratio": 0.5}, "ratio must be between"),
        ({"per": 0}, "per must be between"),
        ({"against": "all"}, "against must be one of"),
        ({"method": "best"}, "Unknown method"),
        ({"by": "county", "fdr": 7}, "fdr must be between"),
        ({"by": "births"}, "is in use"),
    ],
)
def test_bad_choices_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        analyse_table(SIDS, **options)


@pytest.mark.parametrize("counts", [[0, 0, 0], [7], [0, 0, 10**9]])
@pytest.mark.parametrize("sizes", [None, [0, 5, 9]])
def test_degenerate_tables_get_a_report(counts, sizes, tmp_path):
    table = pd.DataFrame({"cases": counts})
    found = analyse_table(table.assign(population=sizes[-len(counts) :]) if sizes else table)
    found.report(tmp_path / "report.html")
    assert found.table["posterior_mean"].notna().all()


def by_age(seed=0, towns=150):
    generator = np.random.default_rng(seed)
    index = [[f"t{n}" for n in range(towns)], ["0-24", "25-44", "45-64", "65-74", "75+"]]
    table = pd.MultiIndex.from_product(index, names=["town", "age"]).to_frame(index=False)
    size = generator.lognormal(8, 0.8, towns).repeat(5) * generator.uniform(0.7, 1.3, 5 * towns)
    table["population"] = size.astype(int)
    mean = table["population"] * np.tile([2, 4, 9, 20, 50], towns) * 1e-4
    mean *= generator.gamma(10, 0.1, towns).repeat(5)
    truth = (
        mean.groupby(table["town"], sort=False).sum()
        / table.groupby("town", sort=False)["population"].sum()
    )
    return table.assign(deaths=generator.poisson(mean)), truth.to_numpy()


@pytest.mark.parametrize("options", [{"strata": "age"}, {"group_by": "town", "sum_exposure": True}])
def test_suppressed_cells_that_are_added_up_give_unbiased_rates_and_honest_intervals(options):
    table, truth = by_age()
    hidden = table["deaths"].between(1, 9)
    assert hidden.mean() > 0.5
    whole = analyse_table(table, **options).table
    found = analyse_table(
        table.assign(deaths=table["deaths"].astype(str).mask(hidden, "1-9")), **options
    ).table
    assert found["posterior_mean"].mean() == pytest.approx(whole["posterior_mean"].mean(), rel=0.04)
    assert ((found["lower"] <= truth) & (truth <= found["upper"])).mean() > 0.84
    assert (found["upper"] - found["lower"]).mean() > (whole["upper"] - whole["lower"]).mean()


def yearly(periods=(2019, 2020, 2021)):
    table = long_table().query("age == '65+'").drop(columns="age")
    return table.assign(year=table["year"].map(dict(zip((2019, 2020, 2021), periods, strict=True))))


def test_namesakes_stay_apart_when_periods_are_pooled():
    table = yearly()
    number = table["town"].str[1:].astype(int)
    table = table.assign(
        state=np.where(number % 2, "Ohio", "Iowa"), town="t" + (number // 2).astype(str)
    )
    found = analyse_table(table, period="year")
    assert len(found.table) == 40
    assert "1 stands out as high: t0, Ohio (count 592 against" in found.verdict
    assert "as high: t0, Ohio (" in analyse_table(table, where={"year": 2020}).verdict


def test_a_population_repeated_for_each_cause_is_counted_once():
    one = yearly()
    table = pd.concat([one.assign(cause=name) for name in ("Heart", "Cancer")])
    found = analyse_table(table, period="year")
    assert (
        found.table["population"].tolist()
        == one.groupby("town", sort=False)["population"].sum().tolist()
    )
    assert found.table["deaths"].sum() == table["deaths"].sum()
    assert 'pool over "cause"' in analyse_table(table.query("year == 2020")).verdict


@pytest.mark.parametrize(
    "periods",
    [
        ("10/15/2020", "11/01/2020", "01/20/2021"),
        ("15/10/2020", "01/11/2020", "20/01/2021"),
        ("01/11/2020", "01/12/2020", "01/01/2021"),
        ("FY2020", "FY2021", "FY2022"),
        ("Nov 2020", "Mar 2021", "Apr 2021"),
        ("Q4 2020", "Q1 2021", "Q2 2021"),
    ],
)
def test_periods_are_in_order_of_time_whatever_the_files(periods):
    found = analyse_table(yearly(periods)[::-1], period="year", first_period=periods[1])
    assert found.history("t1")["period"].tolist() == list(periods[1:])


def test_a_filter_on_the_period_narrows_the_range():
    found = analyse_table(yearly(), first_period=2020, where={"year": [2019, 2021]})
    assert found.table["deaths"].sum() == yearly().query("year == 2021")["deaths"].sum()


def test_double_counting_and_missing_periods_get_warnings():
    table = by_age()[0]
    assert analyse_table(table, strata="age").warnings == []
    assert (
        "overlapping" in analyse_table(table.replace("45-64", "Under 75"), strata="age").warnings[0]
    )
    assert (
        "overlapping"
        in analyse_table(yearly(("2017-19", "2018-20", "2019-21")), period="year").warnings[0]
    )
    assert analyse_table(yearly(("2010-10", "2010-11", "2010-12")), period="year").warnings == []
    assert (
        "5 rows in the file twice"
        in analyse_table(pd.concat([SIDS, SIDS[:5]], ignore_index=True)).warnings[0]
    )
    epidemic = (
        yearly()
        .eval("deaths = deaths * (1 + 3 * (year == 2021))")
        .query("town != 't5' or year == 2021")
    )
    assert 'Periods are missing for "t5"' in analyse_table(epidemic, period="year").warnings[0]
    mended = analyse_table(epidemic, period="year", strata="year")
    assert "spread: t1 (" in mended.verdict


def test_a_missing_covariate_does_not_explain_a_hotspot_away():
    table = SIDS.assign(x=[np.nan, *range(99)])
    table.loc[0, "deaths"] = 40
    assert analyse_table(table, covariates="x").table["flagged"][0]


def test_places_with_only_other_kinds_of_event_are_zeros_but_other_states_are_not():
    events = pd.DataFrame({"town": [*"AAABBCCDD"], "kind": [*"xyxyyxyxy"], "state": [*"NNNNNNNSS"]})
    found = analyse_table(events, group_by="town", where={"kind": "x", "state": "N"})
    assert dict(zip(found.counts.labels, found.counts.counts, strict=True)) == {
        "A": 2,
        "B": 0,
        "C": 1,
    }


@pytest.mark.parametrize(
    "names", [("vaccinated", "children"), ("passed", "pupils"), ("yes", "asked")]
)
def test_the_denominator_of_a_common_outcome_is_used(names):
    generator = np.random.default_rng(0)
    size = generator.integers(50, 2000, 60)
    columns = generator.binomial(size, generator.beta(8, 2, 60)), size
    found = analyse_table(
        pd.DataFrame(
            {"school": [f"s{n}" for n in range(60)], **dict(zip(names, columns, strict=True))}
        )
    )
    assert found.counts.exposure.tolist() == size.tolist()
    assert found.description.exposure_kind == "trials"
