"""A prior with all its mass on a few rates."""

from dataclasses import dataclass

import numpy as np
from scipy.special import pdtr

from shrinklab.core.numerics.arrays import Floats

from .base import Prior
from .likelihoods import normalise, poisson


@dataclass(frozen=True)
class DiscretePosterior:
    count: Floats
    log_exposure: Floats
    log_marginal: Floats
    rates: Floats
    probability: Floats

    @property
    def mean(self) -> Floats:
        return self.probability @ self.rates

    def quantile(self, probability: float) -> Floats:
        below = (np.cumsum(self.probability, axis=1) < probability).sum(axis=1)
        return np.asarray(self.rates[np.minimum(below, len(self.rates) - 1)])

    def quantiles(self, *probabilities: float) -> Floats:
        return np.array([self.quantile(each) for each in probabilities])

    def exceedance(self, rate: float) -> Floats:
        return self.probability @ (self.rates > rate)


@dataclass(frozen=True)
class DiscretePrior(Prior):
    """`rates` ascend, and every mass is positive."""

    rates: Floats
    masses: Floats

    @classmethod
    def single(cls, rate: float) -> "DiscretePrior":
        return cls(np.array([rate]), np.ones(1))

    @property
    def block_size(self) -> int:
        return max(1, 2**16 // len(self.rates))

    def posterior(self, count: Floats, log_exposure: Floats) -> DiscretePosterior:
        log_joint = poisson(count, log_exposure, self.rates) + np.log(self.masses)
        probability, log_marginal = normalise(log_joint)
        return DiscretePosterior(count, log_exposure, log_marginal, self.rates, probability)

    def count_cdf(self, count: Floats, log_exposure: float) -> Floats:
        return np.asarray(pdtr(count[:, None], np.exp(log_exposure) * self.rates) @ self.masses)
