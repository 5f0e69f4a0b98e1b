from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some
from scipy import stats

from shrinklab.core.hotspots import SHARES, fit_hotspots, posterior


def test_the_posterior_is_that_of_listing_every_set_of_hotspots():
    proteins = [[6, 2, 0, 1, 3, 0], [0, 1, 0, 0, 0, 0, 0], [2, 0, 0, 1, 0], [0, 0, 0, 0], [1] * 3]
    background, size = np.array([0.03, 0.05, 0.2, 0.1, 0.6]), 0.7
    gene, tumours = np.array([(g, n) for g, each in enumerate(proteins) for n in each if n]).T
    lengths = np.array(list(map(len, proteins)))
    local_fdr, weights = posterior(gene, tumours, lengths, background, size)

    ratios = np.array([20, 40, 80, 160, 320])  # The last passes 6 tumours at a background of 0.03.
    expected, gradient = [], 0
    for counts, mean in zip(map(np.array, proteins), background, strict=True):
        noise = stats.nbinom.pmf(counts, size, size / (size + mean))
        hot = np.average(stats.poisson.pmf(counts[:, None], ratios * mean), 1, 1 / ratios)
        states = np.array(list(product([False, True], repeat=len(counts))))
        joint = np.array([np.where(states, p * hot, (1 - p) * noise).prod(1) for p in SHARES])
        chance = weights @ joint
        expected += list((chance @ ~states / chance.sum())[counts > 0])
        gradient += joint.sum(axis=1) / chance.sum() / len(proteins)
    assert local_fdr == pytest.approx(expected, rel=1e-9)
    assert (weights > 0).sum() > 1
    assert gradient.max() == pytest.approx(1, abs=1e-6)  # No other weights are more likely.


@pytest.mark.parametrize("size", [0.2, 1])
def test_noise_and_backgrounds_are_recovered(size):
    random = np.random.default_rng(0)
    rates = 0.02 * random.gamma(4, 1 / 4, 1000)
    counts = random.negative_binomial(size, size / (size + rates[:, None]), (1000, 2000))
    gene, _ = counts.nonzero()
    fit = fit_hotspots(gene, counts[counts > 0], np.full(1000, 2000))
    assert fit.noise_size == pytest.approx(size, rel=0.25)
    assert np.median(fit.expected / rates[gene]) == pytest.approx(1, abs=0.1)
    assert np.corrcoef(fit.expected, rates[gene])[0, 1] > 0.9
    assert fit.flagged.sum() <= 1


def exome(*first_genes):
    counts = [*first_genes, *[[1] * 3] * 2000]
    return [g for g, each in enumerate(counts) for _ in each], np.concatenate(counts)


def test_two_tumours_mean_much_in_a_gene_rich_in_hotspots_and_nothing_elsewhere():
    fit = fit_hotspots(*exome([2, 30, 12, 9, 7, 5, 4], [2, 1, 1, 1, 1, 1, 1]), np.full(2002, 500))
    assert fit.expected[0] == fit.expected[7]  # Hotspots do not raise their own background.
    assert list(np.flatnonzero(fit.flagged)) == list(range(7))


def test_mutations_of_the_other_class_raise_a_genes_background():
    other = np.r_[60, np.random.default_rng(0).geometric(0.2, 2000)]
    fit = fit_hotspots(*exome([1, 1, 1]), np.full(2001, 500), other)
    assert fit.expected[0] > 2 * np.median(fit.expected)


@given(
    some.lists(some.tuples(some.integers(0, 3), some.integers(1, 10**5)), min_size=1, max_size=30),
    some.integers(30, 10**5),
    some.floats(0.001, 0.9),
)
def test_flags_keep_their_promises(residues, length, fdr):
    gene, tumours = np.array(residues).T
    fit = fit_hotspots(gene, tumours, np.full(4, length), fdr=fdr)
    assert ((fit.local_fdr >= 0) & (fit.local_fdr <= 1)).all()
    calls = fit.local_fdr[fit.flagged]
    assert (calls < 0.5).all() and (tumours[fit.flagged] >= 2).all()
    assert calls.sum() <= fdr * len(calls) + 1e-12


@pytest.mark.parametrize(
    ("gene", "tumours", "lengths"),
    [([1], [1], [9]), ([0], [0], [9]), ([0, 0], [1], [9]), ([0, 0], [1, 1], [1]), ([], [], [9])],
)
def test_arrays_that_cannot_be_a_cohort_are_refused(gene, tumours, lengths):
    with pytest.raises(ValueError):
        fit_hotspots(gene, tumours, lengths)
