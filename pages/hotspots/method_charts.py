"""Methods side by side on one set of counts: the counts' histogram, and what each does to them."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from shrinklab.analysis.charts.theme import FLAGGED, NEUTRAL, axis, colour, figure, line
from shrinklab.core import Result
from shrinklab.core.comparison import VARIANTS

_MOST_POINTS = 1500
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x", "star")


def _round_numbers(largest: float) -> list[int]:
    steps = (1, 2, 5) if largest < 1000 else (1,)
    numbers = [step * 10**power for power in range(12) for step in steps]
    return numbers[: int(np.searchsorted(numbers, largest, side="right")) + 1]


def _count_axis(title: str, largest: float) -> dict[str, Any]:
    """For values drawn as log(1 + value), which has room for zero."""
    ticks = [0, *_round_numbers(largest)]
    labels = [f"{tick:,}" for tick in ticks]
    return axis(f"{title} (log scale)", tickvals=np.log1p(ticks), ticktext=labels)


def count_histogram(counts: NDArray[Any], flagged: NDArray[Any], unit: str) -> go.Figure:
    edges = np.union1d(np.arange(5), _round_numbers(counts.max()))
    edges = edges[: np.searchsorted(edges, counts.max(), side="right") + 1]
    names = [
        f"{low:,}" if high == low + 1 else f"{low:,}–{high - 1:,}" for low, high in pairwise(edges)
    ]

    def bars(name: str, values: NDArray[Any], fill: str, pattern: str) -> dict[str, Any]:
        heights = np.histogram(values, edges)[0]
        return {
            "type": "bar",
            "name": name,
            "x": names,
            "y": heights,
            "text": [f"{height:,}" if height else "" for height in heights],
            "textposition": "outside",
            "constraintext": "none",
            "cliponaxis": False,
            "marker": {"color": fill, "pattern": {"shape": pattern, "fillmode": "overlay"}},
            "hovertemplate": "Count %{x}: %{y:,} residues",
        }

    return figure(
        [
            bars("All residues", counts, NEUTRAL, ""),
            bars("Flagged by GH", counts[flagged], FLAGGED, "/") | {"textposition": "none"},
        ],
        height=330,
        barmode="overlay",
        xaxis=axis(f"{unit.capitalize()} at a residue", type="category"),
        yaxis=axis(
            "Residues (log scale)", type="log", dtick=1, range=[-0.3, np.log10(len(counts)) + 0.3]
        ),
    )


def profiles(
    counts: NDArray[Any], fits: Mapping[str, Result], unit: str, quantity: str, joined: bool
) -> go.Figure:
    """Each method's "weight" or "mean" against the count.

    With exposures one count has many values, so the points are not `joined`.
    """
    is_weight = quantity == "weight"
    traces, largest = [], 0.0
    for index, (name, result) in enumerate(fits.items()):
        values = getattr(result, quantity)
        largest = max(largest, values.max())
        points = np.unique(np.column_stack([counts, values]), axis=0)
        points = points[:: -(len(points) // _MOST_POINTS + 1)]
        traces.append(
            {
                "type": "scatter",
                "mode": "lines+markers" if joined else "markers",
                "name": VARIANTS[name].label,
                "x": np.log1p(points[:, 0]),
                "y": points[:, 1] if is_weight else np.log1p(points[:, 1]),
                "customdata": points,
                "line": line(name, 2),
                "marker": {
                    "size": 5,
                    "color": colour(name),
                    "symbol": _SYMBOLS[index % len(_SYMBOLS)],
                },
                "hovertemplate": "Count %{customdata[0]:,}: %{customdata[1]:.3~g}",
            }
        )
    return figure(
        traces,
        height=330,
        showlegend=True,
        xaxis=_count_axis(f"{unit.capitalize()} at a residue", counts.max()),
        yaxis=axis("Weight", rangemode="tozero") if is_weight else _count_axis("Estimate", largest),
    )
