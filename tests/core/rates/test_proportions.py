import numpy as np
import pytest
from scipy import sparse, stats
from scipy.special import expit, logit

from shrinklab.core import METHODS
from shrinklab.core.checks.funnel import binomial_limits, overdispersion
from shrinklab.core.expected import Period, did_it_help
from shrinklab.core.inputs.noise import look_like_proportions
from shrinklab.core.rates import Baseline, assess

UNITS = 150
GENERATOR = np.random.default_rng(5)
TRIALS = np.ceil(60 * GENERATOR.lognormal(0, 0.8, UNITS)).astype(int)
COVARIATE = GENERATOR.normal(size=UNITS)
TRUTH = expit(1.2 + 0.5 * COVARIATE + GENERATOR.normal(0, 0.5, UNITS))
PASSES = GENERATOR.binomial(TRIALS, TRUTH)
CHAIN = sparse.csr_array(np.eye(UNITS, k=1) + np.eye(UNITS, k=-1))
STANDARDISED = TRIALS * expit(1.1 + 0.45 * COVARIATE)


def results(counts, trials=TRIALS, method="auto", **adjustments):
    found = assess(Baseline.of(counts, trials, proportions=True, **adjustments), method)
    return found.columns | found.comparisons()


@pytest.mark.parametrize(
    ("counts", "exposure", "expected"),
    [
        ([1, 1], [5, 5], True),
        ([1, 1], [5, 6], False),
        ([6, 1], [5, 5], False),
        ([3, 1], [5.5, 5], False),
        ([1, 1], None, False),
    ],
)
def test_which_tables_are_proportions(counts, exposure, expected):
    assert look_like_proportions(counts, exposure) is expected


@pytest.mark.parametrize(("a", "b"), [(8, 2), (4, 4), (3, 9)])
def test_estimates_are_close_to_those_under_the_true_beta_prior(a, b):
    generator = np.random.default_rng(a)
    trials = generator.integers(5, 80, 3000)
    passes = generator.binomial(trials, generator.beta(a, b, 3000))
    found, exact = results(passes, trials), stats.beta(a + passes, b + trials - passes)
    for name, values in zip(("lower", "upper"), exact.interval(0.9), strict=True):
        assert np.abs(found[name] - values).mean() < 0.005
    assert np.abs(found["posterior_mean"] - exact.mean()).mean() < 0.004


@pytest.mark.parametrize("share", [0.02, 0.5, 0.97])
def test_a_large_unit_far_from_the_rest_has_its_binomial_interval(share):
    found = results([*PASSES, int(share * 5000)], [*TRIALS, 5000])
    lower, upper = stats.beta(share * 5000, (1 - share) * 5000).interval(0.9)
    assert found["upper"][-1] - found["lower"][-1] == pytest.approx(upper - lower, rel=0.05)
    assert found["posterior_mean"][-1] == pytest.approx(share, abs=0.002)


@pytest.mark.parametrize(
    "adjustments",
    [
        {},
        {"dispersion": 1.3},
        {"standardised": STANDARDISED},
        {"covariates": {"x": COVARIATE}, "neighbours": CHAIN},
    ],
)
def test_counting_failures_mirrors_every_result(adjustments):
    passed = results(PASSES, **adjustments)
    if "standardised" in adjustments:
        adjustments = {"standardised": TRIALS - STANDARDISED}
    failed = results(TRIALS - PASSES, **adjustments)
    mirrored = {
        "posterior_mean": 1 - failed["posterior_mean"],
        "lower": 1 - failed["upper"],
        "upper": 1 - failed["lower"],
        "flagged": failed["flagged_low"],
        "flagged_low": failed["flagged"],
        "probability_high": failed["probability_low"],
        "ratio": 1 / failed["ratio"],
        "ratio_lower": 1 / failed["ratio_upper"],
        "excess": -failed["excess"],
        "expected": TRIALS - failed["expected"],
    }
    for name, values in mirrored.items():
        np.testing.assert_allclose(passed[name], values, rtol=1e-6, atol=1e-9, err_msg=name)
    assert np.abs(passed["rank_lower"] + failed["rank_upper"] - UNITS - 1).max() <= 1
    assert passed["flagged"].any() and passed["flagged_low"].any()
    assert (passed["ratio"][passed["flagged"]] > 1.3).all()
    assert ((passed["lower"] <= TRUTH) & (passed["upper"] >= TRUTH)).mean() > 0.83


def test_an_even_split_mirrors_too():
    passes, trials = np.array([1, 6, 6, 7]), np.full(4, 10)
    means = [results(counts, trials)["posterior_mean"] for counts in (passes, trials - passes)]
    np.testing.assert_allclose(means[0], 1 - means[1])


def test_the_bars_are_an_odds_ratio_from_the_typical_share():
    found = assess(Baseline.of(PASSES, TRIALS, proportions=True), ratio=2, exceeds=0.8)
    flags, columns = found.ratio_flags, found.columns
    assert flags.typical == pytest.approx(np.median(TRUTH), abs=0.02)
    assert logit(flags.high_bar) - logit(flags.typical) == pytest.approx(np.log(2))
    assert logit(flags.typical) - logit(flags.low_bar) == pytest.approx(np.log(2))
    np.testing.assert_array_equal(flags.probability_high > 0.95, columns["lower"] > flags.high_bar)
    np.testing.assert_array_equal(columns["probability_above"] > 0.95, columns["lower"] > 0.8)


def test_effects_are_odds_ratios_of_success():
    baseline = Baseline.of(PASSES, TRIALS, proportions=True, covariates={"x": COVARIATE})
    (effect,) = baseline.expectation.effects
    assert effect.slope == pytest.approx(0.5, abs=2 * effect.standard_error)
    assert 0.03 < effect.standard_error < 0.07


@pytest.mark.parametrize("method", [name for name in METHODS if METHODS[name].takes_exposure])
@pytest.mark.parametrize("passes", [[0, 0, 9, 1, 40], [0, 3, 9, 1, 50], [0, 0, 0, 0, 0]])
def test_every_method_stays_within_0_and_1(method, passes):
    found = results(passes, [0, 3, 9, 1, 50], method)
    for name in found.keys() & {"lower", "posterior_mean", "upper"}:
        assert ((found[name] >= 0) & (found[name] <= 1)).all()


@pytest.mark.parametrize("counts", [PASSES, TRIALS - PASSES])
def test_a_suppressed_count_gets_an_interval_for_its_whole_range(counts):
    hidden = (counts > 0) & (counts < 10)
    found = results(np.where(hidden, 1, counts), at_most=np.where(hidden, 9, counts))
    known = results(counts)
    assert (found["upper"] - found["lower"] > known["upper"] - known["lower"])[hidden].mean() > 0.7
    inside = (found["lower"] < known["posterior_mean"]) & (known["posterior_mean"] < found["upper"])
    assert inside.mean() > 0.97


def test_impossible_proportions_are_refused():
    with pytest.raises(ValueError, match="above its number of trials: found 7 at index 1"):
        Baseline.of([1, 7], [5, 5], proportions=True)
    with pytest.raises(ValueError, match="need an exposure"):
        Baseline.of([1, 7], proportions=True)


def test_held_out_deviance_is_binomial():
    later = Period([6, 2, 8], [10, 10, 10])
    common, *_ = did_it_help([7, 5, 9], [10, 10, 10], later=later, proportions=True)
    seen = np.array(later.counts)
    gaps = stats.binom.logpmf(seen, 10, seen / 10) - stats.binom.logpmf(seen, 10, 16 / 30)
    assert common.deviance == pytest.approx(2 * gaps.mean())


def test_held_out_scores_mirror_and_find_what_helps():
    passed, failed = (
        did_it_help(counts, TRIALS, standardised=expected, proportions=True)
        for counts, expected in ((PASSES, STANDARDISED), (TRIALS - PASSES, TRIALS - STANDARDISED))
    )
    scores = [each.deviance for each in passed]
    assert scores == pytest.approx([each.deviance for each in failed])
    assert scores[0] > scores[1] > scores[2] > scores[3] > 1


@pytest.mark.parametrize("level", [0.95, 0.998])
@pytest.mark.parametrize("share", [0.2, 0.5, 0.88])
def test_funnel_limits_are_the_exact_binomial_tests(share, level):
    for trials in (1, 3, 12, 57, 400):
        (lower,), (upper,) = binomial_limits(trials, share, level=level)
        counts, exact, tail = np.arange(trials + 1), stats.binom(trials, share), (1 - level) / 2
        np.testing.assert_array_equal(counts / trials > upper, exact.sf(counts - 1) < tail)
        np.testing.assert_array_equal(counts / trials < lower, exact.cdf(counts) < tail)


def test_the_funnels_overdispersion_is_of_log_odds():
    trials, expected = np.full(UNITS, 5000.0), np.full(UNITS, 4000.0)
    counts = np.rint(trials * expit(logit(0.8) + np.resize([-0.3, 0.3], UNITS)))
    assert overdispersion(counts, expected, trials) == pytest.approx(0.09, rel=0.03)
    assert overdispersion(trials - counts, trials - expected, trials) == pytest.approx(
        0.09, rel=0.03
    )


def test_passing_where_everyone_passes_earns_no_flag():
    baseline = Baseline.of(
        [*PASSES, 5], [*TRIALS, 5], proportions=True, standardised=np.append(STANDARDISED, 5)
    )
    found = assess(baseline)
    assert not (found.low[-1] or found.flagged[-1] or found.differences.below[-1])
    everyone = Baseline.of(TRIALS, TRIALS, proportions=True, covariates={"x": COVARIATE})
    assert assess(everyone).columns["lower"].min() > 0.99
