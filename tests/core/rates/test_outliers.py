import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logit, ndtr

from shrinklab.core.checks.flagging import benjamini_hochberg
from shrinklab.core.checks.ratios import RatioFlags
from shrinklab.core.expected import Expectation
from shrinklab.core.rates import Baseline, assess
from shrinklab.core.rates.outliers import scores
from shrinklab.core.rates.spread import Observed, Spread, fit_spread


def bulk(sd, below=None):
    return Spread(0.0, below or sd, sd, True, (1, 1, 1), 10**12, 0.0)


def table(seed, units=200, sd=0.3, median=50):
    generator = np.random.default_rng(seed)
    size = median * generator.lognormal(0, 0.7, units)
    return generator, size, generator.lognormal(0, sd, units)


@pytest.mark.parametrize(
    ("count", "expected", "trials", "sd"),
    [
        *((3, 0.1, None, 0.3), (0, 8, None, 0.1), (40, 10, None, 0.4), (2, 30, None, 0.5)),
        *((50_000, 20_000, None, 0.3), (5, 0.02, None, 1.5)),
        *((10, 4, 10, 0.3), (0, 8, 10, 0.5), (480, 400, 500, 0.5), (12, 3, 100, 0.2)),
    ],
)
def test_a_score_s_tail_is_the_mid_p_by_brute_force(count, expected, trials, sd):
    z = np.linspace(-8, 8, 40_001)
    if trials:
        offset = logit(expected / trials)
        law = stats.binom(trials, expit(offset + sd * z))
    else:
        offset, law = np.log(expected), stats.poisson(expected * np.exp(sd * z))
    sign = 1 if count > expected else -1
    beyond = law.sf(count) if sign > 0 else law.cdf(count - 1)
    mid_p = np.average(beyond + law.pmf(count) / 2, weights=stats.norm.pdf(z))
    unit = Observed(
        np.array([count * 1.0]), np.array([offset]), trials and np.array([trials * 1.0])
    )
    (score,) = scores(unit, bulk(sd), sign)
    assert 0.6 < ndtr(-score) / mid_p < 1.6
    assert scores(unit, bulk(sd), sign, steps=0) >= score and scores(unit, bulk(sd), -sign) == 0


def test_each_side_has_its_own_spread():
    units = Observed(np.array([4e6, 0.25e6]), np.log([1e6, 1e6]))
    assert scores(units, bulk(0.2, below=0.4), 1)[0] == pytest.approx(np.log(4) / 0.2, 1e-3)
    assert scores(units, bulk(0.2, below=0.4), -1)[1] == pytest.approx(np.log(4) / 0.4, 1e-3)


def test_discoveries_are_benjamini_and_hochberg_s():
    p = np.random.default_rng(0).uniform(size=300) ** 4
    assert (benjamini_hochberg(p, 0.1) == (stats.false_discovery_control(p) <= 0.1)).all()


@pytest.mark.parametrize(
    ("units", "median", "sd"), [(400, 5000, 0.05), (3000, 3, 0.6), (9000, 0.5, 1)]
)
def test_the_spread_is_that_of_the_true_rates_and_outliers_do_not_widen_it(units, median, sd):
    generator, size, truth = table(1, units, sd, median)
    truth[: units // 100] = 3000
    found = fit_spread(Observed(generator.poisson(2 * truth * size) * 1.0, np.log(size)))
    assert found.is_real and (found.below + found.above) / 2 == pytest.approx(sd, rel=0.15)
    deciles = np.log(np.quantile(2 * truth, [0.1, 0.5, 0.9]))
    np.testing.assert_allclose(np.log(found.ratios), deciles, atol=0.25 * sd)


def test_chance_alone_is_no_spread():
    generator, size, _ = table(2)
    found = assess(Baseline.of(generator.poisson(size), size))
    assert not (found.spread.is_real or found.differ or found.outliers.high.any())


@pytest.mark.parametrize("kind", ["rates", "shares", "failures", "covariate", "strata", "clusters"])
def test_planted_outliers_are_found_and_few_others(kind):
    false = 0
    for seed in range(4):
        generator, size, truth = table(seed)
        size[:2], truth[:2] = 1000, np.exp([2.0, -2.0])
        x = generator.normal(size=200)
        if kind in ("shares", "failures"):
            trials, centre = np.ceil(6 * size).astype(int), 1.5 if kind == "failures" else -1.5
            counts = generator.binomial(trials, expit(centre + np.log(truth)))
            baseline = Baseline.of(counts, trials, proportions=True)
        elif kind == "clusters":
            baseline = Baseline.of(9 * generator.poisson(size * truth / 9), size, dispersion=9)
        else:
            known = {"covariate": {"covariates": {"x": x}}, "strata": {"standardised": size * 2**x}}
            counts = generator.poisson(size * truth * 2 ** (x * (kind != "rates")))
            baseline = Baseline.of(counts, size, **known.get(kind, {}))
        columns = assess(baseline, level=None).comparisons()
        assert columns["outlier"][0] and columns["outlier_low"][1]
        false += columns["outlier"][1:].sum() + columns["outlier_low"][2:].sum()
    assert false <= 4


def test_a_suppressed_count_is_an_outlier_only_if_its_whole_range_is():
    generator, size, truth = table(3, sd=0.1)
    counts = generator.poisson(size * truth)
    size[:4], counts[:4], at_most = [300, 12, 0.5, 1], [1, 0, 1, 20], counts.copy()
    at_most[:4] = 9, 9, 9, 29
    found = assess(Baseline.of(counts, size, at_most=at_most)).outliers
    assert found.low[:2].tolist() == [True, False] and found.high[2:4].tolist() == [False, True]


def test_the_limits_part_the_outliers_from_the_rest():
    generator, size, truth = table(4)
    truth[:12] = np.exp(np.linspace(-2, 2, 12))
    found = assess(Baseline.of(counts := generator.poisson(size * truth), size))
    lower, upper = found.outliers.limits(Observed(size, np.log(size * found.reference)))
    assert found.outliers.high.sum() > 1 and found.outliers.low.sum() > 1
    np.testing.assert_array_equal(counts > upper, found.outliers.high)
    np.testing.assert_array_equal(counts < lower, found.outliers.low)


def test_a_smaller_false_discovery_rate_names_fewer():
    generator, size, truth = table(4)
    truth[:20] = np.exp(np.linspace(0.8, 2, 20))
    baseline = Baseline.of(generator.poisson(size * truth), size)
    strict, loose = (assess(baseline, fdr=fdr).outliers.high.sum() for fdr in (0.001, 0.2))
    assert strict < loose


def test_a_single_event_is_flagged_only_by_the_paper_s_rule():
    baseline = Baseline.of([0] * 1245 + [1] * 10 + [2])
    assert assess(baseline, flag_method="gh").flagged.sum() == 11
    assert assess(baseline).flagged.nonzero()[0].tolist() == [1255]
    generator, size, _ = table(5)
    counts = generator.poisson(size * np.where(np.arange(200) < 20, 50, 1))
    counts[0], size[0] = 1, 1e-6
    found = assess(Baseline.of(counts, size))
    assert not (found.flagged[0] or found.outliers.high[0]) and found.flagged[1:20].all()


def test_a_unit_with_a_doubtful_expected_count_needs_more_to_be_an_outlier():
    generator, size, truth = table(6, sd=0.1, median=500)
    truth[:2] = 2
    counts = generator.poisson(size * truth)
    doubt = np.where(np.arange(200) == 0, 0.5, 0.01)
    baseline = Baseline(counts, size, expectation=Expectation(size, np.ones(200), doubt, 0, 1))
    assert assess(baseline).outliers.high[:2].tolist() == [False, True]


def test_a_flag_needs_the_unit_s_own_count_on_its_side():
    yes, counts = np.ones(4, dtype=bool), np.array([2, 9, 12, 30])
    flags = RatioFlags(yes, yes, yes * 1.0, yes * 1.0, 1, 1.5, 0.67, 1.5, 0.1)
    sided, unusual = (flags.borne_out(counts, np.full(4, 10.0), noise) for noise in (None, 1))
    assert (counts[sided.low].tolist(), counts[sided.high].tolist()) == ([2, 9], [12, 30])
    assert (counts[unusual.low].tolist(), counts[unusual.high].tolist()) == ([2], [30])
