import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shrinklab.core import METHODS, fit
from shrinklab.core.numerics.two_means import two_means_midpoint


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(1, 9)), min_size=2, max_size=7))
def test_two_means_is_as_good_as_any_partition(pairs):
    values, frequency = np.array(pairs, dtype=float).T
    midpoint = two_means_midpoint(values, frequency)
    if len(set(values)) == 1:
        assert midpoint is None
        return

    def cost(upper):
        groups = [side for side in (upper, ~upper) if side.any()]
        centres = [np.average(values[side], weights=frequency[side]) for side in groups]
        return sum(
            frequency[s] @ (values[s] - c) ** 2 for s, c in zip(groups, centres, strict=True)
        )

    partitions = itertools.product([False, True], repeat=len(values))
    assert cost(values > midpoint) == pytest.approx(min(map(cost, map(np.array, partitions))))


@pytest.mark.parametrize("rate", [0.05, 1, 50])
@pytest.mark.parametrize("orders", [0, 4])
def test_one_common_rate_gets_no_flag_nine_times_in_ten(rate, orders):
    generator = np.random.default_rng(orders)
    quiet = 0
    for _ in range(150):
        exposure = 10 ** (orders * generator.uniform(-0.5, 0.5, 200))
        quiet += not fit(generator.poisson(rate * exposure), exposure=exposure).flagged.any()
    assert quiet >= 135


@pytest.mark.parametrize("method", METHODS)
def test_every_method_says_so_when_there_is_one_rate(method):
    result = fit(np.random.default_rng(0).poisson(1, 300), method)
    assert result.common_rate
    assert not result.flagged.any()
    assert "one common rate" in " ".join(result.notes)


def test_mild_extra_variance_and_one_outlier_are_both_noticed():
    generator = np.random.default_rng(0)
    assert not fit(generator.poisson(generator.gamma(8, 0.5, 500))).common_rate
    assert not fit([*generator.poisson(1, 20_000), 12]).common_rate


def test_q_values_average_the_local_rates_of_all_that_is_flagged():
    generator = np.random.default_rng(0)
    result = fit(generator.poisson(np.where(np.arange(900) < 90, 5, 0.4)), "two_groups")
    local = result.local_fdr
    np.testing.assert_allclose(result.q_value, [local[local <= own].mean() for own in local])
    flagged = result.flagged_at(0.1)
    assert flagged.any()
    assert local[flagged].mean() <= 0.1


def test_unusually_low_counts_are_not_discoveries():
    generator = np.random.default_rng(0)
    rates = np.append(np.full(900, 200.0), generator.gamma(2, 200, 100))
    flagged = fit(generator.poisson(rates), "two_groups").flagged_at(0.1)
    assert flagged[rates > 300].all()
    assert not flagged[rates < 150].any()


def test_a_hot_unit_with_most_of_the_exposure_is_flagged():
    counts = [*np.random.default_rng(0).poisson(0.2, 300), 10**9]
    assert np.flatnonzero(fit(counts, exposure=[1] * 300 + [10**6]).flagged).tolist() == [300]


@pytest.mark.parametrize("method", ["gh", "horseshoe", "zip"])
def test_dense_counts_with_exposures_flag_no_rate_below_the_median(method):
    generator = np.random.default_rng(0)
    exposure = generator.lognormal(0, 1, 300)
    counts = generator.poisson(exposure * generator.lognormal(10.5, 0.6, 300))
    rates = counts / exposure
    assert not fit(counts, method, exposure).flagged[rates < np.median(rates)].any()


def with_populations(seed, ratios):
    generator = np.random.default_rng(seed)
    expected = 40 * generator.lognormal(0, 1, 500)
    truth = ratios(generator)
    return fit(generator.poisson(truth * expected), "two_groups", expected), truth


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "ratios",
    [
        lambda g: np.where(g.random(500) < 0.1, 0.4, 1),
        lambda g: g.lognormal(0, 0.4, 500),
        lambda g: g.gamma(6, 1 / 6, 500),
    ],
    ids=["low units", "log-normal spread", "gamma spread"],
)
def test_neither_a_majority_nor_mere_spread_is_a_signal(seed, ratios):
    result, _ = with_populations(seed, ratios)
    assert not result.flagged_at(0.1).any()
    assert not result.flagged.any()


def test_sure_signals_do_not_make_room_for_noise():
    result, truth = with_populations(0, lambda g: np.where(g.random(500) < 0.2, 5, 1))
    assert result.local_fdr[result.flagged_at(0.2)].max() < 0.5
    assert result.flagged_at(0.2)[truth == 5].mean() > 0.95


@pytest.mark.parametrize("method", ["global", "zip", "two_groups"])
def test_intervals_cover_one_common_rate(method):
    generator, covered = np.random.default_rng(0), []
    for _ in range(40):
        exposure = generator.lognormal(0, 1, 60)
        lower, upper = fit(generator.poisson(2 * exposure), method, exposure).interval(0.9)
        assert (upper - lower).min() > 0.1
        covered.append((lower <= 2) & (upper >= 2))
    assert np.mean(covered) > 0.85
