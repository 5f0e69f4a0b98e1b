"""GH against mpmath, which integrates in 30 digits by its own adaptive rule."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, special, stats

from shrinklab.core import GaussHypergeometric, GHModel, fit
from shrinklab.core.gh import quadrature


def reference(count, a, b, alpha, gamma, tau, exposure=1):
    """The weight, the mean and the log marginal, integrating over u = log s."""
    with mp.workdps(25):
        y, a, b, alpha, gamma, tau, e = map(mp.mpf, (count, a, b, alpha, gamma, tau, exposure))

        def log_prior(u):
            kappa, rest = 1 / (1 + mp.exp(u)), 1 / (1 + mp.exp(-u))
            return a * mp.log(kappa) + b * mp.log(rest) - gamma * mp.log(rest + tau**2 * kappa)

        def log_joint(u):
            odds = e * mp.exp(u)
            return log_prior(u) - y * mp.log1p(1 / odds) - alpha * mp.log1p(odds)

        def integrals(log_density, *factors):
            scan = [(log_density(mp.mpf(u)), u) for u in np.arange(-32, 26, 0.5)]
            peak, mode = max(scan)
            cuts = {mode + d for d in (-400, -100, -30, -1, -0.5, 0, 0.5, 1, 30, 100, 400)}
            cuts |= {u for height, u in scan[::4] if height > peak - 60}
            density = mp.memoize(lambda u: mp.exp(log_density(u) - peak))
            return [
                mp.exp(peak)
                * mp.quad(lambda u, f=f: density(u) * f(mp.exp(u)), sorted(cuts), maxdegree=4)
                for f in factors
            ]

        total, weight, scale = integrals(
            log_joint, lambda s: 1, lambda s: s / (1 + s), lambda s: s / (1 + e * s)
        )
        coefficient = mp.loggamma(y + alpha) - mp.loggamma(alpha) - mp.loggamma(y + 1)
        marginal = coefficient + mp.log(total / integrals(log_prior, lambda s: 1)[0])
        return float(weight / total), float((y + alpha) * scale / total), float(marginal)


def hypergeometric_weight(count, a, b, alpha, gamma, tau):
    """The paper's formula, in 60 digits."""
    with mp.workdps(60):
        a, b, z = mp.mpf(a) + alpha, mp.mpf(b) + count, 1 - mp.mpf(tau) ** 2
        ratio = mp.hyp2f1(gamma, a, a + b + 1, z) / mp.hyp2f1(gamma, a, a + b, z)
        return float(b / (a + b) * ratio)


def random_case(seed):
    pick = np.random.default_rng(seed).choice
    a, b, alpha = pick([0.1, 0.5, 1.7, 5.0], 3)
    settings = {"a": a, "b": b, "alpha": alpha}
    settings |= {"gamma": pick([0, 0.5, 1, 4.5, 30.5, 200]), "tau": pick([1e-4, 0.02, 0.5, 1, 3])}
    return int(pick([0, 1, 4, 30, 100, 199, 201, 1000, 10**6])), settings


@pytest.mark.parametrize("seed", range(24))
def test_weight_mean_and_marginal_match_quadrature(seed):
    count, settings = random_case(seed)
    weight, mean, log_marginal = reference(count, **settings)
    result = fit([count], **settings)
    assert result.weight[0] == pytest.approx(weight, rel=1e-8, abs=0)
    assert result.mean[0] == pytest.approx(mean, rel=1e-8, abs=0)
    assert result.log_likelihood == pytest.approx(log_marginal, abs=1e-7)


@pytest.mark.parametrize(
    ("gamma", "tau"), list(itertools.product([0, 0.5, 7.5, 200], [1e-4, 0.1, 3]))
)
def test_every_corner_matches_the_hypergeometric_formula(gamma, tau):
    counts = [0, 1, 7, 100, 200]
    # Ends a hair off 0.1 and 5 keep mpmath away from its slow whole-number cases.
    for a, b, alpha in itertools.product([0.1001, 4.9993], repeat=3):
        expected = [hypergeometric_weight(count, a, b, alpha, gamma, tau) for count in counts]
        found = fit(counts, a=a, b=b, alpha=alpha, gamma=gamma, tau=tau).weight
        np.testing.assert_allclose(found, expected, rtol=1e-8)


@pytest.mark.parametrize(("count", "exposure"), [(0, 1e-4), (3, 0.01), (12, 50), (9000, 400)])
def test_exposures_match_quadrature(count, exposure):
    settings = {"a": 0.5, "b": 0.5, "alpha": 0.5, "gamma": 30.0, "tau": 0.1}
    weight, mean, _ = reference(count, **settings, exposure=exposure)
    result = fit([count, 0, 0], exposure=[exposure, 1, 1], **settings)
    assert (result.weight[0], result.mean[0]) == pytest.approx((weight, mean), rel=1e-8, abs=0)


def test_a_very_high_threshold_matches_quadrature():
    settings = {"a": 0.5, "b": 0.5, "alpha": 0.5, "gamma": 3000.0, "tau": 0.3}
    counts = [0, 3000, 10**5]
    expected = [reference(count, **settings)[1] for count in counts]
    np.testing.assert_allclose(fit(counts, **settings).mean, expected, rtol=1e-8)


def test_huge_counts_are_kept():
    counts = np.array([0] * 50 + [1000, 10**6, 10**9])
    result = fit(counts)
    lower, upper = result.interval(0.9)
    np.testing.assert_allclose(result.mean[-3:], counts[-3:], rtol=0.002)
    assert upper[-1] - lower[-1] == pytest.approx(2 * 1.644854 * 10**4.5, rel=1e-3)


@pytest.mark.parametrize(("count", "gamma"), [(0, 1), (3, 4), (100, 200)])
def test_intervals_hold_their_probability(count, gamma):
    model = GHModel(gamma=gamma, tau=0.2)
    kappa = model.kappa(count)
    for end, probability in zip(model.interval(count, 0.9), (0.05, 0.95), strict=True):

        def below(x, end=end):
            return kappa.logit_pdf(x) * special.gammainc(count + 0.5, end / special.expit(-x))

        held = integrate.quad(below, -60, 90, points=range(-10, 20), limit=300, epsabs=1e-12)[0]
        assert held == pytest.approx(probability, abs=1e-8)


def test_the_prior_of_theta_has_the_closed_form():
    theta = np.geomspace(1e-6, 300, 12)
    expected = np.exp(theta) * special.exp1(theta) / np.sqrt(np.pi**3 * theta)
    np.testing.assert_allclose(GHModel().theta_pdf(theta), expected, rtol=1e-9)


def test_the_posterior_of_theta_follows_bayes_rule():
    model, theta = GHModel(a=1.5, gamma=3, tau=0.3), np.array([0.01, 1, 9.0])
    expected = model.theta_pdf(theta) * stats.poisson.pmf(4, theta) / model.marginal(4)
    np.testing.assert_allclose(model.theta_pdf(theta, 4), expected, rtol=1e-9)
    area = integrate.quad(model.theta_pdf, 1, 9, args=(4,))[0]
    assert np.diff(model.theta_cdf([1, 9], 4))[0] == pytest.approx(area, rel=1e-8)


def test_the_mean_obeys_robbins_identity():
    model, counts = GHModel(b=2, alpha=1.3, gamma=6, tau=0.05), np.arange(40)
    expected = (counts + 1) * model.marginal(counts + 1) / model.marginal(counts)
    np.testing.assert_allclose(model.mean(counts), expected, rtol=1e-9)


@pytest.mark.parametrize(("a", "b"), [(0.1, 0.1), (0.5, 0.5), (5, 0.3), (1, 1e6)])
def test_without_tilt_the_distribution_is_beta(a, b):
    ours, beta = GaussHypergeometric(a, b, gamma=0, tau=0.1), stats.beta(a, b)
    shares = np.array([1e-6, 0.05, 0.5, 0.8])
    points = beta.ppf(shares)
    np.testing.assert_allclose(ours.pdf(points), beta.pdf(points), rtol=1e-8)
    np.testing.assert_allclose(ours.cdf(points), shares, rtol=1e-8)
    np.testing.assert_allclose(ours.sf(points), 1 - shares, rtol=1e-8)
    np.testing.assert_allclose(ours.ppf(shares), points, rtol=1e-7)
    found = [ours.mean(), ours.var(), ours.moment(3)]
    np.testing.assert_allclose(found, [beta.mean(), beta.var(), beta.moment(3)], rtol=1e-8)


def test_the_horseshoe_has_the_half_cauchy_cdf():
    kappa, tau = np.array([0.001, 0.3, 0.9, 0.99999]), 0.05
    expected = stats.halfcauchy.sf(np.sqrt(1 / kappa - 1) / tau)
    np.testing.assert_allclose(GaussHypergeometric(tau=tau).cdf(kappa), expected, rtol=1e-9)


def test_samples_match_rejection_sampling():
    generator = np.random.default_rng(1)
    proposals = generator.beta(1.5, 2, 60_000)
    accepted = proposals[generator.random(60_000) < (0.49 / (1 - 0.51 * proposals)) ** 3]
    draws = GaussHypergeometric(1.5, 2, 3, 0.7).rvs(5000, seed=2)
    assert stats.ks_2samp(draws, accepted).pvalue > 0.01


def test_the_ends_of_the_distribution():
    horseshoe = GaussHypergeometric()
    assert horseshoe.cdf([-1, 0, 1, 2]).tolist() == [0, 0, 1, 1]
    assert horseshoe.ppf([0, 1]).tolist() == [0, 1]
    assert horseshoe.pdf([-1, 0, 1, 2]).tolist() == [0, np.inf, np.inf, 0]
    with pytest.raises(ValueError, match="between 0 and 1"):
        horseshoe.ppf(1.5)


@pytest.mark.parametrize(("gamma", "tau"), [(25, 1e-6), (900, 0.5), (1e4, 0.95), (300, 40)])
def test_the_graded_grid_agrees_with_the_even_one(gamma, tau, monkeypatch):
    counts = np.geomspace(1, 1e5, 90).astype(int) - 1
    exposure = np.tile([0.001, 1, 300], 30)

    def answers():
        result = fit(counts, exposure=exposure, gamma=gamma, tau=tau)
        return [result.mean, result.weight, *result.interval()]

    graded = answers()
    monkeypatch.setattr(quadrature, "_WORTH_GRADING", np.inf)
    np.testing.assert_allclose(graded, answers(), rtol=1e-8)
