"""Curves, axes and panels, as the plain values that assets/plot.js draws."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from shrinklab.analysis.charts.theme import NEUTRAL, colour, line

Trace: TypeAlias = dict[str, Any]
Axis: TypeAlias = dict[str, Any]
Panel: TypeAlias = dict[str, Any]


def curve(name: str, x: ArrayLike, y: ArrayLike, style: str | Trace) -> Trace:
    """`style` is a method's name, or a line of the theme. With no name it is not in the legend."""
    look = line(style, 3.5) if isinstance(style, str) else style
    return {"name": name, "x": _short(x), "y": _short(y), "width": 2.5, **look}


def beaded(name: str, x: ArrayLike, y: ArrayLike, style: str | Trace) -> Trace:
    """A curve that exists only at its points, as a function of a count does."""
    return curve(name, x, y, style) | {"marker": "circle"}


def shaded(trace: Trace) -> Trace:
    return trace | {"fill": 0.2}


def dots(name: str, x: ArrayLike, y: ArrayLike, fill: str, marker: str, size: int = 9) -> Trace:
    """`marker` is circle, ring, diamond or x."""
    return curve(name, x, y, {"color": fill, "width": 0, "marker": marker, "size": size})


def note(text: str, x: float, y: float, anchor: str = "start") -> dict[str, Any]:
    return {"text": text, "x": float(x), "y": float(y), "anchor": anchor}


def linear(title: str, low: float, high: float, ticks: Sequence[float] | None = None) -> Axis:
    named = None if ticks is None else [(at, f"{at:,g}") for at in ticks]
    return {"title": title, "low": float(low), "high": float(high), "ticks": named}


def logarithmic(title: str, low: float, high: float, ticks: Sequence[float] | None = None) -> Axis:
    return linear(title, low, high, ticks) | {"log": True}


def panel(traces: list[Trace], x: Axis, y: Axis, notes: Sequence[dict[str, Any]] = ()) -> Panel:
    return {"traces": traces, "x": x, "y": y, "notes": list(notes)}


def ranked_bars(scores: dict[str, tuple[str, float, float]], title: str) -> Panel:
    """Each method's (label, mean, standard error), with the lowest mean on top."""
    traces, notes = [], []
    for row, method in enumerate(sorted(scores, key=lambda method: -scores[method][1])):
        label, mean, error = scores[method]
        traces.append(curve("", [0, mean], [row, row], {"color": colour(method), "width": 30}))
        traces.append(beaded("", [mean - error, mean + error], [row, row], {"color": NEUTRAL}))
        notes.append(note(f"{label}: {mean:.3g}", 0, row + 0.4))
    reach = 1.02 * max(mean + error for _, mean, error in scores.values())
    return panel(traces, linear(title, 0, reach), linear("", -0.5, len(scores) - 0.4, ()), notes)


def _short(values: ArrayLike) -> list[float | None]:
    """Five figures, since a chart is sent once for each stop of each slider. JSON has no NaN."""
    given = np.asarray(values, dtype=float).tolist()
    return [float(f"{value:.5g}") if math.isfinite(value) else None for value in given]
