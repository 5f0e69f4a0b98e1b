"""Which prior fits: expected against observed frequencies, and held-out deviance."""

import numpy as np
import pandas as pd

from shrinklab.analysis.results.ranking import ranking_verdict
from shrinklab.analysis.wording import percent, shorten
from shrinklab.core import METHODS, Comparison, Result

from .panel import Panel
from .theme import NEUTRAL, as_text, axis, colour, figure, line, translucent


def rootogram(result: Result) -> Panel:
    bins, label = result.rootogram(), METHODS[result.method].label
    names = [
        f"{low:,.0f}" + ("" if low == high else "+" if np.isinf(high) else f"–{high:,.0f}")
        for low, high in zip(bins.lowest, bins.highest, strict=True)
    ]
    observed, expected = np.sqrt(bins.observed), np.sqrt(bins.expected)
    shared = {
        "x": names,
        "customdata": np.column_stack([bins.observed, bins.expected]),
        "hovertemplate": "Count %{x}<br>Observed: %{customdata[0]:,}<br>"
        "Expected: %{customdata[1]:,.1f}<extra></extra>",
    }
    bars = {
        "type": "bar",
        "name": "Observed",
        "y": observed,
        "base": expected - observed,
        "marker": {"color": translucent(NEUTRAL, 0.55)},
    }
    curve = {
        "type": "scatter",
        "mode": "lines+markers",
        "name": f"Expected by {label}",
        "y": expected,
        "line": line(result.method, 2),
    }
    chart = figure(
        [bars | shared, curve | shared],
        xaxis=axis("Count", type="category"),
        yaxis=axis("Square root of the frequency", zeroline=True, zerolinecolor=NEUTRAL),
    )
    return Panel(
        chart,
        "rootogram",
        f"{label} misplaces {percent(bins.misfit)} of the counts. Bars hang from the expected "
        "curve, and end at zero where it fits.",
        f"Hanging rootogram of how often each count was seen and how often {label} expects it.",
    )


def held_out_errors(comparison: Comparison) -> Panel:
    scores = [score for score in comparison.scores if score.deviance is not None]
    best = scores[0].deviance or 1.0
    behind = np.array([100 * (score.deviance_behind_by or 0) / best for score in scores])
    reach = np.array([200 * (score.deviance_behind_by_error or 0) / best for score in scores])
    # One hopeless method would squeeze the rest together, so it is drawn at the edge.
    edge = min((behind + reach).max(), 4 * np.median(behind + reach)) or 1.0
    beyond = behind > edge
    points = {
        "type": "scatter",
        "mode": "markers+text",
        "x": np.minimum(behind, edge),
        "y": [score.label for score in scores],
        "customdata": behind,
        "text": [f"{gap:,.0f}% " if far else "" for gap, far in zip(behind, beyond, strict=True)],
        "textposition": "middle left",
        "error_x": {"array": reach * ~beyond, "color": NEUTRAL, "thickness": 1.5, "width": 0},
        "marker": {
            "size": 10,
            "color": [colour(score.method) for score in scores],
            "symbol": ["triangle-right" if far else "circle" for far in beyond],
        },
        "hovertemplate": "%{y}: %{customdata:,.1f}% above the best<extra></extra>",
    }
    left = max(min((behind - reach).min(), 0), -edge / 2)
    chart = figure(
        [points],
        showlegend=False,
        xaxis=axis(
            "Deviance above the best (± 2 standard errors)",
            ticksuffix="%",
            range=[left - edge / 25, edge * 1.04],
            zeroline=True,
            zerolinecolor=NEUTRAL,
        ),
        yaxis=axis("Method", autorange="reversed"),
    )
    order = ", ".join(score.label for score in scores)
    alt = f"Dot plot of held-out deviance. From best to worst: {order}."
    return Panel(chart, "held-out-error", ranking_verdict(comparison), alt)


def unit_history(history: pd.DataFrame, label: str) -> Panel:
    periods = [as_text(shorten(name, 20)) for name in history["period"]]
    bars = {
        "type": "bar",
        "name": "Observed",
        "y": history["count"],
        "marker": {"color": translucent(NEUTRAL, 0.55)},
    }
    curve = {
        "type": "scatter",
        "mode": "lines+markers",
        "name": "Expected",
        "y": history["expected"],
        "line": line("common"),
    }
    if "at_most" in history:
        reach = {"array": history["at_most"] - history["count"], "arrayminus": [0] * len(history)}
        bars |= {
            "name": "Observed, with any suppressed range",
            "error_y": reach | {"color": NEUTRAL, "symmetric": False},
        }
    shared = {"x": periods, "hovertemplate": "%{x}: %{y:,.3~r}"}
    chart = figure(
        [bars | shared, curve | shared],
        height=300,
        xaxis=axis("Period", type="category"),
        yaxis=axis("Count", rangemode="tozero"),
    )
    above = int((history["count"] > history["expected"]).sum())
    takeaway = (
        f"{shorten(label)} was above its expected count in {above} of {len(history)} periods."
    )
    return Panel(
        chart,
        "history",
        takeaway,
        "Bar chart of the counts by period, with a line for the expected.",
    )
