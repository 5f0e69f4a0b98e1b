"""One gamma prior, with or without a point mass at zero, for each data set of a stack."""

import numpy as np

from shrinklab.core.estimators.zero_inflated import matched_starts
from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.priors.gamma_groups import CLEAR_GAIN, STARTING_LOG_SHAPES, GammaGroups
from shrinklab.core.priors.likelihoods import poisson

from .climbing import maximise_each


def one_gamma(frequency: Floats) -> tuple[Floats, Floats]:
    starts = np.stack(np.broadcast_arrays(np.log(_pooled(frequency)), STARTING_LOG_SHAPES), axis=-1)
    return _most_likely(frequency, starts, zero=False)


def zero_or_gamma(frequency: Floats) -> tuple[Floats, Floats]:
    positive = 1 - frequency[:, :1] / frequency.sum(axis=1, keepdims=True)
    return _most_likely(frequency, matched_starts(_pooled(frequency), positive), zero=True)


def _pooled(frequency: Floats) -> Floats:
    return np.asarray(frequency @ np.arange(frequency.shape[1]) / frequency.sum(axis=1))[:, None]


def _most_likely(frequency: Floats, starts: Floats, zero: bool) -> tuple[Floats, Floats]:
    cells, pooled = Cells.up_to(frequency.shape[1] - 1), _pooled(frequency)
    family = GammaGroups(cells, groups=1, zero=zero)
    best = maximise_each(family.problem(), frequency, starts)
    mean, shape = np.exp(best.T[:2, :, None])
    kept, not_zero = mean / (mean + shape), family.membership(best)[..., 0].T
    single = poisson(cells.count, cells.log_exposure, pooled[:, 0]).T
    varies = np.vecdot(family.log_marginal(best) - single, frequency)[:, None] > CLEAR_GAIN
    means = np.where(varies, not_zero * kept * (cells.count + shape), pooled)
    return means, varies * (not_zero if zero else np.broadcast_to(kept, means.shape))
