"""The comparison of priors, the rootogram, the cautions and the shared analysis."""

import numpy as np
import pytest
from scipy import stats

from shrinklab.core import NotSparseWarning, analyse, compare, fit
from shrinklab.core.simulation import Design


def test_the_rootogram_matches_the_negative_binomial():
    data = Design("exposures", n=400).draw(0)
    result = fit(data.count, "global", data.exposure)
    shape, mean = (result.hyperparameters[name] for name in ("shape", "mean"))
    table = result.rootogram()
    law = stats.nbinom(shape, shape / (shape + mean * data.exposure[:, None]))
    expected = (law.cdf(table.highest) - law.cdf(table.lowest - 1)).sum(axis=0)
    np.testing.assert_allclose(table.expected, expected, rtol=0.01)
    assert table.observed[:3].tolist() == [(data.count == k).sum() for k in range(3)]
    assert table.observed.sum() == 400


@pytest.mark.parametrize(
    ("scenario", "n", "method", "expected"),
    [
        ("two_gammas", 2000, "auto", []),
        ("two_points", 2000, "global", ["fits these counts badly"]),
        ("dense", 2000, "auto", ["not sparse"]),
        ("two_gammas", 12, "auto", ["Too few rows"]),
    ],
)
def test_cautions(scenario, n, method, expected):
    cautions = fit(Design(scenario, n).draw(0).count, method).cautions
    assert len(cautions) == len(expected)
    assert all(words in caution for words, caution in zip(expected, cautions, strict=True))


def test_held_out_error_ranks_methods_as_the_truth_does():
    data = Design("two_points", n=2000).draw(0)
    comparison = compare(data.count, methods=["naive", "global", "two_groups"])
    best, *rest = comparison.scores
    assert best.method == "two_groups"
    assert best.behind_by == 0
    assert all(score.behind_by > 2 * score.behind_by_error for score in rest)
    # A fifth of a count has variance θ/5, and a quarter of the other four fifths θ/20.
    naive = next(score for score in rest if score.method == "naive")
    assert naive.held_out_error == pytest.approx(data.rate.mean() / 4, rel=0.1)
    assert naive.log_likelihood is None


def test_a_method_that_cannot_take_the_data_says_why():
    data = Design("exposures").draw(0)
    _, refused = compare(data.count, data.exposure, ["robbins", "gh"]).scores
    assert refused.held_out_error is None
    assert "unequal exposures" in refused.note


def test_an_analysis_takes_rates_from_one_method_and_flags_from_another():
    counts = Design("two_gammas", n=500).draw(0).count
    columns = analyse(counts, "auto", flag_method="gh", gamma=6, exceeds=2).columns
    rates, flags = fit(counts, "auto"), fit(counts, gamma=6)
    np.testing.assert_array_equal(columns["posterior_mean"], rates.mean)
    np.testing.assert_array_equal(columns["probability_above"], rates.exceedance(2))
    np.testing.assert_array_equal(columns["flagged"], flags.flagged)
    by_fdr = analyse(counts, fdr=0.05).columns
    likely = (by_fdr["q_value"] <= 0.05) & (by_fdr["local_fdr"] < 0.5)
    np.testing.assert_array_equal(by_fdr["flagged"], likely)


def test_deviance_ranks_methods_where_the_largest_units_would_hide_a_bad_one():
    generator = np.random.default_rng(0)
    expected = 10 * generator.lognormal(0, 1.5, 800)
    counts = generator.poisson(expected * generator.gamma(20, 0.05, 800))
    scores = compare(counts, expected, ["gh", "naive", "common", "global"]).scores
    assert [score.method for score in (scores[0], scores[-1])] == ["global", "gh"]
    assert scores[-1].deviance_behind_by > 5 * scores[-1].deviance_behind_by_error
    assert [score.deviance for score in scores] == sorted(score.deviance for score in scores)
    common = next(score for score in scores if score.method == "common")
    likelihood = stats.poisson.logpmf(counts, expected * counts.sum() / expected.sum()).sum()
    assert common.log_likelihood == pytest.approx(likelihood)


@pytest.mark.parametrize("call", [fit, analyse])
@pytest.mark.filterwarnings("error")
def test_an_unnamed_method_warns_on_counts_that_are_not_sparse(call):
    with pytest.warns(NotSparseWarning, match="analyse_table") as caught:
        call([4, 9, 3, 12])
    assert caught[0].filename == __file__
    call([4, 9, 3, 12], "gh")
    call([0, 0, 1, 12])
