"""Allowing for the error in expected counts.

A ratio to an estimated expected count is the unit's own ratio times that estimate's error. So
whatever groups the own ratios form, none can be narrower than the usual error, though sparse
counts often cannot show as much. The few units whose error is far larger, such as islands, get
the excess on top: their intervals are wider, and they need more evidence for a flag.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from shrinklab.core.numerics.arrays import LOG_ZERO, Booleans, Floats, safe_log
from shrinklab.core.priors import DiscretePrior, GammaMixture, GammaPosterior, Posterior, Prior
from shrinklab.core.priors.likelihoods import normalise

# An error is far larger when its variance passes this multiple of the median, plus this much.
_FAR_LARGER = (3.0, 0.01)
_NODES = np.linspace(-4, 4, 25)


def widened(prior: Prior, expected: Floats, uncertainty: Floats) -> Prior:
    """Each gamma in the prior keeps its mass and its mean."""
    variance, expected = uncertainty[expected > 0] ** 2, expected[expected > 0]
    vague = variance > _FAR_LARGER[0] * np.median(variance) + _FAR_LARGER[1]
    error = max(variance[~vague].mean(), 1e-10)
    if isinstance(prior, DiscretePrior):
        shape = np.full(len(prior.rates), 1 / error)
        prior = GammaMixture.single(shape, safe_log(prior.rates * error), np.log(prior.masses))
    assert isinstance(prior, GammaMixture)
    usual = _reshaped(prior, np.minimum(prior.shape, 1 / error))
    if not vague.any():
        return usual
    excess = variance[vague].mean() - error
    wider = _reshaped(usual, 1 / ((1 + 1 / usual.shape) * (1 + excess) - 1))
    marks = np.sort(np.log(expected[vague] / np.median(expected)))
    parts = usual.shape, usual.log_scale, usual.log_masses, usual.shares, usual.stride
    return _WiderForSome(*parts, usual=usual, wider=wider, log_exposures=marks, excess=excess)


def _reshaped(prior: GammaMixture, shape: Floats) -> GammaMixture:
    shift = np.log(prior.shape / shape) * (prior.log_scale > LOG_ZERO)
    return replace(prior, shape=shape, log_scale=prior.log_scale + shift)


@dataclass(frozen=True)
class _WiderForSome(GammaMixture):
    """A prior sees cells and not units, so it knows the vague ones by their exposures."""

    usual: GammaMixture = field(kw_only=True)
    wider: GammaMixture = field(kw_only=True)
    log_exposures: Floats = field(kw_only=True)
    excess: float = field(kw_only=True)

    def posterior(self, count: Floats, log_exposure: Floats) -> GammaPosterior:
        usual, vague = self.usual.posterior(count, log_exposure), self._is_vague(log_exposure)
        if not vague.any():
            return usual
        wider = self.wider.posterior(count, log_exposure)
        return GammaPosterior(
            count,
            log_exposure,
            np.where(vague, wider.log_marginal, usual.log_marginal),
            np.hstack([usual.probability * ~vague[:, None], wider.probability * vague[:, None]]),
            np.append(usual.prior_shape, wider.prior_shape),
            np.append(usual.prior_log_scale, wider.prior_log_scale),
        )

    def ask(
        self, question: Callable[[Posterior], list[Floats]], count: Floats, log_exposure: Floats
    ) -> Floats:
        def of_vague(each: Posterior) -> list[Floats]:
            return question(_Vague(**vars(each), usual=self.usual, excess=self.excess))

        answers = self.usual.ask(question, count, log_exposure)
        if (vague := self._is_vague(log_exposure)).any():
            answers[:, vague] = self.wider.ask(of_vague, count[vague], log_exposure[vague])
        return answers

    def _is_vague(self, log_exposure: Floats) -> Booleans:
        below, above = (
            self.log_exposures.searchsorted(log_exposure + by) for by in (-1e-10, 1e-10)
        )
        return np.asarray(below < above)


@dataclass(frozen=True)
class _Vague(GammaPosterior):
    usual: GammaMixture
    excess: float

    def exceedance(self, rate: float) -> Floats:
        """Of the unit's own ratio, with the excess error integrated out: that earns no flag."""
        shifts = _NODES * np.sqrt(np.log1p(self.excess)) - np.log1p(self.excess) / 2
        given = [self.usual.posterior(self.count, self.log_exposure + shift) for shift in shifts]
        chances, _ = normalise(np.column_stack([g.log_marginal for g in given]) - _NODES**2 / 2)
        return np.einsum("ij,ji->i", chances, [each.exceedance(rate) for each in given])
