"""What is said of a table, on invented tables that once got a false or useless verdict."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from shrinklab import cli
from shrinklab.analysis import analyse_table
from shrinklab.analysis.wording import shorten_apart
from shrinklab.analysis.words.holdout import did_it_help_in_words
from shrinklab.analysis.words.notes import code_of

FILES = Path(__file__).with_name("verdicts")
TREES = ("Ash", "Elm", "Oak", "Yew", "Fir", "Bay", "Ivy", "Rye", "Box", "Fig")
NAMES = [tree + end for tree in TREES for end in ("by", "ton", "wick", "ford", "mere", "ham")]
RATES = 1e-3 * np.exp(0.5 * np.sort(np.random.default_rng(0).normal(size=60).clip(-1.9, 1.9))[::-1])


def guided(name):
    return analyse_table(FILES / f"{name}.csv", guided=True)


def towns(rates=RATES, **columns):
    table = {"town": NAMES, "cases": np.rint(1e6 * rates).astype(int), "population": 10**6}
    return pd.DataFrame(table | columns).assign(population=np.arange(10**6, 10**6 + 60))


def codes(messages):
    return list(map(code_of, messages))


def test_places_that_really_differ_get_a_range_and_none_stands_out():
    found = analyse_table(towns(), guided=True)
    ends = re.search(
        r"eight in ten towns lie between ([\d.]+) and ([\d.]+) per 1,000", found.verdict
    )
    assert list(map(float, ends.groups())) == pytest.approx(
        np.quantile(1e3 * RATES, [0.1, 0.9]), 0.1
    )
    assert "stand" not in found.verdict and not found.table["outlier"].any()
    assert f"{found.table['flagged'].sum()} are flagged" in found.verdict
    assert f"for Ashby (count {1e6 * RATES[0]:,.0f})" in found.verdict


def test_an_outlier_is_named_with_its_count_and_marked_in_the_charts():
    table = towns(np.append(0.05, RATES[1:]), latitude=np.linspace(40, 41, 60), longitude=-100)
    found = analyse_table(table, guided=True)
    named = re.search(
        r"1 stands out as high.*: Ashby \(count 50,000 against ([\d,]+) at", found.verdict
    )
    assert int(named[1].replace(",", "")) == pytest.approx(1e6 * np.median(RATES), rel=0.05)
    for chart in ("funnel", "top-rows", "map"):
        traces = {trace.name: trace for trace in found.charts[chart].data}
        assert len(traces["High outlier"].x) == 1
    assert len(set(traces["Not flagged"].marker.color)) > 3
    assert "Outlier limits" in [trace.name for trace in found.charts["funnel"].data]


def test_the_funnel_is_centred_on_a_target():
    funnel = analyse_table(towns(), guided=True, target=0.005).charts["funnel"]
    traces = {trace.name: trace for trace in funnel.data}
    assert min(traces["Target"].y) > max(traces["High"].y)


def test_raw_counts_are_said_to_rank_by_size():
    found = guided("only_size_differs")
    largest = found.table.nlargest(1, "cases").iloc[0]
    assert found.verdict.startswith("These are raw counts, so they rank the towns by size")
    assert f"are {largest.town} ({largest.cases:,})" in found.verdict
    assert "High" not in [trace.name for trace in found.charts["top-rows"].data]


def test_a_small_design_gets_each_factor_s_ratio():
    cells = pd.MultiIndex.from_product([["no", "yes"], ["young", "middle", "old"]])
    table = cells.to_frame(index=False, name=["smoker", "age"])
    table["person_years"] = [90_000, 50_000, 10_000, 10_000, 40_000, 70_000]
    table["deaths"] = (table["person_years"] * [1, 3, 9, 2, 6, 18]) // 1000
    found = analyse_table(table, guided=True, row_by_row=True)
    assert 'rate is 12.7 per 1,000 for "yes" and 2.20 for "no"' in found.verdict
    assert '"yes" has 2.00 times' in found.verdict and '"old" has 9.00 times' in found.verdict
    assert found.factor_effects["ratio"].sort_values().tolist() == pytest.approx([2, 3, 9], 1e-3)


@pytest.mark.parametrize(
    ("file", "high"),
    [("giant_hides_hotspots", {"Ashford", "Elmford", "Yewford"}), ("giant_is_high", {"Ashford"})],
)
def test_a_giant_does_not_set_what_is_usual(file, high):
    assert high <= set(guided(file).table.query("flagged")["district"])


def test_no_flag_rests_on_size_alone():
    claims, sales = guided("no_claims_yet_high").table, guided("one_visit_yet_low").table
    assert claims["flagged"].any() and not claims.query("claims < 2")["flagged"].any()
    assert not sales.query("visits == 1")["flagged_low"].any()


def test_a_share_s_interval_stays_below_all():
    assert guided("share_over_100").table["upper"].max() <= 1


def test_periods_with_no_row_are_restored_as_zeros():
    found, rows = guided("years_with_no_row"), pd.read_csv(FILES / "years_with_no_row.csv")
    whole = rows.groupby("district", sort=False)["population"].first() * rows["year"].nunique()
    np.testing.assert_allclose(found.counts.exposure, whole)
    np.testing.assert_allclose(found.table[found.counts.columns["exposure"]], whole)
    assert "zeros_restored" in codes(found.notes) and not found.table["flagged"].any()
    unguided = analyse_table(FILES / "years_with_no_row.csv", period="year")
    assert "zeros_absent" in codes(unguided.warnings)


def test_absent_places_and_zeros_before_opening_are_pointed_out():
    assert "no_zeros" in codes(guided("places_with_no_row").warnings)
    assert "idle_periods" in codes(guided("zeros_before_opening").warnings)
    assert not analyse_table(towns(), guided=True).warnings


def test_a_unit_with_no_past_does_not_spoil_the_held_out_check():
    assert "may not last" not in did_it_help_in_words(guided("one_new_area"))[0]


def test_names_tell_units_apart():
    table = towns(kind=["Rural", "Urban"] * 30)
    table.loc[:3, "town"] = ["Newby", "Newby", "NA", "Oldby ......"]
    found = analyse_table(table, label="town", count="cases", exposure="population")
    assert found.rows.labels(np.arange(5)) == [
        "Newby, Rural",
        "Newby, Urban",
        "Rural",
        "Oldby",
        "Ashmere",
    ]
    table["kind"] = "Rural"
    found = analyse_table(table, label="town", count="cases", exposure="population")
    assert [name[-1] for name in found.rows.labels(np.arange(2))] in (["1", "2"], ["2", "3"])


def test_a_name_is_never_cut_where_it_differs():
    names = [f"Saint John's Regional Medical Center, {end} Campus" for end in ("North", "South")]
    first, second = shorten_apart(names, 30)
    assert "North" in first and "South" in second and max(len(first), len(second)) <= 30


def test_the_summary_and_the_report_lead_with_the_finding(tmp_path, capsys):
    towns(poverty=np.arange(60) % 7).to_csv(file := tmp_path / "towns.csv", index=False)
    given = ["analyse", str(file), "--guided", "--covariate=poverty", "-o", str(tmp_path / "o.csv")]
    report = tmp_path / "report.html"
    assert cli.main([*given, "--report", str(report)]) == 0
    assert "deviance" not in capsys.readouterr().err
    opening, _, rest = report.read_text(encoding="utf-8").partition("<h2>")
    assert opening.count("<figure>") == opening.count("<table>") == 1 and "Which prior" not in rest
    assert cli.main([*given, "--did-it-help"]) == 0
    assert "Held-out deviance" in capsys.readouterr().err


def test_a_column_that_only_measures_the_rows_is_cut_in_thirds():
    table = pd.DataFrame({"feet": range(2, 20), "tries": 400})
    table["successes"] = np.rint(400 * np.exp(-table["feet"] / 8)).astype(int)
    verdict = analyse_table(table, guided=True, count="successes", exposure="tries").verdict
    assert re.match(r'By feet, the share is 58% for "2 to 7" and 13% for "14 to 19"', verdict)


def test_zeros_after_closing_are_pointed_out():
    table = pd.concat([towns(year=year) for year in range(2016, 2022)], ignore_index=True)
    table.loc[(table["town"] == "Oakby") & (table["year"] > 2018), "cases"] = 0
    (warning,) = analyse_table(table, guided=True).warnings
    assert warning.code == "idle_periods" and "Oakby" in warning


def test_only_a_few_are_said_to_stand_out():
    def verdict(large):
        return analyse_table(pd.DataFrame({"cases": [30] * large + [0] * (100 - large)})).verdict

    assert verdict(20).startswith("20 of 100 rows stand out")
    assert verdict(21).startswith("21 of 100 rows are flagged")


def test_the_range_of_shares_is_in_percent():
    shares = np.linspace(0.95, 0.45, 60)
    table = pd.DataFrame({"school": NAMES, "passes": np.rint(5000 * shares), "entries": 5000})
    ends = re.search(r"between ([\d.]+)% and ([\d.]+)%", analyse_table(table, guided=True).verdict)
    assert list(map(float, ends.groups())) == pytest.approx([50, 90], abs=2)


def test_the_limits_for_outliers_do_not_move_with_a_target():
    def highest_unit_to_limit(**options):
        funnel = analyse_table(towns(), guided=True, **options).charts["funnel"]
        traces = {trace.name: np.expm1(np.asarray(trace.y, dtype=float)) for trace in funnel.data}
        return traces["High"].max() / traces["Outlier limits"][-1]

    assert highest_unit_to_limit(target=0.005) == pytest.approx(highest_unit_to_limit(), 1e-3)


def test_numbered_replicates_are_compared_by_their_treatment():
    generator, treated = np.random.default_rng(0), np.arange(60) % 2
    table = pd.DataFrame({"plot": range(1, 61), "spray": np.where(treated, "copper", "water")})
    table["soil"] = np.repeat(["clay", "sand", "loam"], 20)
    table["count"] = generator.poisson(np.where(treated, 2, 6))
    table["infested"] = np.where(table["count"] > 0, "some", "none")
    ratio = table["count"][::2].sum() / table["count"][1::2].sum()
    verdict = analyse_table(table, guided=True).verdict
    assert verdict.startswith("By spray") and f"has {ratio:.2f} times the count" in verdict
    assert "soil" not in verdict and "infested" not in verdict
    assert "spray" not in analyse_table(table.assign(plot=NAMES), guided=True).verdict
