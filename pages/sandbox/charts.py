"""Charts of simulation studies."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from shrinklab.analysis.charts.theme import (
    FAINT,
    NEUTRAL,
    TRUTH,
    axis,
    colour,
    figure,
    line,
)
from shrinklab.core.simulation import CONTESTANTS, Answer, DataSet, Study
from shrinklab.core.simulation.paper import PaperTable

CLOSE_UP_UNITS = 12
_TITLES = {"squared_error": "Mean squared error", "misclassified": "Units misclassified"}
_SYMBOLS = ("circle", "diamond", "square", "triangle-up", "triangle-down", "cross", "x", "star")


def _log_scale(values: NDArray[Any]) -> dict[str, Any]:
    """Few enough ticks for a phone, and all in one size, which Plotly's own are not."""
    low, high = np.log10([values.min(), values.max()])
    steps = (1, 2, 5) if high - low < 1.3 else (1, 3) if high - low < 3 else (1,)
    ticks = [step * 10.0**power for power in range(int(low) - 1, int(high) + 1) for step in steps]
    return {"type": "log", "tickvals": ticks, "ticktext": [f"{tick:g}" for tick in ticks]}


def _mean_line(name: str, x: Sequence[Any], summaries: Any, symbol: str) -> dict[str, Any]:
    means, errors = np.transpose(summaries)
    return {
        "type": "scatter",
        "name": CONTESTANTS[name],
        "legendgroup": name,
        "x": x,
        "y": means,
        "error_y": {"array": errors, "thickness": 1, "width": 3},
        "mode": "lines+markers",
        "line": line(name, 2),
        "marker": {"symbol": symbol, "size": 7},
        "hovertemplate": "%{y:.3~g}",
    }


def error_against_sparsity(studies: Sequence[Study], metric: str) -> go.Figure:
    shares = [study.design.sparsity for study in studies]
    lines = [
        _mean_line(name, shares, [study.summary(name, metric) for study in studies], symbol)
        for name, symbol in zip(studies[0].contestants, cycle(_SYMBOLS))
    ]
    return figure(
        lines,
        height=440,
        hovermode="x unified",
        xaxis=axis("Share of signals", tickformat=".0%", tickvals=shares),
        yaxis=axis(_TITLES[metric], rangemode="tozero"),
    )


def close_up(data: DataSet, answers: Mapping[str, Answer]) -> go.Figure:
    """One row for each unit, so that the methods stay apart on a narrow screen."""
    raw = data.count if data.exposure is None else data.count / data.exposure
    top = np.argsort(-np.maximum(raw, data.rate), kind="stable")[:CLOSE_UP_UNITS]
    top = top[np.lexsort((-data.rate[top], -raw[top]))]
    places = np.arange(1, len(top) + 1)
    traces: list[dict[str, Any]] = [
        {
            "type": "bar",
            "name": "Raw count" if data.exposure is None else "Count ÷ exposure",
            "orientation": "h",
            "x": raw[top],
            "y": places,
            "marker": {"color": FAINT},
        },
        {
            "type": "scatter",
            "name": "True rate",
            "x": np.repeat(data.rate[top], 3),
            "y": np.ravel([places - 0.45, places + 0.45, np.full(len(top), np.nan)], order="F"),
            "mode": "lines",
            "line": {"color": TRUTH, "width": 4},
        },
    ]
    offsets = np.linspace(-0.48, 0.48, len(answers) + 2)[1:-1]
    for (name, given), offset, symbol in zip(answers.items(), offsets, cycle(_SYMBOLS)):
        traces.append(
            {
                "type": "scatter",
                "name": CONTESTANTS[name],
                "x": given.mean[top],
                "y": places + offset,
                "mode": "markers",
                "marker": {"color": colour(name), "symbol": symbol, "size": 7},
            }
        )
    most = max(np.nanmax(trace["x"]) for trace in traces) or 1
    return figure(
        [trace | {"hovertemplate": "%{x:.3~g}"} for trace in traces],
        height=490,
        xaxis=axis(
            "Count, true rate or estimate", range=[-0.02 * most, 1.03 * most], showgrid=True
        ),
        yaxis=axis(
            "Unit, highest count first", range=[len(top) + 0.6, 0.4], dtick=1, showgrid=False
        ),
    )


def ours_and_published(table: PaperTable, studies: Sequence[Study] = ()) -> go.Figure:
    """Lines are ours, and open markers of the same colour and shape the paper's."""
    sizes = [n for n, _ in table.cells]
    # A gap in the line between blocks of different n.
    places = np.arange(len(sizes)) + np.cumsum(np.diff(sizes, prepend=sizes[0]) != 0)
    traces = []
    for name, symbol in zip(table.contestants, cycle(_SYMBOLS)):
        if studies:
            summaries = np.full((places[-1] + 1, 2), np.nan)
            summaries[places] = [study.summary(name, table.metric) for study in studies]
            everywhere = list(range(len(summaries)))
            traces.append(_mean_line(name, everywhere, table.scale * summaries, symbol))
        if name in table.published:
            traces.append(
                _open_markers(f"{CONTESTANTS[name]}, paper", colour(name), symbol)
                | {"x": places + (0.15 if studies else 0), "y": table.published[name]}
                | {"legendgroup": name, "showlegend": not studies}
            )
    if studies:
        traces.append(
            _open_markers("Paper (hollow)", NEUTRAL, "circle") | {"x": [None], "y": [None]}
        )
    title = _TITLES[table.metric] + (f" × {table.scale:g}" if table.scale != 1 else "")
    ticks = table.shares
    across = "Share of signals ω"
    if len(set(sizes)) > 1:
        ticks = [f"{tick}<br>{n}" for tick, n in zip(ticks, sizes, strict=True)]
        across += ", and number of units n"
    # Robbins' errors would squash the others' into the bottom of a plain scale.
    published = np.array(list(table.published.values()))
    if table.metric == "squared_error":
        up = axis(f"{title} (log scale)", **_log_scale(published))
    else:
        up = axis(title, rangemode="tozero")
    return figure(traces, height=420, xaxis=axis(across, tickvals=places, ticktext=ticks), yaxis=up)


def _open_markers(name: str, shade: str, symbol: str) -> dict[str, Any]:
    return {
        "type": "scatter",
        "name": name,
        "mode": "markers",
        "marker": {"symbol": f"{symbol}-open", "size": 11, "color": shade, "line": {"width": 2}},
        "hovertemplate": "%{y:.3~g}",
    }
