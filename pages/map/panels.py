"""The maps, with the choice of panel and region."""

import json
from dataclasses import replace
from pathlib import Path

import streamlit as st

from shrinklab.analysis.side_by_side import CityFits
from shrinklab.core import METHODS
from shrinklab.data.geography.outlines import ProjectedMap, map_north_america
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.choice import one_of
from shrinklab.pages.widgets.state import LINKED

from .charts import OBSERVED, Look, city_panels, rings
from .chosen_attacks import Selection
from .city import choose_city, city_key, show_city

_ALL_FOUR = "All four"
_SHARE, _ESTIMATES = "Share kept", "Estimates and flags"
_MAIN, _EVERYWHERE = "Main area", "Everywhere"
# Opposite corners, as latitudes and longitudes.
_REGIONS = {
    "North-east": ((38, 45), (-80, -69)),
    "California": ((32.3, 39.5), (-116, -124)),
    "Central Mexico": ((16.5, 22), (-104, -96)),
    "Puerto Rico": ((17.6, 18.8), (-67.4, -64.8)),
}
# A frame that held these far-off places would leave the rest too small to read.
_FAR_NORTH, _FAR_WEST = 54.0, -130.0
_PANEL_SHAPE = 1.38  # Width over height.
_PER_HEAD_NOTE = (
    " Per head, a flag also needs more attacks than the population would explain by chance, so "
    "the methods can agree closely."
)
_HOW_TO_READ = {
    _SHARE: "Size is what was observed. Colour is the share of it that the estimate (the posterior "
    "mean) keeps: near 0% the method calls it noise.",
    _ESTIMATES: "Size is the estimate (the posterior mean). One too small to see is not drawn.",
}
# The server knows nothing of the window, so the browser gives the chart the shape of a map.
_FIT_THE_SCREEN = """<style>
.st-key-chart_cities {
  flex: none !important; height: auto !important; aspect-ratio: 1.1; min-height: 0 !important;
  max-height: max(24rem, 100vh - 17rem);
}
</style>"""
_SCRIPTS = "".join(
    Path(__file__).with_name(name).read_text(encoding="utf-8") for name in ("clicks.js", "view.js")
)


def show_panels(view: CityFits, selection: Selection) -> None:
    with st.sidebar:
        choice = st.selectbox(
            "Panels",
            [_ALL_FOUR, OBSERVED, *(METHODS[name].label for name in view.fits)],
            key="map_panel",
            help="What was recorded and three estimates of it together, or one of them large.",
            **LINKED,
        )
        region = st.selectbox(
            "Zoom to",
            [_MAIN, _EVERYWHERE, *_REGIONS],
            key="map_region",
            help="Or drag a box on any panel, and double-click to go back. The fit stays the same.",
            **LINKED,
        )
        with_zeros = st.toggle(
            "Draw cities with no attack",
            key="map_draw_zeros",
            help="As specks on the first panel. They take part in the fit, drawn or not.",
            **LINKED,
        )
    st.html(_FIT_THE_SCREEN)
    maps, aside = st.columns([1.85, 1], gap="medium")
    with aside:
        shown = one_of(
            st.segmented_control,
            "Show",
            [_SHARE, _ESTIMATES],
            key="map_show",
            label_visibility="collapsed",
            width="stretch",
            **LINKED,
        )
        chosen = choose_city(view, selection.file, with_zeros)
        row = view.most_disputed if chosen is None else chosen
        show_city(view, row, is_example=chosen is None)

    def take_click() -> None:
        points = st.session_state["chart_cities"]["selection"]["points"]
        for point in points[:1]:
            st.session_state[city_key(selection.file)] = view.names[int(point["customdata"]["0"])]

    on_phone = "Mobi" in st.context.headers.get("User-Agent", "")
    look = Look(shown == _SHARE, None if choice == _ALL_FOUR else choice, with_zeros, on_phone)
    projected = view.keep("frame", region, lambda: _framed(view, region))
    # A chart reports a click only on another point than its last, so a typed city gets a new chart.
    chart = city_panels(view, projected, look, st.session_state.get("_map_typed", 0))
    with maps:
        show_chart(
            chart,
            "cities",
            (_about_shares if look.by_share else _about_flags)(view, selection.filters),
            f"Maps of {view.measure.lower()} in North American cities: as observed, and as "
            "estimated by GH, the horseshoe and KW. The Table tab holds the same numbers.",
            is_map=True,
            height="stretch",
            on_select=take_click,
            selection_mode="points",
            config={"doubleClick": "reset", "doubleClickDelay": 500},  # As in clicks.js.
        )
    (left, right), (bottom, top) = projected.x_range, projected.y_range
    x, y = projected.x, projected.y
    beyond = view.counts[(x < left) | (x > right) | (y < bottom) | (y > top)].sum()
    st.caption(
        _HOW_TO_READ[shown]
        + " Drag a box on any panel to zoom them all."
        + (_PER_HEAD_NOTE if view.per_head and not look.by_share else "")
        + (f" Attacks outside this region: {beyond:,}; zoom to Everywhere." if beyond else "")
    )
    ring = f"shrinklabMap({json.dumps([] if chosen is None else rings(projected, row, look))});"
    st.html(f"<script>{_SCRIPTS}{ring}</script>", unsafe_allow_javascript=True)


def _framed(view: CityFits, region: str) -> ProjectedMap:
    cities = view.cities
    projected = map_north_america(cities["latitude"], cities["longitude"])
    near = cities[(cities["latitude"] < _FAR_NORTH) & (cities["longitude"] > _FAR_WEST)]
    if region in _REGIONS:
        frame = map_north_america(*_REGIONS[region])
    elif region == _MAIN and near["attacks"].any():
        frame = map_north_america(near["latitude"], near["longitude"])
    else:
        frame = projected
    (left, right), (bottom, top) = frame.x_range, frame.y_range
    wider = max(_PANEL_SHAPE * (top - bottom) - (right - left), 0) / 2
    taller = max((right - left) / _PANEL_SHAPE - (top - bottom), 0) / 2
    return replace(
        projected, x_range=(left - wider, right + wider), y_range=(bottom - taller, top + taller)
    )


def _about_shares(view: CityFits, filters: str) -> str:
    gh, horseshoe, kw = (view.median_kept(name) for name in view.fits)
    return (
        f"Of a typical attacked place's {'rate' if view.per_head else 'count'}{filters}, "
        f"GH keeps {gh:.0%}, the horseshoe {horseshoe:.0%} and KW {kw:.0%}."
    )


def _about_flags(view: CityFits, filters: str) -> str:
    gh, horseshoe, kw = (int(flags.sum()) for flags in view.flagged.values())
    return (
        f"Of {(view.counts > 0).sum():,} attacked places{filters}, GH flags {gh:,}, the "
        f"horseshoe {horseshoe:,} and KW {kw:,}."
    )
