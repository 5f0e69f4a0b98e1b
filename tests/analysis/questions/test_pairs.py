import numpy as np
import pandas as pd
import pytest
from scipy.stats.contingency import expected_freq

from shrinklab import cli
from shrinklab.analysis import analyse_table
from shrinklab.core import fit

PAIR = ["product", "fault"]


@pytest.fixture(scope="module")
def events():
    """Common products and common faults, and one rare pair that goes together."""
    generator = np.random.default_rng(0)
    shares = 1 / np.arange(1, 41) / (1 / np.arange(1, 41)).sum()
    codes = np.append(generator.choice(40, (900, 2), p=shares), [[30, 20]] * 12, axis=0)
    names = {name: [f"{name} {n}" for n in codes[:, at]] for at, name in enumerate(PAIR)}
    return pd.DataFrame(names).sample(frac=1, random_state=0)


@pytest.fixture(scope="module")
def found(events):
    return analyse_table(events, pairs=PAIR)


def test_only_the_planted_pair_is_flagged(found):
    table = found.table
    assert table[table["flagged"]][PAIR].to_numpy().tolist() == [["product 30", "fault 20"]]
    assert table["flagged"].equals(table["ratio_lower"] > 2)
    assert table["rank"][table["ratio_lower"].idxmax()] == 1
    assert "product 30 with fault 20 (12, against" in found.verdict
    assert not found.warnings


def test_the_fit_is_that_of_the_whole_grid_with_its_zeros(events, found):
    grid = pd.crosstab(events["product"], events["fault"])
    cells = grid.stack().to_frame("count").assign(expected=expected_freq(grid).ravel())
    cells["mean"] = fit(cells["count"], "auto", cells["expected"]).mean
    table = found.table.set_index(PAIR)
    assert len(table) == (cells["count"] > 0).sum()
    assert np.allclose(table["expected"], cells["expected"][table.index])
    assert np.allclose(table["ratio"], cells["mean"][table.index], rtol=0.05)


def test_a_table_of_counts_gives_what_its_events_do(events, found):
    counts = pd.crosstab(events["product"], events["fault"]).stack().rename("n").reset_index()
    table = analyse_table(counts, pairs=PAIR).table.set_index(PAIR)
    ratios = found.table.set_index(PAIR)["ratio"]
    assert np.allclose(table["ratio"], ratios[table.index]) and len(table) == len(ratios)


def test_a_count_beside_repeated_pairs_is_asked_about_and_an_id_is_not(events, found):
    with pytest.raises(ValueError, match="Which column counts"):
        analyse_table(events.assign(injuries=2), pairs=PAIR)
    numbered = analyse_table(events.assign(report=range(len(events))), pairs=PAIR)
    assert numbered.table["count"].equals(found.table["count"])


def test_a_guided_analysis_offers_pairs_only_where_columns_cross(events):
    def offers(table):
        notes = analyse_table(table, guided=True, group_by="product", count=False).notes
        return [note.choices[0].options for note in notes if getattr(note, "code", "") == "pairs"]

    assert offers(events) == [{"pairs": PAIR}]
    assert offers(events.assign(fault="range " + events["product"].str[-1])) == []


def test_the_command_and_the_recipe(events, found, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    events.to_csv("table.csv", index=False)
    assert "--pairs product fault" in found.recipe.command()
    flags = "--pairs product fault --ratio 500 -o out.csv --report report.html"
    assert cli.main(["analyse", "table.csv", *flags.split()]) == 0
    assert not pd.read_csv("out.csv")["flagged"].any()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"pairs": ["product", "product"]}, "two different columns"),
        ({"pairs": PAIR, "by": "fault"}, "cannot go with `by`"),
        ({"pairs": PAIR, "fdr": 0.05}, "by their intervals"),
        ({"pairs": PAIR, "where": {"fault": "fault 1"}}, "two or more values"),
    ],
)
def test_what_cannot_be_paired_is_refused(events, options, said):
    with pytest.raises(ValueError, match=said):
        analyse_table(events, **options)


def test_too_large_a_grid_is_refused():
    ids = pd.DataFrame(dict.fromkeys(PAIR, range(15_000)))
    with pytest.raises(ValueError, match="allows 200,000,000 possible pairs"):
        analyse_table(ids, pairs=PAIR)
