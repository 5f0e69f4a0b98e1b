"""How the number flagged moves with γ."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from .theme import FLAGGED, axis, figure, line


def flags_against_gamma(
    gammas: NDArray[Any], flagged: NDArray[Any], gamma: float, flagged_now: int, units: str
) -> go.Figure:
    hover = f"γ = %{{x:.3g}}: %{{y:,}} {units}<extra></extra>"
    at = int(np.searchsorted(gammas, gamma))
    curve = {
        "type": "scatter",
        "x": np.insert(gammas, at, gamma),
        "y": np.insert(flagged, at, flagged_now),
        "mode": "lines+markers",
        "line": line("gh"),
        "marker": {"size": 5},
        "hovertemplate": hover,
    }
    now = {
        "type": "scatter",
        "x": [gamma],
        "y": [flagged_now],
        "mode": "markers+text",
        "marker": {"size": 13, "color": FLAGGED},
        "text": [f"in use: {flagged_now:,}"],
        "textposition": "top right",
        "cliponaxis": False,
        "hovertemplate": hover,
    }
    wide = flagged.min() > 0 and flagged.max() > 30 * flagged.min()
    scale = (
        {"type": "log", "dtick": "D2", "minorloglabels": "complete"}
        if wide
        else {"rangemode": "tozero"}
    )
    return figure(
        [curve, now],
        height=320,
        showlegend=False,
        xaxis=axis("Noise threshold γ"),
        yaxis=axis(f"{units.capitalize()} flagged" + (" (log scale)" if wide else ""), **scale),
    )
