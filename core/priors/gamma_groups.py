"""The family of priors with a few gamma groups and, if wanted, a point mass at zero."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import digamma

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import LOG_ZERO, Floats, log_sum_exp
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.numerics.optimise import Hyperprior, Problem

from . import GammaMixture
from .likelihoods import negative_binomial, normalise, poisson

_LOG_SHAPES = (-7.0, 21.0)
_LARGEST_LOG_ODDS = 20.0
# Many starting points cost little more than one, and save most of the climb.
STARTING_LOG_SHAPES = np.append(np.arange(-5, 4, 0.2), [4, 5, 7, 10, 14])


@dataclass(frozen=True)
class GammaGroups:
    """A point holds each group's log mean, each one's log shape, then log odds against the first.

    The point mass at zero, if there is one, comes after the gammas.
    """

    cells: Cells
    groups: int
    zero: bool = False

    @cached_property
    def typical_log_rate(self) -> float:
        exposure = self.cells.frequency @ self.cells.exposure
        return float(np.log(self.cells.pooled_rate + 0.5 / exposure))

    def unpack(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Shapes, log scales and log masses: a row per point and a column per component."""
        size = (len(points), self.groups + self.zero)
        shape, log_scale, log_odds = np.ones(size), np.full(size, LOG_ZERO), np.zeros(size)
        log_shape = points[:, self.groups : 2 * self.groups]
        shape[:, : self.groups] = np.exp(log_shape)
        log_scale[:, : self.groups] = points[:, : self.groups] - log_shape
        log_odds[:, 1:] = points[:, 2 * self.groups :]
        return shape, log_scale, log_odds - log_sum_exp(log_odds)[:, None]

    def log_joint(self, points: Floats) -> Floats:
        """Indexed by cell, point and component."""
        shape, log_scale, log_masses = self.unpack(points)
        cells = self.cells
        table = negative_binomial(cells.count, cells.log_exposure, shape.ravel(), log_scale.ravel())
        return table.reshape(len(cells), *shape.shape) + log_masses

    def log_marginal(self, points: Floats) -> Floats:
        joint = np.ascontiguousarray(self.log_joint(points).T)
        peak = joint.max(axis=0)
        return np.asarray(peak + np.log(np.exp(joint - peak).sum(axis=0)))

    def membership(self, point: Floats) -> Floats:
        return normalise(self.log_joint(point[None])[:, 0])[0]

    def scores(self, point: Floats) -> Floats:
        membership = self.membership(point)
        count = self.cells.count[:, None]
        mean = np.exp(point[: self.groups]) * self.cells.exposure[:, None]
        shape = np.exp(point[self.groups : 2 * self.groups])
        by_mean = shape * (count - mean) / (shape + mean)
        by_shape = shape * (digamma(count + shape) - digamma(shape) - np.log1p(mean / shape))
        odds = np.exp(point[2 * self.groups :])
        own = membership[:, : self.groups]
        by_odds = membership[:, 1:] - odds / (1 + odds.sum())
        return np.concatenate([own * by_mean, own * (by_shape - by_mean), by_odds], axis=1).T

    def problem(self, hyperprior: Hyperprior | None = None) -> Problem:
        highest = np.log((self.cells.count + 1) / self.cells.exposure).max() + 5
        lowest = min(self.typical_log_rate, -self.cells.log_exposure.max()) - 25
        lower = self.per_parameter(lowest, _LOG_SHAPES[0], -_LARGEST_LOG_ODDS)
        upper = self.per_parameter(highest, _LOG_SHAPES[1], _LARGEST_LOG_ODDS)
        frequency = self.cells.frequency
        return Problem(self.log_marginal, frequency, lower, upper, hyperprior, self.scores)

    def per_parameter(self, log_mean: float, log_shape: float, log_odds: float) -> Floats:
        sizes = [self.groups, self.groups, self.groups + self.zero - 1]
        return np.array([log_mean, log_shape, log_odds]).repeat(sizes)

    def start(self, membership: Floats) -> Floats:
        """A point from the moments of each component's members, one column per component."""
        cells = self.cells
        units = membership.T * cells.frequency + 1e-9
        gammas = units[: self.groups]
        mean = (gammas @ cells.count + 0.1) / (gammas @ cells.exposure + 1e-6)
        expected = mean[:, None] * cells.exposure
        excess = (gammas * ((cells.count - expected) ** 2 - expected)).sum(axis=1)
        scale = (gammas * expected**2).sum(axis=1)
        shape = scale / np.maximum(excess, scale / (5 + 5 * mean))
        sizes = np.log(units.sum(axis=1) + 0.5)
        return np.concatenate([np.log(mean), np.log(shape), sizes[1:] - sizes[0]])

    def start_from_cuts(self, cuts: Floats) -> Floats:
        """A point from cutting the cells into groups at these rates."""
        group = np.searchsorted(cuts, self.cells.rate)
        membership = np.eye(self.groups + self.zero)[group]
        if self.zero:
            membership[self.cells.count == 0] *= 0.3
            membership[self.cells.count == 0, -1] = 0.7
        return self.start(membership)

    def rate_quantiles(self, shares: Floats) -> Floats:
        order = np.argsort(self.cells.rate)
        cumulative = np.cumsum(self.cells.frequency[order])
        return self.cells.rate[order[np.searchsorted(cumulative, shares * cumulative[-1])]]

    def prior(self, points: Floats, shares: Floats | None = None) -> GammaMixture:
        priors = [GammaMixture.single(*parts) for parts in zip(*self.unpack(points), strict=True)]
        return priors[0] if shares is None else GammaMixture.average(priors, shares)

    def beats_single_rate(self, point: Floats, everything: Cells) -> bool:
        """A single rate is a limit of the family, which an optimiser can only approach."""
        cells = everything.compressed
        own = replace(self, cells=cells).log_marginal(point[None])[0]
        single = poisson(cells.count, cells.log_exposure, np.array([cells.pooled_rate]))[:, 0]
        return bool((own - single) @ cells.frequency > 1e-6)
