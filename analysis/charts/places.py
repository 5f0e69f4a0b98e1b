"""The estimates on a map of wherever the units are."""

import numpy as np

from shrinklab.analysis.inputs.areas import Areas
from shrinklab.analysis.results.display import Rows
from shrinklab.data.geography.outlines import CREDIT, ProjectedMap, map_points

from .choropleth import choropleth
from .colour_scale import scale_for
from .map_layout import colour_bar
from .maps import map_axes, outline_traces
from .panel import MOST_POINTS, Panel, hover_texts, kinds, thin
from .theme import NEUTRAL, as_text, figure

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
    count = shown.by_row(shown.assessment.baseline.counts)
    rows = rows[np.argsort(-count[rows], kind="stable")]  # Small markers go on top of large ones.
    areas = count / (count[rows].max() or 1)
    largest = min(_LARGEST_MARKER, np.sqrt(_MOST_INK / (areas[rows].sum() or 1)))
    values = np.nan_to_num(shown.score(), nan=1.0)
    scale = scale_for([values[rows]], shown.against_expected and (shown.by_ratio or shown.per == 1))
    shades = np.array(scale.colours())[scale.shade(values)]
    traces = outline_traces(projected)
    for among, trace in kinds(shown):
        these, marker = rows[among[rows]], trace["marker"]
        marked, outlying = marker["symbol"] != "circle", trace["name"].endswith("outlier")
        least = 20 if outlying else 9 if marked else 7 if len(rows) < 500 else 4
        edge = {"color": marker["color"] if marked else NEUTRAL, "width": 0.5 + marked + outlying}
        trace["marker"] = {
            "symbol": "star-" * outlying + marker["symbol"].removesuffix("-open"),
            "size": np.maximum(largest * np.sqrt(areas[these]), least).astype("f4"),
            "color": shades[these].tolist(),
            "opacity": 0.9,
            "line": edge,
        }
        place = {"x": projected.x[these].astype("f4"), "y": projected.y[these].astype("f4")}
        traces.append(trace | place | {"text": hover_texts(shown, these)})
    title = (
        f"{shown.ratio_name} to what was expected"
        if shown.by_ratio
        else f"Estimate{shown.per_words}"
    )
    traces.append(colour_bar(scale, title, True))
    chart = figure(traces, height=540, dragmode="pan", **map_axes(projected))
    chart.layout.legend.itemsizing = "constant"
    return Panel(
        chart,
        "map",
        f"{extent}. Colour follows the estimate, and size the count. {CREDIT}",
        f"Map of the {shown.nouns[1]}, coloured by estimate, with flags and outliers as triangles.",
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
    marked = not shown.rank_by_size
    chart = choropleth(
        areas.shapes,
        areas.join.area,
        {f"Raw {noun}": raw, "Estimate": estimate},
        hover=_with_place_names(hover_texts(shown, np.arange(len(raw))), areas),
        high=shown.flagged & marked,
        low=shown.low & marked,
        outliers=(shown.outlier & marked, shown.outlier_low & marked),
        ratio=as_ratios or (shown.are_ratios and shown.per == 1),
        legend_title=legend,
        stacked=stacked,
    )
    takeaway = f"Raw {noun}s beside the estimates, on one scale."
    takeaway += " Flags are outlined." * marked
    if shown.by_ratio and not as_ratios:
        takeaway += " Rates include what was allowed for; ratios do not."
    alt = f"Two maps on one colour scale: each area's raw {noun}, and its estimate."
    return Panel(chart, "ratio-map" if as_ratios else "area-map", takeaway, alt)


def _with_place_names(hover: list[str], areas: Areas) -> list[str]:
    """The hover texts with bundled place names added, for tables that have only codes."""
    if areas.are_own:
        return hover
    names = map(as_text, areas.join.boundaries.attributes["name"].to_numpy()[areas.join.area])
    return [
        "<br>".join([text, *(each for each in known if each not in text)])
        for text, *known in zip(hover, names, map(as_text, areas.counts.labels), strict=True)
    ]
