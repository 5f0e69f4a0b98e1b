import numpy as np
import pytest
from scipy import stats

from shrinklab.core.rates import Baseline, assess


def table(slope, seed=0, units=300):
    generator = np.random.default_rng(seed)
    size = 20 * generator.lognormal(0, 1.2, units)
    truth = (size / 20) ** slope * generator.lognormal(0, 0.1, units)
    return generator.poisson(truth * size), size, truth


@pytest.mark.parametrize("slope", [-0.12, 0, 0.3])
def test_a_trend_is_found_every_time_and_only_where_there_is_one(slope):
    found = [Baseline.of(*table(slope, seed)[:2]).size_slope for seed in range(20)]
    assert found == pytest.approx([slope] * 20, abs=0.04)


@pytest.mark.parametrize("strata", [False, True])
def test_allowing_for_size_mends_small_units_and_keeps_what_is_compared(strata):
    counts, size, truth = table(-0.25, units=800)
    plain = Baseline.of(counts, size, standardised=size * 0.8 if strata else None)
    before, after = (assess(each) for each in (plain, plain.allowing_for_size()))
    small = size < np.quantile(size, 0.15)

    def covered(found):
        return ((found.columns["lower"] < truth) & (truth < found.columns["upper"]))[small].mean()

    assert covered(before) < 0.6 < 0.8 < covered(after)
    compared = after.comparisons()
    np.testing.assert_array_equal(compared["expected"], before.comparisons()["expected"])
    # The smallest are high for the table, though ordinary for their size.
    assert after.flagged.sum() > 10
    assert (truth[after.flagged] > 1.5 * np.median(truth)).mean() > 0.8
    rank = stats.rankdata(-truth)
    assert 0.8 < ((compared["rank_lower"] <= rank) & (rank <= compared["rank_upper"])).mean() < 0.97


def test_sure_but_modest_differences_are_counted():
    size = np.full(40, 1e5)
    truth = np.repeat([1.1, 1.0, 0.95], [5, 25, 10])
    found = assess(Baseline.of(np.rint(truth * size), size))
    assert not found.flagged.any()
    np.testing.assert_array_equal(found.differences.above, truth > 1)
    np.testing.assert_array_equal(found.differences.below, truth < 1)
    assert not assess(Baseline.of(size, size)).differences.below.any()


def test_units_of_nearly_one_size_have_no_trend():
    counts = [0] * 40 + [1] * 8 + [2, 2, 30, 55]
    assert Baseline.of(counts, np.arange(900, 952)).size_slope == 0


def test_small_units_that_vary_more_get_a_prior_of_their_own():
    generator = np.random.default_rng(0)
    size = 20 * generator.lognormal(0, 1.2, 600).clip(0.05)
    truth = generator.lognormal(0, 0.25 * (size / 20) ** -0.5)
    plain = Baseline.of(np.append(generator.poisson(truth * size), 0), np.append(size, 0))
    small, covered = size < np.quantile(size, 0.2), []
    for baseline in (plain, plain.by_size()):
        found = assess(baseline)
        lower, upper = (found.columns[end][:-1] for end in ("lower", "upper"))
        covered.append(((lower < truth) & (truth < upper))[small].mean())
    assert baseline.bands == 4 and covered[0] < 0.7 and covered[1] > 0.8
    compared, rank = found.comparisons(), stats.rankdata(-truth)
    assert (
        (compared["rank_lower"][:-1] <= rank) & (rank <= compared["rank_upper"][:-1])
    ).mean() > 0.8
    assert all(Baseline.of(*table(0, seed)[:2]).by_size().bands == 1 for seed in range(8))
