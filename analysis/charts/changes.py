"""A unit's history with its expected band and forecast, and a map of the latest ratios."""

import numpy as np

from shrinklab.analysis.results.changes import PeriodChanges
from shrinklab.analysis.words.changes import about_unit, amount, written_count
from shrinklab.analysis.words.wording import shorten

from .panel import Panel
from .theme import FAINT, FLAGGED, LOW, NEUTRAL, PINS, as_text, axis, figure

MOST_SHOWN_PERIODS = 60
FORECAST = PINS[1]["color"]  # No method has it.


def unit_changes(changes: PeriodChanges, unit: int, name: str, height: int = 220) -> Panel:
    """One unit's counts over the band that was expected, then the forecast.

    Args:
        changes: The table's changes.
        unit: The unit's position.
        name: The chart's name, unique on its page.
        height: In pixels.

    Returns:
        The chart with its captions.
    """
    found, rows = changes.found, changes.history(unit).tail(MOST_SHOWN_PERIODS)
    times = changes.calendar.positions[-len(rows) :]
    x, later = np.array(times), times[-1] + 1
    periods = [as_text(shorten(each, 20)) for each in (*rows["period"], changes.calendar.next_name)]
    band = {
        "type": "bar",
        "name": f"Expected ({found.level:.0%} range)",
        "x": x,
        "base": rows["lower"],
        "y": rows["upper"] - rows["lower"],
        "width": 1,
        "marker": {"color": FAINT, "line": {"width": 0}},
        "hoverinfo": "skip",
    }
    latest = (FLAGGED, "triangle-up") if found.rose[unit] else (LOW, "triangle-down")
    changed = (x == x[-1]) & (found.rose[unit] | found.fell[unit])
    hidden = (rows["at_least"] < rows["at_most"]).to_numpy()
    observed = {
        "type": "scatter",
        "mode": "lines+markers",
        "name": "Observed",
        "cliponaxis": False,
        "x": x,
        "y": rows["count"],
        "line": {"color": NEUTRAL, "width": 1.5},
        "marker": {
            "color": np.where(changed, latest[0], NEUTRAL).tolist(),
            "symbol": np.select([changed, hidden], [latest[1], "circle-open"], "circle").tolist(),
            "size": np.select([changed, hidden], [12, 7], 4).tolist(),
            "opacity": 1,
            "line": {"width": hidden.astype(int).tolist()},
        },
        "text": [
            f"{period}: {written_count(row.at_least, row.at_most)}"
            + (f", expected {amount(row.expected)}" if row.expected >= 0 else "")
            for period, row in zip(periods, rows.itertuples(), strict=False)
        ],
        "hovertemplate": "%{text}<extra></extra>",
    }
    middle, lower, upper = found.forecast[:, unit]
    reach = {"array": [max(upper - middle, 0)], "arrayminus": [max(middle - lower, 0)]}
    forecast = {
        "type": "scatter",
        "mode": "markers",
        "name": "Forecast",
        "x": [later],
        "y": [middle],
        "marker": {"color": FORECAST, "symbol": "diamond", "size": 8},
        "error_y": reach | {"symmetric": False, "color": FORECAST, "width": 3},
        "hovertemplate": f"Forecast for {periods[-1]}: {amount(middle)} "
        f"({lower:,.0f} to {upper:,.0f})<extra></extra>",
    }
    ticks = np.unique(np.linspace(0, len(x) - 1, 3).astype(int))
    chart = figure(
        [band, observed, forecast],
        height=height,
        showlegend=False,
        margin={"l": 8, "r": 8, "t": 8, "b": 8},
        hovermode="x",
        xaxis=axis("", tickvals=x[ticks], ticktext=[periods[at] for at in ticks], tickangle=0),
        yaxis=axis("Count", rangemode="tozero"),
    )
    alt = "Line chart of one unit's counts by period, over the expected band, then the forecast."
    return Panel(chart, name, about_unit(changes, unit), alt)


def leading_changes(changes: PeriodChanges, most: int) -> list[Panel]:
    """Small charts of the flagged units or, with none, of the three that came nearest to a rise."""
    nearest = np.argsort(changes.found.p_rise)[: min(3, np.isfinite(changes.found.p_rise).sum())]
    units = changes.flagged[:most] if changes.flagged.size else nearest
    return [unit_changes(changes, unit, f"change-{at}") for at, unit in enumerate(units, 1)]


def change_map(changes: PeriodChanges, stacked: bool = False) -> Panel:
    """Each area's latest ratio, beside the value nearest to 1 in its interval.

    Args:
        changes: The table's changes.
        stacked: Whether one map goes above the other, for a phone.

    Returns:
        The chart with its captions.
    """
    from .choropleth import choropleth  # Slow to import.

    found, areas = changes.found, changes.units.areas
    ratio, lower, upper = found.ratios
    chart = choropleth(
        areas.shapes,
        areas.join.area,
        {"Count over expected": ratio, "Cautious ratio": np.clip(1, lower, upper)},
        hover=[as_text(about_unit(changes, unit)) for unit in range(len(ratio))],
        high=found.rose,
        low=found.fell,
        ratio=True,
        legend_title="Ratio to the expected count",
        stacked=stacked,
    )
    takeaway = (
        f"The ratio in {changes.latest}, and a cautious one: the value nearest to 1 in its "
        f"{found.level:.0%} interval. Rises and falls are outlined."
    )
    return Panel(chart, "change-map", takeaway, "Two maps of each area's latest ratio.")
