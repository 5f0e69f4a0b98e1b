"""GH tuned by likelihood, and the horseshoe, each with one likelihood table for a whole stack."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import expit

from shrinklab.core.estimators.horseshoe import log_masses_at, log_tau_prior, wide_grid
from shrinklab.core.gh.table import LikelihoodTable
from shrinklab.core.gh.tuning import LikelihoodSearch
from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.priors.likelihoods import normalise

from .climbing import maximise_each

_ALPHA = 0.5


def by_likelihood(frequency: Floats) -> tuple[Floats, Floats]:
    cells = Cells.up_to(frequency.shape[1] - 1)
    search = LikelihoodSearch(cells, 0.5, 0.5, _ALPHA, None, None)
    starts = search.starts((frequency @ cells.count + 1) / frequency.sum(axis=1))
    masses = search.masses(maximise_each(search.problem, frequency, starts))
    weight = search.table.average(expit(search.nodes), masses)
    return (cells.count + _ALPHA) * weight, weight


def horseshoe(frequency: Floats) -> tuple[Floats, Floats]:
    top = frequency.shape[1] - 1
    log_prior, log_marginal, weights = _horseshoe_tables(top, float(frequency[0].sum()))
    weight = normalise(frequency @ log_marginal.T + log_prior)[0] @ weights
    return (np.arange(top + 1) + _ALPHA) * weight, weight


@lru_cache(maxsize=16)
def _horseshoe_tables(top: int, units: float) -> tuple[Floats, Floats, Floats]:
    """For each node in log τ: its log prior, and each count's log marginal and weight."""
    cells = Cells.up_to(top)
    grid, span = wide_grid(cells, _ALPHA, units, positive=1)
    # A unit's information about log τ is under 1/2, so no posterior is narrower than this step.
    log_tau = np.arange(*span, min(0.2, 1 / math.sqrt(units)))
    table, masses = LikelihoodTable(cells, _ALPHA, grid.nodes), log_masses_at(grid, log_tau)
    weights = table.average(expit(grid.nodes), np.exp(masses))
    return log_tau_prior(log_tau), table.log_marginal(masses), weights
