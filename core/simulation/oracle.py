"""The Bayes rule that knows the true prior and the contamination: the floor for error."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import expit

from shrinklab.core.inputs.sample import Sample
from shrinklab.core.numerics.arrays import Booleans, Floats, safe_log
from shrinklab.core.priors.discrete import DiscretePosterior
from shrinklab.core.priors.likelihoods import normalise, poisson

from .design import Design
from .scenarios import SCENARIOS


@dataclass(frozen=True)
class _TruePrior:
    rates: Floats
    log_masses: Floats
    is_signal: Booleans


@lru_cache(maxsize=16)
def _true_prior(scenario: str, sparsity: float, strength: float) -> _TruePrior:
    """Trapezoid nodes in the logit of each group's tail probability, which reach far out."""
    above = expit(np.arange(-28, 12, 0.02))
    density = above * (1 - above)
    rates, masses, kinds = [], [], []
    for is_signal, share in ((False, 1 - sparsity), (True, sparsity)):
        nodes = SCENARIOS[scenario].rates(is_signal, above, sparsity, strength)
        distinct, node = np.unique(nodes, return_inverse=True)
        rates.append(distinct)
        masses.append(share * np.bincount(node, density) / density.sum())
        kinds.append(np.full(len(distinct), is_signal))
    order = np.argsort(np.concatenate(rates))
    rate, mass, kind = (np.concatenate(parts)[order] for parts in (rates, masses, kinds))
    if SCENARIOS[scenario].populations:
        kind = rate > SCENARIOS[scenario].high_bar(sparsity, strength)
    return _TruePrior(rate, np.log(mass), kind.astype(bool))


def oracle(design: Design, sample: Sample, tails: tuple[float, ...]) -> list[Floats]:
    """Each row's posterior mean, its probability of being a signal, and its `tails` quantiles."""
    prior = _true_prior(design.scenario, design.sparsity, design.signal)

    def posterior(count: Floats, log_exposure: Floats) -> DiscretePosterior:
        table = poisson(count, log_exposure, prior.rates)
        if design.stray_share:
            # A one is a true one, or a zero that was recorded wrongly.
            expected = np.exp(log_exposure[count == 1, None]) * prior.rates
            table[count == 1] = safe_log(expected + design.stray_share) - expected
        probability, log_marginal = normalise(table + prior.log_masses)
        return DiscretePosterior(count, log_exposure, log_marginal, prior.rates, probability)

    def summarise(count: Floats, log_exposure: Floats) -> Floats:
        blocks = (slice(start, start + 32) for start in range(0, len(count), 32))
        posteriors = (posterior(count[at], log_exposure[at]) for at in blocks)
        answers = [
            [each.mean, each.probability @ prior.is_signal, *map(each.quantile, tails)]
            for each in posteriors
        ]
        return np.concatenate(answers, axis=1)

    # The quantiles step from node to node, so exposures are rounded to 1% to share the work.
    cells = sample.cells
    log_exposure = np.round(cells.log_exposure + np.log(sample.exposure_unit), 2)
    pairs, pair = np.unique(cells.count + 1j * log_exposure, return_inverse=True)
    return [sample.to_rows(values[pair]) for values in summarise(pairs.real, pairs.imag)]
