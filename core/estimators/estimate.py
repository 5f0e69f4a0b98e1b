"""What an estimator hands back. Rates here are per median exposure; `fit` converts them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.priors import Prior


@dataclass(frozen=True)
class BayesEstimate:
    """A fitted prior, and how to read a shrinkage weight off its posteriors.

    `rates` holds the hyperparameters that are measured in rates, and so follow the exposure's unit.
    With `weight_is_signal_probability`, one minus the weight is a local false discovery rate.
    """

    prior: Prior
    weight: Callable[[Any], Floats]
    hyperparameters: dict[str, Any] = field(default_factory=dict)
    rates: dict[str, float | Floats] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    has_prior_mean: bool = True
    weight_is_signal_probability: bool = False


@dataclass(frozen=True)
class RuleEstimate:
    """Estimates with no prior behind them, one per cell."""

    mean: Floats
    weight: Floats
    hyperparameters: dict[str, Any] = field(default_factory=dict)


def no_weight(posterior: Any) -> Floats:
    """The weight under a single rate: the count is ignored."""
    return np.zeros(len(posterior.count))
