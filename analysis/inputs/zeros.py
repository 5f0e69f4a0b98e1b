"""Zeros that a table leaves out, and zeros that only mean that a unit did not yet exist."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.data import Counts

from .periods import Periods

# With this many zeros expected, Poisson counts show none in only 1 table of 150.
_FEWEST_MISSING = 5
_IDLE_LEVEL = 0.001
_MOST_CELLS = 5_000_000


def lacks_zeros(counts: NDArray[np.integer] | pd.Series) -> bool:
    """Whether many counts are 1 and none is 0, as in any tally of a list of events.

    Chao's estimate of the number of zeros, from the numbers of ones and twos, is the evidence.
    """
    zeros, ones, twos = (int(np.count_nonzero(counts == value)) for value in range(3))
    return not zeros and ones * (ones - 1) / (2 * (twos + 1)) >= _FEWEST_MISSING


def with_absent_zeros(periods: Periods, counts: Counts) -> tuple[Periods, Counts] | None:
    """The periods and counts with absent rows as zeros, at a nearby row's exposure, or None."""
    cells, shape = periods.cells, (len(counts.counts), len(periods.names))
    if (
        "at_most" in cells
        or np.prod(shape) > _MOST_CELLS
        or cells.duplicated(["unit", "period"]).any()
    ):
        return None
    every = pd.MultiIndex.from_product(map(range, shape), names=["unit", "period"])
    if len(cells) == len(every) or counts.exposure is None:
        return None
    full = cells.set_index(["unit", "period"]).reindex(every).fillna({"counts": 0})
    full = full.groupby("unit").ffill().groupby("unit").bfill().dropna().reset_index()
    before, after = (np.bincount(t["unit"], t["exposure"], shape[0]) for t in (cells, full))
    exposure = counts.exposure * np.divide(after, before, out=np.ones(shape[0]), where=before > 0)
    frame = counts.frame.copy(deep=False)
    if (column := counts.columns.get("exposure")) in frame:
        shown = frame[column].to_numpy(object, copy=True)
        shown[counts.rows] = [f"{each:.12g}" for each in exposure]
        frame[column] = pd.Series(shown, frame.index).astype(frame[column].dtype)
    return replace(periods, cells=full), replace(counts, exposure=exposure, frame=frame)


def idle_at_an_end(periods: Periods, units: int, dispersion: float) -> NDArray[np.intp]:
    """The units whose first or last periods are all 0, where their other periods rule that out.

    Most unlikely first. Such a unit has probably opened late, or closed.
    """
    cells, length = periods.cells, len(periods.names)
    if units * length > _MOST_CELLS or length < 3:
        return np.empty(0, np.intp)
    place = cells["unit"].to_numpy(np.int64) * length + cells["period"].to_numpy()
    counts, size = (
        np.bincount(place, cells.get(name), units * length).reshape(units, length)
        for name in ("counts", "exposure")
    )
    due = size * counts.sum(axis=0) / np.maximum(size.sum(axis=0), 1e-300)
    idle = (counts.cumsum(axis=1) == 0) | (counts[:, ::-1].cumsum(axis=1) == 0)[:, ::-1]
    share = (due * ~idle).sum(axis=1) / np.maximum(due.sum(axis=1), 1e-300)
    # The chance that all of a unit's events miss its idle periods.
    log_chance = counts.sum(axis=1) / dispersion * np.log(np.maximum(share, 1e-300))
    found = np.flatnonzero((log_chance < np.log(_IDLE_LEVEL / units)) & (share < 0.8))
    return found[np.argsort(log_chance[found])]
