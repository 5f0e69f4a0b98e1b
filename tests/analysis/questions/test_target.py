import numpy as np
import pandas as pd
import pytest

from shrinklab.analysis import analyse_table
from shrinklab.core.rates import Baseline, assess
from shrinklab.core.rates.target import flag_against_target


def areas(ratios, seed=0):
    generator = np.random.default_rng(seed)
    expected = generator.uniform(60, 250, len(ratios)).round(1)
    names = [f"Area {n}" for n in range(len(ratios))]
    observed = generator.poisson(expected * ratios)
    return pd.DataFrame({"area": names, "observed": observed, "expected": expected})


def sides(found):
    return (found.table["above_target"].astype(int) - found.table["below_target"]).tolist()


def test_expected_counts_have_a_target_of_one_unless_it_is_turned_down():
    table = areas(np.full(30, 2.0))
    found = analyse_table(table)
    assert sides(found) == [1] * 30
    assert found.verdict.startswith("All 30 areas are clearly above what was expected.")
    assert sides(analyse_table(table, target=3)) == [-1] * 30
    assert "above_target" not in analyse_table(table, target=False).table


def test_units_on_target_are_seldom_flagged_beside_many_that_miss_it():
    generator, false, found = np.random.default_rng(1), [], []
    ratios = np.repeat([1.0, 1.5], 30)
    for size in [5, 60] * 10:
        expected = size * generator.lognormal(0, 0.6, 60)
        counts = generator.poisson(ratios * expected)
        flags = flag_against_target(assess(Baseline.of(counts, expected), level=None), 1.0)
        false.append(flags.above[:30].sum() / max(1, flags.above.sum()))
        found.append(flags.above[30:].mean())
        assert (counts > expected)[flags.above].all() and (counts < expected)[flags.below].all()
    assert np.mean(false) <= 0.1
    assert np.mean(found[1::2]) > 0.85


@pytest.fixture(scope="module")
def towns():
    cases = [800, 400, 404, 150, 395]
    names = ["Ash", "Elm", "Oak", "Yew", "Fir"]
    return pd.DataFrame({"town": names, "cases": cases, "population": 1_000_000})


@pytest.mark.parametrize("target", [0.0004, "40/100000", "40 per 100,000", "0.04%", "aim/100000"])
def test_every_way_to_write_a_target_means_the_same(towns, target):
    found = analyse_table(towns.assign(aim=40), count="cases", target=target)
    assert sides(found) == [1, 0, 0, -1, 0]
    assert "Ash" in found.verdict and "Yew" in found.verdict


def test_each_unit_may_have_its_own_target_or_none(towns):
    table = towns.assign(aim=["0.08%", "0.01%", "", "0.015%", "0.1%"])
    found = analyse_table(table, count="cases", target="aim")
    assert sides(found) == [0, 1, 0, 0, -1]
    assert "no target for 1 town" in found.verdict


def test_a_share_is_held_against_binomial_noise():
    # 920 of 1,000 is 4 binomial standard errors below 95%, and only 1 Poisson one.
    table = pd.DataFrame({"trust": [*"abcde"], "seen": [920, 950, 951, 985, 948], "due": 1000})
    given = {"count": "seen", "exposure": "due", "proportions": True}
    assert sides(analyse_table(table, **given, target="95%")) == [-1, 0, 0, 1, 0]
    assert sides(analyse_table(table.assign(aim=95), **given, target="aim")) == [-1, 0, 0, 1, 0]
    with pytest.raises(ValueError, match="a share between 0 and 100%"):
        analyse_table(table, **given, target=95)


def test_with_strata_an_old_town_is_not_above_target_for_its_age():
    old = np.array([90_000, 10_000, 50_000, 50_000])
    table = pd.DataFrame(
        {
            "town": np.repeat([*"abcd"], 2),
            "age": ["old", "young"] * 4,
            "population": np.column_stack([old, 100_000 - old]).ravel(),
        }
    )
    table["deaths"] = table["population"] // np.tile([100, 1000], 4)
    given = {"group_by": "town", "target": "55/10000"}
    assert sides(analyse_table(table, **given, sum_exposure=True)) == [1, -1, 0, 0]
    assert sides(analyse_table(table, **given, strata="age")) == [0, 0, 0, 0]


@pytest.mark.parametrize(
    ("target", "said"),
    [("soon", "no column"), (-1, "above 0"), ("town", "no rate"), ("cases", "both the count")],
)
def test_a_target_that_is_none_is_refused(towns, target, said):
    with pytest.raises(ValueError, match=said):
        analyse_table(towns, target=target)


def test_a_target_on_the_wrong_scale_is_pointed_out(towns):
    assert "write 40/100000" in analyse_table(towns, target=40).verdict
    assert "write" not in analyse_table(towns, target="4/100000").verdict


def test_a_small_unit_is_not_flagged_where_the_others_say_that_it_is_chance():
    # Its mid-p of 0.02 passes beside 30 sure flags, but no true ratio here is far from 1.
    counts, expected = [10_500] * 30 + [9000] * 30 + [9], [10_000] * 60 + [4.2]
    flags = flag_against_target(assess(Baseline.of(counts, expected)), 1.0)
    assert flags.above[:30].all() and not flags.above[-1]


def test_clustered_events_need_a_larger_excess():
    for dispersion, flagged in ((1, 8), (4, 0)):
        assessment = assess(Baseline.of([120] * 8, [100] * 8, dispersion=dispersion))
        assert flag_against_target(assessment, 1.0).above.sum() == flagged
