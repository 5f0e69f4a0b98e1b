"""The funnel plot: raw rates against size, with the limits of chance and each unit's pull."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from shrinklab.analysis.results.display import Rows
from shrinklab.analysis.words.wording import shorten
from shrinklab.core.checks.funnel import funnel_limits, overdispersion
from shrinklab.data.strings import plural

from .estimates import HEIGHT, estimate_against_count
from .panel import Panel, Scale, points
from .theme import NEUTRAL, as_text, axis, figure, translucent

_MOST_POINTS = 3000
_MOST_DOUBLE_POINTS = 1_000_000
_MOST_LABELS = 7
_ABOVE, _BELOW = {"yanchor": "bottom", "yshift": 3}, {"yanchor": "top", "yshift": -3}


def leading_chart(shown: Rows) -> Panel:
    """A funnel needs units of different sizes, and some events."""
    cells = shown.assessment.analysis.rates.sample.cells
    sized = (
        not cells.equal_exposures and cells.pooled_rate and "frequency" not in shown.counts.columns
    )
    return funnel(shown) if sized else estimate_against_count(shown)


def funnel(shown: Rows) -> Panel:
    baseline = shown.assessment.baseline
    spread = overdispersion(baseline.counts, baseline.expected)
    # Units with different expected rates share a funnel only as ratios.
    as_ratios = bool(baseline.expectation) or baseline.is_expected
    unit = shown.per * np.maximum(baseline.rate, 1e-300)
    centre = 1.0 if as_ratios else float(unit)
    size, scale = baseline.expected if as_ratios else baseline.size, Scale(centre)
    y = shown.raw / unit * centre
    least, most = y.min(where=size > 0, initial=0.9 * centre), y.max(initial=1.1 * centre)
    y = scale(y)
    x = np.log10(size, out=np.full(len(size), np.nan), where=size > 0)

    low, high = np.nanmin(x) - 0.06, np.nanmax(x) + 0.06
    grid = np.linspace(low, high, 120)
    on_grid = 10**grid * (1 if as_ratios else baseline.pooled_rate)
    traces, outside = [], []
    chance = "Chance (the middle 80% show no overdispersion)" if spread == 0 else "Chance"
    limits = [(chance, 0.0, "dot")] + [("With overdispersion", spread, "solid")] * bool(spread)
    for name, variance, dash in limits:
        lower, upper = (scale(centre * end) for end in funnel_limits(on_grid, variance or 0.0))
        outside.append((y > np.interp(x, grid, upper)) | (y < np.interp(x, grid, lower)))
        look = {"color": NEUTRAL, "dash": dash, "width": 1.6}
        traces.append(_lines([*grid, np.nan, *grid], [*lower, np.nan, *upper], look, name))
    middle = scale([centre, centre])
    traces.append(_lines([low, high], middle, {"color": translucent(NEUTRAL, 0.6), "width": 1}))
    if len(x) > _MOST_DOUBLE_POINTS:
        x = x.astype(np.float32)  # Ample for drawing, and half the memory.
        y = y.astype(np.float32)
    for rows, trace in points(shown, x, y, _MOST_POINTS):
        estimate = shown.column("posterior_mean", rows) / np.broadcast_to(unit, len(x))[rows]
        ends = np.column_stack([y[rows], scale(estimate * centre), np.full(len(rows), np.nan)])
        look = {
            "color": translucent(trace["marker"]["color"], 0.45 if len(rows) < 300 else 0.15),
            "width": 1.2,
        }
        traces += [_lines(np.repeat(x[rows], 3), ends.ravel(), look), trace | {"showlegend": False}]

    noun = "ratio" if as_ratios else "rate"
    title = "Observed ÷ expected" if as_ratios else shown.raw_name + shown.per_words
    y_axis = scale.axis(title, least, most)
    y_axis["range"][1] += 0.06 * np.ptp(y_axis["range"])  # Room for the top label.
    name = "Expected count" if as_ratios else shorten(shown.exposure_name, 30)
    chart = figure(
        traces,
        height=HEIGHT,
        showlegend=True,
        xaxis=_size_axis(f"{name} (log scale)", low, high),
        yaxis=y_axis,
        annotations=_labels(shown, x, y, outside[-1], np.array([[low, high], y_axis["range"]])),
    )
    wider = f"; {outside[1].sum():,} beyond the wider ones" if spread else ""
    return Panel(
        chart,
        "funnel",
        f"{plural(outside[0].sum(), 'unit')} beyond the 99.8% limits of chance{wider}.",
        f"Funnel plot of each unit's raw {noun} against its size, with a tail to its estimate.",
    )


def _lines(x: Any, y: Any, look: dict[str, Any], name: str = "") -> dict[str, Any]:
    shared = {"type": "scatter", "mode": "lines", "hoverinfo": "skip", "showlegend": bool(name)}
    return shared | {"x": np.asarray(x), "y": np.asarray(y), "line": look, "name": name}


def _size_axis(title: str, low: float, high: float) -> dict[str, Any]:
    span = high - low
    multiples = (
        np.arange(1, 10, 0.5)
        if span < 0.4
        else (1, 1.5, 2, 3, 5, 7)
        if span < 1
        else (1, 2, 5)
        if span < 2
        else (1, 3)
        if span < 3
        else (1,)
    )
    powers = np.arange(np.floor(low), high + 1, np.ceil(span / 6))
    ticks = np.outer(10**powers, multiples).ravel()
    texts = [f"{tick:,.12g}" for tick in ticks]
    return axis(as_text(title), tickvals=np.log10(ticks), ticktext=texts, range=[low, high])


def _labels(
    shown: Rows, x: NDArray[Any], y: NDArray[Any], outside: NDArray[np.bool_], ranges: NDArray[Any]
) -> list[dict[str, Any]]:
    """Flagged units, then others outside the funnel, skipping any that would cover another."""
    wanted = [*shown.first(shown.flagged, 4), *shown.first(shown.low, 2, -1)]
    wanted += [*shown.first(outside, 4), *shown.first(outside, 2, -1)]
    placed: dict[int, NDArray[Any]] = {}
    middle = np.log(2)  # Where the scale puts its knee, the common rate.
    for row in wanted:
        at = (np.array([x[row], y[row]]) - ranges[:, 0]) / np.ptp(ranges, axis=1)
        clear = all((np.abs(at - other) > (0.22, 0.07)).any() for other in placed.values())
        if clear and np.isfinite(at).all() and len(placed) < _MOST_LABELS:
            placed[row] = at
    labels = shown.labels(np.array(list(placed), dtype=np.intp))
    return [
        {
            **{
                "x": x[row],
                "y": y[row],
                "text": as_text(shorten(label.split(",")[0], 18)),
                "showarrow": False,
            },
            **(_BELOW if at[1] > 0.1 and y[row] < middle else _ABOVE),
            "font": {"size": 12},
            "xanchor": "right" if at[0] > 0.88 else "left" if at[0] < 0.12 else "center",
        }
        for (row, at), label in zip(placed.items(), labels, strict=True)
    ]
