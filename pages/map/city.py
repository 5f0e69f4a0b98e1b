"""One city: its count, each method's estimate with its interval, and its decades."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from shrinklab.analysis.charts.theme import NEUTRAL, REFERENCE, axis, colour, figure
from shrinklab.analysis.side_by_side.cities import PER_PEOPLE, CityFits
from shrinklab.core import METHODS
from shrinklab.data.geography.place_names import name_key, unaccented
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.state import LINKED, PRIVATE
from shrinklab.pages.widgets.text import literal
from shrinklab.pages.widgets.upload import Upload

_ALSO = " / "


def city_key(file: Upload | None) -> str:
    return f"_map_{file.token}_city" if file else "map_city"


def choose_city(view: CityFits, file: Upload | None, with_zeros: bool) -> int | None:
    """The chosen city's row, if there is one."""
    key, state = city_key(file), st.session_state
    if key not in state and (linked := st.query_params.get(key)):
        # A link names a city by its label, but may spell it with or without accents.
        wanted = name_key(linked.partition(_ALSO)[0])
        labels = [_with_plain_spelling(name) for name in view.names if name_key(name) == wanted]
        if labels and linked not in labels:
            st.query_params[key] = labels[0]
            st.rerun()
    chosen = view.names == state.get(key)
    if state.get(key) and not chosen.any():
        st.caption(literal(f"{state[key]} is not in this selection."))
        state[key] = None
    name = st.selectbox(
        "City",
        view.names[(view.counts > 0) | with_zeros | chosen].tolist(),
        index=None,
        format_func=_with_plain_spelling,
        placeholder="Click a city, or type its name",
        label_visibility="collapsed",
        key=key,
        on_change=lambda: state.update(_map_typed=state.get("_map_typed", 0) + 1),
        **(PRIVATE if file else LINKED),
    )
    return int(np.argmax(view.names == name)) if name else None


def _with_plain_spelling(name: str) -> str:
    """The list's search tells é from e, so a name with accents also shows without them."""
    if name.isascii():
        return name
    plain = [unaccented(part) for part in name.split(", ") if unaccented(part) != part]
    return f"{name}{_ALSO}{', '.join(plain)}" if plain else name


def show_city(view: CityFits, row: int, is_example: bool) -> None:
    count = view.counts[row]
    text = f"{view.names[row]}: {count:,} attack{'' if count == 1 else 's'}"
    if view.per_head:
        text += f", or {view.observed[row]:.2f} per {PER_PEOPLE:,} people"
    show_chart(
        _estimates_and_decades(view, row),
        "city",
        f"For example, {text}. The methods differ most here." if is_example else f"{text}.",
        "The city's three estimates with their 90% intervals, and its attacks in each decade.",
        config={"displayModeBar": False},
    )


def _figures(value: float) -> str:
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


def _estimates_and_decades(view: CityFits, row: int) -> go.Figure:
    observed = float(view.observed[row])
    traces: list[dict[str, Any]] = []
    labels, reach = [], [observed]
    for place, (name, fit) in enumerate(view.fits.items()):
        mean, (low, high) = fit.mean[row], (ends[row] for ends in view.intervals[name])
        mark = " ▲ flagged" if view.flagged[name][row] else ""
        labels.append(
            f"<b>{METHODS[name].label}</b>{mark}<br>"
            f"{_figures(mean)} ({_figures(low)} to {_figures(high)})"
        )
        reach += [mean, high]
        # Drawn apart, because a very skewed posterior has its mean outside its interval.
        own = {"type": "scatter", "hoverinfo": "skip", "cliponaxis": False}
        stroke, dot = {"color": colour(name), "width": 3}, {"color": colour(name), "size": 12}
        traces.append(own | {"mode": "lines", "x": [low, high], "y": [place] * 2, "line": stroke})
        traces.append(own | {"mode": "markers", "x": [mean], "y": [place], "marker": dot})
    decades = [f"{decade}s" for decade in view.chosen.decades]
    attacks = [int(view.cities[decade].iloc[row]) for decade in decades]
    bars = {
        "type": "bar",
        "x": decades,
        "y": attacks,
        "text": [f"{count:,}" for count in attacks],
        "textposition": "outside",
        "marker": {"color": NEUTRAL},
        "hoverinfo": "skip",
        "xaxis": "x2",
        "yaxis": "y2",
    }
    upright = {"type": "line", "x0": observed, "x1": observed, "y0": -0.5, "y1": len(labels) - 0.5}
    return figure(
        [*traces, bars],
        height=390,
        showlegend=False,
        margin={"l": 8, "r": 20, "t": 24, "b": 8},
        shapes=[upright | {"line": REFERENCE}],
        annotations=[
            {"text": "observed", "x": observed, "y": -0.5, "yanchor": "bottom", "showarrow": False}
        ],
        xaxis=axis("Estimate, 90% interval", range=[0, 1.05 * max(reach)], fixedrange=True),
        yaxis=axis(
            "",
            domain=[0.5, 1],
            range=[len(labels) - 0.5, -0.5],
            tickvals=list(range(len(labels))),
            ticktext=labels,
            showgrid=False,
            fixedrange=True,
        ),
        xaxis2=axis("Attacks by decade", anchor="y2", type="category", fixedrange=True),
        yaxis2={
            "domain": [0, 0.3],
            "range": [0, 1.3 * max(*attacks, 1)],
            "anchor": "x2",
            "visible": False,
            "fixedrange": True,
        },
    )
