"""Changes in the latest period, against SciPy's distributions and simulated truths."""

import numpy as np
import pytest
from scipy import stats

from shrinklab.core.changes import find_changes
from shrinklab.core.changes.history import History
from shrinklab.core.changes.panel import Panel, discoveries
from shrinklab.core.changes.predictive import Predictive
from shrinklab.core.changes.shared import forecast_rate, two_way_fit


def means(seed, median=40, units=150, periods=8):
    generator = np.random.default_rng(seed)
    exposure = median * generator.lognormal(0, 0.5, (units, 1))
    return (
        generator,
        exposure,
        exposure * generator.lognormal(0, 0.4, (units, 1)) * np.ones(periods),
    )


def flagged(flags):
    return np.flatnonzero(flags).tolist()


@pytest.mark.parametrize(
    ("mean", "spread", "dispersion", "trials", "truth"),
    [
        (6, 0.25, 1.5, np.inf, stats.nbinom(3, 1 / 3)),
        (0.2, 0, 1, np.inf, stats.poisson(0.2)),
        (12, 0, 1, 30, stats.binom(30, 0.4)),
    ],
)
def test_the_distribution_matches_scipy(mean, spread, dispersion, trials, truth):
    due = Predictive(np.array([mean]), np.array([spread]), dispersion, np.array([trials]))
    counts = np.arange(31.0)
    assert np.exp(due.log_pmf(counts)) == pytest.approx(truth.pmf(counts), abs=1e-5)
    assert due.mid_p(counts) == pytest.approx(truth.sf(counts) + truth.pmf(counts) / 2, abs=1e-5)
    for share in (0.001, 0.05, 0.95, 0.9999):
        assert due.quantile(share) == truth.ppf(share)


def test_the_interval_is_the_mid_p_poisson_interval():
    counts = np.array([0.0, 5])
    lower, upper = Predictive(counts, 0 * counts, 1, counts + np.inf).means_for(counts, counts, 0.9)
    assert (lower[0], upper[0]) == pytest.approx((0, np.log(10)), abs=1e-3)
    for mean, tail in ((lower[1], 0.05), (upper[1], 0.95)):
        assert stats.poisson.sf(5, mean) + stats.poisson.pmf(5, mean) / 2 == pytest.approx(
            tail, 1e-3
        )


def test_flags_are_benjamini_and_hochberg_s():
    p = np.random.default_rng(0).random(200) ** 3
    assert (discoveries(p, 0.1) == (stats.false_discovery_control(p) <= 0.1)).all()


def test_a_level_by_hand_uses_only_the_past_and_ages_it_by_the_calendar():
    panel = Panel.of([[30, 50, 999]], 40, None, None, [0, 2, 3])
    history = History(panel, panel.exposure, panel.exposure, 0.5, 2, 0.05, 10)
    level, spread = history.levels(np.array([3.0]))
    # Each weight is 1 / (2 + 0.05 × 40), and the first count is two periods older than the second.
    events, due = (30 / 4 + 50) / 4, (40 / 4 + 40) / 4
    assert level.item() == pytest.approx((10 + events) / (10 + due), 1e-3)
    assert spread.item() == pytest.approx(1.05 * (1 + 1 / (10 + events)) - 1, 1e-2)


def test_rises_and_falls_are_found_apart_from_a_shared_change():
    generator, exposure, mean = means(1)
    mean[:, -1] *= 1.5
    mean[:2, -1] *= 3
    mean[2, -1] *= 0.1
    found = find_changes(generator.poisson(mean), exposure, fdr=0.01)
    assert (flagged(found.rose), flagged(found.fell)) == ([0, 1], [2])
    assert found.shared_ratio == pytest.approx(1.5, 0.05)
    assert found.shared_unusual and not found.incomplete
    assert (found.ratios[1, :2] < 3).all() and (found.ratios[2, :2] > 2.7).all()
    # The forecast allows for the rise to last, and for it to pass.
    assert found.forecast[1, 0] < found.expected[0] < found.count[0] < found.forecast[2, 0]
    assert found.band(0)[0, -1] == pytest.approx(found.expected[0])


@pytest.mark.parametrize(("noise", "cluster"), [(0, 1), (0.3, 1), (0, 3)])
def test_noise_is_measured_and_forecasts_cover(noise, cluster):
    generator, exposure, mean = means(2, units=1000, periods=12)
    counts = cluster * generator.poisson(mean * generator.lognormal(0, noise, mean.shape) / cluster)
    found = find_changes(counts[:, :-1], exposure)
    assert found.history.dispersion == pytest.approx(cluster, abs=0.5)
    assert found.history.noise == pytest.approx(noise**2, abs=0.02)
    assert found.rose.sum() + found.fell.sum() <= 2
    _, lower, upper = found.forecast
    assert 0.88 < np.mean((lower <= counts[:, -1]) & (counts[:, -1] <= upper)) < 0.95
    assert 0.87 < np.mean((found.ratios[1] <= 1) & (found.ratios[2] >= 1)) < 0.93


def test_a_steady_hotspot_does_not_rise():
    mean = np.ones((2000, 4))
    mean[0] = 40
    found = find_changes(np.random.default_rng(3).poisson(mean))
    assert not found.rose[0]
    assert found.expected[0] == pytest.approx(40, 0.25)


def test_one_huge_unit_does_not_set_the_trend():
    generator, exposure, mean = means(4, units=30)
    mean[0] *= 1000
    exposure[0] *= 1000
    mean[0, -1] *= 2
    found = find_changes(generator.poisson(mean), exposure, fdr=0.01)
    assert (flagged(found.rose), flagged(found.fell)) == ([0], [])


def test_the_detectable_count_is_where_a_flag_begins():
    generator, exposure, mean = means(5, median=3)
    counts = generator.poisson(mean)
    needed = find_changes(counts, exposure).detectable[0]
    for count, rose in ((needed, True), (needed - 2, False)):
        counts[0, -1] = count
        assert find_changes(counts, exposure).rose[0] == rose


def test_the_shared_season_and_drift_are_forecast_across_a_gap():
    times = np.delete(np.arange(41.0), [7, 8, 20])
    logs = 0.02 * times + 0.4 * np.sin(2 * np.pi * times / 12)
    noisy = np.exp(logs + np.random.default_rng(6).normal(0, 0.005, len(times)))
    rate, variance, _ = forecast_rate(noisy[:-1], times[:-1], times[-1], 12)
    assert np.log(rate) == pytest.approx(logs[-1], abs=0.015)
    assert variance < 0.01**2


def test_units_that_come_and_go():
    generator, exposure, mean = means(7)
    counts = generator.poisson(mean).astype(float)
    counts[0, -1] = counts[1, :-1] = counts[2, 2:5] = counts[:, 3] = counts[3] = np.nan
    counts[1:3, -1] = 500
    found = find_changes(counts, exposure, fdr=0.01)
    assert flagged(found.rose | found.fell) == [2]
    assert flagged(np.isnan(found.expected)) == [0, 1, 3]
    assert flagged(np.isnan(found.forecast[0])) == [0, 3]


def test_a_suppressed_count_is_flagged_only_if_its_whole_range_would_be():
    generator, exposure, mean = means(8, median=8)
    mean[0], mean[1] = 100, 0.2
    counts = generator.poisson(mean).astype(float)
    counts[:2, -1] = 9
    hidden = (counts > 0) & (counts < 10)
    bounds = np.where(hidden, 1, counts), np.where(hidden, 9, counts)
    found = find_changes(np.where(hidden, 5, counts), exposure, bounds=bounds, fdr=0.01)
    assert (flagged(found.rose), flagged(found.fell)) == ([], [0])


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_proportions_have_binomial_noise_and_mirror_each_other(share):
    generator = np.random.default_rng(9)
    chance = np.full((600, 9), share)
    chance[0, -2] = share + 0.9 * (1 - share)
    counts = generator.binomial(200, chance)
    found, other = (find_changes(y[:, :-1], trials=200, fdr=0.01) for y in (counts, 200 - counts))
    assert flagged(found.rose) == flagged(other.fell) == [0]
    assert found.expected == pytest.approx(200 - other.expected)
    _, lower, upper = found.forecast
    assert 0.89 < np.mean((lower <= counts[:, -1]) & (counts[:, -1] <= upper)) < 0.96
    assert upper.max() <= 200
    assert (found.ratios[1] <= found.ratios[0]).all() and (found.ratios[0] <= found.ratios[2]).all()


@pytest.mark.parametrize("reported", [[0.4], [0, 1], [0, 1, 1, 1]])
def test_an_incomplete_period_is_named_and_not_learnt_from(reported):
    generator, exposure, mean = means(10)
    counts = generator.poisson(mean)
    counts[:, -1] = generator.binomial(counts[:, -1], np.resize(reported, len(counts)))
    counts[1, -1] = 5 * mean[1, -1]
    found = find_changes(counts, exposure, fdr=0.01)
    assert found.incomplete
    assert (flagged(found.rose), flagged(found.fell)) == ([1], [])
    assert found.forecast[0].sum() == pytest.approx(mean[:, -1].sum(), 0.05)


@pytest.mark.parametrize("seed", range(40))
def test_small_odd_tables_give_ordered_answers_whatever_the_order_and_unit(seed):
    generator = np.random.default_rng(seed)
    shape = generator.integers(1, 7), generator.integers(3, 7)
    exposure = generator.lognormal(0, 2, shape)
    counts = generator.poisson(
        exposure * generator.lognormal(0, seed % 3, shape) * 10 ** (seed % 7 - 1)
    )
    counts[0, 0] += 1
    found, turned = find_changes(counts, exposure), find_changes(counts[::-1], 1e6 * exposure[::-1])
    assert found.expected == pytest.approx(turned.expected[::-1], 1e-2)
    for middle, lower, upper in (found.forecast, found.ratios):
        assert np.isfinite([middle, lower, upper]).all()
        assert (lower <= upper).all()


@pytest.mark.parametrize(
    ("counts", "settings", "cause"),
    [
        ([[1, 2]], {}, "three periods"),
        ([1, 2, 3], {}, "three periods"),
        ([[1, -2, 3]], {}, "from 0"),
        ([[1, 2, 3]], {"trials": 2}, "trials"),
        ([[0, 0, 3]], {}, "nothing to learn"),
        ([[1, 2, np.nan], [np.nan, np.nan, 1]], {}, "both in the latest"),
        ([[1, 2, 3]], {"positions": [0, 2, 1]}, "increasing"),
    ],
)
def test_refusals_name_the_cause(counts, settings, cause):
    with pytest.raises(ValueError, match=cause):
        find_changes(counts, **settings)


@pytest.mark.parametrize("units", [2, 3, 5])
def test_among_few_units_one_rise_does_not_make_the_others_fall(units):
    generator, exposure, mean = means(11, median=100, units=units)
    mean[0, -1] *= 4
    found = find_changes(generator.poisson(mean), exposure)
    assert (flagged(found.rose), flagged(found.fell)) == ([0], [])


def test_a_forecast_allows_for_the_shared_rate_s_own_steps():
    shared = np.exp(np.random.default_rng(12).normal(0, 0.2, 30).cumsum())
    middle, lower, upper = find_changes(np.tile(np.rint(1e4 * shared), (20, 1))).forecast[:, 0]
    assert (upper - lower) / middle == pytest.approx(2 * 1.645 * 0.2, 0.3)


def test_a_city_s_past_outbreak_is_not_everyone_s():
    exposure = np.vstack([np.full(6, 1e5), np.full((30, 6), 100.0)])
    counts = exposure.copy()
    counts[0, 2] *= 2
    rate = two_way_fit(counts, exposure)[1]
    assert rate[2] / rate[0] == pytest.approx(1, abs=0.1)


def test_a_range_that_reaches_high_is_no_rise():
    counts = np.full((20, 5), 3.0)
    at_most = counts.copy()
    at_most[0, -1] = 50
    assert not find_changes(counts, bounds=(counts, at_most)).rose.any()
