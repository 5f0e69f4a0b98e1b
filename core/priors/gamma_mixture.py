"""A prior that mixes gamma distributions, or an average of several such priors."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from scipy.special import betainc, digamma, expit, gammaincc, gammaln

from shrinklab.core.numerics.arrays import (
    LOG_ZERO,
    TINY,
    Floats,
    Integers,
    bounded_exp,
)
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.numerics.compression import condense

from .base import Prior
from .likelihoods import negative_binomial, normalise, softplus
from .quantiles import mixture_quantile

_NEGLIGIBLE = 1e-13
_NEGLIGIBLE_LOG = 70.0
_WORTH_CONDENSING = 3000
_FITS_IN_CACHE = 8000


@dataclass(frozen=True)
class GammaPosterior:
    """Each cell's posterior mixes gammas. Tables have a row per cell and a column per gamma."""

    count: Floats
    log_exposure: Floats
    log_marginal: Floats
    probability: Floats
    prior_shape: Floats
    prior_log_scale: Floats

    @cached_property
    def shape(self) -> Floats:
        return self.prior_shape + self.count[:, None]

    @cached_property
    def log_scale(self) -> Floats:
        return np.broadcast_to(self._log_scale, self.probability.shape)

    @cached_property
    def _log_scale(self) -> Floats:
        """With equal exposures, one row serves all cells."""
        log_exposure = self.log_exposure[:, None] if np.count_nonzero(self.log_exposure) else 0.0
        return self.prior_log_scale - softplus(self.prior_log_scale + log_exposure)

    @cached_property
    def mean(self) -> Floats:
        return self._average(self.shape * bounded_exp(self._log_scale))

    @property
    def mean_log(self) -> Floats:
        """E[log θ | y]."""
        return self._average(digamma(self.shape) + self.log_scale)

    @property
    def weight(self) -> Floats:
        """E[1 − κ | y] with κ = 1 / (1 + scale), summed directly to keep small values exact."""
        return np.minimum(self.probability @ expit(self.prior_log_scale), 1)

    def exceedance_by_gamma(self, rate: float | Floats) -> Floats:
        log_rate = np.log(np.maximum(rate, TINY))
        return np.asarray(gammaincc(self.shape, bounded_exp(log_rate - self.log_scale)))

    def exceedance(self, rate: float) -> Floats:
        return self._average(self.exceedance_by_gamma(rate))

    def density(self, rate: Floats) -> Floats:
        """The first cell's density at each positive rate."""
        log_ratio = np.log(rate)[:, None] - self.log_scale[0]
        log_density = self.shape[0] * log_ratio - bounded_exp(log_ratio) - gammaln(self.shape[0])
        return np.asarray(np.exp(log_density) @ self.probability[0] / rate)

    def quantile(self, probability: float) -> Floats:
        return np.asarray(self.quantiles(probability)[0])

    def quantiles(self, *probabilities: float) -> Floats:
        """A row for each. Solving them together is quicker while the table fits in the cache."""
        if len(probabilities) > 1 and self.probability.size > _FITS_IN_CACHE:
            return np.array([self.quantile(each) for each in probabilities])
        at_zero = self.probability @ (self.prior_log_scale <= LOG_ZERO)
        above_zero = np.array(probabilities)[:, None] - at_zero
        solved = above_zero > _NEGLIGIBLE
        quantiles = np.zeros(solved.shape)
        if solved.any():
            cell, *gammas = self._listed
            row, kept = solved[:, cell].nonzero()
            target = above_zero[solved] / (1 - at_zero[solved.nonzero()[1]])
            mixture = row * len(at_zero) + cell[kept]
            quantiles[solved] = mixture_quantile(target, mixture, *(g[kept] for g in gammas))
        return quantiles

    @cached_property
    def _listed(self) -> tuple[Integers, Floats, Floats, Floats]:
        """The cell, probability, shape and log scale of each gamma that matters to a quantile."""
        positive = self.prior_log_scale > LOG_ZERO
        least = _NEGLIGIBLE * (self.probability @ positive)
        matters = positive & (self.probability > least[:, None])
        cell = np.arange(len(matters)).repeat(matters.sum(axis=1))
        mass, shape = self.probability[matters], self.shape[matters]
        log_scale = self.log_scale[matters]
        if len(cell) > _WORTH_CONDENSING:
            # Most of a quadrature grid's gammas end up with nearly the same posterior.
            source, log_scale, mass = condense(log_scale, mass, shape + 4, cell, shape)
            cell, shape = cell[source], shape[source]
        return cell, mass, shape, log_scale

    def _average(self, table: Floats) -> Floats:
        return np.asarray(np.vecdot(self.probability, table))


@dataclass(frozen=True)
class GammaMixture(Prior):
    """Gammas by shape and log scale; a log scale of LOG_ZERO is a point mass at zero.

    `log_masses` has a row per model and `shares` gives each model's posterior probability. With
    several models, each gives its own posterior and these are averaged: that is what integrating
    a hyperparameter out means. `stride` says that the gammas lie on a grid so fine that every
    stride-th one is enough to find where the posterior lies.
    """

    shape: Floats
    log_scale: Floats
    log_masses: Floats
    shares: Floats
    stride: int = 1

    @classmethod
    def single(
        cls, shape: Floats, log_scale: Floats, log_masses: Floats, stride: int = 1
    ) -> "GammaMixture":
        return cls(shape, log_scale, log_masses[None], np.ones(1), stride)

    @classmethod
    def average(cls, priors: list["GammaMixture"], shares: Floats) -> "GammaMixture":
        # Priors on one grid share its gammas.
        keys = [prior.shape.tobytes() + prior.log_scale.tobytes() for prior in priors]
        distinct = dict(zip(keys, priors, strict=True))
        edges = [0, *accumulate(len(prior.shape) for prior in distinct.values())]
        columns = dict(zip(distinct, map(slice, edges, edges[1:]), strict=True))
        heights = [0, *accumulate(len(prior.shares) for prior in priors)]
        log_masses = np.full((heights[-1], edges[-1]), -np.inf)
        for at, prior in enumerate(priors):
            log_masses[heights[at] : heights[at + 1], columns[keys[at]]] = prior.log_masses
        return cls(
            np.concatenate([prior.shape for prior in distinct.values()]),
            np.concatenate([prior.log_scale for prior in distinct.values()]),
            log_masses,
            np.concatenate([share * p.shares for share, p in zip(shares, priors, strict=True)]),
        )

    @property
    def block_size(self) -> int:
        return max(128, 2**16 // len(self.shape))

    @cached_property
    def _averaged(self) -> tuple[Floats, Floats]:
        """Each gamma's log mass over all models, and each model's masses relative to that."""
        peak = self.log_masses.max(axis=0)
        # Most models lack most gammas, and exp is slow to underflow.
        held = np.flatnonzero(self.log_masses > peak - 600)
        model, gamma = np.divmod(held, len(peak))
        masses = np.exp(self.log_masses.take(held) - peak[gamma])
        average = np.bincount(gamma, masses * self.shares[model], len(peak)) + TINY
        relative = np.zeros(self.log_masses.shape)
        relative.put(held, masses / average[gamma])
        return peak + np.log(average), relative

    @property
    def _average_log_mass(self) -> Floats:
        return self.log_masses[0] if len(self.shares) == 1 else self._averaged[0]

    def posterior(self, count: Floats, log_exposure: Floats) -> GammaPosterior:
        gammas = self._gammas_that_matter(count, log_exposure)
        probability, log_marginal = normalise(self._log_joint(count, log_exposure, gammas))
        if len(self.shares) > 1:
            relative = self._averaged[1][:, gammas]
            probability *= (self.shares / (probability @ relative.T + 1e-200)) @ relative
            probability /= probability.sum(axis=1, keepdims=True)
        shape, log_scale = self.shape[gammas], self.log_scale[gammas]
        return GammaPosterior(count, log_exposure, log_marginal, probability, shape, log_scale)

    def count_cdf(self, count: Floats, log_exposure: float) -> Floats:
        success = expit(self.log_scale + log_exposure)
        above = betainc(count[:, None] + 1, self.shape, success)
        return np.asarray(1 - above @ np.exp(self._average_log_mass))

    def _log_joint(self, count: Floats, log_exposure: Floats, gammas: Integers | slice) -> Floats:
        table = negative_binomial(count, log_exposure, self.shape[gammas], self.log_scale[gammas])
        return table + self._average_log_mass[gammas]

    def _gammas_that_matter(self, count: Floats, log_exposure: Floats) -> Integers | slice:
        if self.stride < 4:
            return slice(None)
        coarse = self._log_joint(count, log_exposure, slice(None, None, self.stride))
        near = coarse > coarse.max(axis=1, keepdims=True) - _NEGLIGIBLE_LOG
        # A peak narrower than the stride still shows as a local maximum.
        near[:, 1:-1] |= (coarse[:, 1:-1] >= coarse[:, :-2]) & (coarse[:, 1:-1] >= coarse[:, 2:])
        wanted = near.any(axis=0)
        wanted[:-1] |= wanted[1:]
        return np.flatnonzero(np.repeat(wanted, self.stride)[: len(self.shape)])
