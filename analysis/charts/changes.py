"""Counts over their usual range, a grid of episodes, two periods' ratios, and a map."""

from typing import Any

import numpy as np

from shrinklab.analysis.results.changes import TOTAL, OverTime, PeriodChanges, TwoPeriodChanges
from shrinklab.analysis.wording import amount, number, shorten
from shrinklab.analysis.words.changes import about_episodes, about_unit, written_count

from .panel import Panel
from .theme import FAINT, FLAGGED, GUIDE, LOW, NEUTRAL, PINS, as_text, axis, figure, translucent

MOST_SHOWN_PERIODS, MOST_IN_TOTAL, MOST_ROWS = 60, 4000, 30
FORECAST = PINS[1]["color"]  # a colour that no method uses
_ALIGNED = {"l": 135, "r": 8, "t": 32, "b": 8}
_HOVER = "%{text}<extra></extra>"


def _time_axis(changes: OverTime, first: int, ticks: int) -> dict[str, Any]:
    times, names = changes.calendar.positions, changes.calendar.names
    # Labels at the very ends would be cut off.
    at = np.unique(np.linspace(first, len(times) - 1, 2 * ticks + 1)[1::2].round().astype(int))
    if len(times) - first <= 2 * ticks and len(names[0]) < 5:
        at = np.arange(first, len(times))
    texts = [as_text(shorten(names[each], 20)) for each in at]
    spare = 0.6 + (times[-1] - times[first]) / 50
    ends = [times[first] - 0.6, times[-1] + 1 + spare]  # The right end leaves room for a forecast.
    return axis("", tickvals=np.array(times)[at], ticktext=texts, showgrid=False, range=ends)


def unit_changes(
    changes: OverTime,
    unit: int,
    name: str,
    height: int = 220,
    most: int = MOST_SHOWN_PERIODS,
    aligned: bool = False,
) -> Panel:
    """One unit's counts over its usual range, with its episodes and then the forecast.

    Args:
        changes: The table's changes.
        unit: The unit's position, or −1 for the total.
        name: The chart's name, unique on its page.
        height: In pixels.
        most: The most periods to show.
        aligned: Whether its periods line up with those of `episode_grid`.

    Returns:
        The chart with its captions.
    """
    found, rows = changes.found, changes.history(unit).tail(most)
    x, long = np.array(changes.calendar.positions[-len(rows) :]), len(rows) > MOST_SHOWN_PERIODS
    known = rows["usual"].notna().to_numpy()
    edges = np.column_stack([x[known] - 0.5, x[known] + 0.5]).ravel()
    band = {
        "type": "scatter",
        "mode": "none",
        "name": f"Usual range ({changes.level:.0%})",
        "x": np.append(edges, edges[::-1]),
        "y": np.append(rows["upper"][known], rows["lower"][known][::-1]).repeat(2),
        "fill": "toself",
        "fillcolor": FAINT,
        "hoverinfo": "skip",
    }
    hidden = (rows["at_least"] < rows["at_most"]).to_numpy()
    observed = {
        "type": "scatter",
        "mode": "lines" if long else "lines+markers",
        "name": "Count",
        "x": x,
        "y": rows["count"],
        "line": {"color": NEUTRAL, "width": 1.5},
        "marker": {
            "symbol": np.where(hidden, "circle-open", "circle").tolist(),
            "size": np.where(hidden, 7, 4).tolist(),
            "opacity": 1,
            "line": {"width": hidden.astype(int).tolist()},
        },
        "text": [
            f"{as_text(shorten(row.period, 20))}: {written_count(row.at_least, row.at_most)}"
            + (f", usual {amount(row.usual)}" if row.usual >= 0 else "")
            for row in rows.itertuples()
        ],
        "hovertemplate": _HOVER,
    }
    traces: list[dict[str, Any]] = [band, observed]
    raised, last = np.zeros(len(changes.calendar.names), bool), x == x[-1]
    for run in (run for run in changes.runs if run.unit == unit):
        raised[run.start : run.end + 1] = True
    marks = [("Above usual", raised[-len(x) :], FLAGGED, "circle", 7)]
    if unit != TOTAL:
        marks.append(("Rose", last & found.rose[unit] & ~raised[-1], FLAGGED, "triangle-up", 12))
        marks.append(("Fell", last & found.fell[unit], LOW, "triangle-down", 12))
        traces.append(_forecast(changes, unit))
    traces += [
        {
            "type": "scatter",
            "mode": "markers",
            "name": label,
            "cliponaxis": False,
            "x": x[among],
            "y": rows["count"][among],
            "marker": {"color": colour, "symbol": symbol, "size": size},
            "hoverinfo": "skip",
        }
        for label, among, colour, symbol, size in marks
        if among.any()
    ]
    # A wide forecast may run off the top, so as not to flatten the counts.
    top = 1.25 * max(np.nanmax([*rows["count"], *rows["upper"].tail(len(rows) // 2 + 1), 0]), 1)
    wide = most > MOST_SHOWN_PERIODS
    chart = figure(
        traces,
        height=height,
        showlegend=wide,
        margin=_ALIGNED if aligned else {"l": 8, "r": 8, "t": 32 if wide else 8, "b": 8},
        hovermode="x",
        xaxis=_time_axis(changes, len(raised) - len(x), 5 if wide else 2),
        yaxis=axis("Count", range=[0, top]),
    )
    alt = "Line chart of the count in each period, over its usual range, with alarms marked."
    title = f"{shorten(changes.labels[unit])}, by {changes.calendar.noun}."
    return Panel(chart, name, title if wide else about_unit(changes, unit), alt)


def _forecast(changes: OverTime, unit: int) -> dict[str, Any]:
    middle, lower, upper = changes.found.forecast[:, unit]
    reach = {"array": [max(upper - middle, 0)], "arrayminus": [max(middle - lower, 0)]}
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "Forecast",
        "x": [changes.calendar.positions[-1] + 1],
        "y": [middle],
        "marker": {"color": FORECAST, "symbol": "diamond", "size": 8},
        "error_y": reach | {"symmetric": False, "color": FORECAST, "width": 3},
        "hovertemplate": f"Forecast for {as_text(shorten(changes.calendar.next_name, 20))}: "
        f"{amount(middle)} ({lower:,.0f} to {upper:,.0f})<extra></extra>",
    }


def overview(changes: OverTime | TwoPeriodChanges) -> list[Panel]:
    """The total's curve and the grid of episodes or, for two periods, the largest changes."""
    if isinstance(changes, TwoPeriodChanges):
        return [_two_periods(changes)]
    whole = 0 if changes.is_one_series else TOTAL
    in_units = any(run.unit != whole for run in changes.runs)
    total = unit_changes(changes, whole, "change-total", 300, MOST_IN_TOTAL, aligned=in_units)
    return [total, episode_grid(changes)] if in_units else [total]


def episode_grid(changes: OverTime) -> Panel:
    """Units by periods, with a bar for each episode. Those with the latest come first."""
    units = sorted(dict.fromkeys(run.unit for run in changes.runs), key=lambda unit: unit != TOTAL)
    rows = {unit: at for at, unit in enumerate(units[:MOST_ROWS])}
    times, names = changes.calendar.positions, changes.calendar.names
    span, traces = times[-1] - times[0] + 1, []
    for label, ongoing in (("Over", False), ("Goes on", True)):
        runs = [run for run in changes.runs if run.unit in rows and run.ongoing == ongoing]
        colour = translucent(FLAGGED, 1 if ongoing else 0.45)
        bars = {
            "type": "bar",
            "orientation": "h",
            "name": label,
            "base": [times[run.start] - 0.5 for run in runs],
            "x": [times[run.end] - times[run.start] + 1 for run in runs],
            "y": [rows[run.unit] for run in runs],
            "width": 0.7,
            # An outline keeps a one-period bar visible on a long axis.
            "marker": {"color": colour, "line": {"color": colour, "width": 2 * (span > 100)}},
            "hovertext": [
                f"<b>{as_text(shorten(changes.labels[run.unit]))}</b><br>"
                + as_text(" to ".join(dict.fromkeys([names[run.start], names[run.end]])))
                + f"<br>{run.count:,.0f} against a usual {amount(run.usual)}"
                for run in runs
            ],
            "hovertemplate": "%{hovertext}<extra></extra>",
        }
        traces += [bars] if runs else []
    chart = figure(
        traces,
        height=90 + 20 * len(rows),
        margin=_ALIGNED,
        barmode="overlay",
        showlegend=True,
        xaxis=_time_axis(changes, 0, 5),
        yaxis=_name_axis(changes, list(rows)),
    )
    more = f" The latest {len(rows)} of {len(units):,} rows are drawn." * (len(units) > len(rows))
    alt = "Grid of places by periods, with a bar for each episode above the usual level."
    return Panel(chart, "change-episodes", about_episodes(changes) + more, alt)


def _name_axis(changes: PeriodChanges, units: list[int]) -> dict[str, Any]:
    names = [as_text(shorten(changes.labels[unit], 18)) for unit in units]
    at = list(range(len(units)))
    return axis("", tickvals=at, ticktext=names, range=[len(at) - 0.4, -0.6], showgrid=True)


def _two_periods(changes: TwoPeriodChanges) -> Panel:
    found = changes.found
    units = changes.for_reading().dropna(subset="Rate ratio").index[:20].to_numpy()
    units = units[np.argsort(-found.ratios[0, units])]
    kinds, traces = found.rose[units] * 1 - found.fell[units], []
    for kind, label, colour, symbol in (
        (1, "Rose", FLAGGED, "triangle-up"),
        (0, "Like the rest", NEUTRAL, "circle"),
        (-1, "Fell", LOW, "triangle-down"),
    ):
        at = np.flatnonzero(kinds == kind)
        middle, lower, upper = found.ratios[:, units[at]]
        reach = {"array": upper - middle, "arrayminus": middle - lower, "symmetric": False}
        points = {
            "type": "scatter",
            "mode": "markers",
            "name": label,
            "x": middle,
            "y": at,
            "marker": {"color": colour, "symbol": symbol, "size": 11 if kind else 7},
            "error_x": reach | {"color": colour, "width": 0},
            "text": [
                f"{as_text(about_unit(changes, unit, False))}: {number(ratio, 3)}"
                for unit, ratio in zip(units[at], middle, strict=True)
            ],
            "hovertemplate": _HOVER,
        }
        traces += [points] if len(at) else []
    first, second = (as_text(shorten(name, 20)) for name in changes.calendar.names)
    typical = {"type": "line", "x0": found.typical, "x1": found.typical, "y0": 0, "y1": 1}
    chart = figure(
        traces,
        height=110 + 20 * len(units),
        shapes=[typical | {"yref": "paper", "line": GUIDE}],
        xaxis=axis(f"Rate in {second} over rate in {first}"),
        yaxis=_name_axis(changes, units.tolist()),
    )
    said = f"The largest changes, with {changes.level:.0%} intervals. The dotted line is typical."
    return Panel(chart, "change-two", said, "Each unit's ratio of rates, with its interval.")


def leading_changes(changes: PeriodChanges, most: int) -> list[Panel]:
    """Small charts of the first units that are above their usual level, rose or fell."""
    if not isinstance(changes, OverTime) or changes.is_one_series:
        return []
    units = enumerate(changes.notable[:most], 1)
    return [unit_changes(changes, unit, f"change-{at}") for at, unit in units]


def change_map(changes: PeriodChanges, stacked: bool = False) -> Panel:
    """Each area's latest ratio, beside the value nearest to 1 in its interval.

    Args:
        changes: The table's changes.
        stacked: Whether one map goes above the other, for a phone.

    Returns:
        The chart with its captions.
    """
    from .choropleth import choropleth  # Imported late, as it is slow to load.

    found, areas = changes.found, changes.units.areas
    ratio, lower, upper = found.ratios
    over_time = isinstance(changes, OverTime)
    what = "Count over expected" if over_time else "Second rate over first"
    chart = choropleth(
        areas.shapes,
        areas.join.area,
        {what: ratio, "Cautious ratio": np.clip(1, lower, upper)},
        hover=[as_text(about_unit(changes, unit, False)) for unit in range(len(ratio))],
        high=found.rose | found.above_usual,
        low=found.fell,
        ratio=True,
        legend_title="Ratio to the expected count" if over_time else "Rate ratio",
        stacked=stacked,
    )
    takeaway = (
        f"The ratio in {changes.latest}, and a cautious one: the value nearest to 1 in its "
        f"{changes.level:.0%} interval. Rises and falls are outlined."
    )
    return Panel(chart, "change-map", takeaway, "Two maps of each area's latest ratio.")
