import numpy as np
import pytest
from scipy import optimize, stats

from shrinklab.core import fit
from shrinklab.core.simulation import Design, run_study


def test_robbins_by_hand():
    assert fit([0, 0, 0, 0, 1, 1, 2, 5], "robbins").mean.tolist() == [0.5] * 4 + [1, 1, 0, 0]


@pytest.mark.parametrize("h", [0.3, 2.0])
def test_smoothed_robbins_follows_its_definition(h):
    counts = np.array([0] * 12 + [1] * 5 + [2, 2, 3, 6, 7])
    z = np.arange(70)
    noisy = stats.poisson.pmf(z[:, None] - counts, h).mean(axis=1)
    first = (z[:-1] + 1) * noisy[1:] / noisy[:-1] - h
    second = np.array([stats.poisson.pmf(z[:-1] - count, h) @ first for count in counts])
    expected = optimize.isotonic_regression(second).x
    np.testing.assert_allclose(fit(counts, "smoothed_robbins", h=h).mean, expected, rtol=1e-8)


def test_smoothing_cuts_robbins_error():
    names = ["robbins", "smoothed_robbins", "naive"]
    study = run_study(Design("dense", replicates=10), names)
    assert study.ranked("squared_error") == ["smoothed_robbins", "naive", "robbins"]
