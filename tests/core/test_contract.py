"""What every registered estimator must do."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shrinklab.core import METHODS, fit
from shrinklab.core.comparison import VARIANTS
from shrinklab.core.simulation import Design

DATA = Design("exposures", n=150, sparsity=0.15).draw(0)
AWKWARD = {
    "all zeros": [0] * 40,
    "one row": [3],
    "one zero": [0],
    "all equal": [7] * 40,
    "no zeros": [2, 5, 9, 14, 3, 3, 40, 8],
    "one a million times the rest": [1] * 60 + [10**6],
    "up to a billion": [0, 0, 1, 12, 10**4, 10**9],
}
WITH_EXPOSURE = [name for name, each in VARIANTS.items() if METHODS[each.method].takes_exposure]


def fitted(name, counts, exposure=None):
    return fit(counts, VARIANTS[name].method, exposure, **VARIANTS[name].settings)


def assert_sound(result, size):
    for values in (result.mean, result.weight):
        assert values.shape == (size,)
        assert np.isfinite(values).all()
        assert (values >= 0).all()
    assert result.flagged.shape == (size,)
    assert result.flagged.dtype == bool
    assert result.has_posterior == METHODS[result.method].has_posterior
    assert all(isinstance(sentence, str) for sentence in (*result.notes, *result.cautions))
    if result.has_posterior:
        lower, upper = result.interval(0.9)
        assert np.isfinite(upper).all()
        assert ((lower >= 0) & (lower <= upper)).all()
        assert -np.inf < result.log_likelihood <= 1e-9
    else:
        assert result.log_likelihood is None
        with pytest.raises(ValueError, match="no prior"):
            result.interval()


@pytest.mark.parametrize("name", VARIANTS)
class TestEveryEstimator:
    @pytest.mark.parametrize("case", AWKWARD)
    def test_awkward_counts(self, name, case):
        assert_sound(fitted(name, AWKWARD[case]), len(AWKWARD[case]))

    def test_results_follow_the_input_order(self, name):
        order = np.random.default_rng(0).permutation(len(DATA.count))
        straight, shuffled = fitted(name, DATA.count), fitted(name, DATA.count[order])
        for field in ("mean", "weight", "flagged"):
            np.testing.assert_array_equal(getattr(straight, field)[order], getattr(shuffled, field))

    def test_lists_arrays_and_series_agree(self, name):
        expected = fitted(name, DATA.count).mean
        series = pd.Series(DATA.count, index=range(300, 150, -1), dtype="Int64")
        for counts in (DATA.count.tolist(), DATA.count * 1.0, DATA.count.astype("uint8"), series):
            np.testing.assert_array_equal(fitted(name, counts).mean, expected)

    def test_one_shared_exposure_only_rescales(self, name):
        plain, scaled = fitted(name, DATA.count), fitted(name, DATA.count, [8.0] * 150)
        np.testing.assert_allclose(scaled.mean * 8, plain.mean)
        np.testing.assert_array_equal(scaled.flagged, plain.flagged)

    def test_zeros_are_never_flagged(self, name):
        counts = Design("dense").draw(0).count
        assert not fitted(name, counts).flagged[counts == 0].any()

    @settings(max_examples=12)
    @given(counts=st.lists(st.integers(0, 5) | st.integers(0, 10**9), min_size=1, max_size=25))
    def test_any_counts(self, name, counts):
        assert_sound(fitted(name, counts), len(counts))


@pytest.mark.parametrize("name", WITH_EXPOSURE)
class TestWithExposures:
    @pytest.mark.parametrize("unit", [1e-7, 3.7e5])
    def test_the_unit_rescales_the_rates_and_nothing_else(self, name, unit):
        plain = fitted(name, DATA.count, DATA.exposure)
        scaled = fitted(name, DATA.count, DATA.exposure * unit)
        np.testing.assert_allclose(scaled.mean * unit, plain.mean, rtol=1e-9)
        np.testing.assert_allclose(scaled.weight, plain.weight, rtol=1e-9)
        np.testing.assert_array_equal(scaled.flagged, plain.flagged)
        if plain.has_posterior:
            assert scaled.log_likelihood == pytest.approx(plain.log_likelihood)
            np.testing.assert_allclose(np.multiply(scaled.interval(), unit), plain.interval())
            np.testing.assert_allclose(scaled.exceedance(2 / unit), plain.exceedance(2), atol=1e-9)

    @pytest.mark.parametrize("background", [0.1, 5])
    def test_a_large_exposure_alone_is_not_flagged(self, name, background):
        generator = np.random.default_rng(4)
        exposure = np.append(10 ** generator.uniform(-1, 1, 300), [100, 10_000])
        rates = np.where(np.arange(302) < 15, 40 * background, background)
        counts = generator.poisson(rates * exposure)
        counts[-2:] = background * exposure[-2:]
        assert not fitted(name, counts, exposure).flagged[-2:].any()

    def test_no_exposure_means_no_information(self, name):
        without = fitted(name, DATA.count, DATA.exposure)
        result = fitted(name, [*DATA.count, 0, 0], [*DATA.exposure, 0, 0])
        assert_sound(result, 152)
        np.testing.assert_allclose(result.mean[:-2], without.mean, rtol=1e-7)
        assert not result.flagged[-2:].any()
        assert any("zero exposure" in note for note in result.notes)

    @settings(max_examples=12)
    @given(
        rows=st.lists(st.tuples(st.integers(0, 3000), st.floats(-4, 4)), min_size=1, max_size=20)
    )
    def test_any_exposures(self, name, rows):
        counts, powers = np.transpose(rows)
        assert_sound(fitted(name, counts, 10.0**powers), len(rows))


@pytest.mark.parametrize("name", sorted(set(VARIANTS) - set(WITH_EXPOSURE)))
def test_unequal_exposures_are_refused_where_the_method_cannot_use_them(name):
    with pytest.raises(ValueError, match="unequal exposures"):
        fitted(name, DATA.count, DATA.exposure)


def test_a_result_does_not_change_with_the_callers_array():
    counts = np.array([0, 0, 1, 9])
    result = fit(counts, "naive")
    counts[:] = 0
    assert result.mean.tolist() == [0, 0, 1, 9]
