import math

import numpy as np
import pytest
from scipy import optimize, stats

from shrinklab.core.expected import expect, fit_expected, standardise


def table(seed=0, n=200, theta=4.0):
    generator = np.random.default_rng(seed)
    x, size = generator.normal(size=n), generator.lognormal(8, 0.7, n)
    kind = generator.choice(["town", "farm", "port"], n, p=[0.6, 0.2, 0.2]).astype(object)
    rate = 0.003 * np.exp(0.4 * x + 0.5 * (kind == "port"))
    return generator.poisson(size * rate * generator.gamma(theta, 1 / theta, n)), size, x, kind


Y, SIZE, X, KIND = table()


def said(expectation, *words):
    return any(all(word in note for word in words) for note in expectation.notes)


def test_standardising_by_hand_with_an_empty_stratum_and_a_gap_in_the_codes():
    codes = np.array([0, 0, 1, 1, 1]), np.array([0, 1, 0, 1, 3])
    expected = standardise([1, 6, 3, 0, 0], [100, 20, 300, 40, 0], *codes, 2)
    assert expected == pytest.approx([1, 2, 3, 4, 0])
    with pytest.raises(ValueError, match="zero exposure"):
        standardise([1, 6, 3, 0, 1], [100, 20, 300, 40, 0], *codes, 2)


def test_effects_maximise_scipys_negative_binomial_likelihood():
    design = np.column_stack([np.ones(len(X)), X, KIND == "farm", KIND == "port"])

    def loss(point):
        mean, theta = SIZE * np.exp(design @ point[:4]), np.exp(point[4])
        return -stats.nbinom.logpmf(Y, theta, theta / (theta + mean)).sum()

    best = optimize.minimize(loss, [-6, 0, 0, 0, 1], jac="3-point").x
    found = expect(Y, SIZE, {"x": X, "kind": KIND})
    assert [(e.level, e.reference) for e in found.effects[1:]] == [
        ("farm", "town"),
        ("port", "town"),
    ]
    ours = [found.intercept, *(effect.slope for effect in found.effects), math.log(found.theta)]
    assert ours == pytest.approx(best, abs=2e-5)
    weight = 1 / (1 / (SIZE * np.exp(design @ best[:4])) + 1 / found.theta)
    errors = np.sqrt(np.linalg.inv(design.T * weight @ design).diagonal())
    assert [effect.standard_error for effect in found.effects] == pytest.approx(errors[1:], 1e-4)
    reach = best[1] + 1.959964 * errors[1] * np.array([-1, 1])
    assert found.effects[0].interval(0.95) == pytest.approx(np.exp(reach), 1e-4)


def test_expected_counts_are_those_of_a_fit_without_the_unit():
    y, size, x, _ = table(1, 40)
    found = expect(y, size, {"x": x})
    for unit in range(0, 40, 5):
        rest = expect(np.delete(y, unit), np.delete(size, unit), {"x": np.delete(x, unit)})
        rate = math.exp(rest.intercept + rest.effects[0].slope * x[unit])
        assert found.rate[unit] == pytest.approx(rate, rel=0.015)


def test_with_nothing_to_adjust_for_every_unit_has_the_pooled_rate():
    assert expect([1, 0, 5, 0], [10, 20, 30, 0]).expected == pytest.approx([1, 2, 3, 0])


def test_counts_with_no_overdispersion_give_poisson_regression():
    found = expect([10, 11, 9, 10, 20, 21, 19, 20], None, {"x": np.repeat([0.0, 3.0], 4)})
    (effect,) = found.effects
    assert found.theta == math.inf
    assert (effect.step, effect.ratio) == pytest.approx((3, 2))
    assert effect.standard_error * 3 == pytest.approx(math.sqrt(1 / 40 + 1 / 80))


@pytest.mark.parametrize(("scale", "shift"), [(1e-200, 0), (1e200, 0), (1000, 1e9)])
def test_a_covariates_unit_changes_only_its_step(scale, shift):
    plain, moved = expect(Y, SIZE, {"x": X}), expect(Y, SIZE * 1e-20, {"x": X * scale + shift})
    assert moved.expected == pytest.approx(plain.expected, rel=1e-5)
    assert moved.effects[0].step == pytest.approx(scale, rel=1e-12, abs=0)
    assert moved.effects[0].ratio == pytest.approx(plain.effects[0].ratio)


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (np.full(200, 0.1), "does not vary"),
        (np.full(200, "same"), "does not vary"),
        (3 - 2 * X, "follows from"),
        (np.where(KIND == "port", "coast", "inland"), "follows from"),
    ],
)
def test_a_covariate_that_adds_nothing_is_named_and_left_out(extra, words):
    known = {"x": X, "kind": KIND}
    found, plain = expect(Y, SIZE, known | {"extra": extra}), expect(Y, SIZE, known)
    assert said(found, "extra", words)
    assert found.expected == pytest.approx(plain.expected)


def test_missing_values_form_a_group_and_leave_the_slope_to_the_rest():
    gone = np.arange(200) < 30
    found = expect(Y * (1 + 2 * gone), SIZE, {"x": np.where(gone, np.nan, X)})
    rest = expect(Y[~gone], SIZE[~gone], {"x": X[~gone]})
    assert said(found, "x is missing for 30")
    assert found.effects[0].slope == pytest.approx(rest.effects[0].slope, abs=0.005)
    assert 2.3 < found.effects[1].ratio < 4
    assert said(expect(Y, SIZE, {"kind": np.where(gone, "", KIND)}), "kind is missing for 30")


@pytest.mark.parametrize("as_number", [False, True])
def test_a_group_with_no_events_gets_a_low_finite_rate(as_number):
    farm = KIND == "farm"
    found = expect(Y * ~farm, SIZE, {"x": X, "kind": farm * 1.0 if as_number else KIND})
    assert said(found, "kind", "no events")
    assert 1e-4 < found.effects[1].ratio < found.effects[1].interval()[1] < 0.1
    assert 0.5 < found.expected[farm].sum() < 20


def test_separation_by_a_number_is_named():
    found = expect([0, 0, 0, 0, 0, 0, 0, 9], None, {"x": np.arange(8.0)})
    assert said(found, "x sets apart")
    assert found.expected.min() > 0
    assert found.expected.max() < 9


@pytest.mark.parametrize("kind", ["level", "dummy", "far out", "missing"])
def test_a_unit_cannot_explain_itself_away(kind):
    first = np.arange(200) == 0
    own = {
        "level": {"x": X, "kind": np.where(first, "its own", KIND)},
        "dummy": {"x": X, "first": first},
        "far out": {"x": np.where(first, 9999, X)},
        "missing": {"x": np.where(first, np.nan, X)},
    }[kind]
    usual = SIZE[0] * Y.sum() / SIZE.sum()
    counts = np.where(first, round(20 * usual), Y)
    found = expect(counts, SIZE, own)
    assert said(found, "1 place is so unusual") or said(found, "which get its average")
    assert usual / 3 < found.expected[0] < usual * 3
    assert fit_expected(counts, found, "global").mean[0] > 5


def test_a_slope_is_not_carried_far_beyond_the_other_units():
    found = expect(Y, SIZE, {"x": np.append(X[:-1], 12)})
    assert found.rate[-1] <= found.rate[:-1].max()


def test_units_with_no_exposure_change_nothing_and_still_get_a_rate():
    plain = expect(Y, SIZE, {"x": X, "kind": KIND})
    known = {"x": np.append(X, -np.inf), "kind": np.append(KIND, "empty")}
    found = expect(np.append(Y, 0), np.append(SIZE, 0), known)
    assert found.expected == pytest.approx(np.append(plain.expected, 0))
    assert plain.rate.min() < found.rate[-1] < plain.rate.max()


@pytest.mark.parametrize(
    ("counts", "covariate", "message"),
    [
        (Y, np.arange(200).astype(str), "z has 200 different values"),
        (Y, np.full(200, np.nan), "z has no values"),
        (Y, np.full(200, ""), "z has no values"),
        (Y, np.append(X[1:], -np.inf), "z is infinite for 1"),
        (Y, X[1:], "z has 199 values for 200"),
        (Y[:3], X[:3], "too few to adjust for z"),
        (Y * 0, X, "Every count is zero"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_name(counts, covariate, message):
    with pytest.raises(ValueError, match=message):
        expect(counts, None, {"z": covariate})


def test_a_level_of_one_is_expected_to_lie_midway_between_the_other_levels():
    kind = np.repeat(["alone", "low", "high"], [1, 30, 30])
    found = expect(np.repeat([200, 10, 90], [1, 30, 30]), None, {"kind": kind})
    assert found.expected[0] == pytest.approx(math.sqrt(10 * 90), rel=0.01)
