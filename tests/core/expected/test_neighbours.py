import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, sparse, stats

from shrinklab.core import METHODS, fit, flag_by_ratio
from shrinklab.core.expected import Period, did_it_help, expect, fit_expected
from shrinklab.core.expected.widening import widened
from shrinklab.core.priors import GammaMixture


def lattice(side, size, seed=0, islands=0):
    """The first few units have no neighbours."""
    generator = np.random.default_rng(seed)
    row, column = np.divmod(generator.permutation(side**2), side)
    near = np.abs(row - row[:, None]) + np.abs(column - column[:, None]) == 1
    near[:islands] = near[:, :islands] = False
    x, exposure = generator.normal(size=side**2), size * generator.lognormal(0, 0.5, side**2)
    rate = np.exp(0.8 * np.sin(row / 3) * np.cos(column / 3) + 0.3 * x)
    return generator.poisson(exposure * rate), exposure, {"x": x}, sparse.csr_array(near), rate


def dense_fit(y, exposure, x, near, precision, rho):
    """The mode of intercept, slope and field, and the Laplace evidence."""
    n, near = len(y), near.toarray() * 1.0
    design = np.column_stack([np.ones(n), x, np.eye(n)])
    prior = np.zeros((n + 2, n + 2))
    prior[1, 1] = x.var() / 2.5**2
    prior[2:, 2:] = precision * (rho * (np.diag(near.sum(axis=1)) - near) + (1 - rho) * np.eye(n))
    point = np.zeros(n + 2)
    for _ in range(15):
        mean = exposure * np.exp(design @ point)
        hessian = design.T * mean @ design + prior
        step = np.linalg.solve(hessian, design.T @ (y - mean) - prior @ point)
        point += step / max(1, np.abs(step).max())
    volume = np.linalg.slogdet(prior[2:, 2:])[1] - np.linalg.slogdet(hessian)[1]
    evidence = stats.poisson.logpmf(y, mean).sum() + (volume - point @ prior @ point) / 2
    return point, np.exp(design @ point), evidence, np.linalg.inv(hessian)


def test_the_fit_agrees_with_dense_algebra_and_with_refits_that_omit_a_unit():
    y, exposure, known, near, _ = lattice(8, 20, islands=2)
    found, x = expect(y, exposure, known, near), known["x"]
    point, _, _, covariance = dense_fit(y, exposure, x, near, found.precision, found.rho)
    assert (found.intercept, found.effects[0].slope) == pytest.approx(point[:2], abs=1e-5)
    assert found.effects[0].standard_error == pytest.approx(covariance[1, 1] ** 0.5, rel=1e-4)
    for unit in range(0, 64, 7):
        kept = np.arange(64) != unit
        rate = dense_fit(y * kept, exposure * kept, x, near, found.precision, found.rho)[1]
        assert found.rate[unit] == pytest.approx(rate[unit], rel=0.01)

    def loss(at):
        precision, rho = math.exp(at[0]), 1 / (1 + math.exp(-at[1]))
        spread = (precision * (rho * near.sum() / 64 + 1 - rho)) ** -0.5
        evidence = dense_fit(y, exposure, x, near, precision, rho)[2]
        return -evidence - math.log(spread * rho * (1 - rho))

    ours = [math.log(found.precision), math.log(found.rho / (1 - found.rho))]
    assert loss(ours) < optimize.minimize(loss, [0.0, 0.0]).fun + 0.02


def test_a_lone_hotspot_survives_and_does_not_spill_over():
    y, exposure, known, near, rate = lattice(14, 10)
    hot = np.where(np.arange(len(y)) == 7, round(15 * exposure[7] * rate[7]), y)
    calm, found = expect(y, exposure, known, near), expect(hot, exposure, known, near)
    beside = near.toarray()[7]
    assert found.expected[7] == pytest.approx(calm.expected[7], rel=0.05)
    assert found.expected[beside] == pytest.approx(calm.expected[beside], rel=0.1)
    result = fit_expected(hot, found)
    assert result.mean[7] * found.expected[7] > 0.9 * hot[7]
    assert np.flatnonzero(flag_by_ratio(result).high).tolist() == [7]


@pytest.mark.parametrize("size", [3, 30])
def test_intervals_cover_on_the_mainland_and_on_islands_which_are_not_flagged(size):
    y, exposure, known, near, rate = lattice(24, size, seed=1, islands=40)
    found = expect(y, exposure, known, near)
    result = fit_expected(y, found)
    lower, upper = np.array(result.interval(0.9)) * found.rate
    covered = (lower <= rate) & (rate <= upper)
    assert 0.87 < covered[40:].mean() < 0.99
    assert covered[:40].mean() >= 0.8
    assert flag_by_ratio(result).high.sum() <= 1
    error = np.log([result.mean * found.rate / rate, fit(y, "auto", exposure).mean / rate]) ** 2
    assert error[0].mean() < 0.6 * error[1].mean()


def test_widening_keeps_means_and_gives_a_vague_unit_the_excess():
    prior = GammaMixture.single(np.array([1e6, 2.0]), np.log([1e-6, 2]), np.log([0.9, 0.1]))
    wide = widened(prior, np.array([1.0, 2, 3]), np.array([0.1, 0.1, 0.5]))
    assert wide.shape == pytest.approx([100, 2])
    count, log_exposure = np.array([6.0]), np.log([1.5])
    shape = 1 / (np.array([1.01, 1.5]) * 1.24 - 1)

    def average(of, shape=shape):
        def density(r):
            return stats.gamma.pdf(r, shape, scale=[1, 4] / shape) @ [0.9, 0.1]

        return integrate.quad(lambda r: of(r) * density(r), 0, 60, points=[1, 1.5])[0]

    mean = average(lambda r: r**7 * np.exp(-1.5 * r)) / average(lambda r: r**6 * np.exp(-1.5 * r))
    assert wide.posterior(count, log_exposure).mean == pytest.approx(mean)
    asked = wide.ask(lambda each: [each.mean, each.exceedance(1.5)], count, log_exposure)[:, 0]
    errors = stats.lognorm.ppf((np.arange(500) + 0.5) / 500, math.log(1.24) ** 0.5) / 1.24**0.5

    def chance(r):
        return stats.poisson.pmf(6, 1.5 * r * errors).mean()

    above = average(lambda r: chance(r) * (r > 1.5), wide.shape) / average(chance, wide.shape)
    assert asked == pytest.approx([mean, above], rel=0.01)


@pytest.mark.parametrize("method", [name for name, m in METHODS.items() if m.takes_exposure])
def test_every_method_takes_an_expectation(method):
    y, exposure, known, near, _ = lattice(7, 5, islands=2)
    found = expect(y, exposure, known, near)
    result = fit_expected(y, found, method)
    assert result.mean[2:] == pytest.approx(fit(y, method, found.expected).mean[2:], rel=0.25)
    if result.has_posterior:
        lower, upper = result.interval()
        assert (upper > 1.2 * lower).all()
        assert result.exceedance(1e-9)[y > 0] == pytest.approx(1, abs=1e-3)


def test_any_spelling_of_the_same_neighbours_gives_the_same_answer():
    y, exposure, _, near, _ = lattice(6, 10)
    one_way = 7 * sparse.triu(near) + sparse.eye_array(36)
    answers = [expect(y, exposure, None, each).expected for each in (near, one_way, near.toarray())]
    assert (answers[0] == answers[1]).all()
    assert (answers[0] == answers[2]).all()
    assert "No place has a neighbour" in expect(y, exposure, None, near * 0).notes[0]
    with pytest.raises(ValueError, match="35 by 35"):
        expect(y[1:], exposure[1:], None, near)


def test_thinning_shows_which_additions_help():
    y, exposure, known, near, _ = lattice(28, 30)
    rows = did_it_help(y, None, standardised=exposure, covariates=known, neighbours=near)
    assert [row.against for row in rows] == [None, None, "raw", "auto", "strata", "covariates"]
    assert rows[-1].deviance == pytest.approx(1.1, abs=0.1)
    assert rows[-1].change == pytest.approx(rows[-1].deviance - rows[-2].deviance)
    assert rows[-1].change < -2 * rows[-1].change_error


def test_a_covariate_whose_effect_has_gone_loses_on_the_later_period():
    generator = np.random.default_rng(0)
    x, later = generator.normal(size=200), Period(generator.poisson(9, 200))
    y = generator.poisson(3 * np.exp(0.3 * x))
    common, raw, _, adjusted = did_it_help(y, covariates={"x": x}, later=later)
    assert adjusted.change > 2 * adjusted.change_error
    for row, predicted in ((common, np.ones(200)), (raw, np.maximum(y, 0.5))):
        means = later.counts, predicted * later.counts.sum() / predicted.sum()
        best, ours = (stats.poisson.logpmf(later.counts, mean) for mean in means)
        assert row.deviance == pytest.approx(2 * np.mean(best - ours))
        assert row.standard_error == pytest.approx(2 * stats.sem(best - ours))
    with pytest.raises(ValueError, match="too few events"):
        did_it_help(y, later=replace(later, counts=y * 0))
    with pytest.raises(ValueError, match="same units"):
        did_it_help(y, later=Period(y[1:]))
