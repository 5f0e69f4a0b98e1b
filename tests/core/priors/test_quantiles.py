import numpy as np
import pytest
from scipy import special

from shrinklab.core.priors import GammaMixture
from shrinklab.core.priors.quantiles import mixture_quantile


def random_mixture(kind, generator):
    if kind == "grid":
        shape, log_scale = np.full(150, 0.5), np.linspace(-12, 25, 150)
        log_masses = -np.abs(log_scale) / 2
    else:
        shape = np.exp(generator.uniform(-3, 14 if kind == "spikes" else 3, 12))
        log_scale, log_masses = generator.normal(1, 2, 12) - np.log(shape), np.zeros(12)
    return GammaMixture.single(shape, log_scale, log_masses - special.logsumexp(log_masses))


@pytest.mark.parametrize("kind", ["grid", "wide", "spikes"])
@pytest.mark.parametrize("probability", [1e-4, 0.05, 0.5, 0.95, 0.9999])
def test_each_quantile_has_its_probability_below_it(kind, probability):
    generator = np.random.default_rng(0)
    count = np.sort(generator.geometric(generator.choice([0.5, 0.002], 300))) - 1.0
    for _ in range(3):
        posterior = random_mixture(kind, generator).posterior(count, generator.normal(0, 2, 300))
        ratio = posterior.quantile(probability)[:, None] / np.exp(posterior.log_scale)
        below, above = (
            (posterior.probability * special.gammainc(posterior.shape, ratio * nudge)).sum(axis=1)
            for nudge in (1 - 1e-7, 1 + 1e-7)
        )
        assert np.all((below <= probability + 1e-12) & (probability - 1e-12 <= above))


def test_gammas_may_be_listed_in_any_order():
    target, shape = np.array([0.1, 0.8]), np.array([7.0, 2.0, 7.0])
    found = mixture_quantile(target, np.array([1, 0, 1]), np.ones(3), shape, np.zeros(3))
    np.testing.assert_allclose(found, special.gammaincinv([2, 7], target), rtol=1e-8)
