"""A background gamma and a signal gamma. The weight is the posterior probability of a signal.

Signals are a minority with rates above the background. Two gammas fit almost anything, so the
second counts as a group only where one spread of rates will not do.
"""

import math
from functools import partial

import numpy as np

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.numerics.optimise import Hyperprior, maximise
from shrinklab.core.priors import DiscretePrior, GammaPosterior
from shrinklab.core.priors.gamma_groups import GammaGroups
from shrinklab.core.priors.one_group import best_gamma, best_lognormal

from .estimate import BayesEstimate, no_weight, with_uncertain_means

# A likelihood ratio test at about 5%, for three more parameters.
_CONVINCING = 3.9
# A gamma this skewed is a spike at zero with a tail, which small counts cannot tell from groups.
_SPIKED_SHAPE = 0.5
_NEVER = 1e300
_NO_GROUP = (
    "Two groups finds no minority with rates above the rest, so it flags nothing. "
    "The ratio rule finds high rates within one spread."
)


def estimate(cells: Cells) -> BayesEstimate:
    return with_uncertain_means(_most_likely(cells), cells)


def _most_likely(cells: Cells) -> BayesEstimate:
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
    if not family.beats_single_rate(best, cells):
        return BayesEstimate(
            DiscretePrior.single(cells.pooled_rate),
            no_weight,
            _named(0, math.inf, math.inf),
            {"background_mean": cells.pooled_rate, "signal_mean": cells.pooled_rate},
            weight_is_signal_probability=True,
        )
    means, shapes, masses = np.exp(best[:2]), prior.shape, np.exp(prior.log_masses[0])
    background, signal = np.argsort(-masses)
    bars = _bars(family, best, int(signal))
    return BayesEstimate(
        prior,
        no_weight if bars is None else partial(_signal_probability, bars=bars),
        _named(masses[signal], shapes[background], shapes[signal]),
        {"background_mean": float(means[background]), "signal_mean": float(means[signal])},
        notes=(_NO_GROUP,) if bars is None else (),
        weight_is_signal_probability=True,
    )


def _named(share: float, background_shape: float, signal_shape: float) -> dict[str, float]:
    return {
        "signal_share": float(share),
        "background_shape": float(background_shape),
        "signal_shape": float(signal_shape),
    }


def _bars(family: GammaGroups, point: Floats, minority: int) -> Floats | None:
    """The rate above which a member of each gamma is a signal; None if there are no signals.

    The wider gamma owns both extremes. Plain membership would call a very low count a signal, or
    a very high one background.
    """
    cells, gamma = family.cells, best_gamma(family.cells)
    spiked = gamma.point[1] < math.log(_SPIKED_SHAPE)
    to_beat = float(family.problem().value(point[None])[0]) - _CONVINCING
    if not spiked and (gamma.value > to_beat or best_lognormal(cells, gamma).value > to_beat):
        return None
    bars = np.exp(point[1::-1])
    if point[minority] > point[1 - minority]:
        return bars
    if spiked:
        return np.full(2, bars.max())
    bars[1 - minority] = _NEVER
    return bars


def _signal_probability(posterior: GammaPosterior, bars: Floats) -> Floats:
    above = posterior.probability * posterior.exceedance_by_gamma(bars)
    return np.minimum(above.sum(axis=1), 1)
