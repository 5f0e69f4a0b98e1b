"""Poisson and negative binomial log-probabilities that stay accurate for large counts."""

import numpy as np
from scipy.special import betaln, gammaln

from shrinklab.core.numerics.arrays import Floats, run_starts, safe_log


def softplus(values: Floats) -> Floats:
    """log(1 + exp(values)), several times faster than np.logaddexp."""
    return np.maximum(values, 0) + np.log1p(np.exp(-np.abs(values)))


def negative_binomial(
    count: Floats, log_exposure: Floats, shape: Floats, log_scale: Floats
) -> Floats:
    """log P(count) when θ is gamma: one row per cell and one column per gamma."""
    log_odds = log_scale + log_exposure[:, None] if log_exposure.any() else log_scale
    shared = np.log1p(np.exp(-np.abs(log_odds)))
    failures = shape * (np.maximum(log_odds, 0) + shared)
    successes = count[:, None] * (np.minimum(log_odds, 0) - shared)
    return _log_coefficients(count, shape) - failures + successes


def _log_coefficients(count: Floats, shape: Floats) -> Floats:
    """log Γ(count + shape) / (Γ(shape) count!), which is the costly part of a large table."""
    if len(count) * len(shape) < 600:
        return _log_coefficient(count[:, None], shape)
    # Cells and gammas both come in runs that share it.
    rows, columns = run_starts(count), run_starts(shape)
    table = _log_coefficient(count[rows, None], shape[columns])
    if len(rows) < len(count):
        table = np.repeat(table, np.diff(rows, append=len(count)), axis=0)
    if 1 < len(columns) < len(shape):
        table = np.repeat(table, np.diff(columns, append=len(shape)), axis=1)
    return table


def _log_coefficient(count: Floats, shape: Floats) -> Floats:
    return np.asarray((betaln(shape, count + 1) + np.log(shape + count)) * -np.sign(count))


def poisson(count: Floats, log_exposure: Floats, rate: Floats) -> Floats:
    """log P(count): one row per cell and one column per rate."""
    at_best = count * safe_log(count) - count - gammaln(count + 1)
    large = count > 1e4  # Stirling's series, where the line above would cancel.
    if large.any():
        at_best[large] = -np.log(2 * np.pi * count[large]) / 2 - 1 / (12 * count[large])
    log_ratio = safe_log(rate) + (log_exposure - np.log(np.maximum(count, 1)))[:, None]
    table = np.expm1(log_ratio)
    table *= -np.maximum(count, 1)[:, None]
    table += count[:, None] * log_ratio
    table += (at_best - (count == 0))[:, None]
    return table


def normalise(log_joint: Floats) -> tuple[Floats, Floats]:
    """Each row as probabilities, and the log of its total."""
    peak = log_joint.max(axis=1)
    joint = np.exp(log_joint - peak[:, None])
    total = joint.sum(axis=1)
    joint /= total[:, None]
    return joint, peak + np.log(total)
