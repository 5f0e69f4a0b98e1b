"""Two rules for choosing γ and τ, on which the paper is silent."""

import math

import numpy as np

from ..arrays import Floats, weighted_median
from ..background import background_rate, poisson_tail
from ..cells import Cells
from ..optimise import Problem, maximise
from ..two_means import two_means_midpoint
from ..validation import DOMAINS
from .quadrature import Grid, data_span
from .table import LikelihoodTable

_USUAL_GAMMA_LIMIT = 200.0
_SMALLEST_TAU = 1e-5


def by_threshold(cells: Cells, gamma: float | None, tau: float | None) -> tuple[float, float]:
    """γ splits the counts into noise and signal, and τ² is the share of signal."""
    cells = cells.summary(20_000)
    # Counts are scaled down to the median exposure, never up: that would magnify stray ones.
    scaled = cells.count / np.maximum(cells.exposure, 1)
    if gamma is None:
        gamma = _split(cells, scaled)
    if tau is None:
        above = cells.frequency[scaled > gamma].sum()
        tau = math.sqrt(max(above, 0.5) / cells.units)
    return gamma, tau


def _split(cells: Cells, scaled: Floats) -> float:
    # Without the cap, one huge count would be a group of its own.
    order = np.argsort(-scaled)
    rank = math.ceil(math.sqrt(cells.frequency[scaled > 0].sum()) / 2 - 1e-9)
    cap = scaled[order[np.searchsorted(np.cumsum(cells.frequency[order]), rank - 1e-9)]]
    midpoint = two_means_midpoint(np.minimum(scaled, cap), cells.frequency)
    if midpoint is None:
        midpoint = two_means_midpoint(scaled, cells.frequency) and cap
    if midpoint is None:
        return 1.0
    # Far above both 200 and the typical count, no count is noise.
    limit = max(_USUAL_GAMMA_LIMIT, 10 * weighted_median(scaled, cells.frequency))
    return float(min(_clear_of_noise(cells, scaled, midpoint), limit, DOMAINS["gamma"][1]))


def _clear_of_noise(cells: Cells, scaled: Floats, gamma: float) -> float:
    """Raise γ if the background rate alone would explain half of the counts above it."""
    expected = background_rate(cells) * cells.exposure
    stretch = np.maximum(cells.exposure, 1)

    def noise_share(threshold: float) -> float:
        by_chance = cells.frequency @ poisson_tail(np.floor(threshold * stretch) + 1, expected)
        return float(by_chance / cells.frequency[scaled > threshold].sum())

    if noise_share(gamma) <= 0.5:
        return gamma
    steps = np.maximum(1, math.sqrt(gamma) / 2) * np.arange(30)
    for threshold in np.floor(gamma + 0.5 + steps) + 0.5:
        if threshold >= scaled.max():
            break
        if noise_share(threshold) <= 0.2:
            return float(threshold)
    return gamma


def by_likelihood(
    cells: Cells, a: float, b: float, alpha: float, gamma: float | None, tau: float | None
) -> tuple[float, float]:
    """Maximise the marginal likelihood over whichever of γ and τ is not given."""
    if gamma is not None and tau is not None:
        return gamma, tau
    cells = cells.summary()
    low, high = data_span(cells.count, cells.log_exposure)
    gammas = (0.0, _USUAL_GAMMA_LIMIT) if gamma is None else (gamma, gamma)
    largest_tau = min(10 * math.exp(high / 2), DOMAINS["tau"][1])
    taus = (_SMALLEST_TAU, largest_tau) if tau is None else (tau, tau)
    lower, upper = np.log([[1 + g, t] for g, t in zip(gammas, taus, strict=True)])

    # Searching needs fewer digits than the result does, so the step is wider than exact_grid's.
    step = min(0.4, 1.2 / math.sqrt(min(gammas[1] / 4, cells.count.max()) + a + b + alpha))
    low = min(low, 2 * lower[1], 0) - math.log1p(gammas[1])
    grid = Grid.spanning(low, max(high, 2 * upper[1], 0) + math.log1p(gammas[1]), step, a, b)
    table = LikelihoodTable(cells, alpha, grid.nodes)

    def log_marginal(points: Floats) -> Floats:
        masses = grid.log_masses(a, b, np.expm1(points[:, :1]), np.exp(points[:, 1:]))
        return table.log_marginal(masses)

    typical = math.log(cells.pooled_rate + 1 / cells.units) / 2
    starts = [(math.log1p(g), typical + shift) for g in (0.7, 2, 20) for shift in (-2, -1, 0, 1)]
    best = maximise(Problem(log_marginal, cells.frequency, lower, upper), np.array(starts))
    return (
        math.expm1(best.point[0]) if gamma is None else gamma,
        min(math.exp(best.point[1]), largest_tau) if tau is None else tau,
    )
