"""Observed against expected frequencies of each count under a fitted prior."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.priors import Prior

_MOST_BINS = 24
_SINGLE_COUNTS = 10
_EXPOSURE_GROUPS = 48


@dataclass(frozen=True)
class Rootogram:
    """Bin i holds the counts from `lowest[i]` to `highest[i]`; the last bin is open-ended."""

    lowest: Floats
    highest: Floats
    observed: Floats
    expected: Floats

    @property
    def misfit(self) -> float:
        """The share of units that would have to change bin for the fit to be exact."""
        return float(np.abs(self.observed - self.expected).sum() / 2 / self.observed.sum())

    @property
    def p_value(self) -> float:
        """Freeman and Tukey's test, pooling thin bins. Cautious: it ignores fitted parameters."""
        pooled = []
        running = np.zeros(2)
        for pair in zip(self.observed, self.expected, strict=True):
            running = running + pair
            if running.mean() >= 5:
                pooled.append(running)
                running = np.zeros(2)
        if len(pooled) < 2:
            return 1.0
        pooled[-1] = pooled[-1] + running
        observed, expected = np.sqrt(np.array(pooled).T + 0.25)
        return float(chdtrc(len(pooled) - 1, 4 * ((observed - expected) ** 2).sum()))


def tabulate(prior: Prior, cells: Cells) -> Rootogram:
    lowest = _bin_starts(cells.count[0], cells.count[-1])
    bins = np.searchsorted(lowest, cells.count, side="right") - 1
    observed = np.bincount(bins, cells.frequency, len(lowest)).astype(float)
    below = np.zeros(len(lowest) - 1)
    for log_exposure, units in zip(*_exposure_groups(cells), strict=True):
        below += units * prior.count_cdf(lowest[1:] - 1, log_exposure)
    expected = np.diff(below, prepend=0, append=cells.units).clip(0)
    return Rootogram(lowest, np.append(lowest[1:] - 1, np.inf), observed, expected)


def _bin_starts(smallest: float, largest: float) -> Floats:
    if largest < _MOST_BINS:
        return np.arange(largest + 2)
    if smallest >= _SINGLE_COUNTS:
        return np.unique(np.append(0, np.rint(np.geomspace(smallest, largest + 1, _MOST_BINS))))
    wider = np.geomspace(_SINGLE_COUNTS, largest + 1, _MOST_BINS - _SINGLE_COUNTS)
    return np.unique(np.append(np.arange(_SINGLE_COUNTS), np.rint(wider)))


def _exposure_groups(cells: Cells) -> tuple[Floats, Floats]:
    """Narrow bands of log exposure: the mean of each, and its number of units."""
    width = np.ptp(cells.log_exposure) / _EXPOSURE_GROUPS or 1.0
    band = np.rint((cells.log_exposure - cells.log_exposure.min()) / width).astype(int)
    units = np.bincount(band, cells.frequency).astype(float)
    totals = np.bincount(band, cells.frequency * cells.log_exposure)
    return totals[units > 0] / units[units > 0], units[units > 0]
