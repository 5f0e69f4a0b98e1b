import numpy as np
import pandas as pd
import pytest

from shrinklab import cli
from shrinklab.analysis import analyse_table


@pytest.fixture(scope="module")
def table():
    generator = np.random.default_rng(0)
    index = [[f"t{n}" for n in range(12)], [f"c{n}" for n in range(20)]]
    rows = pd.MultiIndex.from_product(index, names=["town", "cause"]).to_frame(index=False)
    rows["population"] = generator.integers(2000, 9000, 12).repeat(20)
    rows["deaths"] = generator.poisson(rows["population"] * np.where(rows.index == 43, 0.03, 0.002))
    rows.loc[rows.index == 5, "deaths"] = -1
    return rows


@pytest.fixture(scope="module")
def found(table):
    return analyse_table(table, by="cause")


def test_each_group_gets_the_answer_that_it_would_alone(table, found):
    assert found.table[["town", "cause"]].equals(table[["town", "cause"]])
    alone = analyse_table(table.query("cause == 'c3'")).table
    pd.testing.assert_frame_equal(
        found.table.loc[alone.index, alone.columns], alone, check_dtype=False
    )
    assert "as high: t2" in found.summary.set_index("cause").loc["c3", "verdict"]


def test_a_group_that_cannot_be_fitted_gets_a_note_and_stops_no_other(found):
    unfitted = found.table["posterior_mean"].isna()
    assert set(found.table["cause"][unfitted]) == {"c5"}
    assert "cannot be negative" in found.table["note"][5]
    assert "`skip_bad_rows`" in found.summary["note"][5]
    assert any(each.startswith('In 1 group, such as "c5": Not fitted.') for each in found.warnings)


def test_workers_change_nothing_and_progress_is_told(table, found):
    shares = []
    pd.testing.assert_frame_equal(
        analyse_table(table, by="cause", workers=2, progress=shares.append).table, found.table
    )
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_grouped_events_keep_their_group():
    events = pd.DataFrame({"gene": ["A"] * 5 + ["B"] * 3, "site": [*"xxxyz", *"xww"]})
    table = analyse_table(events, by="gene", group_by="site").table
    assert table.iloc[:, :3].to_numpy().tolist() == [
        ["A", "x", 3],
        ["A", "y", 1],
        ["A", "z", 1],
        ["B", "x", 1],
        ["B", "w", 2],
    ]


def test_the_command_writes_the_table_the_summary_and_a_report(table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table.query("cause in ('c3', 'c5')").to_csv("in.csv", index=False)
    flags = "--by cause -o out.xlsx --summary-output summary.csv --report report.html"
    assert cli.main(["analyse", "in.csv", *flags.split()]) == 0
    assert pd.read_excel("out.xlsx", engine="openpyxl")["flagged"].sum() == 1
    assert pd.read_csv("summary.csv")["flagged"].fillna(-1).tolist() == [1, -1]
    assert "t2" in (tmp_path / "report.html").read_text(encoding="utf-8")
