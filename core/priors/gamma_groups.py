"""The family of priors with a few gamma groups and, if wanted, a point mass at zero."""

from dataclasses import dataclass, replace

import numpy as np

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import LOG_ZERO, Floats, log_sum_exp
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.numerics.optimise import Hyperprior, Problem

from . import GammaMixture
from .likelihoods import Coefficients, log1p_for, poisson

_LOG_SHAPES = (-7.0, 21.0)
_LARGEST_LOG_ODDS = 20.0
CLEAR_GAIN = 1e-6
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
        return (self._log_joint(points) - self._log_total(points)).T

    def log_marginal(self, points: Floats) -> Floats:
        joint = self._log_joint(points)
        if len(joint) == 1:
            return np.asarray(joint[0])
        peak = joint.max(axis=0)
        joint -= peak
        peak += np.log(np.exp(joint, out=joint).sum(axis=0))
        return np.asarray(peak - self._log_total(points))

    def membership(self, point: Floats) -> Floats:
        """Indexed by cell, then by point if there are several, then by component."""
        joint = self._log_joint(point)
        joint = np.exp(joint - joint.max(axis=0))
        return np.asarray((joint / joint.sum(axis=0)).T)

    def scores(self, point: Floats) -> Floats:
        size, exp = self.groups, np.exp(point)[:, None]
        mean, shape, odds = exp[:size] * self.cells.exposure, exp[size : 2 * size], exp[2 * size :]
        by_mean = shape * (self.cells.count - mean) / (shape + mean)
        by_shape = shape * (self._coefficients.slope(shape) - np.log1p(mean / shape)) - by_mean
        if not len(odds):
            return np.concatenate([by_mean, by_shape])
        membership = self.membership(point).T
        own = membership[:size]
        by_odds = membership[1:] - odds / (1 + odds.sum())
        return np.concatenate([own * by_mean, own * by_shape, by_odds])

    @cached_property
    def _coefficients(self) -> Coefficients:
        return Coefficients(self.cells.count)

    def _log_total(self, points: Floats) -> Floats:
        return np.log(np.exp(points.T[2 * self.groups :]).sum(axis=0) + 1)[..., None]

    def _log_joint(self, points: Floats) -> Floats:
        """By component, then by point if there are several, then by cell. Masses are as odds."""
        cells, size, columns = self.cells, self.groups, points.T[..., None]
        shape, scale = np.exp(columns[size : 2 * size]), np.exp(columns[:size])
        scale /= shape
        if not cells.equal_exposures:
            scale = scale * cells.exposure
        at_zero = -shape * log1p_for(scale, shape)
        if size > 1:
            at_zero[1:] += columns[2 * size : 3 * size - 1]
        joint = self._coefficients.at(shape)
        joint += at_zero
        joint -= cells.count * log1p_for(1 / scale, cells.count)
        if self.zero:
            return np.concatenate([joint, LOG_ZERO * cells.count + columns[-1:]])
        return joint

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
        """Points from the moments of each component's members, laid out as by `membership`."""
        cells = self.cells
        units = membership.T * cells.frequency + 1e-9
        gammas = units[: self.groups]
        mean = (gammas @ cells.count + 0.1) / (gammas @ cells.exposure + 1e-6)
        expected = mean[..., None] * cells.exposure
        excess = (gammas * ((cells.count - expected) ** 2 - expected)).sum(axis=-1)
        scale = mean**2 * (gammas @ cells.exposure**2)
        shape = scale / np.maximum(excess, scale / (5 + 5 * mean))
        sizes = units.sum(axis=-1) + 0.5
        return np.log(np.concatenate([mean, shape, sizes[1:] / sizes[0]])).T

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
        shape, log_scale, log_masses = self.unpack(points)
        if shares is None:
            return GammaMixture.single(shape[0], log_scale[0], log_masses[0])
        own = np.full((len(points), *shape.shape), -np.inf)
        own[np.diag_indices(len(points))] = log_masses
        return GammaMixture(shape.ravel(), log_scale.ravel(), own.reshape(len(points), -1), shares)

    def beats_single_rate(self, point: Floats, everything: Cells) -> bool:
        """A single rate is a limit of the family, which an optimiser can only approach."""
        cells = everything.compressed
        own = (self if cells is self.cells else replace(self, cells=cells)).log_marginal(point)
        single = poisson(cells.count, cells.log_exposure, np.array([cells.pooled_rate]))[:, 0]
        return bool((own - single) @ cells.frequency > CLEAR_GAIN)
