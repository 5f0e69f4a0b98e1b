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

MOST_STEPS = 200
DIFFERENCE = 1e-5
_LONGEST_STEP = 4.0
_DECIMALS = 8  # Starts that tie are taken in order, whatever the processor's last bits.
_DAMPING = np.array([1e-8, 1e-8, 1e-8, 1e-8, 0.1, 2, 100])[:, None]
_STRETCH = np.array([1, 0.3, 2.5, 30, 1, 1, 1])[:, None]


@dataclass(frozen=True)
class Hyperprior:
    """Independent Student t distributions with four degrees of freedom."""

    centre: Floats
    scale: Floats

    def log_density(self, points: Floats) -> Floats:
        terms = np.log(self._width + np.square(points - self.centre))
        return np.asarray(self._log_constant + terms.dot(self._powers))

    def precision(self, point: Floats) -> Floats:
        return 5 / (self._width + (point - self.centre) ** 2)

    @cached_property
    def _width(self) -> Floats:
        return 4 * self.scale**2

    @cached_property
    def _powers(self) -> Floats:
        return np.full(len(self.scale), -2.5)

    @cached_property
    def _log_constant(self) -> float:
        return float(np.log(12 * self.scale**4).sum())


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
            offsets = DIFFERENCE * np.eye(len(point))
            values = self.log_marginal(np.concatenate([point + offsets, point - offsets]))
            scores = (values[: len(point)] - values[len(point) :]) / (2 * DIFFERENCE)
        gradient, information = scores @ self.frequency, (scores * self.frequency) @ scores.T
        if self.hyperprior:
            precision = self.hyperprior.precision(point)
            gradient -= precision * (point - self.hyperprior.centre)
            information.flat[:: len(point) + 1] += precision
        return gradient, information


@dataclass(frozen=True)
class Optimum:
    """`axes` holds the eigenvalues and vectors of the information, if the climb found them."""

    point: Floats
    value: float
    axes: tuple[Floats, Floats] | None = None


def maximise(problem: Problem, starts: Floats, tries: int = 1, tolerance: float = 1e-5) -> Optimum:
    """Climb from the best `tries` of the starting points, and keep the highest summit."""
    starts = problem.inside(starts)
    values = problem.value(starts)
    summits = [
        _climb(problem, Optimum(starts[at], values[at]), tolerance)
        for at in (-values).round(_DECIMALS).argsort(kind="stable")[:tries]
    ]
    return max(summits, key=lambda summit: summit.value)


def _climb(problem: Problem, best: Optimum, tolerance: float) -> Optimum:
    gradient, information = problem.slope(best.point)
    # Scoring is sure-footed but crawls where the model fits badly, so BFGS runs beside it.
    learnt, known = information, None
    for _ in range(MOST_STEPS):
        pull = gradient
        curvatures = information[None] if learnt is information else np.array([information, learnt])
        free = best.point != np.where(gradient > 0, problem.upper, problem.lower)
        if bound := np.count_nonzero(free) < len(free):
            pull, curvatures = pull * free, curvatures * free * free[:, None]
        bends, axes = np.linalg.eigh(curvatures)
        known = None if bound else (bends[0], axes[0])
        if (steepness := math.sqrt(pull.dot(pull))) < 1e-12:
            break
        steps = trial_steps(pull[None], steepness, bends, axes)
        if max(steps[:, 0].dot(gradient).tolist()) < tolerance:
            break  # Neither full Newton step promises anything more.
        candidates = problem.inside(best.point + steps.reshape(-1, len(pull)))
        values = problem.value(candidates)
        at = values.argmax()
        gain, moved = values[at] - best.value, candidates[at] - best.point
        if gain > 0:
            best = Optimum(candidates[at], float(values[at]))
        if gain < tolerance:
            break
        previous = gradient
        gradient, information = problem.slope(best.point)
        learnt = _bfgs(learnt, moved, previous - gradient)
    return Optimum(best.point, best.value, known)


def trial_steps(pull: Floats, steepness: float | Floats, bends: Floats, axes: Floats) -> Floats:
    """Newton steps under each curvature matrix, variously damped and stretched. `pull` is a row."""
    damped = np.abs(bends)[..., None, :] + _DAMPING * steepness
    steps = (_STRETCH * (pull @ axes) / damped) @ axes.mT
    steps *= _LONGEST_STEP / np.abs(steps).max(axis=-1, keepdims=True, initial=_LONGEST_STEP)
    return np.asarray(steps)


def _bfgs(curvature: Floats, moved: Floats, fall: Floats) -> Floats:
    expected = curvature.dot(moved)
    bend, expected_bend = fall.dot(moved), expected.dot(moved)
    if bend <= 0 or expected_bend <= 0:
        return curvature
    change = fall[:, None] * (fall / bend) - expected[:, None] * (expected / expected_bend)
    return np.asarray(curvature + change)
