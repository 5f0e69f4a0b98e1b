"""The estimates: against the counts, for the top rows, and method by method."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from shrinklab.analysis.findings import Findings, shorten
from shrinklab.analysis.wording import number
from shrinklab.core import METHODS

from .panel import MOST_POINTS, Panel, Scale, hover_texts, thin
from .theme import FLAGGED, NEUTRAL, as_text, axis, colour, figure, line

_TOP = 12
_HEIGHT = 340
_HOVER = "%{text}<extra></extra>"
_SYMBOLS = ("circle", "square", "triangle-up", "cross", "x", "triangle-down", "star", "pentagon")


def _style(findings: Findings, flagged: bool) -> dict[str, Any]:
    method = findings.analysis.rates.method
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "Flagged" if flagged else "Not flagged",
        "marker": {
            "color": FLAGGED if flagged else colour(method),
            "symbol": "diamond" if flagged else "circle",
            "size": 9 if flagged else 7,
        },
        "hovertemplate": _HOVER,
    }


def _against_raw(findings: Findings, traces: list[dict[str, Any]], low: float, high: float) -> Any:
    scale, per = Scale.of(findings), findings.per_words
    least, most = float(findings.raw.min()), float(findings.raw.max())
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
        height=_HEIGHT,
        xaxis=scale.axis(findings.raw_name + per, least, most),
        yaxis=scale.axis("Estimate" + per, min(low, least), max(high, most)),
    )


def estimate_against_count(findings: Findings) -> Panel:
    scale, traces = Scale.of(findings), []
    x, y = scale(findings.raw), scale(findings.estimate)
    for flagged in (False, True):
        rows = np.flatnonzero(findings.flagged == flagged)
        if not len(rows):
            continue
        kept, stand_in = thin(x[rows], y[rows], MOST_POINTS // 2)
        units, rows = np.bincount(stand_in, findings.units[rows]), rows[kept]
        trace = _style(findings, flagged)
        if len(rows) > 60:
            trace["marker"] |= {"size": trace["marker"]["size"] - 2, "opacity": 0.65}
        traces.append(
            trace | {"x": x[rows], "y": y[rows], "text": hover_texts(findings, rows, units)}
        )
    raw = findings.raw_name.lower()
    return Panel(
        _against_raw(findings, traces, findings.estimate.min(), findings.estimate.max()),
        "estimates",
        _shrinkage_sentence(findings),
        f"Scatter plot of each unit's estimate against its {raw}, with flagged units marked.",
    )


def _shrinkage_sentence(findings: Findings) -> str:
    raw, estimate = findings.raw, findings.estimate
    high = int(raw.argmax())
    if not raw[high]:
        return f"Every count is zero; the highest estimate is {number(estimate.max())}."
    if findings.counts.exposure is not None:
        return f"The highest raw rate, {number(raw[high], 3)}, becomes {number(estimate[high], 3)}."
    low = int(np.where(raw > 0, raw, np.inf).argmin())
    start = f"A count of {raw[low]:,.0f} becomes {number(estimate[low])}"
    if raw[low] == raw[high]:
        return f"{start}."
    return f"{start}; {raw[high]:,.0f} becomes {number(estimate[high], 3)}."


def top_rows(findings: Findings) -> Panel:
    rows, scale = findings.top(_TOP), Scale.of(findings)
    place, estimate, raw = np.arange(len(rows)), findings.estimate[rows], findings.raw[rows]
    has_intervals = "lower" in findings.analysis.columns
    lower, upper = (
        findings.column(end)[rows] if has_intervals else estimate for end in ("lower", "upper")
    )
    level = f"{100 * (findings.analysis.level or 0):g}%"
    texts = np.array(hover_texts(findings, rows), dtype=object)
    if has_intervals:
        texts += [
            f"<br>{level} interval: {number(low, 3)} to {number(high, 3)}"
            for low, high in zip(lower, upper, strict=True)
        ]
    traces: list[dict[str, Any]] = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": findings.raw_name,
            "x": scale(raw),
            "y": place,
            "marker": {
                "symbol": "line-ns-open",
                "size": 14,
                "color": NEUTRAL,
                "line": {"width": 2},
            },
            "hoverinfo": "skip",
            "legendrank": 2000,
        }
    ]
    for flagged in (False, True):
        these = findings.flagged[rows] == flagged
        if not these.any():
            continue
        style = _style(findings, flagged)
        ends = np.column_stack([scale(lower), scale(upper), np.full(len(rows), np.nan)])
        bars = {
            "type": "scatter",
            "mode": "lines",
            "x": ends[these].ravel(),
            "y": np.repeat(place[these], 3),
            "line": {"color": style["marker"]["color"], "width": 2},
            "hoverinfo": "skip",
            "showlegend": False,
        }
        points = {"x": scale(estimate[these]), "y": place[these], "text": list(texts[these])}
        traces += [bars, style | points]
    everything = np.concatenate([raw, estimate, lower, upper])
    labels = [as_text(shorten(label, 26)) for label in findings.labels(rows)]
    chart = figure(
        traces,
        height=_HEIGHT,
        xaxis=scale.axis(
            "Estimate" + findings.per_words, everything.min(), everything.max(), showgrid=True
        ),
        yaxis=axis(
            as_text(shorten(findings.counts.columns.get("label", "Unit"), 30)),
            tickvals=place,
            ticktext=labels,
            ticklabelstandoff=4,
            range=[len(rows) - 0.5, -0.5],
            showgrid=False,
        ),
    )
    which = f"The top {len(rows)} rows" if len(rows) > 1 else "The only row"
    method = METHODS[findings.analysis.rates.method].label
    takeaway = (
        f"{which}, with {level} intervals for the true rate."
        if has_intervals
        else f"{which}, by {method}, with no intervals."
    )
    names = ", ".join(shorten(label) for label in findings.labels(rows))
    return Panel(chart, "top-rows", takeaway, f"Dot plot of the estimates for {names}.")


def methods_side_by_side(
    findings: Findings, estimates: dict[str, NDArray[np.float64]], flagged: dict[str, int]
) -> Panel:
    """`estimates` holds each method's, by row and on the findings' scale."""
    scale, traces = Scale.of(findings), []
    x = scale(findings.raw)
    for at, (method, estimate) in enumerate(estimates.items()):
        rows = thin(x, scale(estimate), MOST_POINTS // len(estimates))[0]
        rows = rows[np.argsort(x[rows])]
        label, curve = METHODS[method].label, findings.counts.exposure is None
        traces.append(
            {
                "type": "scatter",
                "mode": "lines+markers" if curve else "markers",
                "name": label,
                "x": x[rows],
                "y": scale(estimate[rows]),
                "customdata": np.column_stack([findings.raw[rows], estimate[rows]]),
                "line": line(method, 2),
                "marker": {
                    "color": colour(method),
                    "symbol": _SYMBOLS[at % len(_SYMBOLS)],
                    "size": 6 if curve else 5,
                    "opacity": 1 if curve else 0.6,
                },
                "hovertemplate": f"{findings.raw_name} %{{customdata[0]:,.4~r}}<br>"
                f"{label} %{{customdata[1]:,.3~r}}<extra></extra>",
            }
        )
    low = min(each.min() for each in estimates.values())
    high = max(each.max() for each in estimates.values())
    tally = ", ".join(f"{n:,} by {METHODS[method].label}" for method, n in flagged.items())
    return Panel(
        _against_raw(findings, traces, low, high),
        "methods",
        f"Units flagged: {tally}.",
        f"Each method's estimates against the {findings.raw_name.lower()}.",
    )
