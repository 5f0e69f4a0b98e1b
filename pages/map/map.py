"""Recorded terrorist attacks in North American cities, as observed and after shrinkage."""

import streamlit as st

from shrinklab.data.geography import cities, outlines
from shrinklab.pages.map.chosen_attacks import choose_view
from shrinklab.pages.map.details import show_account, show_paper, show_ranking
from shrinklab.pages.map.panels import show_panels
from shrinklab.pages.widgets.code import show_code
from shrinklab.pages.widgets.frame import open_page
from shrinklab.pages.widgets.text import literal
from shrinklab.pages.widgets.tuning import show_gamma_sensitivity

open_page("Attacks by city")
view = choose_view()
ledger = view.keep("ledger", view.ledger)

origin = "in your file" if view.file else "recorded in North America"
st.markdown(
    f"{ledger['In the fit']:,} of the {sum(ledger.values()):,} terrorist attacks {origin}, over "
    f"{len(view.cities):,} places, attacked or not. **This describes the past and forecasts "
    "nothing.**"
)

if view.counts.any():
    for note in dict.fromkeys(note for result in view.fits.values() for note in result.notes):
        st.info(literal(note))
    maps, ranking, threshold, account = st.tabs(
        ["Maps", "Table", "Threshold", "What is left out"],
        key="map_tab",
        on_change="rerun",
        bind="query-params",
    )
    if maps.open:
        with maps:
            show_panels(view)
    if ranking.open:
        with ranking:
            show_ranking(view)
    if threshold.open:
        with threshold:
            show_gamma_sensitivity(view.fits["gh"], view.flags_at, "cities")
            if not view.file:
                show_paper()
    if account.open:
        with account:
            show_account(view)
    show_code(view.code())
else:
    st.info("No attack in this selection can be mapped. Try more decades or countries.")
    show_account(view)

if not view.file:
    st.caption(literal(cities.DESCRIPTION))
st.caption(literal(cities.TERMS))
st.caption(literal(f"{cities.CREDIT} {outlines.CREDIT}"))
