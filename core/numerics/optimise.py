"""Maximum likelihood for a few hyperparameters, by damped scoring.

A likelihood here costs about the same for one point as for a dozen, so each iteration tries a
dozen steps at once. The information matrix that comes out also gives `auto` its first proposal.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Floats
from .caching import cached_property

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
        distance = (points - self.centre) ** 2 / self._width
        return np.asarray(self._log_peak - 2.5 * np.log1p(distance).sum(axis=-1))

    def precision(self, point: Floats) -> Floats:
        return 5 / (self._width + (point - self.centre) ** 2)

    @cached_property
    def _width(self) -> Floats:
        return 4 * self.scale**2

    @cached_property
    def _log_peak(self) -> float:
        return float(np.log(3 / 8 / self.scale).sum())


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

    def inside(self, points: Floats) -> Floats:
        return np.minimum(np.maximum(points, self.lower), self.upper)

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
            information.flat[:: len(point) + 1] += precision
        return gradient, information


@dataclass(frozen=True)
class Optimum:
    """`information` is the climb's last estimate of it, at or next to `point`."""

    point: Floats
    value: float
    information: Floats | None = None


def maximise(problem: Problem, starts: Floats, tries: int = 1, tolerance: float = 1e-5) -> Optimum:
    """Climb from the best `tries` of the starting points, and keep the highest summit."""
    starts = problem.inside(starts)
    values = problem.value(starts)
    summits = [
        _climb(problem, Optimum(starts[at], values[at]), tolerance)
        for at in (-values).argsort(kind="stable")[:tries]
    ]
    return max(summits, key=lambda summit: summit.value)


def _climb(problem: Problem, best: Optimum, tolerance: float) -> Optimum:
    gradient, information = problem.slope(best.point)
    # Scoring is sure-footed but crawls where the model fits badly, so BFGS runs beside it.
    learnt = information
    for _ in range(200):
        pull, curvatures = gradient, np.array([information, learnt])
        free = best.point != np.where(gradient > 0, problem.upper, problem.lower)
        if np.count_nonzero(free) < len(free):
            pull, curvatures = pull * free, curvatures * free * free[:, None]
        if pull.dot(pull) < 1e-24:
            break
        steps = _steps(pull, curvatures)
        if max(steps[:: len(_STRETCH)].dot(gradient).tolist()) < tolerance:
            break  # Neither full Newton step promises anything more.
        candidates = problem.inside(best.point + steps)
        values = problem.value(candidates)
        at = values.argmax()
        gain, moved = values[at] - best.value, candidates[at] - best.point
        if gain > 0:
            best = Optimum(candidates[at], float(values[at]))
        if gain < tolerance:
            break
        previous = gradient
        gradient, information = problem.slope(best.point)
        fall, expected = previous - gradient, learnt.dot(moved)
        bend, expected_bend = fall.dot(moved), expected.dot(moved)
        if bend > 0 and expected_bend > 0:
            learnt = learnt + fall[:, None] * (fall / bend)
            learnt -= expected[:, None] * (expected / expected_bend)
    return Optimum(best.point, best.value, information)


def _steps(gradient: Floats, curvatures: Floats) -> Floats:
    """Newton steps under each curvature matrix, variously damped and stretched."""
    bends, axes = np.linalg.eigh(curvatures)
    damped = np.abs(bends)[:, None] + _DAMPING * math.sqrt(gradient.dot(gradient))
    steps = (_STRETCH * (gradient @ axes)[:, None] / damped) @ axes.transpose(0, 2, 1)
    steps = steps.reshape(-1, len(gradient))
    return np.asarray(
        steps * (_LONGEST_STEP / np.abs(steps).max(axis=1, keepdims=True, initial=_LONGEST_STEP))
    )
