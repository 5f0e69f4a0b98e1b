"""The default flags, ranks and suppressed counts, against brute force and known truths."""

import numpy as np
import pytest
from scipy import stats

from shrinklab.core import fit, flag_by_ratio
from shrinklab.core.rates import Baseline, assess
from shrinklab.core.rates.hidden_parts import ranges_of_sums
from shrinklab.core.rates.posteriors import Posteriors

POINTS = (np.arange(100_000) + 0.5) / 100_000


def counties(seed, n=600, size=20, high=0.05, low=0.0, spread=0.0):
    generator = np.random.default_rng(seed)
    people, kind = 1000 * size * generator.lognormal(0, 1, n), generator.random(n)
    ratio = np.select([kind < high, kind > 1 - low], [3.0, 0.3], generator.lognormal(0, spread, n))
    return generator.poisson(ratio * people / 1000), people, ratio


def gamma_posterior(result, counts, people):
    shape, mean = result.hyperparameters["shape"], result.hyperparameters["mean"]
    return stats.gamma(shape + counts, scale=1 / (shape / mean + people))


@pytest.mark.parametrize("seed", range(3))
def test_high_and_low_units_are_found_among_the_small_as_among_the_large(seed):
    counts, people, ratio = counties(seed, low=0.1)
    found, small = assess(Baseline.of(counts, people)), people < np.median(people)
    assert found.rule == "ratio"
    assert found.flagged[small & (ratio == 3)].mean() > 0.6
    assert found.flagged[~small & (ratio == 3)].all()
    assert found.low[~small & (ratio == 0.3)].mean() > 0.9
    assert found.low[small & (ratio == 0.3)].mean() > 0.25
    assert (ratio[found.flagged] != 3).mean() < 0.2
    assert (ratio[found.low] != 0.3).mean() < 0.2


def test_the_rule_matches_its_definition():
    counts, people, _ = counties(0, high=0, spread=0.5)
    result = fit(counts, "global", people)
    flags = flag_by_ratio(result, ratio=1.3, fdr=0.05)
    typical = gamma_posterior(result, 0, 0).median()
    above = gamma_posterior(result, counts, people).sf(1.3 * typical)
    np.testing.assert_allclose(flags.probability_high, above, atol=1e-7)
    order = np.argsort(-above)
    longest = (np.cumsum(1 - above[order]) / np.arange(1, 601) <= 0.05).sum()
    assert set(np.flatnonzero(flags.high)) == set(order[:longest])
    assert (
        flag_by_ratio(result, fdr=0.9).probability_high[flag_by_ratio(result, fdr=0.9).high].min()
        > 0.5
    )


def test_in_sparse_data_the_bar_is_the_pooled_rate():
    counts = [0] * 300 + [1] * 10 + [40] * 10
    assert flag_by_ratio(fit(counts, "auto")).high_bar == pytest.approx(np.mean(counts))


def test_gh_flags_sparse_counts_with_one_exposure_unless_asked_otherwise():
    counts = [0] * 80 + [1] * 12 + [9, 14, 31]
    sparse, unequal = Baseline.of(counts), Baseline.of(counts, np.arange(1, 96))
    assert assess(sparse).flagged.tolist() == fit(counts).flagged.tolist()
    assert assess(Baseline.of(counts, [7] * 95)).rule == "gh"
    assert assess(Baseline.of(np.add(counts, 5))).rule == assess(unequal).rule == "ratio"
    assert assess(sparse, fdr=0.2).rule == assess(sparse, ratio=2).rule == "ratio"
    assert assess(unequal, gamma=3).rule == "gh"


def test_a_large_unit_at_the_common_rate_is_not_flagged_and_a_hotspot_is():
    counts, people, _ = counties(1, high=0, spread=0.15)
    found = assess(Baseline.of([*counts, 214, 114], [*people, 170_000, 37_000]))
    assert found.flagged[-2:].tolist() == [False, True]


def test_comparisons_follow_from_the_rates():
    counts, people, _ = counties(2, n=80)
    found = assess(Baseline.of(counts, people))
    more, rate = found.comparisons(), found.columns["posterior_mean"]
    assert more["expected"].sum() == pytest.approx(counts.sum())
    np.testing.assert_allclose(more["ratio"] * more["expected"], rate * people)
    np.testing.assert_allclose(more["excess"], (more["ratio"] - 1) * more["expected"])
    assert more["rank"].tolist() == stats.rankdata(-rate, "min").tolist()


@pytest.mark.parametrize("n", [25, 400])
def test_rank_intervals_match_simulated_league_tables(n):
    counts, people, _ = counties(3, n=n, high=0, spread=0.4)
    found = assess(Baseline.of(counts, people), "global")
    draws = gamma_posterior(found.analysis.rates, counts, people).rvs((4000, n), random_state=0)
    ends = np.quantile(stats.rankdata(-draws, axis=1), [0.05, 0.95], axis=0)
    more = found.comparisons()
    gaps = np.abs(ends - [more["rank_lower"], more["rank_upper"]])
    assert gaps.mean() < 0.4 + n / 150
    assert gaps.max() <= 2 + n / 30


def hide(counts, people, limit=9):
    hidden = (counts > 0) & (counts <= limit)
    at_most = np.where(hidden, limit, counts)
    return Baseline.of(np.where(hidden, 1, counts), people, at_most=at_most), hidden


def test_a_suppressed_units_posterior_matches_numerical_integration():
    counts, people, _ = counties(4, n=200, size=6, high=0, spread=0.5)
    baseline, hidden = hide(counts, people)
    found = assess(baseline, "global", exceeds=0.0012)
    rates = gamma_posterior(found.analysis.rates, 0, 0).ppf(POINTS)
    for unit in np.flatnonzero(hidden)[:5]:
        law = stats.poisson(rates * people[unit])
        chance = law.cdf(9) - law.cdf(0)
        chance /= chance.sum()
        ends = rates[np.searchsorted(np.cumsum(chance), [0.05, 0.95])]
        names = ("posterior_mean", "lower", "upper", "probability_above")
        expected = [chance @ rates, *ends, chance @ (rates > 0.0012)]
        assert [found.columns[name][unit] for name in names] == pytest.approx(expected, rel=3e-3)
    assert np.isnan(found.comparisons()["raw_rate"][hidden]).all()


def test_ranges_remove_the_bias_of_leaving_suppressed_counts_out():
    counts, people, _ = counties(5, size=3, high=0, spread=0.4)
    baseline, hidden = hide(counts, people)
    zeros, whole = counts == 0, fit(counts, "auto", people).mean
    dropped = fit(counts[~hidden], "auto", people[~hidden]).mean[zeros[~hidden]]
    censored = assess(baseline).columns["posterior_mean"][zeros]
    assert abs(dropped.mean() / whole[zeros].mean() - 1) > 0.3
    assert censored.mean() == pytest.approx(whole[zeros].mean(), rel=0.08)


@pytest.mark.parametrize("method", ["auto", "gh", "kw", "zip", "two_groups", "horseshoe"])
def test_suppressed_counts_work_with_any_prior(method):
    counts, people, _ = counties(6, n=60, size=4)
    found = assess(hide(counts, people, 4)[0], method)
    assert (found.columns["lower"] <= found.columns["upper"]).all()
    assert np.isfinite(found.comparisons()["ratio"]).all()


def test_a_high_region_is_high_for_the_table_but_not_for_its_kind():
    counts, people, _ = counties(7, n=300, size=60, high=0)
    old = np.arange(300) < 40
    counts = np.where(old, np.random.default_rng(0).poisson(3 * people / 1000), counts)
    counts[-1] *= 3
    baseline = Baseline.of(counts, people, covariates={"old": old * 1.0})
    found = assess(baseline, against="both")
    assert np.flatnonzero(found.flagged).tolist() == [299]
    assert found.comparisons()["flagged_in_table"].tolist() == [*old[:-1], True]
    assert np.median(found.columns["posterior_mean"][old]) == pytest.approx(0.003, rel=0.05)
    rates = Posteriors(found.analysis.rates, baseline)
    assert rates.rate_exceedance(found.columns["upper"][5])[5] == pytest.approx(0.05, abs=1e-4)


def test_a_sum_of_ranges_has_the_likelihood_of_its_parts():
    low, high, mean = (
        np.array([1, 1, 14, 0]),
        np.array([9, 4, 14, 0]),
        np.array([3.0, 0.5, 12, 0.4]),
    )
    ranges = ranges_of_sums(low, high, mean, np.zeros(4, int))
    totals, ratios = np.arange(ranges.low[0], ranges.high[0] + 1), np.array([[0.5], [1], [2]])
    by_total = stats.poisson.pmf(totals, ratios * mean.sum()) @ np.exp(ranges.log_weights[0])
    parts = stats.poisson(ratios * mean)
    by_parts = (parts.cdf(high) - parts.cdf(low - 1)).prod(axis=1)
    np.testing.assert_allclose(by_total / by_total[1], by_parts / by_parts[1], rtol=1e-6)
