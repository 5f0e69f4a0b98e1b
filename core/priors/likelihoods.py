"""Poisson and negative binomial log-probabilities that stay accurate for large counts."""

import numpy as np
from scipy.special import betaln, digamma, gammaln

from shrinklab.core.numerics.arrays import Floats, run_sizes, run_starts, safe_log

_SMALL_COUNT = 100


def softplus(values: Floats) -> Floats:
    """log(1 + exp(values)), several times faster than np.logaddexp."""
    return np.maximum(values, 0) + np.log1p(np.exp(-np.abs(values)))


def log1p_for(values: Floats, *factors: Floats) -> Floats:
    """log(1 + values), good enough to be multiplied by the factors.

    np.log is four times faster than np.log1p, and its rounding shows only beside a large factor.
    """
    if values.size > 500 and all(factor.max() < 1e4 for factor in factors):
        return np.log(1 + values)
    return np.log1p(values)


def negative_binomial(
    count: Floats, log_exposure: Floats, shape: Floats, log_scale: Floats
) -> Floats:
    """log P(count) when θ is gamma: one row per cell and one column per gamma."""
    log_odds = log_scale + log_exposure[:, None] if np.count_nonzero(log_exposure) else log_scale
    shared = log1p_for(np.exp(-np.abs(log_odds)), shape, count)
    failures = shape * (np.maximum(log_odds, 0) + shared)
    successes = count[:, None] * (np.minimum(log_odds, 0) - shared)
    return _log_coefficients(count, shape) - failures + successes


def _log_coefficients(count: Floats, shape: Floats) -> Floats:
    """log Γ(count + shape) / (Γ(shape) count!), which is the costly part of a large table."""
    if not np.count_nonzero(shape - shape[0]):
        return _log_coefficient(count[:, None], shape[:1])
    if len(count) * len(shape) < 2000:
        return _log_coefficient(count[:, None], shape)
    # Cells and gammas both come in runs that share it.
    rows, columns = run_starts(count), run_starts(shape)
    table = _log_coefficient(count[rows, None], shape[columns])
    table = table.repeat(run_sizes(columns, len(shape)), axis=1)
    return table.repeat(run_sizes(rows, len(count)), axis=0)


def _log_coefficient(count: Floats, shape: Floats) -> Floats:
    total = count + shape
    table = np.asarray(gammaln(total) - gammaln(shape) - gammaln(count + 1))
    large = total > 1e5  # The line above is three times faster, but would cancel here.
    if np.count_nonzero(large):
        count, shape = (each[large] for each in np.broadcast_arrays(count, shape))
        table[large] = (betaln(shape, count + 1) + np.log(shape + count)) * -np.sign(count)
    return table


class Coefficients:
    """The negative binomial's log coefficients for these counts, at shape after shape.

    The counts run along the last axis, where `shape` has length one.
    """

    def __init__(self, count: Floats) -> None:
        starts = run_starts(count)
        self._count = count[starts]
        self._sizes = run_sizes(starts, len(count)) if len(starts) < len(count) else None
        # For small counts, a sum of log(shape + j) is much cheaper than log Γ.
        most = min(_SMALL_COUNT, 6 * len(starts))
        self._small = count.max() <= most and not (self._count % 1).any()
        self._terms = np.arange(count.max() if self._small else 0)
        self._summed = (self._terms[:, None] < self._count).astype(float)
        self._log_factorial = gammaln(self._count + 1)

    def at(self, shape: Floats) -> Floats:
        if self._small:
            table = np.log(shape + self._terms) @ self._summed - self._log_factorial
        else:
            table = _log_coefficient(self._count, shape)
        return self._spread(table)

    def slope(self, shape: Floats) -> Floats:
        return self._spread(digamma(self._count + shape) - digamma(shape))

    def _spread(self, table: Floats) -> Floats:
        return table if self._sizes is None else table.repeat(self._sizes, axis=-1)


def poisson(count: Floats, log_exposure: Floats, rate: Floats) -> Floats:
    """log P(count): one row per cell and one column per rate."""
    at_best = count * safe_log(count) - count - gammaln(count + 1)
    large = count > 1e4  # Stirling's series, where the line above would cancel.
    if large.any():
        at_best[large] = -np.log(2 * np.pi * count[large]) / 2 - 1 / (12 * count[large])
    pivot = np.where(count > 0, count, 1)
    log_ratio = safe_log(rate) + (log_exposure - np.log(pivot))[:, None]
    table = np.expm1(log_ratio)
    table *= -pivot[:, None]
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
