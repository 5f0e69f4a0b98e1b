"""Observed counts and estimates on maps that share one zoom, one size and one colour scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from shrinklab.analysis.charts.maps import map_axes, on_panel, outline_traces
from shrinklab.analysis.charts.theme import FLAGGED, NEUTRAL, TRUTH, as_text, figure, translucent
from shrinklab.analysis.side_by_side import CityFits
from shrinklab.core import METHODS
from shrinklab.data.geography.outlines import ProjectedMap

from .key import SHARE_COLOURS, Scale, size_key

OBSERVED = "Observed"
# Shares of the chart's height and width.
_KEY, _TITLE, _GUTTER = 0.1, 0.055, 0.006
_SMALLEST_COLOURED = 4  # Pixels.
_SMALLEST_TARGET = 6  # Pixels: Plotly treats any smaller marker as this large.
_RING = 9  # Its radius, in pixels.
_UNSEEN = {"size": _SMALLEST_TARGET, "color": "rgba(0, 0, 0, 0)", "line": {"width": 0}}


@dataclass(frozen=True)
class Look:
    """`by_share` sizes a city as observed and colours it by the share that its estimate keeps.
    Otherwise size is the estimate and colour the flag. `only` names one panel to draw alone."""

    by_share: bool
    only: str | None
    with_zeros: bool
    small_screen: bool


def city_panels(view: CityFits, projected: ProjectedMap, look: Look, edition: int) -> go.Figure:
    """Hover gives every panel's value, and a point's first datum is its row.

    Cities with no attack are drawn on request, and then once, as specks on the first panel.
    Another `edition` makes the browser treat the same figure as a new chart.
    """
    panels = {OBSERVED: ""} | {METHODS[name].label: name for name in view.fits}
    drawn = {label: name for label, name in panels.items() if look.only in (None, label)}
    values = np.column_stack([view.observed, *(fit.mean for fit in view.fits.values())])
    numbers = np.column_stack([np.arange(len(values)), view.counts, values]).astype(np.float32)
    scale = Scale.of(values, (40 if look.only else 28) * (0.7 if look.small_screen else 1))
    hover = _hover(list(panels)[1:], view.measure)
    names = view.keep(
        "hover", None, lambda: np.array([as_text(each) for each in view.names], object)
    )

    def points(rows: NDArray[Any], name: str, marker: dict[str, Any]) -> dict[str, Any]:
        return {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": projected.x[rows].astype(np.float32),
            "y": projected.y[rows].astype(np.float32),
            "text": names[rows],
            "customdata": numbers[rows],
            "hovertemplate": hover,
            "marker": marker,
            "unselected": {"marker": {"opacity": 0.8}},
        }

    def circles(method: str) -> list[dict[str, Any]]:
        sizes = view.fits[method].mean if method and not look.by_share else view.observed
        rows = np.argsort(sizes, kind="stable")  # Or suburbs would hide their cities.
        rows = rows[view.counts[rows] > 0]
        if look.by_share:
            marker = scale.marker(sizes[rows], _SMALLEST_COLOURED - look.small_screen)
            if method:
                marker |= {"color": view.share_kept(method)[rows], "coloraxis": "coloraxis"}
            return [points(rows, "", marker)]
        flagged = view.flagged[method][rows] if method else np.zeros(len(rows), dtype=bool)
        plain, flags = rows[~flagged & scale.shows(sizes[rows])], rows[flagged]
        # A flag on a low rate must still show.
        marker = scale.marker(sizes[flags], 2) | {"color": FLAGGED}
        return [points(plain, "", scale.marker(sizes[plain])), points(flags, "Flagged", marker)]

    # Plotly gives a click to the smallest circle under it, and of equals to the last. So each large
    # city gets a small unseen one, or its suburbs would take every click.
    large = np.flatnonzero(scale.diameter(view.observed) > _SMALLEST_TARGET)
    targets = points(large[np.argsort(view.observed[large])], "Targets", _UNSEEN)
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"annotations": [], "shapes": []}
    places = zip(drawn.items(), _domains(look.only), strict=True)
    for number, ((label, method), (xs, ys)) in enumerate(places, 1):
        own = [*circles(method), targets]
        if look.with_zeros and number == 1:
            speck = {"size": 2, "color": translucent(NEUTRAL, 0.6), "symbol": "square"}
            own.insert(0, points(np.flatnonzero(view.counts == 0), "", speck))
        traces += outline_traces(projected, number) + [each | on_panel(number) for each in own]
        # Left to stretch its ranges instead, a map would zoom out each time that it is resized.
        axes = map_axes(projected, number, xs, ys)
        layout |= {name: each | {"constrain": "domain"} for name, each in axes.items()}
        layout["annotations"].append(_title(f"<b>{label}</b>{_note(view, method, look)}", number))
        layout["shapes"].append(_frame(number))

    key_width = 0.5 if look.by_share else 1
    key, key_axes = size_key(scale, view.measure, key_width, _KEY, len(drawn) + 1)
    return figure(
        traces + key,
        margin={"l": 1, "r": 1, "t": 0, "b": 0, "autoexpand": False},
        coloraxis=SHARE_COLOURS,
        hovermode="closest",
        dragmode="zoom",
        showlegend=False,
        meta=edition,
        uirevision=f"{projected.x_range}{projected.y_range}",
        **layout,
        **key_axes,
    )


def rings(projected: ProjectedMap, row: int, look: Look) -> list[dict[str, Any]]:
    """Shapes that ring one city on every panel. view.js draws them."""
    ring: dict[str, Any] = {
        "name": "chosen",
        "type": "circle",
        "line": {"color": TRUTH, "width": 2.5},
    }
    for name, at in (("x", projected.x[row]), ("y", projected.y[row])):
        ring |= {f"{name}sizemode": "pixel", f"{name}anchor": float(at)}
        ring |= {f"{name}0": -_RING, f"{name}1": _RING}
    panels = map(on_panel, range(1, len(_domains(look.only)) + 1))
    return [ring | {"xref": each["xaxis"], "yref": each["yaxis"]} for each in panels]


def _domains(only: str | None) -> list[tuple[tuple[float, float], ...]]:
    if only:
        return [((0, 1), (_KEY, 1 - _TITLE))]
    middle = (1 + _KEY) / 2
    columns = ((0, 0.5 - _GUTTER / 2), (0.5 + _GUTTER / 2, 1))
    return [(xs, ys) for ys in ((middle, 1 - _TITLE), (_KEY, middle - _TITLE)) for xs in columns]


def _hover(methods: Sequence[str], measure: str) -> str:
    lines = ["<b>%{text}</b>", "Attacks: %{customdata[1]:,}"]
    for column, label in enumerate([measure, *(f"{each} estimate" for each in methods)], 2):
        if label != "Attacks":
            lines.append(f"{label}: %{{customdata[{column}]:,.2f}}")
    return "<br>".join(lines) + "<extra></extra>"


def _note(view: CityFits, method: str, look: Look) -> str:
    if not method:
        return ""
    if look.by_share:
        return f"  median {view.median_kept(method):.0%}"
    return f'  <span style="color:{FLAGGED}">●</span> {view.flagged[method].sum():,} flagged'


def _within(panel: int) -> dict[str, str]:
    return {f"{name[0]}ref": f"{axis} domain" for name, axis in on_panel(panel).items()}


def _title(text: str, panel: int) -> dict[str, Any]:
    corner = {"x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom", **_within(panel)}
    return {"text": text, "borderpad": 1, "showarrow": False, **corner}


def _frame(panel: int) -> dict[str, Any]:
    line = {"color": translucent(NEUTRAL, 0.4), "width": 1}
    return {"type": "rect", "x0": 0, "x1": 1, "y0": 0, "y1": 1, "line": line, **_within(panel)}
