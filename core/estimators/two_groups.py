"""A background gamma and a signal gamma. The weight is the posterior probability of a signal."""

import math
from functools import partial

import numpy as np

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.numerics.optimise import Hyperprior, maximise
from shrinklab.core.priors import DiscretePrior, GammaPosterior
from shrinklab.core.priors.gamma_groups import GammaGroups

from .estimate import BayesEstimate, no_weight


def estimate(cells: Cells) -> BayesEstimate:
    family = GammaGroups(cells.summary(), groups=2)
    cuts = family.rate_quantiles(np.array([0.2, 0.5, 0.8, 0.9, 0.97, 0.995]))
    cuts = np.unique(np.append(cuts, family.cells.pooled_rate))
    starts = np.array([family.start_from_cuts(cut[None]) for cut in cuts])
    # Small counts barely tell the two shapes from the share of signals; a mild penalty steadies it.
    penalty = Hyperprior(
        family.per_parameter(family.typical_log_rate, 0.5, 0), family.per_parameter(20, 1.5, 20)
    )
    best = maximise(family.problem(penalty), starts, tries=3, tolerance=1e-4).point
    prior = family.prior(best[None])
    if family.beats_single_rate(best, cells):
        means, shapes, masses = np.exp(best[:2]), prior.shape, np.exp(prior.log_masses[0])
        low, high = np.argsort(means)
        return BayesEstimate(
            prior,
            partial(_signal_probability, other_mean=means[::-1]),
            _named(masses[high], shapes[low], shapes[high]),
            {"background_mean": float(means[low]), "signal_mean": float(means[high])},
            weight_is_signal_probability=True,
        )
    return BayesEstimate(
        DiscretePrior.single(cells.pooled_rate),
        no_weight,
        _named(0, math.inf, math.inf),
        {"background_mean": cells.pooled_rate, "signal_mean": cells.pooled_rate},
        weight_is_signal_probability=True,
    )


def _named(share: float, background_shape: float, signal_shape: float) -> dict[str, float]:
    return {
        "signal_share": float(share),
        "background_shape": float(background_shape),
        "signal_shape": float(signal_shape),
    }


def _signal_probability(posterior: GammaPosterior, other_mean: Floats) -> Floats:
    """The chance of a rate above the other group's mean.

    The wider gamma owns both extremes. Plain membership would call a very low count a signal, or
    a very high one background.
    """
    above = posterior.probability * posterior.exceedance_by_gamma(other_mean)
    return np.minimum(above.sum(axis=1), 1)
