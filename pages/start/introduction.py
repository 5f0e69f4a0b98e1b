"""The start page's picture: raw counts above, what shrinkage leaves of them below."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from shrinklab.analysis.charts.theme import FLAGGED, NEUTRAL, axis, colour, figure
from shrinklab.core import Result


def before_and_after(counts: NDArray[Any], result: Result) -> go.Figure:
    units = np.arange(1, len(counts) + 1)

    def bars(name: str, heights: NDArray[Any], keep: Any, fill: str, panel: str) -> dict[str, Any]:
        return {
            "type": "bar",
            "name": name,
            "x": units[keep],
            "y": heights[keep],
            "width": 0.8,
            "marker": {"color": fill, "line": {"width": 0}},
            "yaxis": panel,
            "hovertemplate": "Unit %{x}: %{y:.3~g}",
        }

    top = [0, counts.max() * 1.08]
    return figure(
        [
            bars("Raw count", counts, slice(None), NEUTRAL, "y2"),
            bars("GH estimate", result.mean, ~result.flagged, colour("gh"), "y"),
            bars("GH estimate, flagged", result.mean, result.flagged, FLAGGED, "y"),
        ],
        height=330,
        barmode="overlay",
        xaxis=axis("Unit (a city, a place in a gene…)"),
        yaxis=axis("Estimate", domain=[0, 0.46], range=top),
        yaxis2=axis("Count", domain=[0.54, 1], range=top),
    )
