import numpy as np
import pandas as pd
import pytest

from shrinklab import cli
from shrinklab.analysis import analyse_table

SICK = "<b>St Bede's</b>"


def indicators():
    """A share, a rare rate and a rate above 1. One hospital is high on two, and another low."""
    generator = np.random.default_rng(0)
    names, size = [f"Hospital {n}" for n in range(29)] + [SICK], generator.integers(2000, 9000, 30)
    worse = np.append(np.ones(29), 2.5)
    counts = {
        "Waits": generator.binomial(size, 0.3 * worse),
        "Falls": generator.poisson(size * 0.005 * worse),
        "Calls": generator.poisson(size * np.where(np.arange(30) == 7, 1.0, 3.0)),
    }
    parts = (
        pd.DataFrame({"hospital": names, "indicator": name, "numerator": each, "denominator": size})
        for name, each in counts.items()
    )
    return pd.concat(parts, ignore_index=True).drop(index=33)


@pytest.fixture(scope="module")
def found():
    return analyse_table(indicators(), by="indicator")


def test_units_come_in_order_of_how_often_they_are_out_of_line(found):
    card = found.scorecard
    assert card.iloc[:2, :4].to_numpy().tolist() == [[SICK, 2, 2, 0], ["Hospital 7", 1, 0, 1]]
    assert card["Calls flag"][1] == "low" and card["out_of_line"].sum() == 3
    assert f"{SICK} is high for 2 of the 3" in found.verdict


def test_each_indicator_has_its_own_noise_and_scale(found):
    assert found.summary["model"].tolist() == ["binomial", "poisson", "poisson"]
    card = found.scorecard.set_index("hospital")
    usual = card.loc["Hospital 5", ["Waits (%)", "Falls (per 1,000)", "Calls (rate)"]]
    assert usual.tolist() == pytest.approx([30, 5, 3], rel=0.2)
    assert np.isnan(card["Falls (per 1,000)"]["Hospital 3"])


def test_a_group_opens_as_it_would_alone(found):
    one, alone = found.group("Falls"), analyse_table(indicators().query("indicator == 'Falls'"))
    assert one.verdict == alone.verdict == found.summary["verdict"][1]
    assert one.recipe.options["where"] == ["indicator=Falls"]
    with pytest.raises(ValueError, match="No row has"):
        found.group("Slips")


def test_missing_a_target_is_out_of_line_too():
    table = indicators()
    table["aim"] = table["indicator"].map({"Waits": 0.2, "Calls": 3})
    card = analyse_table(table, by="indicator", count="numerator", target="aim").scorecard
    assert card["Waits flag"].value_counts().to_dict() == {"above target": 29, "high": 1}
    assert card["Falls flag"].tolist().count("high") == 1


def test_groups_with_units_of_their_own_have_no_scorecard():
    events = pd.DataFrame({"gene": ["A"] * 5 + ["B"] * 3, "site": [*"xxxyz", *"uvv"]})
    with pytest.raises(ValueError, match="the same units"):
        _ = analyse_table(events, by="gene", group_by="site").scorecard


def test_the_report_opens_on_the_grid_and_each_cell_leads_to_its_group(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    indicators().to_csv("in.csv", index=False)
    flags = "--by indicator -o out.csv --report report.html --scorecard-output card.csv"
    assert cli.main(["analyse", "in.csv", *flags.split()]) == 0
    assert pd.read_csv("card.csv")["hospital"][0] == SICK
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index('id="scorecard"') < page.index('<h3 id="group-1">Falls</h3>')
    assert page.count('href="#group-1"') == 29
    assert SICK not in page
