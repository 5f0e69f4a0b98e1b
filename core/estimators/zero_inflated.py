"""A rate is zero with some probability and otherwise gamma, by maximum marginal likelihood.

The weight is the posterior probability that the rate is not zero.
"""

import math

import numpy as np
from scipy.special import expit

from ..arrays import Floats
from ..cells import Cells
from ..estimate import BayesEstimate, no_weight
from ..gamma_groups import GammaGroups
from ..optimise import maximise
from ..priors import DiscretePrior, GammaPosterior


def estimate(cells: Cells) -> BayesEstimate:
    family = GammaGroups(cells.summary(), groups=1, zero=True)
    starts = []
    for structural in (0.0, 0.7, 0.9):
        zero = structural * (family.cells.count == 0)
        starts.append(family.start(np.column_stack([1 - zero, zero])))
    best = maximise(family.problem(), np.array(starts)).point
    prior = family.prior(best[None])
    if not family.beats_single_rate(best, cells):
        used = {"zero_share": float(cells.pooled_rate == 0), "shape": math.inf}
        single = DiscretePrior.single(cells.pooled_rate)
        return BayesEstimate(single, no_weight, used, {"mean": cells.pooled_rate})
    used = {"zero_share": float(expit(best[2])), "shape": math.exp(best[1])}
    return BayesEstimate(prior, _not_zero, used, {"mean": math.exp(best[0])})


def _not_zero(posterior: GammaPosterior) -> Floats:
    return posterior.probability[:, 0]
