"""Counts by unit and period, checked and made ready to model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from shrinklab.core.checks.flagging import benjamini_hochberg
from shrinklab.core.numerics.arrays import Booleans, Floats

FEWEST_PERIODS = 3
_WORDS = {2: "two", 3: "three"}


@dataclass(frozen=True)
class Panel:
    """Arrays of units by periods. A cell with no count has an exposure of 0.

    A share near 1 cannot be multiplied, so where most trials have the outcome, the panel is
    `flipped`: it counts the trials that do not.
    """

    counts: Floats
    exposure: Floats
    trials: Floats
    at_least: Floats
    at_most: Floats
    positions: Floats
    flipped: bool

    @classmethod
    def of(
        cls,
        counts: ArrayLike,
        exposure: ArrayLike | None,
        trials: ArrayLike | None,
        bounds: tuple[ArrayLike, ArrayLike] | None,
        positions: ArrayLike | None,
        flip: bool = True,
        fewest: int = FEWEST_PERIODS,
    ) -> "Panel":
        y = np.asarray(counts, dtype=float)
        if exposure is None:
            exposure = 1 if trials is None else trials
        given = (exposure, np.inf if trials is None else trials, *(bounds or (y, y)))
        size, n, low, high = (np.broadcast_to(np.asarray(each, float), y.shape) for each in given)
        if np.isinf(y + size).any() or (y < 0).any() or (size < 0).any() or (y > n).any():
            raise ValueError("Counts and exposures must be finite, from 0 up to any trials.")
        seen = ~np.isnan(y) & (size > 0) & (n > 0)
        y, size, low, high = (np.where(seen, each, 0) for each in (y, size, low, high))
        n = np.where(seen, n, 1)
        if y.ndim != 2 or seen.any(axis=0).sum() < fewest:
            raise ValueError(f"Changes need counts for {_WORDS[fewest]} periods or more.")
        if not (seen[:, -1] & seen[:, :-1].any(axis=1)).any():
            raise ValueError("Nothing has a count both in the latest period and in an earlier one.")
        times = np.asarray(range(y.shape[1]) if positions is None else positions, dtype=float)
        if times.shape != y.shape[1:] or not (np.diff(times) > 0).all():
            raise ValueError("There must be one position for each period, in increasing order.")
        if flipped := flip and bool(y.sum() > n[seen].sum() / 2):
            size = seen * np.maximum(n - size * y.sum() / size.sum(), 1e-6 * n)
            y, low, high = (seen * np.maximum(n - each, 0) for each in (y, high, low))
        if not y[:, :-1].any():
            raise ValueError("The earlier periods do not vary, so there is nothing to learn from.")
        return cls(y, size, n, low, high, times, flipped)


def discoveries(p: Floats, fdr: float, fewest: int = 1) -> Booleans:
    """Benjamini and Hochberg's rule, as for at least `fewest` tests. NaN is no test."""
    made = p[~np.isnan(p)]
    passed = benjamini_hochberg(np.append(made, np.ones(max(fewest - len(made), 0))), fdr)
    return np.asarray(p <= made[passed[: len(made)]].max(initial=-1))
