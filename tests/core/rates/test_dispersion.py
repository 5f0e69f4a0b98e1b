import numpy as np
import pytest
from scipy.special import expit

from shrinklab.core import compare
from shrinklab.core.checks.dispersion import measure_dispersion
from shrinklab.core.expected import did_it_help
from shrinklab.core.rates import Baseline, assess

GENERATOR = np.random.default_rng(8)
SIZE = 10 * GENERATOR.lognormal(0, 0.8, 200)
CRASHES = GENERATOR.poisson(SIZE * GENERATOR.lognormal(0, 0.5, 200))
PANEL = np.outer(SIZE, np.ones(8))
TREND = np.array([1, 2, 1, 3, 3, 1, 2, 4])


@pytest.mark.parametrize("adjustments", [{}, {"covariates": {"x": np.arange(200.0)}}])
def test_casualties_in_threes_tell_exactly_what_the_crashes_do(adjustments):
    crashes = assess(Baseline.of(CRASHES, SIZE, **adjustments))
    casualties = assess(Baseline.of(3 * CRASHES, SIZE, dispersion=3, **adjustments))
    for name in ("posterior_mean", "lower", "upper"):
        np.testing.assert_allclose(casualties.columns[name], 3 * crashes.columns[name], rtol=1e-5)
    np.testing.assert_array_equal(casualties.flagged, crashes.flagged)
    assert crashes.flagged.any()


def test_one_rate_in_clusters_gets_no_flags_and_no_endorsement():
    counts = 3 * np.random.default_rng(0).poisson(SIZE / 9)
    assert assess(Baseline.of(counts, SIZE)).flagged.any()
    assert not assess(Baseline.of(counts, SIZE, dispersion=3)).flagged.any()
    for dispersion, best in ((1, "auto"), (3, "common")):
        common, _, auto = did_it_help(counts, SIZE, dispersion=dispersion)
        assert (auto.deviance < 0.95 * common.deviance) == (best == "auto")
    assert compare(counts, SIZE, ["naive", "common"], dispersion=3).scores[0].method == "common"


@pytest.mark.parametrize("method", ["auto", "kw", "global", "zip", "two_groups", "naive"])
def test_fractions_of_a_cluster_keep_the_overall_rate(method):
    found = assess(Baseline.of(CRASHES, SIZE, dispersion=2.5), method).columns
    assert found["posterior_mean"] @ SIZE == pytest.approx(CRASHES.sum(), rel=0.01)


def test_suppressed_counts_allow_for_dispersion():
    counts, hidden = 3 * CRASHES, CRASHES == 2
    whole = assess(Baseline.of(counts, SIZE, dispersion=3)).columns
    ranges = Baseline.of(counts - hidden, SIZE, at_most=counts + hidden, dispersion=3)
    for name in ("posterior_mean", "upper"):
        np.testing.assert_allclose(assess(ranges).columns[name], whole[name], rtol=0.05)


def test_bad_dispersions_are_refused():
    with pytest.raises(ValueError, match="dispersion must be between 1 and"):
        Baseline.of([1, 2], dispersion=0.5)
    with pytest.raises(ValueError, match="cannot allow for dispersion"):
        assess(Baseline.of([1, 2], dispersion=2), "robbins")


@pytest.mark.parametrize("scale", [0.03, 1, 100])
def test_clusters_are_measured_whatever_the_trend_and_the_units_rates(scale):
    generator = np.random.default_rng(1)
    crashes = generator.poisson(scale * PANEL * TREND * generator.lognormal(0, 0.5, (200, 1)))
    assert measure_dispersion(crashes, PANEL) == 1
    # Sizes of 1 + Poisson(2) have a mean square of 11 and a mean of 3.
    casualties = crashes + generator.poisson(2 * crashes)
    assert measure_dispersion(casualties, PANEL) == pytest.approx(11 / 3, rel=0.15)


def test_lasting_changes_and_missing_periods_are_not_noise():
    generator = np.random.default_rng(2)
    size, rate = 10 * PANEL * (generator.random(PANEL.shape) > 0.2), np.tile(TREND, (200, 1))
    rate[:20, 4:] *= 3
    assert measure_dispersion(generator.poisson(size * rate), size) == 1


def test_proportions_are_measured_against_binomial_noise():
    generator = np.random.default_rng(3)
    trials = np.ceil(3 * PANEL).astype(int)
    passes = generator.binomial(trials, expit(generator.normal(0.5, 0.5, (200, 1))))
    assert measure_dispersion(passes, 0.6 * trials, trials) == 1
    for counts, share in ((passes, 0.6), (trials - passes, 0.4)):
        measured = measure_dispersion(2 * counts, 2 * share * trials, 2 * trials)
        assert measured == pytest.approx(2, rel=0.2)


@pytest.mark.parametrize("counts", [[[0, 0], [0, 0]], [[1, 50]], [[3], [90]], [[5, 0], [9, 0]]])
def test_too_little_to_measure_is_independence(counts):
    assert measure_dispersion(counts, 1) == 1


@pytest.mark.parametrize("periods", [2, 4])
def test_one_real_jump_is_not_taken_for_noise(periods):
    counts = np.random.default_rng(2).poisson(6.5, (12, periods))
    counts[0, -1] = 97
    assert measure_dispersion(counts, 1) == 1
