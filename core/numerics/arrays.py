"""Array types and the few numerical helpers that the whole core shares."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.integer]
Booleans: TypeAlias = NDArray[np.bool_]

# Stands for log(0). Being finite, it keeps 0 * log(0) at 0 with no special case.
LOG_ZERO = -1e5
TINY = 1e-300


def safe_log(values: Floats) -> Floats:
    """The logarithm of non-negative values, with LOG_ZERO for zero."""
    return np.log(values, out=np.full(np.shape(values), LOG_ZERO), where=values > 0)


def divide(top: Floats, bottom: Floats | float, otherwise: float = np.nan) -> Floats:
    return np.divide(top, bottom, out=np.full(len(top), otherwise), where=np.greater(bottom, 0))


def bounded_exp(values: Floats) -> Floats:
    """exp that stops just short of overflow."""
    return np.exp(np.minimum(values, 700.0))


def log_sum_exp(values: Floats) -> Floats:
    """log Σ exp over the last axis. SciPy's version costs ten times more on small arrays."""
    peak = values.max(axis=-1)
    return np.asarray(peak + np.log(np.exp(values - peak[..., None]).sum(axis=-1)))


def weighted_median(values: Floats, frequency: Floats) -> float:
    order = values.argsort()
    cumulative = frequency[order].cumsum()
    return float(values[order[cumulative.searchsorted(cumulative[-1] / 2)]])


def run_starts(*keys: NDArray[np.generic]) -> Integers:
    """Where each run of equal keys begins, in arrays that are sorted by those keys."""
    changed = np.zeros(len(keys[0]), dtype=bool)
    changed[0] = True
    for key in keys:
        changed[1:] |= key[1:] != key[:-1]
    return changed.nonzero()[0]


def run_sizes(starts: Integers, length: int) -> Integers:
    """np.diff with `append` costs four times more."""
    return np.asarray(np.concatenate([starts[1:], [length]]) - starts)
