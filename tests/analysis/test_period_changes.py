"""What changed in a table: its rows, sentences, charts and files."""

import numpy as np
import pandas as pd
import pytest

from shrinklab import cli
from shrinklab.analysis import analyse_table
from shrinklab.analysis.charts.changes import unit_changes
from shrinklab.analysis.inputs import grid
from shrinklab.analysis.words.changes import caveats, sensitivity
from shrinklab.data.examples import example

TOWNS = ["<b>Ash</b>", *(f"{a}{b}ton" for a in ("El", "Or", "Up", "In") for b in "abcdefg")]
YEARS = ["2019", "2020", "2021", "2022", "2023"]
ROSE = "In 2023, one town rose above its usual level: Elaton (120 against 40 expected)."
RESULTS = "count expected ratio ratio_lower ratio_upper rose fell next_count next_lower next_upper"


def steady(count=40):
    return np.full((len(TOWNS), len(YEARS)), count, object)


def risen():
    counts = steady()
    counts[1, -1] = 120
    return counts


def long(counts, periods=YEARS):
    """None leaves a row out."""
    table = pd.DataFrame(counts, pd.Index(TOWNS, name="town"), pd.Index(periods, name="year"))
    table = table.stack().dropna().rename("cases").reset_index()
    return table.assign(population=50_000)


def analyse(table, **options):
    given = {"guided": True, "count": "cases", "exposure": "population", "group_by": "town"}
    return analyse_table(table, **given | options)


def test_the_verdict_names_rises_and_falls_whatever_the_order_of_the_rows():
    counts = risen()
    counts[2, -1] = 2
    found = analyse(long(counts)[::-1])
    assert found.verdict.startswith(ROSE)
    assert found.verdict.endswith("Elbton (2 against 40 expected) fell relative to the rest.")
    assert list(found.changes) == ["town", *RESULTS.split(), "usual", "above_usual"]
    row = found.changes.set_index("town").loc["Elaton"]
    assert (row["count"], row["rose"], row["ratio"]) == (120, True, pytest.approx(3, 0.01))


def test_unguided_keeps_its_rows_and_has_the_same_changes():
    table = long(risen())
    found = analyse_table(table)
    assert len(found.table) == len(table)
    pd.testing.assert_frame_equal(found.changes, analyse(table).changes)


def test_the_last_period_replays_an_earlier_year():
    counts = np.column_stack([risen(), steady()[:, 0]])
    assert ROSE in analyse(long(counts, [*YEARS, "2024"]), last_period=2023).verdict


def test_a_column_for_each_year():
    table = pd.DataFrame(risen().astype(int), columns=[f"cases in {year}" for year in YEARS])
    table.insert(0, "town", TOWNS)
    assert ROSE in analyse_table(table, count=list(table)[1:], guided=True).verdict
    assert analyse_table(table).changes["rose"].sum() == 1


def test_running_totals_lose_their_backlog():
    counts = risen()
    counts[:, 0] += 1000 * np.arange(len(TOWNS))
    assert ROSE in analyse(long(counts.cumsum(axis=1)), running=True).verdict


def test_a_list_of_events():
    counts = steady(10)
    counts[1:3, -1] = 50, 0
    table = long(counts)
    events = table.loc[table.index.repeat(table["cases"].astype(int))]
    events = pd.DataFrame({"town": events["town"], "date": events["year"] + "-06-01"})
    changes = analyse_table(events, guided=True, count=False, group_by="town").changes
    flagged = changes[changes["rose"] | changes["fell"]]
    assert flagged[["town", "count"]].to_numpy().tolist() == [["Elaton", 50], ["Elbton", 0]]


def test_a_town_that_only_grew_older_has_not_risen():
    young, old = long(steady(10)).assign(age="young"), long(steady(100)).assign(age="old")
    aged = (young["town"] == "Elaton") & (young["year"] == "2023")
    young.loc[aged, ["cases", "population"]] = 1, 5_000
    old.loc[aged, ["cases", "population"]] = 190, 95_000
    row = analyse(pd.concat([young, old]), strata="age").changes.iloc[1]
    assert (row["count"], row["expected"], row["rose"]) == (191, pytest.approx(191, 0.01), False)


def test_small_counts_say_what_could_have_been_seen():
    # Under Poisson(2), 8 is the first count whose tail is under 0.1 / 29.
    said = sensitivity(analyse(long(steady(2))).period_changes)
    assert "with 2.0 expected, would have had to reach 8" in said


@pytest.mark.parametrize(
    ("latest", "said"),
    [(60, "1,740 against 1,160 expected. So did 29 towns"), (15, "fell to 435 from a usual 1,160")],
)
def test_shared_changes_are_told_apart(latest, said):
    counts = steady()
    counts[:, -1] = latest
    found = analyse(long(counts), running=False)
    assert said in found.verdict and "incomplete" not in found.verdict
    assert ("`last_period`" in found.verdict) == (latest == 15)
    assert not found.changes[["rose", "fell"]].any(axis=None)


def test_absent_cells_are_zeros_only_in_a_table_that_leaves_zeros_out():
    counts = steady()
    counts[1, -1] = counts[2, :-1] = None
    counts[3, 0] = 1
    changes = analyse(long(counts)).period_changes
    assert not changes.flagged.size
    assert len(caveats(changes)) == 2
    counts[3:6] = 1
    changes = analyse(long(counts)).period_changes
    assert changes.flagged.tolist() == [2, 1]
    assert changes.counts[1, -1] == changes.counts[2, 0] == 0


def test_a_suppressed_count_is_never_shown_as_known():
    counts = steady()
    counts[1, -1] = "*"
    found = analyse(long(counts).astype(str), suppressed="1-9")
    assert found.changes.iloc[1][["count", "ratio"]].isna().all()
    assert "Elaton (1 to 9 against" in found.verdict


def test_what_cannot_be_compared_says_why():
    overlapping = long(steady(), [f"{year}-{int(year) + 2}" for year in YEARS])
    assert "The periods overlap" in analyse(overlapping, period="year").verdict
    with pytest.raises(ValueError, match="two periods or more"):
        _ = analyse(long(steady()), last_period=2019).changes


def test_a_large_table_keeps_its_latest_periods(monkeypatch):
    monkeypatch.setattr(grid, "MOST_CELLS", 9 * len(TOWNS))
    counts = np.tile(np.arange(31, 19, -1), (len(TOWNS), 1))
    changes = analyse(long(counts, list(map(str, range(2000, 2012))))).period_changes
    assert changes.history(0)["count"].tolist() == list(range(28, 19, -1))
    assert caveats(changes) == ["Histories begin in 2003."]


def test_the_chart_leaves_a_gap_for_a_missing_period_and_ends_in_the_forecast():
    changes = analyse(long(steady(), ["2015", "2016", "2018", "2019", "2020"])).period_changes
    band, observed, forecast = unit_changes(changes, 0, "one").figure.data
    assert list(observed.x) == [0, 1, 3, 4, 5]
    assert min(band.y) < 40 < max(band.y) and max(band.x) == 5.5
    assert forecast.x == (6,) and "2021" in forecast.hovertemplate


def test_the_command_writes_the_changes_and_a_report(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    counts = risen()
    counts[0, -1] = 100
    long(counts).to_csv("cases.csv", index=False)
    files = ["-o", "out.csv", "--changes-output", "changes.csv", "--report", "report.html"]
    assert cli.main(["analyse", "cases.csv", "--guided", *files]) == 0
    assert "2 towns rose" in capsys.readouterr().err
    assert pd.read_csv("changes.csv").query("rose")["town"].tolist() == TOWNS[:2]
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<h2>Changes</h2>" in report and "<b>Ash" not in report


def test_the_example_s_planted_changes_are_found():
    changes = analyse_table(example("simulated_months").content, guided=True).changes
    assert {"Hazel", "Larch", "Rowan"} <= set(changes.query("rose")["district"])
    assert changes.query("fell")["district"].tolist() == ["Oak"]


def test_a_fall_in_a_common_outcome_shows_against_binomial_noise():
    counts = steady(95)
    counts[1, -1] = 80  # Under Poisson noise, this would be 1.5 standard deviations.
    table = long(counts).assign(absent=lambda rows: 100 - rows["cases"])
    changes = analyse(table.drop(columns="population"), exposure=None, failures="absent").changes
    assert changes.query("fell")["town"].tolist() == ["Elaton"]
    assert changes["next_upper"].max() <= 100


def test_the_command_writes_each_episode_and_the_total_s(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts = np.tile(steady(10), 4)
    counts[1, 10:12], counts[2, -1] = 200, 30
    long(counts, list(map(str, range(2000, 2020)))).to_csv("cases.csv", index=False)
    words = ["analyse", "cases.csv", "--guided", "-o", "out.csv", "--episodes-output", "e.csv"]
    assert cli.main(words) == 0
    episodes = pd.read_csv("e.csv")
    assert episodes[["town", "start", "periods", "count", "ongoing"]].to_numpy().tolist() == [
        ["Elbton", 2019, 1, 30, True],
        ["All towns", 2010, 2, 960, False],
        ["Elaton", 2010, 2, 400, False],
    ]
    assert episodes["excess"][1:].tolist() == pytest.approx([380, 380], 0.02)
    assert cli.main([*words, "--least-cases", "100"]) == 0
    assert not pd.read_csv("e.csv")["ongoing"].any()


def test_two_periods_say_who_changed(tmp_path):
    found = analyse(long(risen()), first_period=2022)
    assert found.verdict.startswith("From 2022 to 2023") and "(40, then 120) rose" in found.verdict
    row = found.changes.query("rose").squeeze()
    assert row["town"] == "Elaton" and 2 < row["change_lower"] < row["change"] < 3
    found.report(tmp_path / "report.html")
    assert "change-two" in found.charts


def test_rows_that_are_just_periods_are_one_series():
    table = pd.DataFrame(
        {"year": range(2000, 2020), "deaths": np.rint(200 * 0.95 ** np.arange(20))}
    )
    said = analyse_table(table[::-1], guided=True).verdict
    assert "fell by about 5.0% a year. The latest, 75, is within" in said
    table.loc[19, "deaths"] = 300
    found = analyse_table(table, guided=True)
    assert found.verdict.startswith("In 2019, the count rose above its usual level: 300 against")
    assert found.episodes["start"].tolist() == ["2019"]


@pytest.mark.parametrize("lately", [1, 4])
def test_a_short_last_week_is_judged_on_its_days_and_is_incomplete_unless_it_rose(lately):
    days = pd.date_range("2024-01-01", "2024-03-05").astype(str)
    days = days.repeat([1] * (len(days) - 2) + [lately] * 2)
    events = pd.MultiIndex.from_product([TOWNS, days], names=["town", "date"]).to_frame(False)
    found = analyse_table(events, guided=True, count=False, group_by="town", period_length="week")
    assert ("stop after 2 of its 7 days" in found.verdict) == (lately == 1)
    assert found.changes["above_usual"].all() == (lately == 4)
    assert found.changes["usual"][0] == pytest.approx(2, 0.1)
    assert lately == 4 or found.changes["next_count"][0] == pytest.approx(7, 0.1)


def test_the_population_of_a_week_cut_by_new_year_counts_once():
    counts = steady()
    counts[:, -2:] = 20
    weeks = ["2020-W50", "2020-W51", "2020-W52", "2020-W53", "2021-W00"]
    row = analyse(long(counts, weeks)).changes.iloc[0]
    assert (row["count"], row["usual"]) == (40, pytest.approx(40, 0.05))


def test_a_large_trend_that_all_share_is_mentioned():
    counts = np.tile([1000, 800, 640, 512, 410], (len(TOWNS), 1))
    assert analyse(long(counts)).verdict.endswith("Overall, the rate fell by about 20% a year.")
