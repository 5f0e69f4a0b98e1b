"""A family's evidence and a sample of its hyperparameters, by adaptive importance sampling.

The points come from a fixed lattice, so the same data always give the same answer.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammaincinv, gammaln, ndtri

from .arrays import TINY, Floats, log_sum_exp
from .optimise import Optimum, Problem

_DEGREES_OF_FREEDOM = 6.0
_GOOD_ENOUGH = 0.4
# Rounding can flip an eigenvector's sign, and so give another sample. Below this many units that
# would show, so the proposal uses the symmetric root, which has no signs to flip. Larger tables
# keep the sample that their released results came from.
FEW_UNITS = 30
# Every family has this scale on its log mean rate, so that none gains evidence by it.
VAGUE = 2.5


@dataclass(frozen=True)
class Draws:
    log_evidence: float
    points: Floats
    probability: Floats

    def truncated(self, most: float) -> "Draws":
        """With the largest weights cut, until none is more than this share of their sum."""
        ordered = np.sort(self.probability)
        totals = ordered.cumsum() + ordered * np.arange(len(ordered))[::-1]
        cap = ordered[ordered <= most * totals].max(initial=TINY)
        kept = np.minimum(self.probability, max(cap, TINY))
        return Draws(self.log_evidence + math.log(kept.sum()), self.points, kept / kept.sum())

    def resample(self, size: int) -> tuple[Floats, Floats]:
        """At most `size` distinct points, with shares that keep the whole sample's mean.

        Most of what a thinned sample gets wrong is its mean, so this halves the points needed.
        """
        order = self.points[:, 0].argsort()
        times = np.bincount(
            self.probability[order].cumsum().searchsorted((np.arange(size) + 0.5) / size)
        )
        (chosen,) = times.nonzero()
        points, shares = self.points[order[chosen]], times[chosen] / size
        if len(points) > 2:
            mean, own_mean = self.probability.dot(self.points), shares.dot(points)
            centred = points - own_mean
            spread = (centred.T * shares).dot(centred)
            # The ridge and the floor hold the shares steady where the points are few.
            variance = self.probability.dot((self.points - mean) ** 2)
            spread.flat[:: len(mean) + 1] += variance / len(points) + 1e-12
            shares *= np.maximum(1 + centred.dot(np.linalg.solve(spread, mean - own_mean)), 0.1)
        return points, shares / shares.sum()


def laplace_evidence(problem: Problem, optimum: Optimum) -> float:
    curvatures = _axes(problem, optimum)[0]
    return optimum.value + float(np.log(2 * np.pi / curvatures).sum()) / 2


def importance_sample(problem: Problem, optimum: Optimum, size: int, rounds: int) -> Draws:
    """Starts from the normal approximation at the optimum; a poor round refits the proposal."""
    curvatures, axes = _axes(problem, optimum)
    centre, root = optimum.point, axes / np.sqrt(curvatures)
    if problem.frequency.sum() < FEW_UNITS:
        root = root @ axes.T
    log_volume = -np.log(curvatures).sum() / 2
    standard, log_proposal = _student_points(len(centre), size)
    for rounds_left in reversed(range(rounds)):
        points = centre + standard @ root.T
        inside = problem.inside(points)
        log_ratio = problem.value(inside) - log_proposal
        log_ratio[(inside != points).nonzero()[0]] -= 1e3
        total = log_sum_exp(log_ratio)
        probability = np.exp(log_ratio - total)
        effective = 1 / probability.dot(probability)
        if not rounds_left or effective > _GOOD_ENOUGH * size:
            break
        # Move only as far as the effective number of points warrants.
        trust = effective / (effective + 2 * len(centre))
        shift = probability @ standard
        spread = (standard - shift).T * probability @ (standard - shift)
        stretch = np.linalg.cholesky(trust * spread + (1 - trust) * np.eye(len(centre)))
        centre, root = centre + trust * root @ shift, root @ stretch
        log_volume += np.log(stretch.diagonal()).sum()
    return Draws(float(total + log_volume) - math.log(size), inside, probability)


def _axes(problem: Problem, optimum: Optimum) -> tuple[Floats, Floats]:
    curvatures, axes = optimum.axes or np.linalg.eigh(problem.slope(optimum.point)[1])
    return np.maximum(curvatures, 1e-3), axes


@cache
def _student_points(dimension: int, size: int) -> tuple[Floats, Floats]:
    """Evenly spread points of a multivariate t distribution, and their log density."""
    uniform, freedom = _lattice(dimension + 1, size), _DEGREES_OF_FREEDOM
    points = ndtri(uniform[:, 1:]) * np.sqrt(freedom / 2 / gammaincinv(freedom / 2, uniform[:, :1]))
    power = (freedom + dimension) / 2
    constant = gammaln(power) - gammaln(freedom / 2) - dimension / 2 * math.log(freedom * math.pi)
    return points, constant - power * np.log1p((points**2).sum(axis=1) / freedom)


def _lattice(dimension: int, size: int) -> Floats:
    """A shifted rank-1 lattice in the unit cube, built one coordinate at a time (Sloan, Kuo, Joe).

    SciPy's Sobol' points would do, but importing scipy.stats takes longer than most analyses.
    """
    strides = np.flatnonzero(np.gcd(np.arange(size // 2 + 1), size) == 1)
    choices = strides[:, None] * np.arange(size) % size
    penalty = 1 + 2 * ((choices / size - 0.5) ** 2 - 1 / 12)
    product, columns = np.ones(size), []
    for axis in range(dimension):
        # Rounding breaks ties in the same way on every machine.
        best = (penalty @ product / product.sum()).round(10).argmin()
        product *= penalty[best]
        columns.append(choices[best] + int(size * 0.6180339887 * (axis + 1) ** 2))
    return (np.column_stack(columns) % size + 0.5) / size
