"""One look for every chart. The colours are mid-tones that serve both light and dark themes."""

from html import escape
from typing import Any

import plotly.graph_objects as go

from .plain import PlainFigure

NEUTRAL = "#8a94a0"
FAINT = "rgba(138, 148, 160, 0.22)"

# From the colour-blind-safe sets of Okabe and Ito and of Paul Tol. There are more methods than
# colour can tell apart, so charts also name each method, and lines differ in dash.
_METHOD_STYLES = {
    "gh": ("#1580c8", "solid"),
    "gh_likelihood": ("#56b4e9", "dash"),
    "horseshoe": ("#e69f00", "dash"),
    "tpb": ("#b07a2a", "dot"),
    "kw": ("#009e73", "dashdot"),
    "auto": ("#aa4499", "solid"),
    "two_groups": ("#cc79a7", "dash"),
    "two_groups_fdr": ("#cc79a7", "dot"),
    "zip": ("#999933", "longdash"),
    "global": ("#8877dd", "dot"),
    "robbins": ("#cc6677", "dot"),
    "smoothed_robbins": ("#44aa99", "longdash"),
    "naive": (NEUTRAL, "dot"),
    "common": ("#a08c7d", "dash"),
    "ratio": ("#b8386b", "dash"),
    "oracle": ("#66707c", "longdash"),
}
# Kept for "flagged high" and "flagged low", and never given to a method.
FLAGGED = "#d55e00"
LOW = "#00a8e8"

# No method has these colours. The lessons name them by colour and dash, so keep both in step.
TRUTH = "#e8309a"  # magenta
BELIEF = {"color": "#00a5b8", "width": 3}  # turquoise: a posterior that is no method's
BOUND = {"color": "#e0283c", "dash": "dash", "width": 2.5}  # red: what a theorem claims
REFERENCE = {"color": NEUTRAL, "dash": "dash", "width": 2.5}  # grey: a curve to compare with
GUIDE = {"color": NEUTRAL, "dash": "dot", "width": 2}  # grey: a marked place on an axis
PINS = tuple(
    {"color": shade, "dash": dash, "width": 2.5}
    for shade, dash in (
        ("#5f9e00", "dash"),
        ("#b455f5", "dot"),
        ("#a8705a", "dashdot"),
        ("#f2665c", "longdash"),
    )
)


def colour(method: str) -> str:
    return _METHOD_STYLES.get(method, (NEUTRAL, ""))[0]


def line(method: str, width: float = 2.5) -> dict[str, Any]:
    return {
        "color": colour(method),
        "dash": _METHOD_STYLES.get(method, ("", "solid"))[1],
        "width": width,
    }


def translucent(hex_colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return f"rgba({red}, {green}, {blue}, {opacity})"


def as_text(text: object) -> str:
    """A user's text, escaped so that Plotly does not read it as HTML or a template."""
    return escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 8},
        "tickfont": {"size": 12},
        "automargin": True,
        "zeroline": False,
        **options,
    }


def figure(traces: list[dict[str, Any]], height: int = 380, **layout: Any) -> go.Figure:
    """A figure from plain dictionaries, each with a "type", and nested in full (no underscores).

    Plotly's validation would take ten times as long as the statistics, so it is left to the tests.
    """
    base = {
        "height": height,
        "template": {},
        "margin": {"l": 8, "r": 8, "t": 32, "b": 8},
        "font": {"size": 13},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.01,
            "yanchor": "bottom",
            "font": {"size": 13},
        },
        "hoverlabel": {"namelength": -1},
    }
    return PlainFigure({"data": traces, "layout": base | layout})
