"""A prior for each band of size, where small units vary more than large ones, or differ in kind."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import chdtri

from shrinklab.core.estimators import auto
from shrinklab.core.estimators.estimate import BayesEstimate
from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import LOG_ZERO, Floats, Integers
from shrinklab.core.priors import GammaMixture, GammaPosterior, Posterior

from .spread import Observed, fit_spread

_MOST_BANDS, _FEWEST_IN_A_BAND = 4, 25
_MOST_UNITS = 1000
_LEAST_LOG_SIZE_SD = 0.5
_LEVEL = 0.01


def size_bands(counts: Floats, expected: Floats) -> int:
    """How many bands of size need a prior of their own: 1, unless their spreads clearly differ."""
    units = np.flatnonzero(expected > 0)
    units = units[:: len(units) // (50 * _MOST_UNITS) + 1]
    units = units[np.argsort(expected[units], kind="stable")][:: len(units) // _MOST_UNITS + 1]
    bands, offset = min(_MOST_BANDS, len(units) // _FEWEST_IN_A_BAND), np.log(expected[units])
    if bands < 2 or offset.std() < _LEAST_LOG_SIZE_SD:
        return 1
    whole = Observed(counts[units], offset)
    parts = np.array_split(np.arange(len(units)), bands)
    apart = sum(fit_spread(whole[part]).log_likelihood for part in parts)
    gain = apart - fit_spread(whole).log_likelihood
    # Each further band has a mode and a spread of its own.
    return bands if 2 * gain > chdtri(2 * (bands - 1), _LEVEL) else 1


def by_size_band(
    whole: BayesEstimate, cells: Cells, bands: int, widen: Callable[[BayesEstimate], BayesEstimate]
) -> BayesEstimate:
    """Auto's estimate for the `whole` table, with each band's own Auto giving its posteriors."""
    order = np.argsort(cells.log_exposure)
    passed = cells.frequency[order].cumsum() / cells.units
    edges = cells.log_exposure[order[passed.searchsorted(np.arange(1, bands) / bands)]]
    edges = np.unique(edges[edges < cells.log_exposure.max()]) + 1e-9
    band = edges.searchsorted(cells.log_exposure)
    own = [widen(auto.estimate(cells.select(band == at))).prior for at in range(len(edges) + 1)]
    prior = widen(whole).prior
    assert isinstance(prior, GammaMixture)
    parts = prior.shape, prior.log_scale, prior.log_masses, prior.shares, prior.stride
    # A unit with no exposure has no size, so it keeps the whole table's prior.
    banded = _Banded(*parts, priors=[prior, *own], edges=np.append(LOG_ZERO, edges))  # type: ignore[list-item]
    return replace(whole, prior=banded)


@dataclass(frozen=True)
class _Banded(GammaMixture):
    """A prior for each band of size: `priors[i]` is for log exposures in (edges[i-1], edges[i]]."""

    priors: list[GammaMixture] = field(kw_only=True)
    edges: Floats = field(kw_only=True)

    def posterior(self, count: Floats, log_exposure: Floats) -> GammaPosterior:
        bands = self._bands(log_exposure)
        parts = [prior.posterior(count[at], log_exposure[at]) for prior, at in bands]
        shape = np.concatenate([part.prior_shape for part in parts])
        log_scale = np.concatenate([part.prior_log_scale for part in parts])
        log_marginal, probability = np.empty(len(count)), np.zeros((len(count), len(shape)))
        start = 0
        for (_, at), part in zip(bands, parts, strict=True):
            log_marginal[at] = part.log_marginal
            probability[at, start : start + len(part.prior_shape)] = part.probability
            start += len(part.prior_shape)
        return GammaPosterior(count, log_exposure, log_marginal, probability, shape, log_scale)

    def ask(
        self, question: Callable[[Posterior], list[Floats]], count: Floats, log_exposure: Floats
    ) -> Floats:
        bands = self._bands(log_exposure)
        answers = [prior.ask(question, count[at], log_exposure[at]) for prior, at in bands]
        return np.hstack(answers)[:, np.argsort(np.concatenate([at for _, at in bands]))]

    def count_cdf(self, count: Floats, log_exposure: float) -> Floats:
        return self.priors[self.edges.searchsorted(log_exposure)].count_cdf(count, log_exposure)

    def _bands(self, log_exposure: Floats) -> list[tuple[GammaMixture, Integers]]:
        band = self.edges.searchsorted(log_exposure)
        return [(self.priors[at], np.flatnonzero(band == at)) for at in np.unique(band)]
