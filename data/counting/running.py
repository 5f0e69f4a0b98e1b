"""Running totals, turned into each period's new counts."""

import numpy as np
import pandas as pd

from shrinklab.data.describing.description import Description
from shrinklab.data.describing.screening import Screen
from shrinklab.data.describing.values import Numbers
from shrinklab.data.problems.messages import Message

from .exposures import Floats, series_of
from .measures import CountColumn


def exposure_gained(screen: Screen, description: Description, totals: Floats) -> Floats:
    """For each row, how far its series' running exposure rose over the pooled periods."""
    periods, series = description.periods, series_of(screen, description)
    assert periods
    earlier = description.rows.in_use & (periods.of_row >= 0) & (periods.of_row < periods.first)
    last, before = (
        pd.Series(np.where(rows, np.nan_to_num(totals), 0)).groupby(series).transform("max")
        for rows in (screen.in_use, earlier)
    )
    return np.asarray((last - before).clip(lower=0))


def take_rises(screen: Screen, description: Description, counted: list[CountColumn]) -> None:
    """Replace running totals by their rises. A fall is a correction that lowers earlier totals.

    The first period pooled rises from the one before it, or from 0 if there is none. A suppressed
    total is taken at its low end.
    """
    if periods := description.periods:
        (column,) = counted
        earlier = description.rows.in_use & (periods.of_row < periods.first)
        earlier &= (periods.of_row >= 0) & (column.rough >= 0)
        rows = np.flatnonzero(screen.in_use | earlier)
        series = series_of(screen, description)
        rows = rows[np.lexsort((periods.of_row[rows], series[rows]))]
        totals = pd.Series(np.where(earlier, column.rough, column.low)[rows])
        peaks = totals.groupby(series[rows]).max().sum()
        totals = totals[::-1].groupby(series[rows][::-1]).cummin()[::-1]
        if (lost := peaks - totals.groupby(series[rows]).max().sum()) > 0.01 * peaks:
            fact = f"The running totals end {lost:,.0f} below their peaks, which was taken as a "
            remedy = "If the last periods are faulty, end earlier with --last-period."
            screen.warnings.append(Message("corrections", f"{fact}correction.", remedy))
        column.low = column.high = np.zeros(len(screen.codes), np.int64)
        column.low[rows] = totals.groupby(series[rows]).diff().fillna(totals) * ~earlier[rows]
        return
    names, before = description.period_columns, np.zeros(len(screen.codes))
    if counted[0].column in names[1:]:
        before = np.nan_to_num(Numbers(screen, names[names.index(counted[0].column) - 1]).rough)
    table = pd.DataFrame([before, *(np.where(c.missing, np.nan, c.low) for c in counted)]).ffill()
    steps = np.diff(np.minimum.accumulate(table.to_numpy()[::-1])[::-1], axis=0).astype(np.int64)
    for column, rises in zip(counted, steps, strict=True):
        column.low = column.high = rises * screen.in_use
