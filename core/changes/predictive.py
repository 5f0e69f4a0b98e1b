"""A count's distribution, from its mean and variance."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc, gammaln

from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.numerics.caching import cached_property


@dataclass(frozen=True)
class Predictive:
    """Negative binomial, or binomial where the variance is below the mean, as with proportions.

    `dispersion` multiplies the Poisson or binomial variance, and `spread` is the relative variance
    of the rate itself. `trials` is infinite for counts that have no ceiling.
    """

    centre: Floats
    spread: Floats
    dispersion: float | Floats
    trials: Floats

    @cached_property
    def mean(self) -> Floats:
        return np.clip(self.centre, 1e-9, self.trials - 0.05)

    @cached_property
    def variance_ratio(self) -> Floats:
        """The variance over the mean."""
        room = 1 - self.mean / self.trials
        return room * (self.dispersion + self.mean * self.spread * room)

    @cached_property
    def _shape(self) -> tuple[Floats, Floats]:
        """The size, and the variance ratio kept clear of 1, where the size would be infinite."""
        ratio = self.variance_ratio
        ratio = np.where(np.abs(ratio - 1) < 1e-5, 1 + 1e-5, ratio)
        return self.mean / np.abs(ratio - 1), ratio

    def log_pmf(self, count: Floats) -> Floats:
        size, ratio = self._shape
        wide, rest = ratio > 1, np.maximum(size - count, 0)
        ways = gammaln(size + np.where(wide, count, 1)) - gammaln(np.where(wide, size, rest + 1))
        powers = count * np.log(np.abs(ratio - 1))
        powers += np.where(wide, -size - count, rest) * np.log(ratio)
        return np.asarray(ways - gammaln(count + 1) + powers)

    def above(self, count: Floats) -> Floats:
        """P(Y > count)."""
        size, ratio = self._shape
        first = np.where(ratio > 1, size, np.maximum(size - count, 0))
        chance = 1 - np.minimum(ratio, 1 / ratio)
        return np.asarray(betainc(np.clip(count + 1, 0, 1e18), first, chance))

    def mid_p(self, count: Floats) -> Floats:
        """P(Y > count) + P(Y = count) / 2."""
        return (self.above(count) + self.above(count - 1)) / 2

    def quantile(self, share: float | Floats) -> Floats:
        found = solve(lambda count: 1 - self.above(count - 1) - share, self.mean)
        return np.minimum(np.floor(found), self.trials)

    def means_for(self, lowest: Floats, highest: Floats, level: float) -> Floats:
        """The two ends of a confidence interval for the mean, given a count within these bounds."""
        ends, tails = np.array([lowest, highest]), np.array([[1 - level], [1 + level]]) / 2
        means = solve(lambda mean: replace(self, centre=mean).mid_p(ends) - tails, ends)
        return np.minimum(np.where(means < 1e-6, 0, means), self.trials)


def solve(increasing: Callable[[Floats], Floats], near: Floats) -> Floats:
    """Where each element of a function crosses zero, by bisection on a log scale."""
    log_root = np.log(near + 1)
    for halving in range(28):
        log_root -= np.sign(increasing(np.exp(log_root))) * 8 / 2**halving
    return np.asarray(np.exp(log_root))
