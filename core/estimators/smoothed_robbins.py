"""Brown, Greenshtein and Ritov (2013): Robbins' formula on the counts plus Poisson(h) noise,
averaged over the noise, then made monotone. Unless given, h is chosen by cross-validation."""

import math

import numpy as np
from scipy.special import gammaln

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.inputs.validation import check_hyperparameters
from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.priors.likelihoods import normalise

from .estimate import RuleEstimate

_NOISE_LEVELS = np.array([0.25, 0.5, 1.0, 2.0, 3.0, 5.0])
_KEPT = 0.9
_MOST_DISTINCT_COUNTS = 5000


def estimate(cells: Cells, h: float | None = None) -> RuleEstimate:
    if len(cells) > _MOST_DISTINCT_COUNTS:
        raise ValueError(
            f"smoothed_robbins pools equal counts and takes at most {_MOST_DISTINCT_COUNTS:,} "
            f"distinct ones; these have {len(cells):,}."
        )
    check_hyperparameters(h=h)
    h = _cross_validate(cells) if h is None else h
    (mean,) = _smooth(cells.count, cells.frequency, np.array([h]))
    return RuleEstimate(mean, mean / (cells.count + 1), {"h": h})


def _smooth(count: Floats, frequency: Floats, levels: Floats) -> list[Floats]:
    """The estimate at each distinct count, for each noise level.

    With Z = Y + noise, Robbins' estimate less h is Σ N(y) y P(z + 1 − y) / Σ N(y) P(z − y).
    Averaging it over the noise shares out each numerator among the counts that could have given z.
    """
    from scipy.optimize import isotonic_regression  # Slow to import.

    reach = math.ceil(levels.max() + 6 * math.sqrt(levels.max()) + 6)
    noise = np.arange(reach)
    noisy, position = np.unique(count[:, None] + noise - 1, return_inverse=True)
    possible = noisy >= count[0]
    noisy = noisy[possible]
    sources = np.searchsorted(count, noisy, side="right")[:, None] - 1 - noise[: len(count)]
    absent = sources < 0
    sources[absent] = 0
    added = noisy[:, None] - count[sources]
    log_source = np.where(absent, -np.inf, np.log(frequency)[sources] - gammaln(added + 1))
    estimates = []
    for h in levels:
        chance = np.exp(noise * math.log(h) - h - gammaln(noise + 1))
        numerator = np.bincount(position.ravel(), np.outer(frequency * count, chance).ravel())
        origin = normalise(log_source + added * math.log(h))[0] * numerator[possible, None]
        # Noise beyond `reach` never happens in practice; one outlier would flood the rest by it.
        origin[added >= reach] = 0
        averaged = np.bincount(sources.ravel(), origin.ravel(), len(count)) / frequency
        estimates.append(isotonic_regression(averaged, weights=frequency).x)
    return estimates


def _cross_validate(cells: Cells) -> float:
    """Fit on nine tenths of the events and predict the rest. Seeded, so always the same."""
    generator = np.random.default_rng(0)
    counts = np.repeat(cells.count, cells.frequency.astype(int)).astype(np.int64)
    loss = np.zeros(len(_NOISE_LEVELS))
    for _ in range(max(1, min(30, 200_000 // len(counts), 1000 // len(cells)))):
        kept = generator.binomial(counts, _KEPT)
        distinct, cell, frequency = np.unique(kept, return_inverse=True, return_counts=True)
        held_out = np.bincount(cell, counts - kept) / frequency * _KEPT / (1 - _KEPT)
        estimates = np.array(
            _smooth(distinct.astype(float), frequency.astype(float), _NOISE_LEVELS)
        )
        loss += (estimates - held_out) ** 2 @ frequency
    return float(_NOISE_LEVELS[loss.argmin()])
