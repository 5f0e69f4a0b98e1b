import mpmath as mp
import numpy as np
import pytest

from shrinklab.core.inputs.sample import Sample
from shrinklab.core.priors.gamma_groups import GammaGroups
from shrinklab.core.priors.likelihoods import Coefficients


@pytest.mark.parametrize("count", [[0, 0, 1, 7, 100], [0, 3, 3, 101, 5e4, 1e12]])
def test_coefficients_match_mpmath(count):
    shape = [1e-3, 0.7, 40, 9e4, 1e9]
    with mp.workdps(40):
        expected = [
            [float(mp.log(mp.binomial(mp.mpf(a) + y - 1, y))) for y in count] for a in shape
        ]
    found = Coefficients(np.array(count, dtype=float)).at(np.array(shape)[:, None])
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-9)


@pytest.mark.parametrize(("groups", "zero"), [(1, False), (1, True), (3, False), (2, True)])
def test_a_family_agrees_with_its_prior_and_its_scores_with_differences(groups, zero):
    generator = np.random.default_rng(0)
    cells = Sample.of(generator.geometric(0.3, 30) - 1, generator.lognormal(0, 1, 30)).cells
    family = GammaGroups(cells, groups, zero)
    point = generator.normal(size=3 * groups + zero - 1)
    posterior = family.prior(point[None]).posterior(cells.count, cells.log_exposure)
    np.testing.assert_allclose(family.log_marginal(point[None])[0], posterior.log_marginal)
    np.testing.assert_allclose(family.membership(point), posterior.probability, atol=1e-12)
    step = 1e-5 * np.eye(len(point))
    slopes = (family.log_marginal(point + step) - family.log_marginal(point - step)) / 2e-5
    np.testing.assert_allclose(family.scores(point), slopes, atol=1e-7)
