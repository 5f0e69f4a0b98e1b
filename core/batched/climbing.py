"""`optimise.maximise` for many data sets in step."""

import numpy as np

from shrinklab.core.numerics.arrays import Floats, Integers
from shrinklab.core.numerics.optimise import DIFFERENCE, MOST_STEPS, Problem, trial_steps

_TOLERANCE = 1e-4
_POINTS_IN_CACHE = 400


def maximise_each(problem: Problem, frequency: Floats, starts: Floats) -> Floats:
    """The best point for each row of frequencies, from the best of that row's `starts`."""

    def log_marginal(points: Floats) -> Floats:
        flat = points.reshape(-1, points.shape[-1])
        blocks = np.array_split(flat, len(flat) // _POINTS_IN_CACHE + 1)
        table = np.concatenate([problem.log_marginal(block) for block in blocks])
        return table.reshape(*points.shape[:2], -1)

    def best_of(points: Floats, rows: Integers) -> tuple[Floats, Floats]:
        points = problem.inside(points)
        values = np.vecdot(log_marginal(points), frequency[rows, None])
        return points[np.arange(len(rows)), values.argmax(axis=1)], values.max(axis=1)

    def slope(rows: Integers) -> tuple[Floats, Floats]:
        offsets = DIFFERENCE * np.eye(point.shape[1])
        above, below = (log_marginal(point[rows, None] + each) for each in (offsets, -offsets))
        scores = (above - below) / (2 * DIFFERENCE)
        weighted = scores * frequency[rows, None]
        return weighted.sum(axis=2), weighted @ scores.mT

    live = np.arange(len(frequency))
    point, value = best_of(starts, live)
    gradient, information = slope(live)
    learnt = information
    for _ in range(MOST_STEPS):
        free = point[live] != np.where(gradient > 0, problem.upper, problem.lower)
        pull = (gradient * free)[:, None, None]
        curvatures = np.stack([information, learnt], axis=1)
        curvatures *= (free[:, None] & free[..., None])[:, None]
        steepness = np.sqrt(np.vecdot(pull, pull))[..., None] + 1e-12
        steps = trial_steps(pull, steepness, *np.linalg.eigh(curvatures))
        going = np.vecdot(steps[:, :, 0], gradient[:, None]).max(axis=1) >= _TOLERANCE
        if not going.any():
            break
        live, gradient, learnt = live[going], gradient[going], learnt[going]
        tried = point[live, None] + steps[going].reshape(len(live), -1, point.shape[1])
        reached, height = best_of(tried, live)
        gain, moved = height - value[live], reached - point[live]
        point[live[gain > 0]], value[live[gain > 0]] = reached[gain > 0], height[gain > 0]
        if not (going := gain >= _TOLERANCE).any():
            break
        live, previous = live[going], gradient[going]
        gradient, information = slope(live)
        learnt = _bfgs(learnt[going], moved[going], previous - gradient)
    return point


def _bfgs(curvature: Floats, moved: Floats, fall: Floats) -> Floats:
    both = np.stack([fall, np.vecdot(curvature, moved[:, None])], axis=1)
    bends = np.vecdot(both, moved[:, None])
    bends[(bends <= 0).any(axis=1)] = np.inf
    return np.asarray(curvature + (both * ([1, -1] / bends)[..., None]).mT @ both)
