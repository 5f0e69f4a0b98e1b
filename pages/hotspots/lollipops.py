"""Counts along a protein, over its domains, with a band of labels that cannot collide."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression

from shrinklab.analysis.charts.theme import (
    FLAGGED,
    NEUTRAL,
    as_text,
    axis,
    colour,
    figure,
    translucent,
)
from shrinklab.data.genes.residues import ResidueCounts

# The chart's width is not known here. This many upright labels fit side by side on a phone.
LABELS_IN_A_ROW = 22
MOST_LABELS = 2 * LABELS_IN_A_ROW
MOST_LOLLIPOPS = 3000

# The heights of the three bands, in pixels.
_TRACK, _STEMS, _LABEL_ROW = 46, 215, 46
_FAN = 22  # Where leader lines bend from a residue to its label.


def spread(positions: NDArray[Any], gap: float, low: float, high: float) -> NDArray[Any]:
    """The nearest places to sorted `positions` that are `gap` apart and within the bounds."""
    steps = gap * np.arange(len(positions))
    if not len(positions):
        return steps
    return isotonic_regression(positions - steps).x.clip(low, high - steps[-1]) + steps


def lollipops(
    protein: ResidueCounts,
    residues: pd.DataFrame,
    window: tuple[int, int],
    marked: Collection[int] = (),
) -> go.Figure:
    """`residues` are the window's, with position, label, count, estimate, flagged and second
    (in the second tier).

    The `marked` positions are ringed. The axes are fixed, so zooming means a new `window`.
    """
    # Each step on a DataFrame would cost as much as the whole fit.
    rows = residues.assign(marked=residues["position"].isin(marked)).to_records(index=False)
    rows = rows[(rows["count"] > 0) | rows["marked"]]
    rows = rows[np.lexsort((-rows["count"], ~rows["flagged"], ~rows["marked"]))][:MOST_LOLLIPOPS]
    named = rows[rows["flagged"] | rows["marked"]][:MOST_LABELS]
    named = named[named["position"].argsort()]
    pad = 0.5 + (window[1] - window[0]) / 80
    view = (window[0] - pad, window[1] + pad)
    largest = max(int(rows["count"].max(initial=0)), 1)
    top = 1.06 * np.sqrt(largest)

    label_rows = 1 + (len(named) > LABELS_IN_A_ROW)
    band = _FAN + label_rows * _LABEL_ROW if len(named) else 1
    plot = _TRACK + _STEMS + band
    leaders, labels = _labels(named, view, label_rows)
    guide = {"color": translucent(NEUTRAL, 0.55), "width": 1, "dash": "dot"}
    second, rest = rows[rows["second"]], rows[~(rows["flagged"] | rows["second"])]
    traces = [
        _uprights(named["position"], np.sqrt(named["count"]), top, guide),
        *_heads_and_stems(rest, "Not flagged", NEUTRAL, 4, protein.unit),
        *_heads_and_stems(second, "Second tier", colour("ratio"), 7, protein.unit, "diamond"),
        *_heads_and_stems(rows[rows["flagged"]], "Flagged by GH", FLAGGED, 10, protein.unit),
        _rings(rows[rows["marked"]]),
        leaders,
        *_track(protein, window),
    ]
    ticks = _count_ticks(largest)
    hidden = {"visible": False, "fixedrange": True}
    return figure(
        traces,
        height=plot + 80,
        margin={"l": 56, "r": 4, "t": 32, "b": 48},
        annotations=labels,
        barmode="overlay",
        hovermode="closest",
        uniformtext={"minsize": 8, "mode": "hide"},
        xaxis=axis(
            "Residue position",
            range=view,
            fixedrange=True,
            anchor="y2",
            showgrid=False,
            tickformat="d",
            **({"dtick": 1} if window[1] - window[0] < 8 else {}),
        ),
        yaxis=axis(
            f"{protein.unit.capitalize()} (square-root scale)",
            domain=[_TRACK / plot, (_TRACK + _STEMS) / plot],
            range=[0, top],
            tickvals=np.sqrt(ticks),
            ticktext=[f"{tick:,}" for tick in ticks],
            fixedrange=True,
        ),
        yaxis2={"domain": [0, _TRACK / plot], "range": [0, _TRACK], **hidden},
        yaxis3={"domain": [1 - band / plot, 1], "range": [0, band], **hidden},
    )


def _count_ticks(largest: int) -> list[int]:
    """Round counts that stay apart on a square-root scale."""
    ticks = [0]
    for tick in (step * 10**power for power in range(10) for step in (1, 2, 5)):
        if tick <= largest and np.sqrt(tick) - np.sqrt(ticks[-1]) > np.sqrt(largest) / 9:
            ticks.append(tick)
    return ticks


def _strokes(xs: list[Any], ys: list[Any], line: dict[str, Any]) -> dict[str, Any]:
    """One broken line for each element of the arrays; `xs` and `ys` list its corners."""
    corners = np.broadcast_arrays(*xs, np.nan, *ys, np.nan)
    x, y = (part.T.ravel() for part in np.split(np.array(corners), 2))
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "line": line,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _uprights(x: Any, bottom: Any, top: Any, line: dict[str, Any]) -> dict[str, Any]:
    return _strokes([x, x], [bottom, top], line)


def _heads_and_stems(
    rows: NDArray[Any], name: str, fill: str, size: int, unit: str, symbol: str = "circle"
) -> list[dict[str, Any]]:
    height = np.sqrt(rows["count"])
    stems = _uprights(rows["position"], 0, height, {"color": translucent(fill, 0.7), "width": 1})
    heads = {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": rows["position"],
        "y": height,
        "customdata": rows["position"].tolist(),
        "marker": {"color": fill, "size": size, "symbol": symbol, "line": {"width": 0}},
        "unselected": {"marker": {"opacity": 1}},
        "cliponaxis": False,
        "hovertext": [
            f"<b>{as_text(label)}</b><br>{unit.capitalize()}: {count:,}<br>GH estimate: {mean:.4g}"
            for label, count, mean in rows[["label", "count", "estimate"]].tolist()
        ],
        "hoverinfo": "text",
    }
    return [stems | {"legendgroup": name}, heads | {"legendgroup": name}]


def _rings(rows: NDArray[Any]) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "Chosen in the table",
        "x": rows["position"],
        "y": np.sqrt(rows["count"]),
        "marker": {
            "symbol": "circle-open",
            "size": 19,
            "color": colour("gh"),
            "line": {"width": 2},
        },
        "unselected": {"marker": {"opacity": 1}},
        "cliponaxis": False,
        "hoverinfo": "skip",
    }


def _labels(
    named: NDArray[Any], view: tuple[float, float], label_rows: int
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    slot = (view[1] - view[0]) / (LABELS_IN_A_ROW + 1)
    positions = named["position"].astype(float)
    places = spread(positions, slot / label_rows, view[0] + slot / 2, view[1] - slot / 2)
    feet = _FAN + _LABEL_ROW * (np.arange(len(named)) % label_rows)
    line = {"color": translucent(NEUTRAL, 0.7), "width": 1}
    leaders = _strokes([positions, places, places], [0, _FAN - 5, feet], line) | {"yaxis": "y3"}
    return leaders, [
        {
            "text": f"<b>{as_text(label)}</b>" if marked else as_text(label),
            "x": float(place),
            "y": int(foot),
            "yref": "y3",
            "xanchor": "center",
            "yanchor": "bottom",
            "textangle": -90,
            "showarrow": False,
            "borderpad": 0,
            "font": {"size": 12},
        }
        for label, marked, place, foot in zip(
            named["label"], named["marked"], places, feet, strict=True
        )
    ]


def _track(protein: ResidueCounts, window: tuple[int, int]) -> list[dict[str, Any]]:
    def boxes(spans: list[tuple[str, int, int]], width: int, fill: str) -> dict[str, Any]:
        seen = [span for span in spans if span[1] <= window[1] and span[2] >= window[0]]
        starts, ends = (np.clip([span[i] for span in seen], *window) for i in (1, 2))
        return {
            "type": "bar",
            "orientation": "h",
            "yaxis": "y2",
            "base": (starts - 0.5).tolist(),
            "x": ends - starts + 1,
            "y": [_TRACK - 17] * len(seen),
            "width": width,
            "marker": {"color": fill, "line": {"width": 0}},
            "unselected": {"marker": {"opacity": 1}},
            "text": [name for name, _, _ in seen],
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "textfont": {"color": "white", "size": 10},
            "hovertext": [f"{name} {start:,} to {end:,}" for name, start, end in seen],
            "hoverinfo": "text",
            "showlegend": False,
        }

    known = sorted(spot for spot in protein.hotspots if window[0] <= spot <= window[1])
    return [
        boxes([("", 1, protein.length)], 6, translucent(NEUTRAL, 0.45)),
        boxes(list(protein.domains), 26, "#566579"),
        {
            "type": "scatter",
            "mode": "markers",
            "name": "Recognised hotspot",
            "yaxis": "y2",
            "x": known,
            "customdata": known,
            "y": [7] * len(known),
            "marker": {"symbol": "triangle-up", "size": 8, "color": NEUTRAL},
            "unselected": {"marker": {"opacity": 1}},
            "hovertemplate": "Recognised hotspot at %{x}<extra></extra>",
        },
    ]
