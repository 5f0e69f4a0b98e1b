"""Allowing for the error in expected counts.

A ratio to an estimated expected count is the unit's own ratio times that estimate's error. So
whatever groups the own ratios form, none can be narrower than the error, though sparse counts
often cannot show as much.
"""

from dataclasses import replace

import numpy as np

from shrinklab.core.numerics.arrays import LOG_ZERO, safe_log
from shrinklab.core.priors import DiscretePrior, GammaMixture, Prior


def widened(prior: Prior, variance: float) -> Prior:
    """Each part of the prior keeps its mass and mean, and its squared CV is at least `variance`."""
    if isinstance(prior, DiscretePrior):
        shape = np.full(len(prior.rates), 1 / variance)
        log_scale = safe_log(prior.rates * variance)
        return GammaMixture.single(shape, log_scale, np.log(prior.masses))
    if not isinstance(prior, GammaMixture) or prior.shape.max() <= 1 / variance:
        return prior
    shape = np.minimum(prior.shape, 1 / variance)
    shift = np.log(prior.shape / shape) * (prior.log_scale > LOG_ZERO)
    return replace(prior, shape=shape, log_scale=prior.log_scale + shift)
