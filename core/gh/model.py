"""The GH model for one count at fixed hyperparameters."""

from dataclasses import asdict, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from shrinklab.core.inputs.validation import check_counts, check_hyperparameters, check_share
from shrinklab.core.numerics.arrays import LOG_ZERO, Floats
from shrinklab.core.priors import GammaPosterior

from .distribution import GaussHypergeometric
from .quadrature import data_span, gh_prior


@dataclass(frozen=True)
class GHModel:
    """The GH model for one count, at fixed hyperparameters.

    y | θ ~ Poisson(θ), θ | κ ~ Gamma(α, scale (1−κ)/κ), κ ~ GH(a, b, γ, τ). Where a method's
    `count` is optional, leaving it out gives the prior and giving it the posterior.

    Args:
        a: Smaller values shrink large counts less.
        b: Smaller values put more of the prior near zero.
        alpha: The shape of each rate's gamma prior.
        gamma: Counts well below it are treated as noise.
        tau: Smaller values pull everything harder towards zero.

    Example:
        >>> GHModel(gamma=4, tau=0.1).weight([1, 10]).round(2).tolist()
        [0.01, 0.87]
    """

    a: float = 0.5
    b: float = 0.5
    alpha: float = 0.5
    gamma: float = 1.0
    tau: float = 1.0

    def __post_init__(self) -> None:
        check_hyperparameters(**asdict(self))

    def kappa(self, count: int | None = None) -> GaussHypergeometric:
        """The distribution of the shrinkage factor κ, given `count`."""
        if count is None:
            return GaussHypergeometric(self.a, self.b, self.gamma, self.tau)
        b = self.b + float(check_counts([count])[0])
        return GaussHypergeometric(self.a + self.alpha, b, self.gamma, self.tau)

    def theta_pdf(self, theta: ArrayLike, count: int | None = None) -> Floats:
        """The density of the rate at each positive `theta`, given `count`."""
        rates = _positive(theta)
        return self._given(count, rates).density(rates.ravel()).reshape(rates.shape)[()]

    def theta_cdf(self, theta: ArrayLike, count: int | None = None) -> Floats:
        """The probability of a rate up to each `theta`, given `count`."""
        rates = _positive(theta)
        posterior = self._given(count, rates)
        above = posterior.exceedance_by_gamma(rates.reshape(-1, 1)) @ posterior.probability[0]
        return np.maximum(1 - above, 0).reshape(rates.shape)[()]

    def marginal(self, counts: ArrayLike) -> Floats:
        """P(y) for each of `counts`."""
        return np.exp(self.log_marginal(counts))

    def log_marginal(self, counts: ArrayLike) -> Floats:
        """log P(y) for each of `counts`."""
        return _shaped(self._posterior(counts).log_marginal, counts)

    def weight(self, counts: ArrayLike) -> Floats:
        """1 − E[κ | y] for each of `counts`."""
        return _shaped(self._posterior(counts).weight, counts)

    def mean(self, counts: ArrayLike) -> Floats:
        """E[θ | y] for each of `counts`."""
        return _shaped(self._posterior(counts).mean, counts)

    def mean_log(self, counts: ArrayLike) -> Floats:
        """E[log θ | y] for each of `counts`."""
        return _shaped(self._posterior(counts).mean_log, counts)

    def interval(self, counts: ArrayLike, level: float = 0.9) -> tuple[Floats, Floats]:
        """θ's equal-tailed credible interval of probability `level`, for each of `counts`."""
        tail = (1 - check_share("level", level)) / 2
        posterior = self._posterior(counts)
        lower, upper = posterior.quantile(tail), posterior.quantile(1 - tail)
        return _shaped(lower, counts), _shaped(upper, counts)

    def _posterior(self, counts: ArrayLike) -> GammaPosterior:
        count = check_counts(np.ravel(counts)).astype(float)
        log_exposure = np.zeros(len(count))
        prior = gh_prior(**asdict(self), span=data_span(count, log_exposure))
        return prior.posterior(count, log_exposure)

    def _given(self, count: int | None, rates: Floats) -> GammaPosterior:
        observed = check_counts([count or 0]).astype(float)
        span = np.log([rates.min(), rates.max(), observed[0] + 1])
        prior = gh_prior(**asdict(self), span=tuple(span))
        # Far tails of a density lie where the posterior is negligible, so keep every gamma.
        whole = replace(prior, stride=1)
        return whole.posterior(observed, np.array([LOG_ZERO if count is None else 0.0]))


def _positive(theta: ArrayLike) -> Floats:
    rates = np.asarray(theta, dtype=float)
    if not rates.size or not np.all(np.isfinite(rates) & (rates > 0)):
        raise ValueError("theta must be positive and finite.")
    return rates


def _shaped(values: Floats, like: ArrayLike) -> Floats:
    return values.reshape(np.shape(like))[()]
