"""The Kiefer-Wolfowitz nonparametric maximum likelihood prior, with a certificate."""

import math
import warnings
from dataclasses import replace

import numpy as np

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import LOG_ZERO, Floats, Integers
from shrinklab.core.numerics.bands import Bands
from shrinklab.core.numerics.mixing import optimal_masses
from shrinklab.core.priors import DiscretePrior, GammaMixture, Posterior
from shrinklab.core.priors.likelihoods import poisson

from .estimate import BayesEstimate

CERTIFIED_GAP = 1e-6
BASE_POINTS = 300
_MOST_POINTS = 2500
_LARGEST_TABLE = 45_000_000
_BLOCK = 400


class ConvergenceWarning(UserWarning):
    """An optimiser stopped short of a certified optimum. KW can issue it."""


def estimate(cells: Cells) -> BayesEstimate:
    everything = cells.compressed
    rates, spacing = _grid(everything, float(cells.rate.max()), cells.pooled_rate)
    used = everything
    if len(used) * len(rates) > _LARGEST_TABLE:
        first, stop = _bands(used, rates)
        used = cells.summary(int(_LARGEST_TABLE / (stop - first).mean()))
    table, share = _likelihood(used, rates)
    masses, gap = optimal_masses(table, share, CERTIFIED_GAP / 10)
    prior = DiscretePrior(rates[masses > 0], masses[masses > 0])
    if used is not everything:
        gap = _gap(prior, everything, rates)
    notes = []
    if gap > CERTIFIED_GAP:
        notes.append(
            f"KW did not reach a certified optimum: its gap is {gap:.1e}, "
            f"and the certificate needs {CERTIFIED_GAP:.0e}."
        )
    if spacing > 2:
        notes.append("The counts span too wide a range for KW's grid, which rounds the estimates.")
    for note in notes:
        warnings.warn(note, ConvergenceWarning, stacklevel=4)
    fitted = {"masses": prior.masses, "gap": gap, "certified": gap <= CERTIFIED_GAP}
    found = BayesEstimate(prior, _weight, fitted, {"rates": prior.rates}, tuple(notes))
    return replace(found, interval_prior=_with_uncertain_rates(prior, cells.summary()))


def _with_uncertain_rates(prior: DiscretePrior, cells: Cells) -> GammaMixture:
    """For intervals: each rate is known only as well as the other units at it could tell it.

    A rate of zero keeps half of its mass there, since its units cannot show it to be exactly zero.
    """
    members = prior.posterior(cells.count, cells.log_exposure).probability.T * cells.frequency
    units, exposure = members.sum(axis=1), np.maximum(members @ cells.exposure, 1e-9)
    shape = members @ cells.count * (1 - 1 / np.maximum(units, 1)) + 0.5
    mean, masses = np.where(prior.rates > 0, prior.rates, 0.5 / exposure), prior.masses.copy()
    log_scale = np.log(mean / shape)
    if prior.rates[0] == 0:
        masses[0] /= 2
        shape, log_scale = np.append(shape, 1), np.append(log_scale, LOG_ZERO)
        masses = np.append(masses, masses[0])
    return GammaMixture.single(shape, log_scale, np.log(masses))


def _weight(posterior: Posterior) -> Floats:
    rate = posterior.count * np.exp(np.minimum(-posterior.log_exposure, 700))
    return posterior.mean / (rate + 1)


def _grid(cells: Cells, highest: float, pooled: float) -> tuple[Floats, float]:
    """Rates even in √rate, and their widest spacing near the data, in standard errors.

    In √rate a count's standard error is 1/(2√exposure). The step is halved around each cell until
    it resolves that, so one huge count cannot leave the small ones without grid points.
    """
    base_step = math.sqrt(highest) / (BASE_POINTS - 1)
    if base_step == 0:
        return np.zeros(1), 0.0
    base = np.arange(BASE_POINTS, dtype=float)
    error = 0.5 / np.sqrt(cells.exposure) / base_step
    centre = np.sqrt(cells.rate) / base_step
    spacing = 0.2
    if spacing * error.min() >= 1:
        return np.unique(np.append((base * base_step) ** 2, pooled)), spacing
    while True:
        step = 2.0 ** np.floor(np.log2(np.minimum(spacing * error, 1)))
        coarse = step < 1
        # A complex number pairs each centre with its step, to drop repeats in one pass.
        pairs = np.unique(np.rint(centre[coarse] / step[coarse]) + 1j * step[coarse])
        reach = int(5 / spacing)
        around = (pairs.real[:, None] + np.arange(-reach, reach + 1)) * pairs.imag[:, None]
        points = np.unique(np.append(base, around.clip(0, base[-1])))
        if len(points) <= _MOST_POINTS:
            return np.unique(np.append((points * base_step) ** 2, pooled)), spacing
        spacing *= 2


def _bands(cells: Cells, rates: Floats) -> tuple[Integers, Integers]:
    """Each cell's range of rates, outside which its likelihood is under e⁻³² of its peak."""
    root = np.sqrt(cells.count)
    low, high = np.maximum(root - 4, 0), root + 4 + 1.7 / (1 + root / 4)
    first, stop = rates.searchsorted(np.array([low, high]) ** 2 / cells.exposure)
    return np.maximum(first - 1, 0), np.minimum(stop + 1, len(rates))


def _likelihood(cells: Cells, rates: Floats) -> tuple[Floats | Bands, Floats]:
    """The table, with each row's share of the units."""
    share = cells.frequency / cells.units
    if len(cells) <= _BLOCK:
        return _scaled_likelihood(cells.count, cells.log_exposure, rates), share
    first, stop = _bands(cells, rates)
    # Cells with bands of like width and place share a block.
    order = np.lexsort((first + stop, np.rint(np.log2(stop - first))))
    blocks = []
    for rows in np.array_split(order, len(order) // _BLOCK):
        at = slice(first[rows].min(), stop[rows].max())
        table = _scaled_likelihood(cells.count[rows], cells.log_exposure[rows], rates[at])
        blocks.append((table, at))
    return Bands(blocks, len(rates)), share[order]


def _scaled_likelihood(count: Floats, log_exposure: Floats, rates: Floats) -> Floats:
    table = poisson(count, log_exposure, rates)
    table -= table.max(axis=1, keepdims=True)
    # The floor keeps subnormal numbers, which are very slow, out of the solver.
    return np.exp(np.maximum(table, -200, out=table), out=table)


def _gap(prior: DiscretePrior, cells: Cells, rates: Floats) -> float:
    """The certificate over all cells, in blocks: max over the grid of mean L/f, less one."""
    gradient = np.zeros(len(rates))
    for start in range(0, len(cells), 256):
        block = slice(start, start + 256)
        count, log_exposure = cells.count[block], cells.log_exposure[block]
        log_marginal = prior.posterior(count, log_exposure).log_marginal
        log_ratio = poisson(count, log_exposure, rates) - log_marginal[:, None]
        gradient += cells.frequency[block] @ np.exp(log_ratio.clip(-200, 200))
    return float(gradient.max() / cells.units - 1)
