"""Areas coloured by rate, as plain traces: one for each shade, and unseen points to hover on."""

import base64
import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike, NDArray
from PIL import Image
from plotly.colors import unlabel_rgb

from shrinklab.data.geography.outlines import View
from shrinklab.data.geography.shapes import MOST_MARKED, Shapes, drawable

from .colour_scale import scale_for
from .map_layout import colour_bar, panel_layout, view_of
from .maps import on_panel
from .theme import FLAGGED, LOW, NEUTRAL, figure, translucent

__all__ = ["Shapes", "choropleth", "drawable"]

_Trace = dict[str, Any]
_FLAGS = {
    "Flagged high": (FLAGGED, "solid", "triangle-up"),
    "Flagged low": (LOW, "4px,2px", "triangle-down"),
}
_NO_DATA = {
    "fillcolor": translucent(NEUTRAL, 0.15),
    "fillpattern": {"shape": "/", "size": 5, "solidity": 0.2, "fgcolor": NEUTRAL, "fgopacity": 0.7},
}


def choropleth(
    shapes: Shapes,
    area_of_unit: ArrayLike,
    panels: Mapping[str, ArrayLike],
    *,
    hover: Sequence[str],
    high: ArrayLike,
    low: ArrayLike,
    ratio: bool,
    legend_title: str,
    stacked: bool = False,
    width: int | None = None,
    outliers: Sequence[ArrayLike] = (),
) -> go.Figure:
    """Panels on one colour scale that zoom together. A point's `customdata` is its unit's index.

    An area with several units shows one: a flagged one, or the highest in the last panel.

    Args:
        area_of_unit: Each unit's area, or -1. The other arrays also have one entry per unit.
        panels: Titles, as plain text, with their values.
        hover: Labels, already escaped. Only those of the units that are shown are read.
        ratio: Whether the values are ratios, for a scale that diverges from 1.
        stacked: One panel above the other, for a phone.
        width: The pixels that the chart is likely to get, from which its height follows.
        outliers: Which units are high outliers, and which low ones.
    """
    area = np.asarray(area_of_unit, dtype=np.intp)
    values = [np.asarray(panel, dtype=float) for panel in panels.values()]
    flags = [np.asarray(flag, dtype=bool) for flag in (high, low)]
    units = _shown(shapes, area, values[-1], flags)
    scale = scale_for([panel[units] for panel in values], ratio)
    colours = scale.colours()
    flagged = [area[units[flag[units]]] for flag in flags]
    kinds = (flags[0], flags[1], ~flags[0] & ~flags[1])
    marked = np.concatenate([units[kind[units]][:MOST_MARKED] for kind in kinds])
    pointer = _pointer(shapes, area, units if shapes.picture is None else marked, hover)
    pins = _outliers(shapes, [area[np.asarray(each) & (area >= 0)] for each in outliers])
    view = view_of(shapes, area[units])
    traces, images = [], []
    for panel, these in enumerate(values, 1):
        shade = np.full(len(shapes.centres), -1)
        shade[area[units]] = scale.shade(these[units])
        if shapes.picture is not None:
            images.append(_image(shapes, shade, colours, panel))
        layers = [*_fills(shapes, shade, colours), *_flags(shapes, flagged)]
        layers += [*_dots(shapes, shade, colours, flagged, view), *pins, pointer]
        for layer in layers:
            listed = {"showlegend": panel == 1 and layer.get("showlegend", False)}
            traces.append({"type": "scatter", **layer, **listed, **on_panel(panel)})
    layout = panel_layout(view, list(panels), stacked, width or (360 if stacked else 1000))
    traces.append(colour_bar(scale, legend_title, stacked or len(panels) == 1))
    return figure(traces, images=images, **layout)


def _shown(shapes: Shapes, area: NDArray, values: NDArray, flags: list[NDArray]) -> NDArray:
    """One unit for each area that has any, the most notable first."""
    order = np.lexsort((np.where(flags[1], values, -values), ~flags[1], ~flags[0]))
    order = order[(area[order] >= 0) & ~np.isnan(shapes.centres[area[order], 0])]
    return order[np.sort(np.unique(area[order], return_index=True)[1])]


def _at(points: NDArray) -> _Trace:
    return {"mode": "markers", "x": points[:, 0].astype("f4"), "y": points[:, 1].astype("f4")}


def _fills(shapes: Shapes, shade: NDArray, colours: list[str]) -> list[_Trace]:
    width = float(np.interp(len(shade), [1000, 3000, 10_000], [0.5, 0.3, 0.2]))
    border = {"color": translucent("#66707c", 0.7), "width": width}
    traces = []
    for level in np.unique(shade[~np.isnan(shapes.centres[:, 0])]):
        path: _Trace = shapes.path(np.flatnonzero(shade == level))
        if level < 0:
            # A picture has no path, but its grey still needs a place in the legend.
            look = _NO_DATA if len(path["x"]) else {"fillcolor": NEUTRAL, "x": [None], "y": [None]}
            path |= {
                **look,
                "name": "No data",
                "legendgroup": "No data",
                "showlegend": True,
                "legendrank": 2000,
            }
        elif shapes.picture is not None:
            continue
        style = {"mode": "lines", "fill": "toself", "fillcolor": colours[level], "line": border}
        traces.append({**style, "hoverinfo": "skip", **path})
    return traces


def _flags(shapes: Shapes, flagged: list[NDArray]) -> list[_Trace]:
    """Traces that mark flagged areas: outlines edged in white or, on a picture, triangles."""
    width = float(np.interp(len(shapes.centres), [100, 400, 3000], [2.2, 1.6, 1.1]))
    casings, traces = [], []
    for areas, (name, (colour, dash, symbol)) in zip(flagged, _FLAGS.items(), strict=True):
        if not len(areas):
            continue
        shared: _Trace = {"name": name, "legendgroup": name, "hoverinfo": "skip"}
        if shapes.picture is None:
            shared |= {"mode": "lines", **shapes.path(areas)}
            casings.append({**shared, "line": {"color": "white", "width": width * 1.7}})
            traces.append({**shared, "line": {"color": colour, "dash": dash, "width": width}})
        else:
            edge = {"color": "white", "width": 0.5}
            marker = {"symbol": symbol, "color": colour, "size": 6, "line": edge}
            traces.append({**shared, **_at(shapes.centres[areas[:MOST_MARKED]]), "marker": marker})
        traces[-1]["showlegend"] = True
    return casings + traces


def _outliers(shapes: Shapes, outlying: list[NDArray]) -> list[_Trace]:
    traces = []
    for areas, side, (colour, _, symbol) in zip(
        outlying, ("High", "Low"), _FLAGS.values(), strict=False
    ):
        if len(areas):
            marker = {
                "symbol": symbol,
                "color": colour,
                "size": 11,
                "line": {"color": "white", "width": 1},
            }
            named = {"name": f"{side} outlier", "legendgroup": side, "showlegend": True}
            steady = {"unselected": {"marker": {"opacity": 1}}, "hoverinfo": "skip"}
            traces.append(
                {**_at(shapes.centres[areas[:MOST_MARKED]]), "marker": marker, **named, **steady}
            )
    return traces


def _dots(
    shapes: Shapes, shade: NDArray, colours: list[str], flagged: list[NDArray], view: View
) -> list[_Trace]:
    """Dots for areas too small to see, such as Malta. A map with many areas gets none."""
    sides = (shapes.boxes[:, 2:] - shapes.boxes[:, :2]).max(axis=1)
    tiny = np.flatnonzero((sides < np.ptp(view, axis=1).max() / 200) & (shade >= 0))
    if len(shade) > 300 or not len(tiny):
        return []
    high, low = (np.isin(tiny, areas) for areas in flagged)
    edges = np.select([high, low], [colour for colour, *_ in _FLAGS.values()], NEUTRAL)
    marker = {
        "size": np.where(high | low, 8, 5).tolist(),
        "symbol": np.select([high, low], [flag[2] for flag in _FLAGS.values()], "circle").tolist(),
        "color": [colours[level] for level in shade[tiny]],
        "opacity": 1,
        "line": {"color": edges.tolist(), "width": np.where(high | low, 1.5, 0.5).tolist()},
    }
    steady = {"unselected": {"marker": {"opacity": 1}}, "hoverinfo": "skip"}
    return [{**_at(shapes.centres[tiny]), "marker": marker, **steady}]


def _pointer(shapes: Shapes, area: NDArray, units: NDArray, hover: Sequence[str]) -> _Trace:
    unit_of_area = np.full(len(shapes.centres), -1)
    unit_of_area[area[units]] = units
    more = unit_of_area[shapes.anchor_owner]
    points = np.concatenate([shapes.centres[area[units]], shapes.anchors[more >= 0]])
    indices = np.concatenate([units, more[more >= 0]]).tolist()
    return {
        **_at(points),
        "customdata": indices,
        "text": [hover[unit] for unit in indices],
        "hovertemplate": "%{text}<extra></extra>",
        "hoverlabel": {"bgcolor": "#1d2733", "bordercolor": "white", "font": {"color": "white"}},
        "marker": {
            "size": 7,
            "opacity": 0,
            "color": "black",
            "line": {"color": "white", "width": 1.5},
        },
        "selected": {"marker": {"opacity": 1}},
        "unselected": {"marker": {"opacity": 0}},
    }


def _image(shapes: Shapes, shade: NDArray, colours: list[str], panel: int) -> dict[str, Any]:
    grey, clear = len(colours), len(colours) + 1
    levels = np.append(np.where(shade < 0, grey, shade), clear).astype(np.uint8)
    owner = np.asarray(shapes.picture)
    edge = (owner != np.roll(owner, 1, axis=0)) | (owner != np.roll(owner, 1, axis=1))
    roomy = (
        np.bincount(owner.ravel() + 1)[owner + 1] > 100
    )  # Only areas over this many pixels get a border, which would hide smaller ones.
    picture = Image.fromarray(np.where(edge & roomy & (owner >= 0), np.uint8(grey), levels[owner]))
    palette = [round(part) for colour in colours for part in unlabel_rgb(colour)]
    picture.putpalette([*palette, *bytes.fromhex(NEUTRAL[1:]), 0, 0, 0])
    stream = io.BytesIO()
    picture.save(stream, "PNG", transparency=clear)
    (_, right), (_, top) = shapes.view
    axes = on_panel(panel)
    return {
        "source": "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode(),
        **{"xref": axes["xaxis"], "yref": axes["yaxis"], "x": 0, "y": top},
        **{"sizex": right, "sizey": top, "sizing": "stretch", "layer": "below"},
    }
