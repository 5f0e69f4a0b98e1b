"""Interpolation and compression in log exposure, against working out every cell."""

import numpy as np
import pytest
from scipy import stats

from shrinklab.core import fit
from shrinklab.core.inputs.sample import Sample
from shrinklab.core.numerics import interpolation
from shrinklab.core.simulation import Design

DATA = Design("exposures", n=5000).draw(1)


@pytest.mark.parametrize(
    ("method", "large"),
    [("gh", 0), ("kw", 0), ("zip", 0), ("two_groups", 0), ("global", 1), ("two_groups", 1)],
)
def test_interpolated_answers_match_direct_ones(method, large, monkeypatch):
    counts = np.random.default_rng(0).poisson(3000 * (1 + DATA.rate) * DATA.exposure)

    def answers():
        result = fit(counts if large else DATA.count, method, DATA.exposure)
        return [result.mean, result.weight, *result.interval()], result.exceedance(1.0)

    interpolated, probability = answers()
    monkeypatch.setattr(interpolation, "_WORTH_INTERPOLATING", 10**9)
    direct, direct_probability = answers()
    np.testing.assert_allclose(interpolated, direct, rtol=1e-7, atol=1e-12)
    np.testing.assert_allclose(probability, direct_probability, atol=1e-7)


def test_a_jump_is_not_smoothed_over():
    def step(count, log_exposure):
        return np.array([(log_exposure > 0.3) * 1.0])

    points = np.linspace(-1, 1, 3000)
    found = interpolation.evaluate(step, np.zeros(3000), points)
    np.testing.assert_allclose(found, step(None, points), atol=1e-12)


def test_compressed_and_stratified_cells_keep_the_likelihood():
    data = Design("exposures", n=50_000).draw(0)
    cells = Sample.of(data.count, data.exposure).cells

    def log_likelihood(some):
        return stats.nbinom.logpmf(some.count, 0.3, 1 / (1 + 3 * some.exposure)) @ some.frequency

    assert len(cells.compressed) < len(cells) / 10
    assert log_likelihood(cells.compressed) == pytest.approx(log_likelihood(cells), rel=1e-10)
    few = cells.stratified(500)
    assert len(few) <= 500
    assert few.units == 50_000
    assert log_likelihood(few) == pytest.approx(log_likelihood(cells), rel=0.02)


def test_clustered_exposures_compress_without_loss():
    exposure = np.repeat([1.0, 1.1], 1000) * (1 + 1e-9 * np.arange(2000))
    cells = Sample.of(np.arange(2000) % 2, exposure).cells
    assert cells.compressed.units == pytest.approx(2000)
    assert cells.compressed.pooled_rate == pytest.approx(cells.pooled_rate, rel=1e-10)
