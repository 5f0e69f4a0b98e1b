"""The most likely mixing weights for given components, by constrained Newton steps (Wang, 2007)."""

import numpy as np

from .arrays import Floats, Integers

_MOST_STEPS = 300
_SMALL_TABLE = 20_000


def optimal_masses(likelihood: Floats, share: Floats, tolerance: float) -> tuple[Floats, float]:
    """Maximise Σ share · log(likelihood @ masses) over masses that sum to one.

    Columns are ordered by rate, and each row's largest entry is 1. Also returns the gap: the
    largest gradient less one, which bounds how far the objective is from its maximum.
    """
    masses = _start(likelihood, share)
    marginal = likelihood @ masses
    root_share = np.sqrt(share)[:, None]
    for _ in range(_MOST_STEPS):
        gradient = (share / marginal) @ likelihood
        if gradient.max() - 1 <= tolerance:
            break
        active = _candidates(masses, gradient, likelihood.size <= _SMALL_TABLE)
        columns = likelihood[:, active]
        target = _newton_target(root_share * (columns / marginal[:, None] - 2))
        change = columns @ target / marginal - 1
        step = _step_length(change, share)
        if step == 0:
            break
        masses *= 1 - step
        masses[active] += step * target
        marginal = columns @ masses[active]
    return masses, max(float(((share / marginal) @ likelihood).max() - 1), 0.0)


def _start(likelihood: Floats, share: Floats) -> Floats:
    """Few columns that between them suit every row, after some EM steps."""
    best = likelihood.argmax(axis=1)
    uncovered = np.ones(len(share), dtype=bool)
    chosen = []
    while uncovered.any():
        chosen.append(best[np.argmax(share * uncovered)])
        uncovered &= likelihood[:, chosen[-1]] < 0.3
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
    return np.flatnonzero(wanted | (masses > 0))


def _newton_target(design: Floats) -> Floats:
    """Minimise |design @ x| over the simplex; the added row only sets the solution's scale."""
    from scipy.optimize import nnls  # Slow to import.

    if len(design) > 4 * design.shape[1]:
        design = np.asarray(np.linalg.qr(design, mode="r"))
    system = np.vstack([design, np.ones(design.shape[1])])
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
