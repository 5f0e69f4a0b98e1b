"""The ranked table, the comparison with the paper, and the account of every attack."""

import pandas as pd
import streamlit as st

from shrinklab.analysis.side_by_side import CityFits, fit_cities
from shrinklab.data.geography.cities import bundled_cities
from shrinklab.pages.widgets.table import download_csv, searchable_table, with_marks
from shrinklab.pages.widgets.upload import Upload

PAPER_CITIES = 25
_DOWNLOAD_ONLY = (" weight", "Latitude", "Longitude")


def show_ranking(view: CityFits, file: Upload | None) -> None:
    table = with_marks(view.table())
    decimals = [name for name in table if " estimate" in name or " per " in name]
    formats = {name: st.column_config.NumberColumn(format="%.2f") for name in decimals}
    hidden = (*_DOWNLOAD_ONLY, "Country", *([] if view.per_head else ["Population"]))
    searchable_table(
        table,
        f"_map_{file.token}" if file else "map",
        ["City", "State", "Country"],
        "Cities ranked by GH estimate, with their attacks and each method's estimates and flags.",
        private=bool(file),
        column_order=[name for name in table if not name.endswith(hidden)],
        column_config=formats | {"Population": st.column_config.NumberColumn(format="localized")},
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        download_csv(view.table, "cities")
        st.caption(
            f"Ranked by GH's estimate: {view.measure.lower()} over the chosen decades, after "
            "shrinkage. Search by city, state or country."
        )


@st.cache_data(max_entries=1, show_spinner=False)
def _against_the_paper() -> pd.DataFrame:
    found, gammas = fit_cities(bundled_cities(), single_events=True), range(1, 41)
    ours, flags = found.fits["gh"], found.flagged_at(gammas).sum(axis=1)
    nearest = abs(flags - PAPER_CITIES).argmin()
    return pd.DataFrame(
        [
            ("The paper", "not given", PAPER_CITIES),
            ("Our rule for γ", f"{ours.hyperparameters['gamma']:.3g}", ours.flagged.sum()),
            ("γ set to come nearest the paper", f"{gammas[nearest]}", flags[nearest]),
        ],
        columns=[
            "On counts from all decades and countries",
            "Noise threshold γ",
            "Cities flagged by GH",
        ],
    )


def show_paper() -> None:
    st.subheader("Beside the paper", anchor=False)
    st.dataframe(_against_the_paper(), hide_index=True, alt="Cities flagged here and in the paper.")
    st.caption(
        "The paper does not say how it chose γ, so the rule here is ours: it splits the counts "
        "into a low and a high group, after capping the largest so that New York is not a group "
        "by itself. The paper also used an earlier edition of the database and its own list of "
        "cities."
    )


def show_account(view: CityFits, file: Upload | None) -> None:
    ledger = view.ledger()
    total = sum(ledger.values())
    st.dataframe(
        pd.DataFrame(
            [(fate, n, 100 * n / total) for fate, n in (ledger | {"Total": total}).items()],
            columns=["Where each attack is", "Attacks", "Share"],
        ),
        hide_index=True,
        height="content",
        column_config={
            "Attacks": st.column_config.NumberColumn(format="localized"),
            "Share": st.column_config.NumberColumn(format="%.1f%%"),
        },
        alt="Every attack in the source: in the fit, or left out and why.",
    )
    unplaced = view.chosen.unplaced.rename(columns=str.capitalize)
    if len(unplaced):
        with st.expander("The attacks that could not be placed"):
            searchable_table(
                unplaced.sort_values("Attacks", ascending=False, kind="stable"),
                f"_map_{file.token}_unplaced" if file else "map_unplaced",
                ["City", "State", "Country", "Reason"],
                "Unplaced attacks by name, as the source spells it.",
                private=bool(file),
                column_config={"Decade": st.column_config.NumberColumn(format="%ds")},
            )
