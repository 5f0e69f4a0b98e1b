"""The estimates on a map of wherever the units are."""

import numpy as np

from shrinklab.analysis.findings import Findings
from shrinklab.analysis.wording import number
from shrinklab.data.geography.outlines import CREDIT, ProjectedMap, map_points
from shrinklab.data.strings import plural

from .maps import map_axes, outline_traces
from .panel import MOST_POINTS, Panel, hover_texts, thin
from .theme import FLAGGED, colour, figure

_LARGEST_MARKER = 26
_MOST_INK = 30_000  # Square pixels for all markers together, so that the land still shows.


def project(findings: Findings) -> ProjectedMap:
    latitude, longitude = findings.counts.latitude, findings.counts.longitude
    if latitude is None or longitude is None:
        raise ValueError("Choose a latitude and a longitude column to see a map.")
    return map_points(findings.by_row(latitude), findings.by_row(longitude))


def estimates_on_map(findings: Findings, projected: ProjectedMap) -> Panel:
    placed = ~np.isnan(projected.x)
    rows = np.flatnonzero(placed)
    extent = f"{plural(int(findings.units[placed].sum()), 'unit')} on the map"
    if len(rows) > MOST_POINTS:
        top = findings.top(MOST_POINTS // 5)
        spread = rows[thin(projected.x[rows], projected.y[rows], MOST_POINTS - len(top))[0]]
        extent = f"The top {placed[top].sum():,} of {len(rows):,} rows, and a spread of the rest"
        rows = np.union1d(top[placed[top]], spread)
    highest = findings.estimate[rows].max()
    rows = rows[np.argsort(-findings.estimate[rows])]  # Small markers go on top of large ones.
    areas = findings.estimate / (highest or 1)
    largest = min(_LARGEST_MARKER, np.sqrt(_MOST_INK / (areas[rows].sum() or 1)))
    traces = outline_traces(projected)
    for flagged in (False, True):
        these = rows[findings.flagged[rows] == flagged]
        size = largest * np.sqrt(areas[these])
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": "Flagged" if flagged else "Not flagged",
                "x": projected.x[these].astype(np.float32),
                "y": projected.y[these].astype(np.float32),
                "text": hover_texts(findings, these),
                "hovertemplate": "%{text}<extra></extra>",
                "marker": {
                    "size": np.maximum(size, 5 if flagged else 3).astype(np.float32),
                    "symbol": "diamond" if flagged else "circle",
                    "color": FLAGGED if flagged else colour(findings.analysis.rates.method),
                    "opacity": 0.8 if flagged else 0.35,
                    "line": {"width": 0.5 * flagged, "color": "white"},
                },
            }
        )
    chart = figure(traces, height=500, dragmode="pan", **map_axes(projected))
    chart.layout.legend.itemsizing = "constant"
    return Panel(
        chart,
        "map",
        f"{extent}. Marker area follows the estimate, up to {number(highest, 3)}"
        f"{findings.per_words}. {CREDIT}",
        "Map of the units, sized by estimate, with flagged ones as diamonds.",
    )
