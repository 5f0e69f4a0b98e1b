"""Each theorem's curve against mpmath, a closed form or a simulation."""

import itertools
import math

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

from shrinklab.core import GHModel, theory


def kappa_integral(y, gamma, tau, low=0, high=1, times=lambda kappa: 1):
    """The paper's unnormalised posterior of κ at a = b = α = ½, integrated directly."""

    def density(kappa):
        tilt = 1 - (1 - mp.mpf(tau) ** 2) * kappa
        return times(kappa) * (1 - kappa) ** (y - 0.5) * tilt**-gamma if kappa < 1 else 0

    cuts = [c for c in (1e-4, 1e-3, 0.01, 0.1, 0.7, 0.9, 0.99, 0.999, 0.9999) if low < c < high]
    with mp.workdps(20):
        return mp.quad(density, [low, *cuts, high])


@pytest.mark.parametrize("alpha", [0.5, 1])
def test_the_density_matches_its_closed_form_and_lies_between_its_bounds(alpha):
    rates = np.geomspace(1e-4, 1e4, 17)
    front = 1 / (mp.sqrt(mp.pi) * mp.beta(0.5, alpha))
    exact = [
        float(front * mp.exp(t) * t ** (alpha - 1) * mp.gammainc(0.5 - alpha, t)) for t in rates
    ]
    assert GHModel(alpha=alpha).theta_pdf(rates) == pytest.approx(exact, rel=1e-7)
    lower, upper = theory.density_bounds(rates, alpha)
    assert np.all((lower < exact) & (exact < upper))
    assert np.all(upper / lower < 2)


def test_the_printed_constant_puts_the_upper_bound_below_the_density():
    rates = np.geomspace(1e-4, 1e4, 17)
    printed = (1 / np.sqrt(rates) - 2 / (np.sqrt(rates) + np.sqrt(rates + 2))) / math.pi
    assert np.all(printed < GHModel(alpha=1).theta_pdf(rates))
    assert theory.density_bounds(rates, 1)[1] == pytest.approx(printed * math.sqrt(math.pi))


@pytest.mark.parametrize(("y", "gamma", "tau"), [(3, 2, 0.7), (20, 10, 0.1), (40, 1, 0.9)])
def test_large_counts_escape_within_the_bound(y, gamma, tau):
    exact = float(kappa_integral(y, gamma, tau, low=0.5) / kappa_integral(y, gamma, tau))
    assert GHModel(gamma=gamma, tau=tau).kappa(y).sf(0.5) == pytest.approx(exact, rel=1e-6, abs=0)
    (bound,) = theory.large_count_bound([y], gamma, tau, 0.5)
    assert bound == pytest.approx((8**0.5 - 1) / (1 - tau**2) / (1 + tau**2) ** (y - 0.5 - gamma))
    assert exact < bound


def test_the_large_count_bound_is_not_offered_below_the_threshold():
    assert np.isnan(theory.large_count_bound([0, 2, 3], 2, 0.5, 0.5)).tolist() == [1, 1, 0]


@pytest.mark.parametrize(("y", "gamma", "tau"), [(5, 10, 0.5**0.5), (0, 7, 0.2), (5, 7, 0.03)])
def test_the_chance_of_keeping_a_small_count(y, gamma, tau):
    exact = float(kappa_integral(y, gamma, tau, high=0.1) / kappa_integral(y, gamma, tau))
    assert GHModel(gamma=gamma, tau=tau).kappa(y).cdf(0.1) == pytest.approx(exact, rel=1e-6, abs=0)


def test_the_small_tau_formula_is_a_rate_and_not_a_bound():
    taus = [0.5**0.5, 1e-2, 1e-3]
    chance = np.array([GHModel(gamma=10, tau=tau).kappa(5).cdf(0.1) for tau in taus])
    ratio = chance / theory.small_tau_rate(taus, 5, 10, 0.1)
    assert ratio[0] == pytest.approx(0.160 / 0.071, rel=0.01)
    assert ratio[1] == pytest.approx(ratio[2], rel=0.01)


@pytest.mark.parametrize(("gamma", "tau", "beta"), [(1, 0.01, 0.5), (3, 0.01, 2), (5, 0.5, 2)])
def test_type_one_error_matches_a_simulation(gamma, tau, beta):
    generator = np.random.default_rng(0)
    counts = generator.poisson(generator.gamma(0.5, beta, 400_000))
    kept = np.array(
        [
            kappa_integral(y, gamma, tau, times=lambda kappa: 0.5 - kappa) > 0  # E[κ | y] < ½
            for y in range(9)
        ]
    )
    rate = kept[np.minimum(counts, 8)].mean()
    error = theory.type_one_error(GHModel(gamma=gamma, tau=tau), beta)
    assert error == pytest.approx(rate, abs=4 * math.sqrt(rate / len(counts)))


@pytest.mark.parametrize("beta", [0.1, 0.5, 2])
def test_type_one_error_stays_under_its_bound_for_small_tau(beta):
    gammas = np.arange(0.5, 10.5, 0.5)
    errors = [theory.type_one_error(GHModel(gamma=gamma, tau=1e-3), beta) for gamma in gammas]
    bound = theory.type_one_bound(gammas, beta)
    assert np.all(errors <= bound)
    # At half-integers the bound is the negative binomial's tail, to within a factor √(1 + β).
    tails = stats.nbinom.sf(gammas[::2] - 0.5, 0.5, 1 / (1 + beta))
    assert np.all(bound[::2] <= tails * math.sqrt(1 + beta))


@pytest.mark.parametrize(("y", "gamma", "tau"), [(1, 3, 0.3), (12, 10, 0.1), (500, 20, 0.01)])
def test_mean_log_rate_follows_tweedies_formula(y, gamma, tau):
    def log_marginal(count):
        shape = mp.loggamma(count + 0.5) - mp.loggamma(count + 1)
        return shape + mp.log(kappa_integral(count, gamma, tau))

    step = 1e-4
    tweedie = mp.digamma(y + 1) + (log_marginal(y + step) - log_marginal(y - step)) / (2 * step)
    assert GHModel(gamma=gamma, tau=tau).mean_log(y) == pytest.approx(float(tweedie), abs=1e-6)


def test_the_gap_closes_like_one_over_the_count_but_not_for_a_global_prior():
    count = 10**5
    gap = GHModel(gamma=5, tau=0.1).mean_log(count) - math.log(count)
    assert gap * count == pytest.approx(-1, rel=1e-3)
    exact = stats.gamma(3.5, scale=0.4).expect(np.log)
    assert theory.global_mean_log([3], 0.4) == pytest.approx([exact])


@pytest.mark.parametrize(("n", "tau"), [(1, 1), (1000, 0.1), (10**8, 1), (10**8, 0.01)])
def test_risk_at_zero_matches_the_half_cauchy_form_of_the_prior(n, tau):
    def integrand(scale):
        return 2 / mp.pi / (1 + scale**2) / mp.sqrt(1 + n * (scale * tau) ** 2)

    all_zero = mp.quad(integrand, [0, *np.logspace(-6, 3, 10), mp.inf])
    assert theory.risk_at_zero(GHModel(tau=tau), [n]) == pytest.approx([-math.log(all_zero)])


def test_risk_is_the_sum_of_each_predictions_divergence():
    # After k zeros an exponential prior of mean 2 is exponential with rate ½ + k.
    chances = [stats.nbinom.pmf(0, 1, (0.5 + k) / (1.5 + k)) for k in range(50)]
    assert theory.bounded_risk_at_zero([50], 2) == pytest.approx([-np.log(chances).sum()])
    assert theory.risk_at_zero(GHModel(), [0]) == [0]


def test_risk_at_zero_grows_as_the_lesson_says():
    sizes = np.array([1e6, 1e9])
    rest = theory.risk_at_zero(GHModel(), sizes) - np.log(sizes) / 2 + np.log(np.log(4 * sizes))
    assert rest == pytest.approx(math.log(math.pi), abs=1e-4)


@pytest.mark.parametrize("count", [0, 1, 3])
def test_zero_inflated_means_match_direct_integration(count):
    def moment(power):
        def integrand(rate):
            return (
                rate**power * stats.poisson.pmf(count, rate) * stats.gamma.pdf(rate, 0.5, scale=4)
            )

        return 0.1 * integrate.quad(integrand, 0, np.inf)[0]

    exact = moment(1) / (moment(0) + 0.9 * (count == 0))
    assert theory.zero_inflated_mean([count], 0.9, 0.8) == pytest.approx([exact])


def test_reference_densities():
    rates = np.array([0.01, 1, 30])
    assert theory.gamma_pdf(rates, 2.5, 0.3) == pytest.approx(
        stats.gamma.pdf(rates, 2.5, scale=0.3)
    )
    assert theory.half_cauchy_pdf(rates) == pytest.approx(stats.halfcauchy.pdf(rates))


@pytest.mark.parametrize("count", [0, 1, 3, 12])
def test_working_backwards_puts_the_step_just_above_the_count(count):
    assert 0.09 < theory.treat_as_noise(count).weight(count) <= 0.1
    for a, b, alpha in itertools.product([0.1, 0.5, 1.3, 5], repeat=3):
        if count + 1 + b <= a + alpha:
            with pytest.raises(ValueError, match="Lower a or α"):
                theory.treat_as_noise(count, a, b, alpha)
        else:
            noise, signal = theory.treat_as_noise(count, a, b, alpha).weight([count, count + 1])
            assert noise < 0.5 < signal, (a, b, alpha)


def test_bad_input_names_its_cause():
    with pytest.raises(ValueError, match="negative"):
        theory.treat_as_noise(-1)
    with pytest.raises(ValueError, match="alpha"):
        theory.density_bounds([1], 2)
    with pytest.raises(ValueError, match="below gamma"):
        theory.small_tau_rate([0.1], 5, 3, 0.5)
    with pytest.raises(ValueError, match="tau"):
        theory.large_count_bound([5], 1, 2, 0.5)
