"""GH with a = b = 1/2 and γ = 1. Unless given, a half-Cauchy τ is integrated out."""

import math
from operator import attrgetter

import numpy as np

from shrinklab.core.gh.quadrature import QUANTILE_DEPTH, Grid, data_span
from shrinklab.core.gh.table import LikelihoodTable
from shrinklab.core.inputs.cells import Cells
from shrinklab.core.inputs.validation import check_hyperparameters
from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.priors import GammaMixture
from shrinklab.core.priors.likelihoods import softplus

from . import tpb
from .estimate import BayesEstimate

_TAU_NODES = 49
_WIDEST_STEP = 0.3
_NEGLIGIBLE_LOG = 22.0


def estimate(cells: Cells, alpha: float = 0.5, tau: float | None = None) -> BayesEstimate:
    if tau is not None:
        return tpb.estimate(cells, alpha=alpha, tau=tau)
    check_hyperparameters(alpha=alpha)
    grid, log_taus = wide_grid(cells, alpha, cells.units, cells.frequency[cells.count > 0].sum())
    log_tau, shares = _posterior_of_tau(cells.summary(), alpha, grid, log_taus)
    grid = _grid(cells, alpha, (log_tau[0] - QUANTILE_DEPTH, log_tau[-1] + QUANTILE_DEPTH))
    shape = np.full(len(grid.nodes), float(alpha))
    prior = GammaMixture(shape, grid.nodes, log_masses_at(grid, log_tau), shares)
    used = {
        "a": 0.5,
        "b": 0.5,
        "alpha": alpha,
        "gamma": 1.0,
        "tau": float(shares @ np.exp(log_tau)),
    }
    return BayesEstimate(prior, attrgetter("weight"), used, has_prior_mean=False)


def wide_grid(
    cells: Cells, alpha: float, units: float, positive: float
) -> tuple[Grid, tuple[float, float]]:
    """A grid for every τ that matters, and that range of log τ."""
    low, high = data_span(cells.count, cells.log_exposure)
    # τ's density falls as τ to the power of the positive counts below 1/n, and of all counts above.
    below = _NEGLIGIBLE_LOG / (1 + positive)
    above = _NEGLIGIBLE_LOG / (1 + units * min(alpha, 0.5))
    reach = abs(math.log(alpha)) / 2 + 2
    log_taus = (low / 2 - math.log(units) - reach - below, max(high, 0) / 2 + reach + above)
    return _grid(cells, alpha, log_taus), log_taus


def log_tau_prior(log_tau: Floats) -> Floats:
    return log_tau - softplus(2 * log_tau)


def _grid(cells: Cells, alpha: float, log_taus: tuple[float, float]) -> Grid:
    low, high = data_span(cells.count, cells.log_exposure)
    low = min(low, 2 * log_taus[0], 0) - math.log1p(alpha)
    step = 0.8 / math.sqrt(alpha + 6)
    return Grid.spanning(low, max(high, 2 * log_taus[1], 0), step, 0.5, 0.5)


def log_masses_at(grid: Grid, log_tau: Floats) -> Floats:
    """log(s/τ²) has the density 1 / (2π cosh(x/2)), which is much cheaper than the general form."""
    shifted = grid.nodes - 2 * log_tau[:, None]
    return np.asarray(shifted / 2 - softplus(shifted) + (grid.log_widths - math.log(math.pi)))


def _posterior_of_tau(
    cells: Cells, alpha: float, grid: Grid, span: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Trapezoid nodes in log τ with their probabilities, zooming in until the peak fills them."""
    table = LikelihoodTable(cells, alpha, grid.nodes)
    size = _TAU_NODES
    while True:
        log_tau = np.linspace(*span, size)
        log_density = table.log_marginal(log_masses_at(grid, log_tau)) @ cells.frequency
        log_density += log_tau_prior(log_tau)
        log_density -= log_density.max()
        held = np.flatnonzero(log_density > -_NEGLIGIBLE_LOG)
        if held[-1] - held[0] > size // 2 and log_tau[1] - log_tau[0] <= _WIDEST_STEP:
            shares = np.exp(log_density[held])
            return log_tau[held], shares / shares.sum()
        span = log_tau[max(held[0] - 1, 0)], log_tau[min(held[-1] + 1, size - 1)]
        size = max(_TAU_NODES, math.ceil((span[1] - span[0]) / _WIDEST_STEP) + 2)
