"""A view as a figure: the live setting, the pins, and a sweep's frames."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import plotly.graph_objects as go

from shrinklab.analysis.charts.theme import FAINT, NEUTRAL, PINS, colour
from shrinklab.pages.widgets.curves import Trace
from shrinklab.pages.widgets.gh_setting import LIMITS, SYMBOLS, TAUS, Setting

from .views import Profile, View

SWEEPS: dict[str, Sequence[float]] = {
    "gamma": [step / 2 for step in range(41)],
    "tau": TAUS,
    "y": range(int(LIMITS["y"][1]) + 1),
}
# Without simplification a line keeps its points, so one frame can glide into the next.
_LIVE = {"color": colour("gh"), "width": 3.5, "simplify": False}
_JUMP = {"mode": "immediate", "frame": {"duration": 0, "redraw": False}}


def draw(
    view: View, setting: Setting, pins: Sequence[Setting] = (), sweep: str | None = None
) -> go.Figure:
    """`sweep` names the parameter that the figure's frames run through."""
    differing = [
        name
        for name in view.depends_on
        if name == sweep or any(getattr(pin, name) != getattr(setting, name) for pin in pins)
        if not (name == "y" and isinstance(view, Profile))
    ]

    def describe(each: Setting) -> str:
        return ", ".join(f"{SYMBOLS[name]} = {getattr(each, name):g}" for name in differing)

    name = f"GH: {describe(setting)}" if differing else "GH"
    if sweep:
        name = f"GH, sweeping {SYMBOLS[sweep]}"
    live = view.live(setting, name, _LIVE)
    traces = [*live, *view.backdrop()]
    for at, (pin, style) in enumerate(zip(pins, PINS, strict=False), 1):
        traces += view.curves(pin, f"Pin {at}: {describe(pin) or 'the same'}", style)
    # On a phone each pin takes a line of the legend, which would otherwise come out of the plot.
    height = view.height + 15 * len(pins)
    if not sweep:
        return view.arrange(traces, *view.axes(), height=height)

    values = sorted({*SWEEPS[sweep], getattr(setting, sweep)})
    slider = _scrubber(SYMBOLS[sweep], values, values.index(getattr(setting, sweep)))
    still = view.arrange(traces, *view.axes(), height=height + 20, sliders=[slider])
    changes: list[dict[str, Any]] = [{sweep: value} for value in values]
    frames = [
        {
            "name": f"at {change[sweep]:g}",
            "traces": list(range(len(live))),
            "data": [_moving(t) for t in view.live(replace(setting, **change), name, _LIVE)],
        }
        for change in changes
    ]
    return go.Figure({**still.to_dict(), "frames": frames}, _validate=False)


def _moving(trace: Trace) -> Trace:
    """A frame carries only what changes. The curves' horizontal grids never do."""
    keys = ("x", "y", "text") if len(trace["x"]) <= 2 else ("y",)
    return {"type": "scatter"} | {k: np.asarray(trace[k]).tolist() for k in keys if k in trace}


def _scrubber(symbol: str, values: Sequence[float], active: int) -> dict[str, Any]:
    jump = _JUMP | {"transition": {"duration": 0}}
    return {
        "active": active,
        "steps": [
            {"label": f"{value:g}", "method": "animate", "args": [[f"at {value:g}"], jump]}
            for value in values
        ],
        "currentvalue": {"prefix": f"{symbol} = ", "font": {"size": 18}, "offset": 4},
        "pad": {"t": 48},
        "bgcolor": colour("gh"),
        "activebgcolor": colour("gh"),
        "bordercolor": FAINT,
        "tickcolor": NEUTRAL,
        "minorticklen": 0,
    }
