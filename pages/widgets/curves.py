"""Lines and stacked panels for teaching: large type for a projector, one column for a phone."""

from typing import Any, TypeAlias

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from shrinklab.analysis.charts.theme import NEUTRAL, axis, colour, figure, line, translucent

Trace: TypeAlias = dict[str, Any]
Axis: TypeAlias = dict[str, Any]

# Margins with room for the labels: axes then stay still, and Plotly lays out only once.
_FRAME: dict[str, Any] = {
    "margin": {"l": 76, "r": 12, "t": 36, "b": 60},
    "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "font": {"size": 14}},
    "showlegend": True,
}


def curve(name: str, x: ArrayLike, y: ArrayLike, style: str | Trace, **options: Any) -> Trace:
    """`style` is a method's name or a Plotly line."""
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "legendgroup": name,
        "x": np.asarray(x, dtype=float),
        "y": np.asarray(y, dtype=float),
        "line": line(style, 3) if isinstance(style, str) else style,
        "hovertemplate": "%{x:.4~g}: %{y:.3~g}",
        **options,
    }


def beaded(name: str, x: ArrayLike, y: ArrayLike, style: str | Trace) -> Trace:
    """A curve that exists only at its points, as a function of a count does."""
    return curve(name, x, y, style, mode="lines+markers", marker={"size": 8})


def shaded(trace: Trace) -> Trace:
    return trace | {"fill": "tozeroy", "fillcolor": translucent(trace["line"]["color"], 0.18)}


def dots(name: str, x: ArrayLike, y: ArrayLike, fill: str, symbol: str, size: int = 9) -> Trace:
    marker = {"color": fill, "symbol": symbol, "size": size, "line": {"color": fill}}
    if symbol.endswith("open"):
        marker["line"] = {"color": fill, "width": 2}
    return curve(name, x, y, {}, mode="markers", marker=marker, cliponaxis=False)


def label(text: str, x: float, y: float, position: str) -> Trace:
    """Text as a trace, so that a sweep's frames can change it."""
    return {
        "type": "scatter",
        "mode": "text",
        "x": [x],
        "y": [y],
        "text": [text],
        "textposition": position,
        "textfont": {"size": 14},
        "showlegend": False,
        "hoverinfo": "skip",
        "cliponaxis": False,
    }


def in_panel(row: int, *traces: Trace) -> list[Trace]:
    """Move traces down to a lower panel. Their names are in the legend already."""
    return [t | {"xaxis": f"x{row}", "yaxis": f"y{row}", "showlegend": False} for t in traces]


def linear(title: str, low: float, high: float, **options: Any) -> Axis:
    margin = 0.02 * (high - low)
    plain = axis(title, range=[low - margin, high + margin], **options)
    heading = {"text": title, "font": {"size": 15}, "standoff": 14}
    return plain | {"tickfont": {"size": 14}, "title": heading}


def logarithmic(title: str, low: float, high: float, **options: Any) -> Axis:
    start, stop = np.log10([low, high]).tolist()
    ticks = {"dtick": int(np.ceil((stop - start) / 6)), "exponentformat": "power"}
    return linear(title, start, stop, type="log", **ticks | options)


def panels(
    traces: list[Trace], *rows: tuple[Axis | None, Axis], height: int = 400, **layout: Any
) -> go.Figure:
    """One (x axis, y axis) for each panel, from the top. An x of None shares the lowest one."""
    gap = (30 if rows[0][0] is None else 90) / height * (1 if len(rows) < 3 else 0.5)
    share = (1 + gap) / len(rows)
    for at, (x, y) in enumerate(rows):
        suffix = str(at + 1) if at else ""
        top = 1 - at * share
        if x is None:
            shared = {"showticklabels": False, "title": {"text": ""}, "matches": f"x{len(rows)}"}
            x = (rows[-1][0] or {}) | shared
        layout[f"xaxis{suffix}"] = x | {"anchor": f"y{suffix}"}
        domain = [max(top - share + gap, 0), top]
        layout[f"yaxis{suffix}"] = y | {"anchor": f"x{suffix}", "domain": domain}
    return figure(traces, height, **_FRAME, **layout)


def side_by_side(
    traces: list[Trace], *columns: tuple[Axis | None, Axis], height: int = 400, **layout: Any
) -> go.Figure:
    """Two panels. The second has its scale on the right, which leaves a phone more room."""
    (first_x, left), (x, right) = columns
    layout["xaxis"] = (first_x or x or {}) | {"domain": [0, 0.47]}
    layout["xaxis2"] = (x or {}) | {"domain": [0.53, 1], "anchor": "y2"}
    layout |= {"yaxis": left, "yaxis2": right | {"anchor": "x2", "side": "right"}}
    margin = {"l": 56, "r": 60, "t": 36, "b": 60}
    return figure(traces, height, **_FRAME | {"margin": margin}, **layout)


def ranked_bars(scores: dict[str, tuple[str, float, float]], title: str) -> go.Figure:
    """Each method's (label, mean, standard error), with the lowest mean on top."""
    methods = sorted(scores, key=lambda method: scores[method][1])
    labels, means, errors = zip(*(scores[method] for method in methods), strict=True)
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": means,
        "y": [f"{name}: {mean:.3g} " for name, mean in zip(labels, means, strict=True)],
        "error_x": {"array": errors, "color": NEUTRAL},
        "marker": {"color": [colour(method) for method in methods]},
        "hoverinfo": "y",
    }
    names = axis("Method", autorange="reversed", tickfont={"size": 15})
    return figure([bars], 400, xaxis=linear(title, 0, max(means) + max(errors)), yaxis=names)
