"""GH with free a, b and τ as a family for `auto`, with or without a point mass at zero."""

import math

import numpy as np

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import LOG_ZERO, Floats, safe_log
from shrinklab.core.numerics.evidence import VAGUE
from shrinklab.core.numerics.optimise import Hyperprior, Problem
from shrinklab.core.priors import GammaMixture

from .quadrature import Grid, data_span
from .table import LikelihoodTable

_SLOPES = (0.05, 30.0)


class HeavyTails:
    """A point holds log(a − 1), log b, the log mean rate, then the log odds of a zero rate.

    γ is a + b: its other values tie the prior to a count of one, and help flagging, not estimation.
    a stays above 1 so that the prior has a mean, which a unit with little exposure falls back on.
    """

    def __init__(self, cells: Cells, alpha: float) -> None:
        self._cells, self._alpha = cells, alpha
        low, high = data_span(cells.count, cells.log_exposure)
        self._typical = math.log(cells.pooled_rate + 0.5 / (cells.frequency @ cells.exposure))
        self._span = min(low, self._typical) - 5, max(high, self._typical) + 2
        shift = math.log(alpha)
        step = min(0.5, 1.2 / math.sqrt(alpha))
        self._grid = Grid.spanning(self._span[0] - shift, self._span[1] - shift, step, 4, 0.3)
        self._log_scale = np.append(self._grid.nodes, LOG_ZERO)
        self._nodes = np.append(self._grid.nodes, 0)
        self._scale = np.exp(self._nodes)
        self._log_widths = np.append(self._grid.log_widths, LOG_ZERO)
        self._table = LikelihoodTable(cells, alpha, self._log_scale)

    def problem(self, zero: bool) -> Problem:
        size = 3 + zero
        lower = [math.log(_SLOPES[0]), math.log(_SLOPES[0]), self._span[0], -20]
        upper = [math.log(_SLOPES[1]), math.log(_SLOPES[1]), self._span[1], 20]
        centre, scale = [0.7, 0.3, self._typical], [0.8, 0.8, VAGUE]
        if zero:
            centre, scale = [1.0, 0.5, self._typical + 1.5, 1.5], [0.7, 0.7, VAGUE, 1.2]
        return Problem(
            lambda points: self._table.log_marginal_of(self._masses(points)),
            self._cells.frequency,
            np.array(lower[:size]),
            np.array(upper[:size]),
            Hyperprior(np.array(centre), np.array(scale)),
        )

    def starts(self, zero: bool) -> Floats:
        if zero:
            odds = (-3, -1, 0, 1, 2, 3, 5)
            return np.array([[0.5, 0.3, self._typical + np.logaddexp(0, x), x] for x in odds])
        return np.array([[a, b, self._typical] for a in (-1, 0.5, 2) for b in (-2, -1, 0.3, 2)])

    def prior(self, points: Floats, shares: Floats) -> GammaMixture:
        shape = np.full(len(self._log_scale), self._alpha)
        return GammaMixture(shape, self._log_scale, safe_log(self._masses(points)), shares)

    def _masses(self, points: Floats) -> Floats:
        exp = np.exp(points.T)[:, :, None]
        a, b = 1 + exp[0], exp[1]
        # The mean rate is α τ² b / (a − 1). The last node stands in for zero.
        factor = self._alpha * b / (exp[0] * exp[2])
        log_masses = self._log_widths + b * (np.log(factor) + self._nodes)
        log_masses -= (a + b) * np.log(1 + factor * self._scale)
        # The floor keeps subnormal numbers, which are very slow, out of the table's product.
        masses = np.exp(np.maximum(log_masses, -300, out=log_masses), out=log_masses)
        odds = exp[3] if len(exp) > 3 else 0.0
        masses /= masses.sum(axis=1, keepdims=True) * (1 + odds)
        masses[:, -1:] = odds / (1 + odds)
        return np.asarray(masses)
