"""global, zip and two_groups, against SciPy's distributions and optimiser."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from shrinklab.core import fit
from shrinklab.core.simulation import Design

DATA = Design("exposures", n=400).draw(0)


def marginal(shape, mean):
    return stats.nbinom.pmf(DATA.count, shape, shape / (shape + mean * DATA.exposure))


def test_global_is_the_conjugate_posterior_at_the_maximum():
    result = fit(DATA.count, "global", DATA.exposure)
    best = optimize.minimize(lambda x: -np.log(marginal(*np.exp(x))).sum(), [-1, 0])
    assert result.log_likelihood == pytest.approx(-best.fun, abs=1e-4)
    shape, mean = result.hyperparameters["shape"], result.hyperparameters["mean"]
    posterior = stats.gamma(shape + DATA.count, scale=1 / (shape / mean + DATA.exposure))
    np.testing.assert_allclose(result.mean, posterior.mean(), rtol=1e-7)
    np.testing.assert_allclose(result.interval(0.8), posterior.interval(0.8), rtol=1e-7)
    np.testing.assert_allclose(result.exceedance(1.5), posterior.sf(1.5), atol=1e-8)


def test_zero_exposure_gets_the_prior():
    counts, exposure = [*DATA.count, 0], [*DATA.exposure, 0]
    result = fit(counts, "global", exposure)
    shape, mean = result.hyperparameters["shape"], result.hyperparameters["mean"]
    assert result.mean[-1] == pytest.approx(mean)
    assert result.interval()[1][-1] == pytest.approx(stats.gamma.ppf(0.95, shape) * mean / shape)


@pytest.mark.parametrize("seed", range(6))
def test_zip_reaches_the_maximum(seed):
    counts = Design("folded_t", 500, 0.2).draw(seed).count

    def loss(x):
        zero, shape, mean = special.expit(x[0]), *np.exp(x[1:])
        positive = stats.nbinom.pmf(counts, shape, shape / (shape + mean))
        return -np.log(zero * (counts == 0) + (1 - zero) * positive).sum()

    best = optimize.minimize(loss, [1, 0, 0], bounds=[(-9, 9), (-5, 9), (-5, 5)])
    assert fit(counts, "zip").log_likelihood >= -best.fun - 2e-3


def test_two_groups_recovers_its_own_model():
    counts = Design("two_gammas", 200_000).draw(0).count
    result = fit(counts, "two_groups")
    true = 0.9 * stats.nbinom.pmf(counts, 0.5, 1 / 1.2) + 0.1 * stats.nbinom.pmf(counts, 2, 1 / 5)
    assert result.log_likelihood > np.log(true).sum()
    used = result.hyperparameters
    truth = {"signal_share": 0.1, "signal_shape": 2, "signal_mean": 8, "background_mean": 0.1}
    assert {name: used[name] for name in truth} == pytest.approx(truth, rel=0.1)


@pytest.mark.parametrize("method", ["global", "zip", "two_groups", "kw"])
@pytest.mark.parametrize("rate", [0.05, 3, 2000])
def test_no_less_likely_than_a_single_rate(method, rate):
    for seed in range(4):
        generator = np.random.default_rng(seed)
        exposure = 10 ** generator.uniform(-2, 2, 150)
        counts = generator.poisson(rate * exposure)
        single = stats.poisson.logpmf(counts, exposure * counts.sum() / exposure.sum()).sum()
        assert fit(counts, method, exposure).log_likelihood >= single - 1e-6


@pytest.mark.parametrize("method", ["global", "auto"])
def test_three_small_counts_give_plausible_rates(method):
    mean = fit([0, 1, 2], method, [10, 10, 20]).mean
    assert ((mean > 0) & (mean < 0.2)).all()
