import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from shrinklab import cli
from shrinklab.analysis import analyse_table
from shrinklab.analysis.words.holdout import did_it_help_in_words
from shrinklab.analysis.words.notes import code_of

GENERATOR = np.random.default_rng(12)
NAMES = [
    a + b
    for a in ["Ash", "Elm", "Oak", "Yew", "Fir", "Bay", "Ivy", "Rye"]
    for b in ("by", "ton", "wick", "ford", "mere", "ham", "den", "ley")
]
PUPILS = GENERATOR.integers(20, 300, 64)
SHARE = expit(GENERATOR.normal(1.8, 0.6, 64))
SCHOOLS = pd.DataFrame(
    {"school": NAMES, "passes": GENERATOR.binomial(PUPILS, SHARE), "pupils": PUPILS}
)
SCHOOLS["fails"] = PUPILS - SCHOOLS["passes"]
PASSES = {"count": "passes", "exposure": "pupils"}
POPULATION = np.rint(20_000 * GENERATOR.lognormal(0, 0.7, 64)).astype(int)
ROADS = pd.MultiIndex.from_product([NAMES, range(2018, 2024)], names=["town", "year"]).to_frame(
    index=False
)
ROADS["population"] = POPULATION.repeat(6)
ROADS["casualties"] = 3 * GENERATOR.poisson(ROADS["population"] / 40_000)


def towns(cases, population):
    return pd.DataFrame(
        {"town": NAMES, "cases": np.rint(cases).astype(int), "population": population}
    )


def codes(messages):
    return list(map(code_of, messages))


def test_a_common_outcome_is_read_as_percentages_with_no_option():
    found = analyse_table(SCHOOLS, **PASSES)
    table = found.table
    assert "odds ratio" in found.meaning and "%" in found.meaning
    assert table["upper_per_100"].max() <= 100
    assert ((table["lower"] < SHARE) & (table["upper"] > SHARE)).mean() > 0.8
    assert table["flagged"].any() and table["flagged_low"].any()
    funnel = found.charts["funnel"]
    assert funnel.layout.yaxis.title.text == "Raw share (%)"
    assert {"Chance, 95%", "Chance, 99.8%"} <= {trace.name for trace in funnel.data}

    poisson = analyse_table(SCHOOLS, **PASSES, proportions=False)
    assert "no more than by chance" in poisson.verdict
    assert "poisson_shares" in codes(poisson.notes)


@pytest.mark.parametrize(
    "how", [{"exposure": "pupils", "proportions": True}, {"failures": "passes"}]
)
def test_failures_mirror_the_passes(how):
    passed, failed = analyse_table(SCHOOLS, **PASSES), analyse_table(SCHOOLS, count="fails", **how)
    np.testing.assert_allclose(passed.table["lower"], 1 - failed.table["upper"])
    np.testing.assert_array_equal(passed.table["flagged"], failed.table["flagged_low"])


def test_the_commands_take_the_overrides_and_fit_stays_poisson(tmp_path, capsys):
    SCHOOLS.to_csv(file := tmp_path / "schools.csv", index=False)

    def said(command, *flags):
        assert cli.main([command, str(file), "--count=passes", "--exposure=pupils", *flags]) == 0
        return capsys.readouterr().err

    assert "Shares differ" in said("analyse")
    assert "taken as Poisson" in said("analyse", "--no-proportions")
    assert "taken as Poisson" in said("fit")
    assert "noisier than chance (2-fold)" in said("analyse", "--dispersion=2")


def test_what_cannot_take_proportions_says_so_or_does_without():
    (warning,) = analyse_table(SCHOOLS, **PASSES, flag_method="gh").warnings
    assert warning.remedy == "Other rules work with `proportions` turned off."
    equal = SCHOOLS.assign(pupils=300)
    assert "poisson_shares" in codes(analyse_table(equal, **PASSES, method="robbins").notes)


def test_proportions_with_strata_and_periods_remove_a_difference_in_intake():
    generator = np.random.default_rng(1)
    levels = [NAMES, [2021, 2022, 2023], ["low", "high"]]
    table = pd.MultiIndex.from_product(levels, names=["school", "year", "intake"]).to_frame(
        index=False
    )
    able, selective = table["intake"] == "high", table["school"].isin(NAMES[:6])
    table["pupils"] = generator.poisson(np.where(able == selective, 150, 20))
    table["passes"] = generator.binomial(table["pupils"], np.where(able, 0.9, 0.6))
    crude = analyse_table(table, **PASSES, guided=True, strata=False)
    fair = analyse_table(table, **PASSES, guided=True, strata="intake")
    assert (crude.table["flagged"].sum(), fair.table["flagged"].sum()) == (6, 0)
    deviance = fair.did_it_help.set_index("name")["deviance"]
    assert deviance["common"] > 3 and deviance["strata"] == pytest.approx(1, abs=0.35)
    assert fair.charts["funnel"].layout.yaxis.title.text == "Raw share (%), adjusted"


def test_clusters_are_allowed_for_when_guided_and_otherwise_warned_of():
    guided, pooled = analyse_table(ROADS, guided=True), analyse_table(ROADS, period="year")
    measured = guided.assessment.baseline.noise.dispersion
    assert measured == pytest.approx(3, rel=0.2)
    assert f"vary between periods {measured:g} times" in guided.meaning
    assert "no more than by chance" in guided.verdict and not guided.warnings
    assert "one common rate" not in pooled.verdict
    assert "clusters" in codes(pooled.warnings)
    assert "clusters" in codes(analyse_table(ROADS).warnings)
    crashes = ROADS.assign(casualties=ROADS["casualties"] // 3)
    assert "clusters" not in codes(analyse_table(crashes).warnings)


def test_one_period_says_that_events_are_taken_as_independent():
    table = ROADS.groupby("town", as_index=False)[["casualties", "population"]].sum()
    assert (
        "independent; if they come in clusters, set `dispersion`." in analyse_table(table).meaning
    )
    assert not analyse_table(table, dispersion=3).table["flagged"].any()


def test_sure_but_modest_differences_are_told():
    ratio = np.array([1.2, 1.1, 0.9, 0.8, *[1] * 60])
    found = analyse_table(towns(10**6 * ratio, 10**8))
    assert found.table["excess"][0] == pytest.approx(200_000, rel=0.002)
    assert not found.table["flagged"].any()
    assert "2 stand out as high: Ashby (count 1,200,000 against 1,000,000 at" in found.verdict
    assert "2 stand out as low: Ashford (800,000 against 1,000,000) and Ashwick" in found.verdict


def test_a_high_region_is_told_although_its_neighbours_explain_it(tmp_path):
    pd.DataFrame({"a": NAMES[:-1], "b": NAMES[1:]}).to_csv(tmp_path / "pairs.csv", index=False)
    ratio = 1 + 1.5 * np.exp(-(((np.arange(64) - 30) / 6) ** 2))
    found = analyse_table(towns(100 * ratio, 10**5), neighbours=tmp_path / "pairs.csv")
    high = found.table["flagged_in_table"]
    assert not found.table["flagged"].any()
    assert high[26:35].all() and not high[:20].any()
    assert found.verdict.startswith("Once that is allowed for, the 64 towns differ no more")
    assert f"For the whole table, {high.sum()} are high, led by Yewden" in found.verdict


def test_a_trend_with_size_is_allowed_for_when_guided_and_otherwise_warned_of():
    rate = (POPULATION / 20_000) ** -0.3 / 1000
    table = towns(np.random.default_rng(0).poisson(rate * POPULATION), POPULATION)
    plain, guided = analyse_table(table), analyse_table(table, guided=True)
    assert codes(plain.warnings) == ["size"] and not guided.warnings
    assert "size" in codes(guided.notes)
    errors = [np.abs(each.table["posterior_mean"] / rate - 1).mean() for each in (plain, guided)]
    assert errors[1] < 0.7 * errors[0]


def test_helped_is_said_only_of_a_clear_gain():
    generator = np.random.default_rng(3)
    table = towns(
        generator.poisson(POPULATION / 1000 * generator.lognormal(0, 0.3, 64)), POPULATION
    )
    found = analyse_table(table.assign(x=generator.normal(size=64)), covariates="x")
    assert "adding covariates made no clear difference." in did_it_help_in_words(found)[0]
