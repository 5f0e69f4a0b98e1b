"""What an estimator hands back. Rates here are per median exposure; `fit` converts them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.priors import DiscretePrior, GammaMixture, Prior


@dataclass(frozen=True)
class BayesEstimate:
    """A fitted prior, and how to read a shrinkage weight off its posteriors.

    `rates` holds the hyperparameters that are measured in rates, and so follow the exposure's unit.
    With `weight_is_signal_probability`, one minus the weight is a local false discovery rate.
    `interval_prior`, if given, takes the prior's place in intervals and probabilities.
    """

    prior: Prior
    weight: Callable[[Any], Floats]
    hyperparameters: dict[str, Any] = field(default_factory=dict)
    rates: dict[str, float | Floats] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    has_prior_mean: bool = True
    weight_is_signal_probability: bool = False
    interval_prior: Prior | None = None


@dataclass(frozen=True)
class RuleEstimate:
    """Estimates with no prior behind them, one per cell."""

    mean: Floats
    weight: Floats
    hyperparameters: dict[str, Any] = field(default_factory=dict)


def no_weight(posterior: Any) -> Floats:
    """The weight under a single rate: the count is ignored."""
    return np.zeros(len(posterior.count))


def with_uncertain_means(estimate: BayesEstimate, cells: Cells) -> BayesEstimate:
    """Gives width to the intervals of a prior that has collapsed to a single rate.

    No rate is known better than all the events together could tell it.
    """
    prior, most = estimate.prior, float(cells.frequency @ cells.count) + 0.5
    if isinstance(prior, DiscretePrior):
        log_scale = -np.log([cells.frequency @ cells.exposure])
        wider = GammaMixture.single(np.array([most]), log_scale, np.zeros(1))
    elif isinstance(prior, GammaMixture) and prior.shape.max() > most:
        shape = np.minimum(prior.shape, most)
        wider = replace(prior, shape=shape, log_scale=prior.log_scale + np.log(prior.shape / shape))
    else:
        return estimate
    return replace(estimate, interval_prior=wider)
