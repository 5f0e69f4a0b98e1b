import numpy as np
import pytest
from scipy import stats

from shrinklab.core.rates.confidence import directly_standardised, raw_interval


@pytest.mark.parametrize(
    ("count", "proportions", "level", "ends"),
    [
        (1, False, 0.95, (0.0002531781, 0.0557164339)),
        (5, False, 0.998, (0.0073937173, 0.1645474520)),
        (1, True, 0.95, (0.00176743, 0.05448620)),
        (65, True, 0.998, (0.49549466, 0.77835406)),
    ],
)
def test_raw_intervals_are_those_of_pheindicatormethods(count, proportions, level, ends):
    """What phe_rate and phe_proportion give for so many in 100, in version 2.1.0."""
    found = raw_interval(np.array([count]), np.array([100.0]), level, proportions)
    assert np.ravel(found) == pytest.approx(ends, rel=1e-5)


def test_none_and_all_reach_the_ends_of_the_scale():
    counts, size = np.array([0, 20, 0]), np.array([20.0, 20.0, 0.0])
    lower, upper = raw_interval(counts, size, 0.9)
    assert (lower[0], upper[0]) == pytest.approx((0, -np.log(0.05) / 20))
    assert np.isnan(upper[2])
    lower, upper = raw_interval(counts, size, 0.9, proportions=True)
    for at in (0, 1):
        exact = stats.binomtest(int(counts[at]), 20).proportion_ci(0.9, "wilson")
        assert (lower[at], upper[at]) == pytest.approx(exact)


def test_dobsons_interval_by_hand():
    counts, people = np.array([[4.0, 30.0], [1.0, 8.0]]), np.array([[8000.0, 2000.0]] * 2)
    rate, lower, upper = directly_standardised(counts, people, np.array([1.0, 3.0]), 0.95)
    assert rate[0] == pytest.approx(0.25 * 4 / 8000 + 0.75 * 30 / 2000)
    scale = np.sqrt((0.25**2 * 4 / 8000**2 + 0.75**2 * 30 / 2000**2) / 34)
    exact = stats.chi2.ppf([0.025, 0.975], [68, 70]) / 2
    assert (lower[0], upper[0]) == pytest.approx(rate[0] + scale * (exact - 34))
    assert rate[1] > 0 and np.isnan([lower[1], upper[1]]).all()  # Nine events are too few.


@pytest.mark.parametrize("proportions", [False, True])
def test_standardised_intervals_cover(proportions):
    generator = np.random.default_rng(0)
    rates, weights = np.array([0.1, 0.5, 0.9]), np.array([5.0, 3.0, 2.0])
    people = np.tile([60, 100, 40], (4000, 1))
    counts = generator.binomial(people, rates) if proportions else generator.poisson(people * rates)
    _, lower, upper = directly_standardised(counts, people, weights, 0.95, proportions)
    truth = np.average(rates, weights=weights)
    assert 0.935 < ((lower < truth) & (truth < upper)).mean() < 0.97
