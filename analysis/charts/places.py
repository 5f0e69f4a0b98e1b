"""The estimates on a map of wherever the units are."""

import numpy as np

from shrinklab.analysis.inputs.areas import Areas
from shrinklab.analysis.results.display import Rows
from shrinklab.analysis.words.wording import number
from shrinklab.data.geography.outlines import CREDIT, ProjectedMap, map_points

from .choropleth import choropleth
from .maps import map_axes, outline_traces
from .panel import MOST_POINTS, Panel, hover_texts, kinds, thin
from .theme import as_text, figure

_LARGEST_MARKER = 26
_MOST_INK = 30_000  # Square pixels for all markers together, so that the land still shows.


def project(shown: Rows) -> ProjectedMap:
    latitude, longitude = shown.counts.latitude, shown.counts.longitude
    if latitude is None or longitude is None:
        raise ValueError("Choose a latitude and a longitude column to see a map.")
    return map_points(shown.by_row(latitude), shown.by_row(longitude))


def estimates_on_map(shown: Rows, projected: ProjectedMap) -> Panel:
    placed = ~np.isnan(projected.x)
    rows = np.flatnonzero(placed)
    extent = f"{shown.some(int(shown.units[placed].sum()))} on the map"
    if len(rows) > MOST_POINTS:
        top = shown.top(MOST_POINTS // 5)
        spread = rows[thin(projected.x[rows], projected.y[rows], MOST_POINTS - len(top))[0]]
        extent = f"The top {placed[top].sum():,} of {len(rows):,} rows, and a spread of the rest"
        rows = np.union1d(top[placed[top]], spread)
    highest = shown.estimate[rows].max()
    rows = rows[np.argsort(-shown.estimate[rows])]  # Small markers go on top of large ones.
    areas = shown.estimate / (highest or 1)
    largest = min(_LARGEST_MARKER, np.sqrt(_MOST_INK / (areas[rows].sum() or 1)))
    traces = outline_traces(projected)
    for among, trace in kinds(shown):
        these, flagged = rows[among[rows]], trace["name"] != "Not flagged"
        trace["marker"] |= {
            "size": np.maximum(largest * np.sqrt(areas[these]), 6 if flagged else 3).astype("f4"),
            "opacity": 0.8 if flagged else 0.35,
            "line": {"width": 0.5 * flagged, "color": "white"},
        }
        place = {"x": projected.x[these].astype("f4"), "y": projected.y[these].astype("f4")}
        traces.append(trace | place | {"text": hover_texts(shown, these)})
    chart = figure(traces, height=500, dragmode="pan", **map_axes(projected))
    chart.layout.legend.itemsizing = "constant"
    return Panel(
        chart,
        "map",
        f"{extent}. Marker area follows the estimate, up to {number(highest, 3)}"
        f"{shown.per_words}. {CREDIT}",
        f"Map of the {shown.nouns[1]}, sized by estimate, with flagged ones as triangles.",
    )


def estimates_by_area(
    shown: Rows, areas: Areas, as_ratios: bool = False, stacked: bool = False
) -> Panel:
    raw, estimate = shown.raw, shown.estimate
    raw[shown.assessment.baseline.hidden] = np.nan
    noun, legend = shown.noun, f"{shown.noun.capitalize()}{shown.per_words}"
    if as_ratios:
        raw, estimate, noun = (
            shown.as_ratios(raw),
            shown.as_ratios(estimate),
            shown.ratio_name.lower(),
        )
        legend = f"{shown.ratio_name} to what was expected"
    chart = choropleth(
        areas.shapes,
        areas.join.area,
        {f"Raw {noun}": raw, "Estimate": estimate},
        hover=_with_place_names(hover_texts(shown, np.arange(len(raw))), areas),
        high=shown.flagged,
        low=shown.low,
        ratio=as_ratios or (shown.are_ratios and shown.per == 1),
        legend_title=legend,
        stacked=stacked,
    )
    takeaway = f"Raw {noun}s beside the estimates, on one scale. Flags are outlined."
    if shown.by_ratio and not as_ratios:
        takeaway += " Rates include what was allowed for; ratios do not."
    alt = f"Two maps on one colour scale: each area's raw {noun}, and its estimate."
    return Panel(chart, "ratio-map" if as_ratios else "area-map", takeaway, alt)


def _with_place_names(hover: list[str], areas: Areas) -> list[str]:
    """A table may know a county by its code alone."""
    if areas.are_own:
        return hover
    names = map(as_text, areas.join.boundaries.attributes["name"].to_numpy()[areas.join.area])
    return [
        "<br>".join([text, *(each for each in known if each not in text)])
        for text, *known in zip(hover, names, map(as_text, areas.counts.labels), strict=True)
    ]
