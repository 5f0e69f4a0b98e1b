"""Each unit against its own past, and two periods."""

import numpy as np
import pytest
from scipy import stats

from shrinklab.core.changes import compare_two_periods, find_alarms, find_changes
from shrinklab.core.changes.panel import Panel
from shrinklab.core.changes.shared import steady_trend
from shrinklab.core.changes.usual import _level, _past


def draw(mean, seed=0):
    return np.random.default_rng(seed).poisson(mean).astype(float)


def above(found):
    return np.flatnonzero(found.above_usual).tolist()


def test_past_sums_match_a_loop():
    values = draw(np.full((2, 37), 5))
    by_hand = [
        sum((0.8 ** (k - 1) * values[:, t - 3 * k] for k in range(1, t // 3 + 1)), np.zeros(2))
        for t in range(37)
    ]
    assert _past(values, 0.8, 3) == pytest.approx(np.transpose(by_hand))


def test_a_level_with_a_slope_predicts_steady_growth():
    counts = 1e4 * np.exp(0.05 * np.arange(30))[None]
    level, slope, *_ = _level(counts, np.ones_like(counts), 0.8, 0.1, 0)
    assert (level[0, -1], slope[0, -1]) == pytest.approx((counts[0, -1], 0.05), 0.02)


def test_a_long_steady_series_is_tested_as_poisson():
    counts = draw(np.full((30, 400), 4.0))
    counts[0, -1] = 11
    found = find_alarms(counts)
    usual = found.usual[0, -1]
    mid_p = stats.poisson.sf(11, usual) + stats.poisson.pmf(11, usual) / 2
    assert found.p[0, -1] == pytest.approx(mid_p, 0.4)
    assert found.band(0)[:, -1] == pytest.approx([usual, *stats.poisson.interval(0.9, usual)])
    assert usual == pytest.approx(4, 0.1)


def test_later_periods_change_no_earlier_alarm():
    mean = np.full((12, 130), 6.0) * (1 + 0.4 * np.sin(np.arange(130) * np.pi / 6))
    mean[0, 20:26] *= 3
    mean[:, 60:63] *= 4
    counts = draw(mean)
    whole = find_alarms(counts, season=12)
    for end in (9, 23, 61, 100):
        part = find_alarms(counts[:, :end], season=12)
        assert (part.alarm == whole.alarm[:, :end]).all()
        assert part.usual == pytest.approx(whole.usual[:, :end], 1e-5, nan_ok=True)


def test_an_outbreak_that_all_share_is_an_episode_that_ends():
    counts = np.full((10, 80), 3.0)
    counts[:, 70:73] = 15
    assert find_alarms(counts[:, :73]).alarm[:, -1].all()
    found = find_alarms(counts)
    (total,) = (each for each in found.episodes if each.unit == -1)
    assert (total.start, total.alarm, total.end, total.ongoing) == (70, 70, 72, False)
    assert (total.count, total.usual) == pytest.approx((450, 90), 0.02)
    assert not found.alarm[:, 73:].any()
    assert found.usual[-1, -1] == pytest.approx(30, 0.1)


@pytest.mark.parametrize("weeks", [8, 40])
def test_a_lasting_rise_is_dated_from_its_start(weeks):
    counts = np.full((20, 156), 8.0)
    counts[0, -weeks:] = 14
    (episode,) = find_alarms(counts, season=52).episodes
    assert (episode.unit, episode.start, episode.ongoing) == (0, 156 - weeks, True)
    assert episode.alarm > episode.start and episode.usual == pytest.approx(8 * weeks, 0.05)


@pytest.mark.parametrize("noise", [0, 0.2])
def test_quiet_tables_seldom_sound_an_alarm(noise):
    generator, t = np.random.default_rng(1), np.arange(120)
    logs = 0.4 * np.sin(t * np.pi / 6 + generator.normal(0, 1, (40, 1))) + 0.005 * t
    mean = 10 * np.exp(logs + generator.normal(0, 0.8, (40, 1)))
    counts = draw(mean * generator.lognormal(0, noise, mean.shape))
    found = find_alarms(counts, season=12)
    assert found.alarm[:-1, 36:].sum(axis=0).mean() < 0.5
    assert 0.02 < np.mean(found.p[:-1, 36:] < 0.05) < 0.1


def test_a_unit_s_own_brief_peak_is_usual_and_is_forecast():
    mean = np.full((30, 48), 40.0)
    mean[0, 11::12] *= 3
    counts = draw(mean)
    counts[1, -1] *= 3
    found = find_changes(counts, season=12, fdr=0.02)
    assert above(found) == np.flatnonzero(found.rose).tolist() == [1]
    assert found.forecast[0, 0] == pytest.approx(40, 0.3)
    assert find_changes(counts[:, :-1], season=12).forecast[0, 0] > 90


def test_the_return_from_a_dip_is_no_alarm():
    mean = np.full((30, 14), 900.0)
    mean[:, -3:-1] *= 0.6
    assert not find_alarms(draw(mean)).alarm[:, -1].any()


def test_a_large_unit_that_joins_does_not_raise_the_total():
    counts = np.full((5, 30), 20.0)
    counts[0] = [np.nan] * 28 + [500, 500]
    assert not find_alarms(counts).alarm.any()


def test_an_alarm_rests_on_the_fewest_cases_and_on_a_range_s_low_end():
    counts = np.zeros((3, 200))
    counts[:, 5], counts[0, -1] = 1, 4
    assert above(find_alarms(counts, least_cases=4)) == [0]
    assert not above(find_alarms(counts, least_cases=5))
    assert not above(find_alarms(counts, bounds=(counts.clip(max=1), counts)))
    with pytest.raises(ValueError, match="1 or more"):
        find_alarms(counts, least_cases=0)


def test_a_proportion_rises_against_binomial_noise():
    counts = np.random.default_rng(2).binomial(400, 0.9, (20, 30))
    counts[0, -1] = 392  # Under Poisson noise, this would be 1.7 standard deviations.
    assert above(find_alarms(counts, trials=400, fdr=0.02)) == [0]


def test_a_flipped_panel_swaps_its_bounds():
    panel = Panel.of([[90, 95, 92]], None, 100, ([[90, 91, 92]], [[90, 99, 92]]), None)
    assert (panel.at_least[0, 1], panel.counts[0, 1], panel.at_most[0, 1]) == (1, 5, 9)
    plain = Panel.of([[9, 5, 2]], None, 100, ([[9, 1, 2]], [[9, 8, 2]]), None)
    assert (plain.at_least[0, 1], plain.at_most[0, 1]) == (1, 8)


def test_a_rise_of_most_units_is_not_incomplete():
    mean = np.full((40, 8), 100.0)
    mean[:25, -1] *= 2
    found = find_changes(draw(mean))
    assert not found.incomplete and found.above_usual[:25].all()


def test_a_trend_is_not_taken_from_a_season():
    t = np.arange(66.0)
    season = 100 * np.exp(0.5 * np.sin(t * np.pi / 6))
    assert steady_trend(draw(season), np.ones(66), t, 12) == 0
    growing = draw(season * np.exp(0.01 * t))
    assert steady_trend(growing, np.ones(66), t, 12) == pytest.approx(0.01, 0.15)


def test_one_unit_s_two_periods_have_jeffreys_interval():
    share = stats.beta.ppf([0.5, 0.05, 0.95], 167.5, 61.5)
    found = compare_two_periods([[61, 167]], [[1, 2]])
    assert found.ratios[:, 0] == pytest.approx(share / (1 - share) / 2, 1e-5)


def test_two_periods_are_shrunk_and_their_intervals_cover():
    generator = np.random.default_rng(3)
    exposure, truth = generator.lognormal(3, 1, (800, 2)), 1.3 * generator.lognormal(0, 0.15, 800)
    exposure[:2], truth[:2] = 200, (5, 0.3)
    counts = draw(exposure * np.column_stack([np.ones(800), truth]))
    found = compare_two_periods(counts, exposure, fdr=0.02)
    ratio, lower, upper = found.ratios
    raw = (counts[:, 1] + 0.5) / (counts[:, 0] + 0.5) * exposure[:, 0] / exposure[:, 1]
    assert found.typical == pytest.approx(1.3, 0.03)
    assert 0.86 < np.mean((lower < truth) & (truth < upper)) < 0.94
    assert np.std(np.log(ratio / truth)) < np.std(np.log(raw / truth)) / 2
    assert (above(found), np.flatnonzero(found.fell).tolist()) == ([0], [1])


def test_two_periods_of_a_proportion_have_binomial_noise():
    _, lower, upper = compare_two_periods([[8000, 8200]], trials=10_000).ratios[:, 0]
    error = np.sqrt(0.2 / 8000 + 0.18 / 8200)  # Of the logarithm of a risk ratio.
    assert np.log(upper / lower) == pytest.approx(2 * 1.645 * error, 0.02)
