"""Maximum likelihood for a few hyperparameters, by damped scoring.

A likelihood here costs about the same for one point as for a dozen, so each iteration tries a
dozen steps at once. The information matrix that comes out also gives `auto` its first proposal.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Floats

# Takes one row of parameters per candidate; gives one row of cell log-likelihoods for each.
LogMarginal = Callable[[Floats], Floats]

_DIFFERENCE = 1e-5
_LONGEST_STEP = 4.0
_DAMPING = np.array([1e-8, 1e-8, 1e-8, 1e-8, 0.1, 2, 100])[:, None]
_STRETCH = np.array([1, 0.3, 2.5, 30, 1, 1, 1])[:, None]


@dataclass(frozen=True)
class Hyperprior:
    """Independent Student t distributions with four degrees of freedom."""

    centre: Floats
    scale: Floats

    def log_density(self, points: Floats) -> Floats:
        distance = (points - self.centre) / self.scale
        terms = np.log(3 / 8 / self.scale) - 2.5 * np.log1p(distance**2 / 4)
        return np.asarray(terms.sum(axis=-1))

    def precision(self, point: Floats) -> Floats:
        return 5 / (4 * self.scale**2 + (point - self.centre) ** 2)


@dataclass(frozen=True)
class Problem:
    log_marginal: LogMarginal
    frequency: Floats
    lower: Floats
    upper: Floats
    hyperprior: Hyperprior | None = None
    exact_scores: Callable[[Floats], Floats] | None = None

    def value(self, points: Floats) -> Floats:
        values = self.log_marginal(points) @ self.frequency
        return values + self.hyperprior.log_density(points) if self.hyperprior else values

    def slope(self, point: Floats) -> tuple[Floats, Floats]:
        """The gradient, and the outer-product estimate of the information."""
        if self.exact_scores:
            scores = self.exact_scores(point)
        else:
            offsets = _DIFFERENCE * np.eye(len(point))
            values = self.log_marginal(np.concatenate([point + offsets, point - offsets]))
            scores = (values[: len(point)] - values[len(point) :]) / (2 * _DIFFERENCE)
        gradient, information = scores @ self.frequency, (scores * self.frequency) @ scores.T
        if self.hyperprior:
            precision = self.hyperprior.precision(point)
            gradient -= precision * (point - self.hyperprior.centre)
            information += np.diag(precision)
        return gradient, information


@dataclass(frozen=True)
class Optimum:
    point: Floats
    value: float


def maximise(problem: Problem, starts: Floats, tries: int = 1, tolerance: float = 1e-5) -> Optimum:
    """Climb from the best `tries` of the starting points, and keep the highest summit."""
    starts = starts.clip(problem.lower, problem.upper)
    values = problem.value(starts)
    summits = [
        _climb(problem, Optimum(starts[at], values[at]), tolerance)
        for at in np.argsort(-values, kind="stable")[:tries]
    ]
    return max(summits, key=lambda summit: summit.value)


def _climb(problem: Problem, best: Optimum, tolerance: float) -> Optimum:
    gradient, information = problem.slope(best.point)
    # Scoring is sure-footed but crawls where the model fits badly, so BFGS runs beside it.
    learnt = information
    for _ in range(200):
        free = np.where(gradient > 0, best.point < problem.upper, best.point > problem.lower)
        if np.abs(gradient * free).max() < 1e-12:
            break
        steps = _steps(gradient * free, np.array([information, learnt]) * free * free[:, None])
        if (steps[:: len(_STRETCH)] @ gradient).max() < tolerance:
            break  # Neither full Newton step promises anything more.
        candidates = np.minimum(np.maximum(best.point + steps, problem.lower), problem.upper)
        values = problem.value(candidates)
        at = values.argmax()
        gain, moved = values[at] - best.value, candidates[at] - best.point
        if gain > 0:
            best = Optimum(candidates[at], float(values[at]))
        if gain < tolerance:
            break
        previous = gradient
        gradient, information = problem.slope(best.point)
        fall, expected = previous - gradient, learnt @ moved
        if fall @ moved > 0 and expected @ moved > 0:
            learnt = learnt + fall[:, None] * fall / (fall @ moved)
            learnt -= expected[:, None] * expected / (expected @ moved)
    return best


def _steps(gradient: Floats, curvatures: Floats) -> Floats:
    """Newton steps under each curvature matrix, variously damped and stretched."""
    bends, axes = np.linalg.eigh(curvatures)
    damped = np.abs(bends)[:, None] + _DAMPING * np.sqrt(gradient @ gradient)
    steps = (_STRETCH * (gradient @ axes)[:, None] / damped) @ axes.transpose(0, 2, 1)
    steps = steps.reshape(-1, len(gradient))
    return np.asarray(steps / np.maximum(np.abs(steps).max(axis=1)[:, None] / _LONGEST_STEP, 1))
