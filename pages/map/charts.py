"""Observed counts and estimates on maps that share one zoom and one size scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import NDArray

from shrinklab.analysis.charts.maps import map_axes, on_panel, outline_traces
from shrinklab.analysis.charts.theme import FLAGGED, NEUTRAL, as_text, figure, translucent
from shrinklab.data.geography.outlines import ProjectedMap

# Diameter grows a little slower than the square root, so that 1 shows beside several hundred.
_SIZE_POWER = 0.4
_VISIBLE_PIXELS = 1.0
_MOST_INK = 20  # The area of a panel's circles, in units of the largest allowed.
_KEY_PIXELS, _TITLE_PIXELS = 48, 26
_GUTTER = 0.006


@dataclass(frozen=True)
class Panel:
    name: str
    values: NDArray[Any]
    flagged: NDArray[Any] | None = None  # None for what was observed.


@dataclass(frozen=True)
class _Scale:
    largest: float
    pixels: float

    def marker(self, values: NDArray[Any], flagged: bool = False) -> dict[str, Any]:
        share = (values / self.largest) ** _SIZE_POWER
        return {
            # A flag on a low rate must still show.
            "size": np.maximum(self.pixels * share, 2 * flagged).astype(np.float32),
            "opacity": (0.45 + 0.4 * share).astype(np.float32),
            "color": FLAGGED if flagged else NEUTRAL,
            "line": {"width": 1 if flagged else 0, "color": "#8f3f00"},
        }

    def shows(self, values: NDArray[Any]) -> NDArray[Any]:
        return self.pixels * (values / self.largest) ** _SIZE_POWER >= _VISIBLE_PIXELS


def city_panels(
    cities: pd.DataFrame,
    projected: ProjectedMap,
    panels: Sequence[Panel],
    measure: str,
    only: str | None = None,
    with_zeros: bool = False,
    small_screen: bool = False,
) -> go.Figure:
    """Four panels, or `only` one. Hover gives every panel's value either way.

    Cities with no attack are drawn on request, and then once, as specks on the first panel.
    """
    drawn = [panel for panel in panels if only in (None, panel.name)]
    # A map's shape is fixed, so only a taller panel makes use of a wide one.
    height = 410 if small_screen else 530 if only else 700
    scale = _scale_for(panels, (44 if only else 34) * (0.6 if small_screen else 1))
    attacked = cities["attacks"].to_numpy() > 0
    names = np.array([as_text(name) for name in cities["city"] + ", " + cities["state"]])
    numbers = np.column_stack([cities["attacks"], *(panel.values for panel in panels)])

    def points(rows: NDArray[Any], name: str, number: int, marker: Any) -> dict[str, Any]:
        return {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": projected.x[rows].astype(np.float32),
            "y": projected.y[rows].astype(np.float32),
            "text": names[rows].tolist(),
            "customdata": numbers[rows].astype(np.float32),
            "hovertemplate": _hover(panels, measure, name),
            "marker": marker,
            **on_panel(number),
        }

    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"annotations": [], "shapes": []}
    floor, title = (pixels / (height - _TITLE_PIXELS) for pixels in (_KEY_PIXELS, _TITLE_PIXELS))
    domains = _domains(only, floor, title)
    for number, (panel, (xs, ys)) in enumerate(zip(drawn, domains, strict=True), 1):
        traces += outline_traces(projected, number)
        if with_zeros and number == 1:
            speck = {"size": 2, "color": translucent(NEUTRAL, 0.6), "symbol": "square"}
            traces.append(points(np.flatnonzero(~attacked), "", number, speck))
        flags = np.zeros(len(cities), dtype=bool) if panel.flagged is None else panel.flagged
        for flagged, keep in (
            (False, attacked & scale.shows(panel.values) & ~flags),
            (True, flags),
        ):
            rows = np.flatnonzero(keep)
            rows = rows[np.argsort(-panel.values[rows])]  # Small circles go on top.
            name = f"Flagged by {panel.name}" if flagged else ""
            traces.append(points(rows, name, number, scale.marker(panel.values[rows], flagged)))
        layout |= map_axes(projected, number, xs, ys)
        layout["annotations"].append(_title(panel, xs[0], ys[1]))
        layout["shapes"].append(_frame(xs, ys))

    key_traces, key_axes = _key(scale, measure, floor, len(drawn) + 1)
    return figure(
        traces + key_traces,
        height=height,
        margin={"l": 1, "r": 1, "t": _TITLE_PIXELS, "b": 0},
        hovermode="closest",
        showlegend=False,
        uirevision=f"{projected.x_range}{projected.y_range}{only}",
        **layout,
        **key_axes,
    )


def _scale_for(panels: Sequence[Panel], most_pixels: float) -> _Scale:
    """Rates per head have many high values, so circles shrink until the land shows between them."""
    largest = max(panel.values.max() for panel in panels)
    ink = ((panels[0].values / largest) ** (2 * _SIZE_POWER)).sum()
    return _Scale(largest, most_pixels * min(1, np.sqrt(_MOST_INK / ink)))


def _domains(only: str | None, floor: float, title: float) -> list[tuple[tuple[float, float], ...]]:
    if only:
        return [((0, 1), (floor, 1))]
    middle = (1 + floor) / 2
    columns = ((0, 0.5 - _GUTTER / 2), (0.5 + _GUTTER / 2, 1))
    rows = ((middle + title / 2, 1), (floor, middle - title / 2))
    return [(xs, ys) for ys in rows for xs in columns]


def _hover(panels: Sequence[Panel], measure: str, name: str) -> str:
    lines = ["<b>%{text}</b>", "Attacks: %{customdata[0]:,}"]
    for column, panel in enumerate(panels, 1):
        label = measure if panel.flagged is None else f"{panel.name} estimate"
        if label != "Attacks":
            lines.append(f"{label}: %{{customdata[{column}]:,.2f}}")
    return "<br>".join([*lines, name] if name else lines) + "<extra></extra>"


def _title(panel: Panel, left: float, top: float) -> dict[str, Any]:
    dot = f'<span style="color:{FLAGGED}">●</span>'
    flags = "" if panel.flagged is None else f"  {dot} {panel.flagged.sum():,} flagged"
    return {
        "text": f"<b>{panel.name}</b>{flags}",
        "xref": "paper",
        "yref": "paper",
        "x": left,
        "y": top,
        "xanchor": "left",
        "yanchor": "bottom",
        "borderpad": 1,
        "showarrow": False,
    }


def _frame(xs: tuple[float, float], ys: tuple[float, float]) -> dict[str, Any]:
    corners = {"x0": xs[0], "x1": xs[1], "y0": ys[0], "y1": ys[1]}
    line = {"color": translucent(NEUTRAL, 0.4), "width": 1}
    return {"type": "rect", "xref": "paper", "yref": "paper", "line": line, **corners}


def _key(
    scale: _Scale, measure: str, floor: float, number: int
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """Plotly's legend caps the size of a marker, so the size key is a small chart of its own."""
    digit = 10 ** np.floor(np.log10(scale.largest))
    top = scale.largest // digit * digit
    values = np.array([digit / 100, digit / 10, digit, top])
    values = np.unique(values[scale.shows(values) & ((values >= 1) | (measure != "Attacks"))])
    sizes = {
        "type": "scatter",
        "mode": "markers+text",
        "x": np.arange(len(values)),
        "y": np.zeros(len(values)),
        "text": [f"{value:,g}" for value in values],
        "textposition": "middle right",
        "marker": scale.marker(values),
        "cliponaxis": False,
        "hoverinfo": "skip",
        **on_panel(number),
    }
    caption = sizes | {
        "mode": "text",
        "x": [-0.4],
        "y": [0],
        "text": [measure.replace(" per ", " per<br>")],
        "textposition": "middle left",
    }
    fixed = {"visible": False, "fixedrange": True}
    return [sizes, caption], {
        f"xaxis{number}": {
            "domain": [0, 1],
            "range": [-2.4, len(values) - 0.2],
            "anchor": f"y{number}",
            **fixed,
        },
        f"yaxis{number}": {"domain": [0, floor], "range": [-1, 1], "anchor": f"x{number}", **fixed},
    }
