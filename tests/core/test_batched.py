import numpy as np
import pytest
from scipy.stats import poisson

from shrinklab.core.batched import STACKED, estimate_together, kw
from shrinklab.core.comparison import VARIANTS
from shrinklab.core.inputs.sample import Sample
from shrinklab.core.simulation import Design, run_study

AWKWARD = [[0, 2], [0, 64], [0] * 4999 + [2], [0] + [64] * 300, [0, 1, 1, 2] * 50, [0, 0, 9] * 70]


@pytest.fixture(scope="module")
def samples():
    scenarios = "folded_t", "contaminated", "two_points", "two_gammas", "dense", "lognormal"
    drawn = [
        Design(each, n).draw(at).count for each in scenarios for n in (30, 500) for at in (0, 1)
    ]
    return [Sample.of(counts) for counts in drawn + AWKWARD]


@pytest.mark.parametrize("variant", STACKED)
def test_a_stack_gives_what_each_fit_gives_alone(variant, samples):
    estimates = estimate_together(variant, [sample.cells for sample in samples])
    assert all(estimates[-len(AWKWARD) :])
    assert estimates.count(None) <= 4
    for sample, estimate in zip(samples, estimates, strict=True):
        if estimate:
            alone = VARIANTS[variant].fit(sample)
            assert sample.to_rows(estimate.mean) == pytest.approx(alone.mean, rel=2e-3, abs=1e-4)
            assert sample.to_rows(estimate.weight) == pytest.approx(alone.weight, abs=2e-3)


@pytest.mark.parametrize("variant", STACKED)
def test_an_answer_does_not_depend_on_its_company(variant, samples):
    cells = [sample.cells for sample in samples]
    for own, together in zip(cells, estimate_together(variant, cells), strict=True):
        if together:
            (alone,) = estimate_together(variant, [own])
            assert alone.mean == pytest.approx(together.mean, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize(
    ("counts", "exposure"),
    [([0, 0, 1], None), ([0, 65], None), ([3, 4], None), ([0, 3], [1, 2]), ([0, 3] * 2501, None)],
)
def test_data_that_do_not_suit_a_stack_are_left_alone(counts, exposure):
    assert estimate_together("kw", [Sample.of(counts, exposure).cells]) == [None]


def test_kw_meets_its_certificate():
    generator = np.random.default_rng(0)
    table = poisson.pmf(np.arange(9)[:, None], np.linspace(0, 8, 50))
    share = generator.dirichlet(np.full(9, 0.5), 20)
    masses = kw._certified_masses(np.array([table] * 20), share)
    marginal = masses / masses.sum(axis=1, keepdims=True) @ table.T
    assert masses.min() >= 0
    assert ((share / marginal) @ table).max() < 1 + 1e-6


def test_kw_without_a_certificate_is_fitted_alone(monkeypatch, samples):
    monkeypatch.setattr(kw, "_MOST_STEPS", 2)
    assert not any(estimate_together("kw", [sample.cells for sample in samples]))


def test_asking_for_intervals_leaves_the_other_scores_as_they_are():
    design, names = Design("two_gammas", replicates=12), [*STACKED, "gh"]
    stacked, alone = (run_study(design, names, wanted).scores[..., :4] for wanted in (False, True))
    assert stacked == pytest.approx(alone, rel=1e-3)
    assert not np.array_equal(stacked, alone)
