"""A rate is zero with some probability and otherwise gamma, by maximum marginal likelihood.

The weight is the posterior probability that the rate is not zero.
"""

import math

import numpy as np
from scipy.special import expit

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.numerics.optimise import maximise
from shrinklab.core.priors import DiscretePrior, GammaPosterior
from shrinklab.core.priors.gamma_groups import STARTING_LOG_SHAPES, GammaGroups

from .estimate import BayesEstimate, no_weight, with_uncertain_means


def estimate(cells: Cells) -> BayesEstimate:
    return with_uncertain_means(_most_likely(cells), cells)


def _most_likely(cells: Cells) -> BayesEstimate:
    family = GammaGroups(cells.summary(), groups=1, zero=True)
    best = maximise(family.problem(), _starts(family), tolerance=1e-4).point
    prior = family.prior(best[None])
    if not family.beats_single_rate(best, cells):
        used = {"zero_share": float(cells.pooled_rate == 0), "shape": math.inf}
        single = DiscretePrior.single(cells.pooled_rate)
        return BayesEstimate(single, no_weight, used, {"mean": cells.pooled_rate})
    used = {"zero_share": float(expit(best[2])), "shape": math.exp(best[1])}
    return BayesEstimate(prior, _not_zero, used, {"mean": math.exp(best[0])})


def _starts(family: GammaGroups) -> Floats:
    cells = family.cells
    positive = cells.frequency[cells.count > 0].sum() / cells.units
    if not (cells.equal_exposures and cells.count[0] == 0 and cells.count[-1] > 1):
        zeros = np.outer([0.0, 0.5, 0.8, 0.95, 1.0], cells.count == 0)
        return np.array([family.start(np.column_stack([1 - zero, zero])) for zero in zeros])
    return matched_starts(cells.pooled_rate, positive)


def matched_starts(pooled: float | Floats, positive: float | Floats) -> Floats:
    """At the maximum, the positive counts have their observed mean and share. Match both per shape.

    Columns of pooled rates and of shares give a table of points each.
    """
    shape, mean = np.exp(STARTING_LOG_SHAPES), pooled / positive
    for _ in range(5):
        seen = -np.expm1(-shape * np.log1p(mean / shape))
        mean = mean * (pooled / positive - 1) / (mean / seen - 1)
    log_odds = np.log(np.maximum(mean / pooled - 1, 1e-3))
    log_mean = np.log(np.maximum(mean, pooled))
    return np.stack(np.broadcast_arrays(log_mean, STARTING_LOG_SHAPES, log_odds), axis=-1)


def _not_zero(posterior: GammaPosterior) -> Floats:
    return posterior.probability[:, 0]
