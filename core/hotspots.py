"""Hotspots in every gene at once: two groups of residues, with a share of hotspots for each gene.

One global level fails over an exome's 11 million residues, since two tumours mean much in TP53 and
nothing in TTN. Unmutated residues are counted by gene, so no array is as long as the exome.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from .checks.flagging import q_values
from .inputs.validation import check_counts, check_share
from .numerics.arrays import Booleans, Floats, Integers, log_sum_exp
from .numerics.mixing import optimal_masses
from .priors.likelihoods import negative_binomial, poisson

SHARES = np.array([0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3])  # of a gene's residues that are hotspots
LEAST_RATIO = 20  # of a hotspot's rate to its gene's background
MIN_TUMOURS = 2
FDR = 0.1
_SIZE_PENALTY = 0.1


@dataclass(frozen=True, eq=False)
class HotspotFit:
    """The first three have a value for each residue given. `weights` is the prior on `SHARES`."""

    expected: Floats
    local_fdr: Floats
    flagged: Booleans
    noise_size: float
    weights: Floats


def fit_hotspots(
    gene: ArrayLike, tumours: ArrayLike, lengths: ArrayLike, other: ArrayLike = 0, fdr: float = FDR
) -> HotspotFit:
    """Find the residues that more tumours share than their gene's background explains.

    Args:
        gene: For each mutated residue, its gene's index in `lengths`.
        tumours: For each mutated residue, the tumours that have a mutation there: at least 1.
        lengths: The residues in each gene, mutated or not.
        other: For each gene, its residues with a mutation of another class, such as synonymous.
            They inform the background.
        fdr: The largest mean local false discovery rate among the flagged residues.

    Returns:
        Each residue's expected count, local false discovery rate and flag.

    Example:
        >>> fit_hotspots([0, 0, 1, 1], [9, 1, 1, 1], lengths=[400, 900]).flagged.tolist()
        [True, False, False, False]
    """
    fdr = check_share("The false discovery rate", fdr)
    genes, counts, length = check_counts(gene), check_counts(tumours), check_counts(lengths)
    if len(genes) != len(counts) or genes.max() >= len(length) or counts.min() < 1:
        raise ValueError("Each residue needs a gene that has a length, and at least one tumour.")
    mutated = np.bincount(genes, minlength=len(length))
    if (length < np.maximum(mutated, 1)).any():
        raise ValueError("A gene's length must be at least 1, and cover its mutated residues.")

    # Distinct residues, and not tumours, so that a hotspot cannot raise its own background.
    background = _relative_rates(mutated + np.asarray(other), length) * len(genes) / length.sum()
    ones, twos = (np.bincount(genes[counts == n], minlength=len(length)) for n in (1, 2))
    size = _noise_size(ones, twos, background)
    local_fdr, weights = posterior(genes, counts, length, background, size)
    flagged = counts >= MIN_TUMOURS
    recurrent = local_fdr[flagged]
    flagged[flagged] = (q_values(recurrent, np.ones(len(recurrent))) <= fdr) & (recurrent < 0.5)
    return HotspotFit(background[genes], local_fdr, flagged, size, weights)


def posterior(
    gene: Integers, tumours: Integers, lengths: Integers, background: Floats, size: float
) -> tuple[Floats, Floats]:
    """Each mutated residue's chance of being noise, and the most likely weights on `SHARES`."""
    # A cell is a gene's residues with one count. The first cells are the genes' zeros.
    genes = len(lengths)
    cells, cell, residues = np.unique(
        tumours.astype(np.int64) * genes + gene, return_inverse=True, return_counts=True
    )
    count, owner = np.divmod(np.concatenate([np.arange(genes), cells]), genes)
    residues = np.concatenate([lengths - np.bincount(gene, minlength=genes), residues])

    doublings = np.log2(max(tumours.max() / background.min() / LEAST_RATIO, 1))
    ratios = LEAST_RATIO * 2.0 ** np.arange(np.ceil(doublings) + 1)
    log_weights = -np.log(ratios * (1 / ratios).sum())
    hotspot = log_sum_exp(poisson(count, np.log(background[owner]), ratios) + log_weights)
    noise = _log_negative_binomial(count, background[owner], size)[:, None] + np.log1p(-SHARES)
    either = np.logaddexp(noise, hotspot[:, None] + np.r_[-np.inf, np.log(SHARES[1:])])

    by_gene = np.column_stack([np.bincount(owner, residues * each) for each in either.T])
    likelihood = np.exp(by_gene - by_gene.max(axis=1, keepdims=True))
    weights, _ = optimal_masses(likelihood, np.full(genes, 1 / genes), tolerance=1e-8)
    of_share = likelihood * weights / (likelihood @ weights)[:, None]
    local_fdr = (of_share[owner] * np.exp(noise - either)).sum(axis=1).clip(max=1)
    return local_fdr[genes:][cell], weights


def _relative_rates(mutated: Integers, lengths: Integers) -> Floats:
    """Each gene's rate over the exome's, shrunk towards 1 by a gamma prior."""
    mean = lengths * (mutated.sum() / lengths.sum())
    size = _best_size(lambda size: _log_negative_binomial(mutated, mean, size).sum())
    return np.asarray((size + mutated) / (size + mean))


def _noise_size(ones: Integers, twos: Integers, background: Floats) -> float:
    """From the odds of two tumours to one, which hotspots hardly touch."""

    def penalised(size: float) -> float:
        odds = (size + 1) / 2 * background / (size + background)
        fit = twos @ np.log(odds) - (ones + twos) @ np.log1p(odds)
        return float(fit - _SIZE_PENALTY * np.log(size) ** 2)

    return _best_size(penalised)


def _best_size(score: Callable[[float], float]) -> float:
    best = minimize_scalar(lambda log: -score(np.exp(log)), bounds=(-7, 9), options={"xatol": 1e-3})
    return float(np.exp(best.x))


def _log_negative_binomial(count: Integers, mean: Floats, size: float) -> Floats:
    shape = np.array([size])
    return negative_binomial(count.astype(float), np.log(mean), shape, -np.log(shape))[:, 0]
