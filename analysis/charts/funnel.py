"""The funnel plot: raw rates against size, with the limits of chance and each unit's pull."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from shrinklab.analysis.results.display import Rows
from shrinklab.analysis.words.wording import shorten
from shrinklab.core.checks.funnel import (
    LEVEL,
    WARNING_LEVEL,
    binomial_limits,
    funnel_limits,
    overdispersion,
)

from .estimates import HEIGHT, estimate_against_count
from .panel import Panel, Scale, points
from .theme import NEUTRAL, as_text, axis, figure, translucent

_MOST_POINTS = 3000
_MOST_DOUBLE_POINTS = 1_000_000
_MOST_LABELS = 7
_ABOVE, _BELOW = {"yanchor": "bottom", "yshift": 3}, {"yanchor": "top", "yshift": -3}


def leading_chart(shown: Rows) -> Panel:
    """A funnel needs units of different sizes, and some events."""
    baseline, cells = shown.assessment.baseline, shown.assessment.analysis.rates.sample.cells
    equal = np.ptp(baseline.size) == 0 if shown.are_shares else cells.equal_exposures
    sized = not equal and cells.pooled_rate and "frequency" not in shown.counts.columns
    return funnel(shown) if sized else estimate_against_count(shown)


def funnel(shown: Rows) -> Panel:
    baseline, shares = shown.assessment.baseline, shown.are_shares
    pooled, dispersion = baseline.pooled_rate, baseline.noise.dispersion
    trials = baseline.size / dispersion if shares else None
    spread = overdispersion(baseline.counts / dispersion, baseline.expected / dispersion, trials)
    # Units with different expected rates share a funnel only as ratios, or as adjusted shares.
    adjusted = bool(baseline.expectation) or baseline.is_expected
    as_ratios = adjusted and not shares
    centre = 1.0 if as_ratios else shown.per * pooled
    size = baseline.expected if as_ratios else baseline.size
    if adjusted and shares:
        size = size * baseline.rate * (1 - baseline.rate) / (pooled * (1 - pooled))
    scale = Scale.of(shown) if shares else Scale(centre)

    def height(rates: NDArray[Any], rows: Any = slice(None)) -> NDArray[Any]:
        if not adjusted:
            return rates
        ratio = shown.as_ratios(rates, rows)
        return ratio if as_ratios else centre * ratio / (1 - pooled + pooled * ratio)

    y = height(shown.raw)
    least = y.min(where=size > 0, initial=0.9 * centre)
    most = y.max(initial=min(1.1 * centre, shown.per) if shares else 1.1 * centre)
    y = scale(y)
    x = np.log10(size, out=np.full(len(size), np.nan), where=size > 0)

    low, high = np.nanmin(x) - 0.06, np.nanmax(x) + 0.06
    grid = np.linspace(low, high, 120)
    on_grid = 10**grid / dispersion * (1 if as_ratios or shares else pooled)
    traces, outside = [], []
    limits = [("Chance, 95%", 0.0, WARNING_LEVEL, "dot"), ("Chance, 99.8%", 0.0, LEVEL, "dash")]
    limits += [("With overdispersion", spread, LEVEL, "solid")] if spread else []
    for name, variance, level, dash in limits:
        if shares:
            ends = shown.per * np.array(binomial_limits(on_grid, pooled, variance, level))
        else:
            ends = centre * np.array(funnel_limits(on_grid, variance, level))
        lower, upper = scale(ends)
        outside.append((y > np.interp(x, grid, upper)) | (y < np.interp(x, grid, lower)))
        look = {"color": NEUTRAL, "dash": dash, "width": 1.6 if level == LEVEL else 1.1}
        traces.append(_lines([*grid, np.nan, *grid], [*lower, np.nan, *upper], look, name))
    middle = scale([centre, centre])
    traces.append(_lines([low, high], middle, {"color": translucent(NEUTRAL, 0.6), "width": 1}))
    if len(x) > _MOST_DOUBLE_POINTS:
        x = x.astype(np.float32)  # Ample for drawing, and half the memory.
        y = y.astype(np.float32)
    for rows, trace in points(shown, x, y, _MOST_POINTS):
        estimate = height(shown.column("posterior_mean", rows), rows)
        ends = np.column_stack([y[rows], scale(estimate), np.full(len(rows), np.nan)])
        look = {
            "color": translucent(trace["marker"]["color"], 0.45 if len(rows) < 300 else 0.15),
            "width": 1.2,
        }
        traces += [_lines(np.repeat(x[rows], 3), ends.ravel(), look), trace | {"showlegend": False}]

    noun = "ratio" if as_ratios else shown.noun
    title = "Observed ÷ expected" if as_ratios else shown.raw_name + shown.per_words
    title += ", adjusted" if adjusted and shares else ""
    y_axis = scale.axis(title, least, most)
    y_axis["range"][1] += 0.06 * np.ptp(y_axis["range"])  # Room for the top label.
    name = "Expected count" if as_ratios else shorten(shown.exposure_name, 30)
    chart = figure(
        traces,
        height=HEIGHT,
        showlegend=True,
        xaxis=_size_axis(f"{name} (log scale)", low, high),
        yaxis=y_axis,
        annotations=_labels(
            shown, x, y, outside[-1], middle[0], np.array([[low, high], y_axis["range"]])
        ),
    )
    wider = f"; {outside[2].sum():,} beyond the limits with overdispersion" if spread else ""
    beyond = f"{shown.some(outside[0].sum())} beyond the 95% limits of chance"
    return Panel(
        chart,
        "funnel",
        f"{beyond}, and {outside[1].sum():,} beyond the 99.8% limits{wider}.",
        f"Funnel plot of each raw {noun} against its size, with a tail to its estimate.",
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
    shown: Rows,
    x: NDArray[Any],
    y: NDArray[Any],
    outside: NDArray[np.bool_],
    middle: float,
    ranges: NDArray[Any],
) -> list[dict[str, Any]]:
    """Flagged units, then others outside the funnel, skipping any that would cover another."""
    wanted = [*shown.first(shown.flagged, 4), *shown.first(shown.low, 2, -1)]
    wanted += [*shown.first(outside, 4), *shown.first(outside, 2, -1)]
    placed: dict[int, NDArray[Any]] = {}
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
