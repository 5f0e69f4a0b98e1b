"""The base of every map: projected outlines as plain traces, which need no network or WebGL."""

from typing import Any

import numpy as np

from shrinklab.data.geography.outlines import Path, ProjectedMap, View

from .theme import NEUTRAL, translucent

_LAYERS: dict[str, dict[str, Any]] = {
    "land": {
        "fill": "toself",
        "fillcolor": translucent(NEUTRAL, 0.13),
        "line": {"color": translucent(NEUTRAL, 0.6), "width": 0.6},
    },
    "states": {"line": {"color": translucent(NEUTRAL, 0.3), "width": 0.5}},
    "borders": {"line": {"color": translucent(NEUTRAL, 0.75), "width": 0.8}},
    # The page's background is not known here, so lakes are tinted and not cut out.
    "lakes": {
        "fill": "toself",
        "fillcolor": "rgba(120, 170, 210, 0.16)",
        "line": {"color": translucent(NEUTRAL, 0.45), "width": 0.5},
    },
}


def _suffix(panel: int) -> str:
    return str(panel) if panel > 1 else ""


def on_panel(panel: int) -> dict[str, str]:
    """The axis keywords that put a trace on a panel. Panels are numbered from 1."""
    return {"xaxis": f"x{_suffix(panel)}", "yaxis": f"y{_suffix(panel)}"}


def outline_traces(projected_map: ProjectedMap, panel: int = 1) -> list[dict[str, Any]]:
    """Land, borders and lakes. Put them first, so that points are drawn over them."""
    paths: dict[str, Path] = projected_map.outlines._asdict()
    return [
        {
            "type": "scatter",
            "mode": "lines",
            "x": path.x.astype(np.float32),
            "y": path.y.astype(np.float32),
            "hoverinfo": "skip",
            "showlegend": False,
            **_LAYERS[layer],
            **on_panel(panel),
        }
        for layer, path in paths.items()
        if len(path.x)
    ]


def map_axes(
    projected_map: ProjectedMap | View,
    panel: int = 1,
    x_domain: tuple[float, float] = (0, 1),
    y_domain: tuple[float, float] = (0, 1),
) -> dict[str, dict[str, Any]]:
    """A panel's hidden, equal-aspect axes, as keywords for `theme.figure`.

    Later panels zoom and pan with the first, so all must be of one size.
    """
    names = on_panel(panel)
    x: dict[str, Any] = {"domain": list(x_domain), "range": list(projected_map.x_range)}
    y: dict[str, Any] = {"domain": list(y_domain), "range": list(projected_map.y_range)}
    if panel == 1:
        y |= {"scaleanchor": "x", "scaleratio": 1}
    else:
        x["matches"], y["matches"] = "x", "y"
    return {
        f"xaxis{_suffix(panel)}": {"visible": False, "anchor": names["yaxis"], **x},
        f"yaxis{_suffix(panel)}": {"visible": False, "anchor": names["xaxis"], **y},
    }
