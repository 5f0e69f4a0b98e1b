"""How well a single spread of rates explains the counts: the rival to a second group."""

import math

import numpy as np

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import Floats, log_sum_exp
from shrinklab.core.numerics.optimise import Optimum, Problem, maximise

from .gamma_groups import STARTING_LOG_SHAPES, GammaGroups
from .likelihoods import negative_binomial

_NODES = np.linspace(-4.5, 4.5, 25)
_LOG_MASSES = -(_NODES**2) / 2 - log_sum_exp(-(_NODES**2) / 2)
# Gammas with this share of the variance of the log rate, at normal nodes, make a near log-normal.
_WITHIN = 0.1


def best_gamma(cells: Cells) -> Optimum:
    """Its point is the log mean and log shape."""
    log_mean = math.log(cells.pooled_rate or 1 / cells.units)
    starts = np.column_stack([np.full(len(STARTING_LOG_SHAPES), log_mean), STARTING_LOG_SHAPES])
    return maximise(GammaGroups(cells, groups=1).problem(), starts, tolerance=1e-4)


def best_lognormal(cells: Cells, gamma: Optimum) -> Optimum:
    """Its point is the centre and the log precision of the log rate."""

    def log_marginal(points: Floats) -> Floats:
        centre, log_precision = points.T[:, :, None]
        log_shape = np.repeat(log_precision - math.log(_WITHIN), len(_NODES), axis=1)
        log_mean = centre + _NODES * np.sqrt((1 - _WITHIN) * np.exp(-log_precision))
        parts = np.exp(log_shape).ravel(), (log_mean - log_shape).ravel()
        table = negative_binomial(cells.count, cells.log_exposure, *parts)
        return log_sum_exp(table.reshape(len(cells), *log_mean.shape) + _LOG_MASSES).T

    lower, upper = np.array([[gamma.point[0] - 10, -2.0], [gamma.point[0] + 10, 18.0]])
    problem = Problem(log_marginal, cells.frequency, lower, upper)
    return maximise(problem, gamma.point.clip(lower, upper)[None], tolerance=1e-2)
