"""The outputs of several groups, as one table."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.data.counting.counts import free_name
from shrinklab.data.describing.description import Description

from .display import RATES
from .output import scale_for, scaled_rates
from .published import scaled_figures

_WITH_GAPS = {"b": "boolean", "i": "Int64"}


class Piece(NamedTuple):
    """One group's `output` and its `rows` in the table. With no output, `note` says why."""

    name: str
    rows: NDArray[np.intp]
    output: pd.DataFrame | None
    note: str


def stacked(
    description: Description, column: str, pieces: list[Piece], per: int | None
) -> pd.DataFrame:
    """The groups' outputs as one table: in the file's order if it keeps rows, else by group."""
    table = description.rows.table
    keeps_rows = not description.combined and description.total_units is None
    note, frames = free_name("note", table.frame), []
    for name, rows, frame, why in pieces:
        if frame is None:
            own = table.frame.take(rows) if keeps_rows else pd.DataFrame(index=[0])
            frame = own.assign(**{note: f"group not fitted: {why}"})
        frames.append(frame.set_axis(rows) if keeps_rows else frame.assign(**{column: name}))
    whole = pd.concat(frames, ignore_index=not keeps_rows).sort_index().reset_index(drop=True)

    model = next(piece.output for piece in pieces if piece.output is not None)
    for name, cells in whole.items():
        kind = model.get(name, cells).dtype.kind
        if cells.hasnans and kind != "f":
            whole[name] = cells.astype(_WITH_GAPS[kind]) if kind in _WITH_GAPS else cells.fillna("")
    if description.exposure_kind:
        names = {name: free_name(name, table.frame) for name in RATES}
        rates = {name: whole[own] for name, own in names.items() if own in whole}
        mean = rates["posterior_mean"]
        per = per or scale_for(mean.mean() if mean.max() > 1 else min(mean.mean(), 0.5))
        whole = whole.assign(**scaled_rates(rates, per), **scaled_figures(rates, per))
    order = dict.fromkeys([*([] if keeps_rows else [column]), *model.columns, *whole.columns])
    whole = whole[sorted(order, key=lambda name: name == note)]
    whole.attrs = model.attrs
    return whole
