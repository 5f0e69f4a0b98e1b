import numpy as np
import pytest
from scipy import stats

from shrinklab.core import GHModel, fit


@pytest.mark.parametrize("counts", [[0] * 40 + [1] * 5 + [3, 12], [0] * 20, [50, 80, 400]])
def test_tau_is_integrated_out(counts):
    distinct, cell, frequency = np.unique(counts, return_inverse=True, return_counts=True)
    taus = np.exp(np.arange(-18, 12, 0.1))
    models = [GHModel(tau=tau) for tau in taus]
    log_density = np.array([model.log_marginal(distinct) @ frequency for model in models])
    density = np.exp(log_density - log_density.max()) * stats.halfcauchy.pdf(taus) * taus
    expected = np.average([model.mean(distinct) for model in models], axis=0, weights=density)
    np.testing.assert_allclose(fit(counts, "horseshoe").mean, expected[cell], rtol=1e-6)


def test_horseshoe_and_tpb_are_cases_of_gh():
    counts = [0, 0, 1, 2, 9]
    horseshoe, tpb = fit(counts, "horseshoe", tau=0.2), fit(counts, "tpb", a=1, b=2, tau=0.2)
    np.testing.assert_array_equal(horseshoe.mean, fit(counts, gamma=1, tau=0.2).mean)
    np.testing.assert_array_equal(tpb.mean, fit(counts, a=1, b=2, gamma=3, tau=0.2).mean)
