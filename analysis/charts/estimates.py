"""The estimates: against the counts, for the top rows, and method by method."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from shrinklab.analysis.results.display import Rows
from shrinklab.analysis.wording import number, shorten, shorten_apart
from shrinklab.core import METHODS

from .panel import MOST_POINTS, Panel, Scale, hover_texts, kinds, points, thin
from .theme import NEUTRAL, as_text, axis, colour, figure, line

_TOP = 12
HEIGHT = 320
_SYMBOLS = ("circle", "square", "triangle-up", "cross", "x", "triangle-down", "star", "pentagon")


def _against_raw(shown: Rows, traces: list[dict[str, Any]], low: float, high: float) -> Any:
    scale, per = Scale.of(shown), shown.per_words
    least, most = float(shown.raw.min()), float(shown.raw.max())
    diagonal = {
        "type": "scatter",
        "mode": "lines",
        "name": "No shrinkage",
        "x": scale([least, most]),
        "y": scale([least, most]),
        "line": line("naive", 1.5),
        "hoverinfo": "skip",
        "legendrank": 2000,
    }
    return figure(
        [diagonal, *traces],
        height=HEIGHT,
        xaxis=scale.axis(shown.raw_name + per, least, most),
        yaxis=scale.axis("Estimate" + per, min(low, least), max(high, most)),
    )


def estimate_against_count(shown: Rows) -> Panel:
    scale = Scale.of(shown)
    traces = [trace for _, trace in points(shown, scale(shown.raw), scale(shown.estimate))]
    raw = shown.raw_name.lower()
    return Panel(
        _against_raw(shown, traces, shown.estimate.min(), shown.estimate.max()),
        "estimates",
        _shrinkage_sentence(shown),
        f"Scatter plot of each {shown.nouns[0]}'s estimate against its {raw}, with flags marked.",
    )


def _shrinkage_sentence(shown: Rows) -> str:
    raw, estimate = shown.raw, shown.estimate
    high = int(raw.argmax())
    if not raw[high]:
        return f"Every count is zero; the highest estimate is {number(estimate.max())}."
    if shown.counts.exposure is not None:
        before, after = number(raw[high], 3), number(estimate[high], 3)
        return f"The highest raw {shown.noun}, {before}, becomes {after}."
    low = int(np.where(raw > 0, raw, np.inf).argmin())
    start = f"A count of {raw[low]:,.0f} becomes {number(estimate[low])}"
    if raw[low] == raw[high]:
        return f"{start}."
    return f"{start}; {raw[high]:,.0f} becomes {number(estimate[high], 3)}."


def top_rows(shown: Rows) -> Panel:
    """The chart of the leading rows' estimates, drawn as ratios if the rates were adjusted."""
    rows, scale, analysis = shown.leaders(_TOP), Scale.of(shown), shown.assessment.analysis
    has_intervals = "lower" in shown.names
    names = ("posterior_mean", "lower", "upper") if has_intervals else ("posterior_mean",) * 3
    values = np.array([shown.raw_of(rows), *(shown.column(name, rows) for name in names)])
    title = "Estimated ratio" if shown.are_ratios else "Estimate" + shown.per_words
    if shown.by_ratio:
        values = np.array([shown.as_ratios(each, rows) for each in values])
        scale, title = Scale(1.0), f"{shown.ratio_name} to what was expected"
    raw, estimate, lower, upper = scale(values)
    place, texts = np.arange(len(rows)), np.array(hover_texts(shown, rows), dtype=object)
    tick = {"symbol": "line-ns-open", "size": 14, "color": NEUTRAL, "line": {"width": 2}}
    unhovered = {"type": "scatter", "hoverinfo": "skip"}
    traces = [
        unhovered
        | {
            "mode": "markers",
            "name": "Raw",
            "x": raw,
            "y": place,
            "marker": tick,
            "legendrank": 2000,
        }
    ]
    for among, style in kinds(shown):
        if (these := among[rows]).any():
            bars = {
                "mode": "lines",
                "x": np.column_stack([lower, upper, np.full(len(rows), np.nan)])[these].ravel(),
                "y": np.repeat(place[these], 3),
                "line": {"color": style["marker"]["color"], "width": 2},
                "showlegend": False,
            }
            dots = {"x": estimate[these], "y": place[these], "text": list(texts[these])}
            traces += [unhovered | bars, style | dots]
    lows = int((shown.low | shown.outlier_low)[rows].sum())
    divide = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "line": line("naive", 1)}
    chart = figure(
        traces,
        height=HEIGHT,
        shapes=[divide | dict.fromkeys(("y0", "y1"), len(rows) - lows - 0.5)] if lows else [],
        xaxis=scale.axis(title, values.min(), values.max(), showgrid=True),
        yaxis=axis(
            "",
            tickvals=place,
            ticktext=list(map(as_text, shorten_apart(shown.labels(rows), 30))),
            ticklabelstandoff=4,
            range=[len(rows) - 0.5, -0.5],
            showgrid=False,
        ),
    )
    which = f"The top {shown.some(len(rows) - lows)}" if len(rows) > 1 else "The only row"
    which += f" and the lowest {lows}" if lows else ""
    takeaway = (
        f"{which}, with {100 * (analysis.level or 0):g}% intervals."
        if has_intervals
        else f"{which}, by {METHODS[analysis.rates.method].label}, with no intervals."
    )
    listed = ", ".join(shorten(label) for label in shown.labels(rows))
    return Panel(chart, "top-rows", takeaway, f"Dot plot of the estimates for {listed}.")


def methods_side_by_side(
    shown: Rows, estimates: dict[str, NDArray[np.float64]], flagged: dict[str, int]
) -> Panel:
    """A chart of each method's `estimates` against the raw values, on the rows' scale."""
    scale, traces = Scale.of(shown), []
    x = scale(shown.raw)
    for at, (method, estimate) in enumerate(estimates.items()):
        rows = thin(x, scale(estimate), MOST_POINTS // len(estimates))[0]
        rows = rows[np.argsort(x[rows])]
        label, curve = METHODS[method].label, shown.counts.exposure is None
        traces.append(
            {
                "type": "scatter",
                "mode": "lines+markers" if curve else "markers",
                "name": label,
                "x": x[rows],
                "y": scale(estimate[rows]),
                "customdata": np.column_stack([shown.raw_of(rows), estimate[rows]]),
                "line": line(method, 2),
                "marker": {
                    "color": colour(method),
                    "symbol": _SYMBOLS[at % len(_SYMBOLS)],
                    "size": 6 if curve else 5,
                    "opacity": 1 if curve else 0.6,
                },
                "hovertemplate": f"{shown.raw_name} %{{customdata[0]:,.4~r}}<br>"
                f"{label} %{{customdata[1]:,.3~r}}<extra></extra>",
            }
        )
    low = min(each.min() for each in estimates.values())
    high = max(each.max() for each in estimates.values())
    tally = ", ".join(f"{n:,} by {METHODS[method].label}" for method, n in flagged.items())
    return Panel(
        _against_raw(shown, traces, low, high),
        "methods",
        f"Flagged{' for the rarer outcome' if shown.are_shares else ''}: {tally}.",
        f"Each method's estimates against the {shown.raw_name.lower()}.",
    )
