import numpy as np
import pytest
from scipy import stats

from shrinklab.core import ConvergenceWarning, fit
from shrinklab.core.estimators import kw
from shrinklab.core.numerics import mixing
from shrinklab.core.simulation import Design


def likelihood(counts, exposure, rates):
    return stats.poisson.pmf(counts[:, None], exposure[:, None] * rates)


@pytest.mark.parametrize(
    ("scenario", "n"), [("folded_t", 500), ("lognormal", 3000), ("exposures", 6000)]
)
def test_the_certificate_holds_by_brute_force(scenario, n):
    data = Design(scenario, n).draw(0)
    exposure = np.ones(n) if data.exposure is None else data.exposure
    result = fit(data.count, "kw", data.exposure)
    used = result.hyperparameters
    joint = likelihood(data.count, exposure, used["rates"]) * used["masses"]
    marginal = joint.sum(axis=1)
    grid = np.linspace(0, np.sqrt((data.count / exposure).max()), 300) ** 2
    gradient = (likelihood(data.count, exposure, grid) / marginal[:, None]).mean(axis=0)
    assert used["certified"]
    assert gradient.max() <= 1 + 1e-6
    assert result.log_likelihood == pytest.approx(np.log(marginal).sum(), rel=1e-8)
    np.testing.assert_allclose(result.mean, joint @ used["rates"] / marginal, rtol=1e-7)


def test_one_huge_count_does_not_coarsen_the_small_ones():
    counts = Design("two_points", 400).draw(0).count
    alone, beside = fit(counts, "kw"), fit([*counts, 10**9], "kw")
    np.testing.assert_allclose(beside.mean[:-1], alone.mean, rtol=0.1)
    assert beside.mean[-1] == pytest.approx(1e9, rel=1e-5)


def test_a_rare_cell_among_millions_is_kept():
    counts = np.repeat([0, 1, 2, 60], [2_000_000, 100_000, 5000, 1])
    result = fit(counts, "kw")
    assert result.hyperparameters["certified"]
    assert result.mean[-1] == pytest.approx(60, rel=0.01)


def test_stopping_short_warns(monkeypatch):
    monkeypatch.setattr(mixing, "_MOST_STEPS", 1)
    with pytest.warns(ConvergenceWarning, match="did not reach a certified optimum"):
        result = fit(Design("lognormal", 500).draw(0).count, "kw")
    assert not result.hyperparameters["certified"]
    assert "certified optimum" in result.notes[0]


def test_large_counts_with_distinct_exposures_are_certified_on_every_cell(monkeypatch):
    generator = np.random.default_rng(0)
    exposure = generator.lognormal(0, 1, 2000)
    counts = generator.poisson(generator.gamma(20, 150, 2000) * exposure)
    # Too little room for the whole table, but enough for its band.
    monkeypatch.setattr(kw, "_LARGEST_TABLE", 1_500_000)
    used = fit(counts, "kw", exposure).hyperparameters
    marginal = likelihood(counts, exposure, used["rates"]) @ used["masses"]
    grid = np.linspace(0, np.sqrt((counts / exposure).max()), 300) ** 2
    assert used["certified"]
    assert (1 / marginal @ likelihood(counts, exposure, grid)).max() <= 2000 * (1 + 1e-6)


@pytest.mark.parametrize(
    "counts", [[0] * 30, [4] * 30, [0] * 90 + [40] * 10, [3, 100, 10_000], [0, 0, 1, 0, 2, 0]]
)
def test_no_interval_has_zero_width(counts):
    lower, upper = fit(counts, "kw").interval()
    assert (upper > lower).all()


def test_a_rate_that_many_units_share_is_known_as_well_as_their_events_tell_it():
    lower, upper = fit([0] * 90 + [40] * 10, "kw").interval()
    assert (lower[-1], upper[-1]) == pytest.approx(stats.gamma(400, scale=0.1).interval(0.9), 1e-3)
    assert lower[0] == 0
