import numpy as np
import pytest
from scipy import stats

from shrinklab.core.expected.factors import fit_factors

A, B = np.repeat([0, 1, 2], 2), np.tile([0, 1], 3)


def test_rate_ratios_are_those_of_the_margins_when_exposures_are_equal():
    counts = np.array([100, 230, 310, 580, 55, 90.0])
    first, second = fit_factors(counts, np.ones(6), [A, B], False)
    assert first.ratio(1, 2, 0.9)[0] == pytest.approx(890 / 145, 1e-4)
    pearson = stats.chi2_contingency(counts.reshape(3, 2)).statistic
    reach = stats.t.ppf(0.95, 2) * np.sqrt(pearson / 2 * (1 / 465 + 1 / 900))
    assert pearson > 2
    assert second.ratio(1, 0, 0.9) == pytest.approx(900 / 465 * np.exp([0, -reach, reach]), 1e-4)
    error = reach / stats.t.ppf(0.95, 2)
    assert second.p_value == pytest.approx(2 * stats.t.sf(np.log(900 / 465) / error, 2), 1e-3)


def test_shares_give_odds_ratios():
    odds, trials = np.array([0.2, 1, 9])[A] * 3.0**B, np.array([9e3, 1e3, 2e3, 2e3, 1e3, 9e3])
    first, second = fit_factors(trials * odds / (1 + odds), trials, [A, B], True)
    assert (first.ratio(2, 0, 0.9)[0], second.ratio(1, 0, 0.9)[0]) == pytest.approx((45, 3), 1e-3)


def test_nested_factors_cannot_be_told_apart():
    assert fit_factors(np.ones(6), np.ones(6), [A, A // 2], False) is None
