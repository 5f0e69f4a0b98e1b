"""The funnel plot: raw rates against size, with the limits of chance and each unit's pull."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from shrinklab.analysis.results.display import Rows
from shrinklab.analysis.wording import shorten, shorten_apart
from shrinklab.core.checks.funnel import LEVEL, WARNING_LEVEL, binomial_limits, funnel_limits
from shrinklab.core.rates.spread import Observed

from .estimates import HEIGHT, estimate_against_count
from .panel import Panel, Scale, points
from .theme import NEUTRAL, as_text, axis, figure, translucent

_MOST_POINTS = 3000
_MOST_DOUBLE_POINTS = 1_000_000
_MOST_LABELS = 7
_ABOVE, _BELOW = {"yanchor": "bottom", "yshift": 3}, {"yanchor": "top", "yshift": -3}


def leading_chart(shown: Rows) -> Panel:
    """The main chart: a funnel if sizes differ and events exist, else estimates against counts."""
    baseline, cells = shown.assessment.baseline, shown.assessment.analysis.rates.sample.cells
    equal = np.ptp(baseline.size) == 0 if shown.are_shares else cells.equal_exposures
    whole = shown.have_names and not (baseline.unlisted or shown.rank_by_size)
    sized = not equal and cells.pooled_rate and "frequency" not in shown.counts.columns
    return funnel(shown) if sized and whole else estimate_against_count(shown)


def funnel(shown: Rows) -> Panel:
    """The funnel plot, centred on any target, or else on what is expected of each unit."""
    baseline, shares, target = shown.assessment.baseline, shown.are_shares, shown.target
    noise, size = baseline.noise, baseline.size
    reference = target.rate if target else shown.assessment.reference
    # Units with different references share a funnel only as ratios, or as adjusted shares.
    adjusted = bool(np.ndim(reference))
    as_ratios = not shares and (adjusted or baseline.is_expected)
    middle_rate = float(np.nanmedian(reference)) if shares or not adjusted else 1.0
    centre = middle_rate * (1 if as_ratios else shown.per)
    if adjusted:
        variance = reference * (1 - reference) if shares else reference
        size = np.nan_to_num(size * variance) / (middle_rate * (1 - shares * middle_rate))
    scale = Scale.of(shown) if shares else Scale(centre)

    def height(rates: NDArray[Any], rows: Any = slice(None)) -> NDArray[Any]:
        if not adjusted:
            return rates / shown.per if as_ratios else rates
        own = np.nan_to_num(np.asarray(reference)[rows], nan=middle_rate).clip(1e-300)
        if not shares:
            return np.asarray(rates / shown.per / own)
        ratio = noise.ratio((rates / shown.per).clip(0.001, 0.999), own.clip(0.001, 0.999))
        return np.asarray(centre * ratio / (1 - middle_rate + middle_rate * ratio))

    y = height(shown.raw)
    least = y.min(where=size > 0, initial=0.9 * centre)
    top = min(1.1 * centre, shown.per) if shares else 1.1 * centre
    most = y.max(where=size > 0, initial=top)
    y = scale(y)
    x = np.log10(size, out=np.full(len(size), np.nan), where=size > 0)

    low, high = np.nanmin(x) - 0.06, np.nanmax(x) + 0.06
    grid = np.linspace(low, high, 120)
    on_grid = 10**grid / noise.dispersion
    limits = {}
    for name, level in (("Chance, 95%", WARNING_LEVEL), ("Chance, 99.8%", LEVEL)):
        if shares:
            limits[name] = shown.per * np.array(binomial_limits(on_grid, middle_rate, 0.0, level))
        else:
            limits[name] = centre * np.array(funnel_limits(on_grid * middle_rate, 0.0, level))
    if (ends := _outlier_limits(shown, reference, middle_rate, on_grid)) is not None:
        limits["Outlier limits"] = ends * centre / middle_rate
    traces, outside = [], []
    for (name, ends), dash in zip(limits.items(), ("dot", "dash", "solid"), strict=False):
        lower, upper = scale(ends)
        outside.append((y > np.interp(x, grid, upper)) | (y < np.interp(x, grid, lower)))
        look = {"color": NEUTRAL, "dash": dash, "width": 1.1 if dash == "dot" else 1.6}
        traces.append(_lines([*grid, np.nan, *grid], [*lower, np.nan, *upper], look, name))
    if len(limits) > 2:  # Room for the limit that the largest units come nearest to.
        most = max(most, min(limits["Outlier limits"][1].min(), 1.5 * most))
    middle = scale([centre, centre])
    look = {"color": translucent(NEUTRAL, 0.6), "width": 1}
    traces.append(_lines([low, high], middle, look, "Target" if target and target.asked else ""))
    if len(x) > _MOST_DOUBLE_POINTS:
        x = x.astype(np.float32)  # Single precision is ample for drawing, and halves the memory.
        y = y.astype(np.float32)
    for rows, trace in points(shown, x, y, _MOST_POINTS):
        estimate = height(shown.column("posterior_mean", rows), rows)
        ends = np.column_stack([y[rows], scale(estimate), np.full(len(rows), np.nan)])
        look = {
            "color": translucent(trace["marker"]["color"], 0.45 if len(rows) < 300 else 0.15),
            "width": 1.2,
        }
        traces += [_lines(np.repeat(x[rows], 3), ends.ravel(), look), trace]

    noun = "ratio" if as_ratios else shown.noun
    usual = "target" if target and target.asked and adjusted else "expected"
    title = f"Observed ÷ {usual}" if as_ratios else shown.raw_name + shown.per_words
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
            shown, x, y, outside[1], middle[0], np.array([[low, high], y_axis["range"]])
        ),
    )
    outliers = int((shown.outlier | shown.outlier_low).sum())
    are = "are outliers" if outliers > 1 else "is an outlier"
    wider = f" Allowing for their real spread, {outliers or 'none'} {are}."
    beyond = f"{shown.some(outside[0].sum())} beyond the 95% limits of chance"
    return Panel(
        chart,
        "funnel",
        f"{beyond}, and {outside[1].sum():,} beyond the 99.8% limits."
        + wider * shown.marks_outliers,
        f"Funnel plot of each raw {noun} against its size, with a tail to its estimate.",
    )


def _outlier_limits(
    shown: Rows, reference: Any, middle_rate: float, sizes: NDArray[Any]
) -> NDArray[Any] | None:
    """The rates beyond which units of these sizes, expected at the middle rate, are outliers.

    None where each unit has a target of its own, since no one pair of curves would then hold.
    """
    if not (shown.marks_outliers and shown.assessment.differ) or (
        shown.target and shown.target.column
    ):
        return None
    assessment, shares = shown.assessment, shown.are_shares
    own = np.broadcast_to(assessment.reference, len(assessment.baseline.counts))
    shift = np.log(np.nanmedian(assessment.baseline.noise.ratio(own, reference)))
    if shares:
        at = Observed(sizes, np.full(len(sizes), logit(middle_rate) + shift), sizes)
    else:
        at = Observed(sizes, np.log(sizes * middle_rate) + shift)
    return np.array(assessment.outliers.limits(at)) / sizes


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
    """Labels for outliers, flagged units and others outside the funnel, as far as they fit."""
    wanted = [*shown.first(shown.outlier, 4), *shown.first(shown.outlier_low, 2, -1)]
    wanted += [*shown.first(shown.flagged, 4), *shown.first(shown.low, 2, -1)]
    wanted += [*shown.first(outside, 4), *shown.first(outside, 2, -1)]
    placed: dict[int, NDArray[Any]] = {}
    for row in wanted:
        at = (np.array([x[row], y[row]]) - ranges[:, 0]) / np.ptp(ranges, axis=1)
        clear = all((np.abs(at - other) > (0.22, 0.07)).any() for other in placed.values())
        if clear and np.isfinite(at).all() and len(placed) < _MOST_LABELS:
            placed[row] = at
    labels = shorten_apart(shown.labels(np.array(list(placed), dtype=np.intp)), 24)
    return [
        {
            **{
                "x": x[row],
                "y": y[row],
                "text": as_text(label),
                "showarrow": False,
            },
            **(_BELOW if at[1] > 0.1 and y[row] < middle else _ABOVE),
            "font": {"size": 12},
            "xanchor": "right" if at[0] > 0.88 else "left" if at[0] < 0.12 else "center",
        }
        for (row, at), label in zip(placed.items(), labels, strict=True)
    ]
