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
view, selection = choose_view()
file, ledger = selection.file, view.keep("ledger", None, view.ledger)

origin = "in your file" if file else "recorded in North America"
st.markdown(
    f"{ledger['In the fit']:,} of the {sum(ledger.values()):,} terrorist attacks {origin}, over "
    f"{len(view.cities):,} places, attacked or not. **This describes the past and forecasts "
    "nothing.**"
)

if view.counts.any():
    for note in view.notes:
        st.info(literal(note))
    maps, ranking, threshold, account = st.tabs(
        ["Maps", "Table", "Threshold", "What is left out"],
        key="map_tab",
        on_change="rerun",
        bind="query-params",
    )
    if maps.open:
        with maps:
            show_panels(view, selection)
    if ranking.open:
        with ranking:
            show_ranking(view, file)
    if threshold.open:
        with threshold:
            show_gamma_sensitivity(
                view.fits["gh"],
                lambda gammas: view.flagged_at(gammas).sum(axis=1),
                "cities",
                view.flagged["gh"],
            )
            if not file:
                show_paper()
    if account.open:
        with account:
            show_account(view, file)
    show_code(selection.code, [file.name] if file else [])
else:
    st.info("No attack in this selection can be mapped. Try more decades or countries.")
    show_account(view, file)

if not file:
    st.caption(literal(cities.DESCRIPTION))
st.caption(literal(cities.TERMS))
st.caption(literal(f"{cities.CREDIT} {outlines.CREDIT}"))
