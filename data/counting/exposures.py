"""Each cell's exposure: read from a column, or worked out from a rate or from failures."""

from functools import reduce

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.data.describing.description import Description
from shrinklab.data.describing.relations import rounding_step
from shrinklab.data.describing.screening import Screen
from shrinklab.data.describing.values import Numbers
from shrinklab.data.problems.messages import Message
from shrinklab.data.text import strings

from .measures import CountColumn, leave_out_missing

Floats = NDArray[np.float64]
_FEWEST_STEPS = 10  # A rate such as 0.3 gives its denominator only to within a sixth.


def read_exposures(
    screen: Screen, description: Description, counted: list[CountColumn]
) -> tuple[list[Floats], list[NDArray[np.bool_]]]:
    """Read the count columns, and return each one's exposures and a mask of its missing cells.

    A row with a missing cell is left out, unless it is one of several periods and may be skipped.
    """
    kind, spare = description.exposure_kind, description.skip_missing and len(counted) > 1
    sizes = [Numbers(screen, name, percent=kind == "rate") for name in description.exposure]
    if description.skip_missing and not spare and kind != "rate":
        for size in sizes:  # A row with no exposure is skipped, even if its count is suppressed.
            leave_out_missing(size, size.rough, "exposure")
    for column in counted:
        column.read(description.gaps, spare_missing=spare)
    if not kind:
        return [], []
    exposures = [_read(size, leave_out=not spare and kind != "rate") for size in sizes]
    if len(exposures) != len(counted):
        shared = reduce(np.add, exposures) if sizes else np.ones(len(screen.codes))
        exposures = [shared] * max(1, len(counted))
    if kind == "rate":
        exposures = _implied(screen, description, counted, exposures)
    elif kind == "failures":
        exposures = [c.low + failures for c, failures in zip(counted, exposures, strict=True)]
    missing = []
    if spare:
        missing = [c.missing | np.isnan(x) for c, x in zip(counted, exposures, strict=True)]
        screen.leave_out(np.flatnonzero(np.all(missing, 0)), "count is missing", counted[0].column)
        exposures = [np.where(gap, 0, x) for gap, x in zip(missing, exposures, strict=True)]
        for column, gap in zip(counted, missing, strict=True):
            column.low[gap] = column.high[gap] = 0
    problem = ", but its count is positive, and events cannot happen at zero exposure."
    for index, values in enumerate(exposures if sizes else ()):
        impossible = (values == 0) & (counted[index].low > 0 if counted else True)
        screen.refuse(impossible, sizes[index % len(sizes)].column, problem, "exposure is zero")
    return exposures, missing


def _read(numbers: Numbers, leave_out: bool) -> Floats:
    values = numbers.settled(whole=False)
    if leave_out:
        leave_out_missing(numbers, values, "exposure")
    problem = ", but an exposure cannot be negative."
    numbers.screen.refuse(values < 0, numbers.column, problem, "exposure is negative")
    return values


def _implied(
    screen: Screen, description: Description, counted: list[CountColumn], rates: list[Floats]
) -> list[Floats]:
    """Exposures as count over rate. Other periods fill in for a zero count or a coarse rate."""
    rate = np.array(rates)
    count = np.array([np.where(c.low == c.high, c.low, 0) for c in counted])
    own = (
        description.rate_per * np.where(count > 0, count, np.nan) / np.where(rate > 0, rate, np.nan)
    )
    rough = rate < _FEWEST_STEPS * rounding_step(rate[~np.isnan(rate)])
    series = series_of(screen, description) if description.dimensions else np.arange(own.shape[1])
    groups = np.tile(series, len(own))
    usual = pd.Series(np.where(rough, np.nan, own).ravel()).groupby(groups).transform("median")
    usual = usual.to_numpy().reshape(own.shape)
    sizes = np.where((rough | np.isnan(own)) & ~np.isnan(usual), usual, own)
    unknown = np.isnan(sizes)
    gone = (unknown.all(0) if description.skip_missing else unknown.any(0)) & screen.in_use
    screen.leave_out(np.flatnonzero(gone), "its rate gives no exposure", description.exposure[0])
    remedy = "Add a column of populations to the file, and give it to --exposure."
    if zeros := int((gone & ~count.any(0)).sum()):
        fact = f"A count of 0 gives no exposure, so {strings.plural(zeros, 'row')} could not be "
        fact += "fitted, and the other estimates are too high."
        screen.warnings.append(Message("zero_rate", fact, remedy))
    if coarse := int(((rough & np.isnan(usual)).any(0) & screen.in_use).sum()):
        fact = (
            f"In {strings.plural(coarse, 'row')} the rate has one digit, so the exposure is rough."
        )
        screen.warnings.append(Message("rough_rate", fact, remedy))
    return list(sizes)


def series_of(screen: Screen, description: Description) -> NDArray[np.int64]:
    """A code for each run of rows that differ only by their period."""
    others = [each.column for each in description.dimensions if each.kind != "period"]
    return _cells(screen, [*description.unit, *others])


def count_once(screen: Screen, description: Description, exposures: list[Floats]) -> list[Floats]:
    """Share a repeated exposure among the rows or periods that repeat it."""
    copies = np.full(len(screen.codes), len(exposures) if description.running else 1, float)
    if description.exposure_once_for is not None:
        cell = _cells(screen, [*description.unit, *description.exposure_once_for])
        copies *= np.maximum(np.bincount(cell, screen.in_use)[cell], 1)
    elif not description.running:
        return exposures
    return [values / copies for values in exposures]


def _cells(screen: Screen, columns: list[str]) -> NDArray[np.int64]:
    codes = (screen.distinct(name)[1] for name in columns)
    return strings.combined([np.zeros(len(screen.codes), np.int8), *codes])
