"""The maps, with the choice of panel and region."""

from dataclasses import replace

import streamlit as st

from shrinklab.core import METHODS
from shrinklab.data.geography.outlines import ProjectedMap, map_north_america
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.state import LINKED

from .charts import Panel, city_panels
from .fitted_cities import CityView

_ALL_FOUR, _OBSERVED = "All four", "Observed"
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
_PER_HEAD_NOTE = (
    " Per head, a flag also needs more attacks than the population would explain by chance, so "
    "the methods can agree closely."
)


def show_panels(view: CityView) -> None:
    panels = [Panel(_OBSERVED, view.observed)]
    panels += [Panel(METHODS[name].label, fit.mean, fit.flagged) for name, fit in view.fits.items()]
    with st.sidebar:
        choice = st.selectbox(
            "Panels",
            [_ALL_FOUR, *(panel.name for panel in panels)],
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
    projected = _framed(view, region)
    show_chart(
        city_panels(
            view.cities,
            projected,
            panels,
            view.measure,
            only=None if choice == _ALL_FOUR else choice,
            with_zeros=with_zeros,
            small_screen="Mobi" in st.context.headers.get("User-Agent", ""),
        ),
        "cities",
        _takeaway(view),
        f"Maps of North American cities, sized by {view.measure.lower()}: as observed, and as "
        "estimated by GH, the horseshoe and KW. The Table tab holds the same numbers.",
        is_map=True,
        # The default delay is shorter than a slow machine takes to handle the first click.
        config={"doubleClick": "reset", "doubleClickDelay": 1000},
    )
    (left, right), (bottom, top) = projected.x_range, projected.y_range
    x, y = projected.x, projected.y
    beyond = view.counts[(x < left) | (x > right) | (y < bottom) | (y > top)].sum()
    st.caption(
        "Drag a box on any panel to zoom them all. An estimate too small to see is not drawn."
        + (_PER_HEAD_NOTE if view.per_head else "")
        + (f" Attacks outside this region: {beyond:,}; zoom to Everywhere." if beyond else "")
    )


def _framed(view: CityView, region: str) -> ProjectedMap:
    cities = view.cities
    projected = map_north_america(cities["latitude"], cities["longitude"])
    near = cities[(cities["latitude"] < _FAR_NORTH) & (cities["longitude"] > _FAR_WEST)]
    if region in _REGIONS:
        frame = map_north_america(*_REGIONS[region])
    elif region == _MAIN and near["attacks"].any():
        frame = map_north_america(near["latitude"], near["longitude"])
    else:
        return projected
    return replace(projected, x_range=frame.x_range, y_range=frame.y_range)


def _takeaway(view: CityView) -> str:
    gh, horseshoe, kw = (int(fit.flagged.sum()) for fit in view.fits.values())
    flagged = view.cities.assign(estimate=view.fits["gh"].mean)[view.fits["gh"].flagged]
    leader = f", led by {flagged.loc[flagged['estimate'].idxmax(), 'city']}" if gh else ""
    return (
        f"Of {(view.counts > 0).sum():,} places with an attack, GH flags {gh:,}{leader}. "
        f"The horseshoe flags {horseshoe:,} and KW {kw:,}."
    )
