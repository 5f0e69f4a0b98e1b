"""One gamma prior for all units, by maximum marginal likelihood."""

import math
from operator import attrgetter

import numpy as np

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.priors import DiscretePrior
from shrinklab.core.priors.gamma_groups import GammaGroups
from shrinklab.core.priors.one_group import best_gamma

from .estimate import BayesEstimate, no_weight, with_uncertain_means


def estimate(cells: Cells) -> BayesEstimate:
    return with_uncertain_means(_most_likely(cells), cells)


def _most_likely(cells: Cells) -> BayesEstimate:
    family = GammaGroups(cells.summary(), groups=1)
    best = best_gamma(family.cells).point
    prior = family.prior(best[None])
    if not family.beats_single_rate(best, cells):
        single = DiscretePrior.single(cells.pooled_rate)
        return BayesEstimate(single, no_weight, {"shape": math.inf}, {"mean": cells.pooled_rate})
    mean, shape = np.exp(best).tolist()
    return BayesEstimate(prior, attrgetter("weight"), {"shape": shape}, {"mean": mean})
