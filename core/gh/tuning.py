"""Two rules for choosing γ and τ, on which the paper is silent."""

import math

import numpy as np
from scipy.special import expit

from shrinklab.core.checks.background import background_rate, poisson_tail
from shrinklab.core.inputs.cells import Cells
from shrinklab.core.inputs.validation import DOMAINS
from shrinklab.core.numerics.arrays import Floats, weighted_median
from shrinklab.core.numerics.optimise import Problem, maximise
from shrinklab.core.numerics.two_means import two_means_midpoint

from .quadrature import Grid, data_span, log_kernel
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
    gamma = _clear_of_noise(cells, scaled, midpoint)
    if 1 < gamma < 2:
        # The split calls ones noise, but so low a γ leaves them enough weight to be flagged.
        return 2.0
    return float(min(gamma, limit, DOMAINS["gamma"][1]))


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
    search = LikelihoodSearch(cells, a, b, alpha, gamma, tau)
    starts = search.starts(np.array(cells.pooled_rate + 1 / cells.units))
    best = maximise(search.problem, starts, tolerance=1e-4).point
    best_gamma, best_tau = search.hyperparameters(best[None])
    return best_gamma.item() if gamma is None else gamma, best_tau.item() if tau is None else tau


class LikelihoodSearch:
    """The likelihood has a ridge on which γ log τ is constant. Points lie on axes along it."""

    def __init__(
        self, cells: Cells, a: float, b: float, alpha: float, gamma: float | None, tau: float | None
    ) -> None:
        low, high = data_span(cells.count, cells.log_exposure)
        most_gamma = _USUAL_GAMMA_LIMIT if gamma is None else gamma
        largest_tau = min(10 * math.exp(high / 2), DOMAINS["tau"][1] / 2)
        least, most = map(math.log, [_SMALLEST_TAU, largest_tau] if tau is None else [tau, tau])
        self._log_taus = least, most
        self._gammas = np.array((0.5, 1, 3, most_gamma) if gamma is None else (gamma,))

        # Searching needs fewer digits than a result does, so the step is wider than exact_grid's.
        step = min(0.5, 1.2 / math.sqrt(min(most_gamma / 4, cells.count.max()) + a + b + alpha))
        low = min(low, 2 * least, 0) - math.log1p(most_gamma)
        grid = Grid.spanning(low, max(high, 2 * most, 0) + math.log1p(most_gamma), step, a, b)
        self.nodes, self.table = grid.nodes, LikelihoodTable(cells, alpha, grid.nodes)
        self._untilted = log_kernel(grid.nodes, a, b, 0, 1) + grid.log_widths
        self._kappa, self._rest = expit(-grid.nodes), expit(grid.nodes)
        lower, upper = np.array([[math.log1p(gamma or 0), -13], [math.log1p(most_gamma), 13]])
        self.problem = Problem(self._log_marginal, cells.frequency, lower, upper)

    def hyperparameters(self, points: Floats) -> tuple[Floats, Floats]:
        least, most = self._log_taus
        log_tau = np.sinh(points[:, 1:]) * np.exp(-points[:, :1])
        return np.expm1(points[:, :1]), np.exp(np.minimum(np.maximum(log_tau, least), most))

    def starts(self, typical_rate: Floats) -> Floats:
        """Indexed by rate if there are several, then by point."""
        log_taus = np.log(typical_rate)[..., None] * [1, 1, 1, 0.5] + [-4, -1, 0, 1]
        stretch = np.column_stack([1 + self._gammas, np.ones(len(self._gammas))])
        second = np.arcsinh(log_taus[..., None, :, None] * stretch[:, None])
        first = np.broadcast_to(np.log1p(self._gammas)[:, None, None], second.shape)
        return np.stack([first, second], axis=-1).reshape(*typical_rate.shape, -1, 2)

    def masses(self, points: Floats) -> Floats:
        """The prior's mass at each of the `nodes`, up to a factor: a row for each point."""
        gamma, tau = self.hyperparameters(points)
        logs = np.log(self._rest + tau**2 * self._kappa)
        logs *= -gamma
        logs += self._untilted
        logs -= logs.max(axis=1, keepdims=True)
        return np.asarray(np.exp(np.maximum(logs, -330, out=logs), out=logs))

    def _log_marginal(self, points: Floats) -> Floats:
        masses = self.masses(points)
        return np.asarray(self.table.log_marginal_of(masses) - np.log(masses.sum(axis=1))[:, None])
