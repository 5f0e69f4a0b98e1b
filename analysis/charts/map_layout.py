"""Where a choropleth's panels, titles, legend and colour bar go."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from shrinklab.data.geography.outlines import View
from shrinklab.data.geography.shapes import Shapes

from .colour_scale import Scale
from .maps import map_axes
from .theme import as_text

_TITLE, _LEGEND, _BAR = 24, 30, 62  # pixels
_TALLEST = 480


def view_of(shapes: Shapes, areas: NDArray) -> View:
    """The part of the map to show: all of it, unless the areas with data fill only a little."""
    start, end = np.transpose(shapes.view)
    if len(areas):
        low, high = shapes.boxes[areas, :2].min(axis=0), shapes.boxes[areas, 2:].max(axis=0)
        if (high - low).max() < 0.5:
            margin = (high - low).max() * 0.08
            start, end = np.maximum(start, low - margin), np.minimum(end, high + margin)
    margin = (end - start).max() * 0.01
    return View(*zip((start - margin).tolist(), (end + margin).tolist(), strict=True))


def colour_bar(scale: Scale, title: str, wide: bool) -> dict[str, Any]:
    bar = {
        "orientation": "h",
        "title": {"text": as_text(title), "side": "top", "font": {"size": 13}},
        **{"thickness": 10, "len": 0.9 if wide else 0.5, "outlinewidth": 0, "tickangle": 0},
        **{"y": 0, "yanchor": "top", "ypad": 4, "tickfont": {"size": 12}},
    }
    unseen = {"x": [None], "y": [None], "hoverinfo": "skip", "showlegend": False}
    return {"type": "scatter", "mode": "markers", "marker": scale.marker(bar), **unseen}


def panel_layout(view: View, titles: list[str], stacked: bool, width: int) -> dict[str, Any]:
    rows, columns = (len(titles), 1) if stacked else (1, len(titles))
    across, up = np.ptp(view, axis=1)
    tall = float(np.clip(width / columns * up / across, 130, _TALLEST))
    height = rows * (tall + _TITLE)
    layout: dict[str, Any] = {"annotations": []}
    for at, title in enumerate(titles):
        row, column = divmod(at, columns)
        bottom = (rows - 1 - row) / rows
        x, y = (
            ((column + 0.01) / columns, (column + 0.99) / columns),
            (bottom, bottom + tall / height),
        )
        layout |= map_axes(view, at + 1, x, y)
        place = {"xref": "paper", "yref": "paper", "x": sum(x) / 2, "y": y[1], "yanchor": "bottom"}
        text = f"<b>{as_text(title)}</b>"
        layout["annotations"].append(
            {**place, "xanchor": "center", "text": text, "showarrow": False}
        )
    return layout | {
        "height": round(height + _LEGEND + _BAR),
        "margin": {"l": 0, "r": 0, "t": _LEGEND, "b": _BAR},
        "legend": {
            **{"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
            **{"itemdoubleclick": False, "font": {"size": 12}},
        },
        "showlegend": True,
        "dragmode": "pan",
        "hovermode": "closest",
        "hoverdistance": 25,
    }
