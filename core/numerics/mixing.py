"""The most likely mixing weights for given components, by constrained Newton steps (Wang, 2007)."""

import math

import numpy as np

from .arrays import Floats, Integers
from .bands import Bands

_MOST_STEPS = 300
_SMALL_TABLE = 20_000


def optimal_masses(
    likelihood: Floats | Bands, share: Floats, tolerance: float
) -> tuple[Floats, float]:
    """Maximise Σ share · log(likelihood @ masses) over masses that sum to one.

    Columns are ordered by rate, and each row's largest entry is 1. Also returns the gap: the
    largest gradient less one, which bounds how far the objective is from its maximum.
    """
    masses = _start(likelihood, share)
    marginal = likelihood @ masses
    small = math.prod(likelihood.shape) <= _SMALL_TABLE
    for _ in range(_MOST_STEPS):
        gradient = (share / marginal) @ likelihood
        if gradient.max() - 1 <= tolerance:
            break
        active = _candidates(masses, gradient, small)
        columns = likelihood[:, active]
        target = _newton_target(_design(columns, marginal, share, gradient[active]))
        change = columns @ target / marginal - 1
        step = _step_length(change, share)
        if step == 0:
            break
        masses *= 1 - step
        masses[active] += step * target
        marginal = columns @ masses[active]
    return masses, max(float(((share / marginal) @ likelihood).max() - 1), 0.0)


def _start(likelihood: Floats | Bands, share: Floats) -> Floats:
    """Few columns that between them suit every row, after some EM steps."""
    best = likelihood.argmax(axis=1)
    uncovered, picks = share.copy(), []
    while uncovered[row := uncovered.argmax()]:
        picks.append(best[row])
        uncovered *= likelihood[:, best[row : row + 1]] @ np.ones(1) < 0.3
    chosen = np.sort(picks)
    columns = likelihood[:, chosen]
    weights = np.full(len(chosen), 1 / len(chosen))
    for _ in range(5):
        weights *= (share / (columns @ weights)) @ columns
    return np.bincount(chosen, weights, likelihood.shape[1]).astype(float)


def _candidates(masses: Floats, gradient: Floats, small: bool) -> Integers:
    wanted = gradient > 1
    if not small:
        wanted[1:] &= gradient[1:] >= gradient[:-1]
        wanted[:-1] &= gradient[:-1] > gradient[1:]
    return (wanted | (masses > 0)).nonzero()[0]


def _design(columns: Floats | Bands, marginal: Floats, share: Floats, gradient: Floats) -> Floats:
    """The Newton step's least-squares design, or a square one with the same sums of squares."""
    if not isinstance(columns, Bands):
        return np.asarray(np.sqrt(share)[:, None] * (columns / marginal[:, None] - 2))
    squares = columns.gram(np.sqrt(share) / marginal) + 4
    # Neighbouring columns are so alike that rounding alone could make the matrix indefinite.
    squares[np.diag_indices_from(squares)] *= 1 + 1e-11
    return np.asarray(np.linalg.cholesky(squares - 2 * (gradient + gradient[:, None])).T)


def _newton_target(design: Floats) -> Floats:
    """Minimise |design @ x| over the simplex; the added row only sets the solution's scale."""
    from scipy.optimize import nnls  # Slow to import.

    system = np.concatenate([design, np.ones((1, design.shape[1]))])
    goal = np.zeros(len(system))
    goal[-1] = 1
    norms = np.sqrt((system**2).sum(axis=0))
    solution = nnls(system / norms, goal, maxiter=50 * system.shape[1])[0] / norms
    return np.asarray(solution / solution.sum())


def _step_length(change: Floats, share: Floats) -> float:
    # The quadratic model hardly minds losing a rare cell, which would take many steps to win back.
    step = min(1.0, 0.9 / max(-change.min(), 0.9))
    slope = share @ change
    while step > 1e-10:
        if share @ np.log1p(step * change) >= 0.25 * step * slope - 1e-15:
            return float(step)
        step /= 2
    return 0.0
