"""A searchable table that sends the browser one page of rows, and its download."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from shrinklab.data import to_csv

from .state import LINKED, PRIVATE

PAGE_ROWS = 200


def searchable_table(
    table: pd.DataFrame,
    key: str,
    search_in: Sequence[str],
    alt: str,
    private: bool = False,
    **options: Any,
) -> tuple[pd.DataFrame, Any]:
    """The rows on show, and st.dataframe's result. `private` keeps the search out of links."""
    query = st.text_input(
        "Search",
        key=f"{key}_search",
        type="search",
        placeholder="Search the table",
        label_visibility="collapsed",
        **(PRIVATE if private else LINKED),
    ).strip()
    if query:
        table = table[_matches(table, search_in, query)]
    place = st.empty()
    pages = math.ceil(len(table) / PAGE_ROWS)
    with st.container(horizontal=True, vertical_alignment="center"):
        page = 1
        if pages > 1:
            # Left to fit its content, the control shrinks until it shows only the current page.
            width = 44 * (min(pages, 5) + 2)
            page = st.pagination(pages, key=f"_{key}_page_of_{len(table)}", width=width)
        start = (page - 1) * PAGE_ROWS
        shown = table.iloc[start : start + PAGE_ROWS]
        if len(shown):
            st.caption(f"Rows {start + 1:,} to {start + len(shown):,} of {len(table):,}")
        else:
            st.caption("No row matches.")
    return shown, place.dataframe(shown, hide_index=True, alt=alt, placeholder="", **options)


def _matches(table: pd.DataFrame, columns: Sequence[str], query: str) -> np.ndarray:
    found = np.zeros(len(table), dtype=bool)
    for name in columns:
        hits = table[name].astype("str").str.contains(query, case=False, regex=False, na=False)
        found |= hits.to_numpy(dtype=bool)
    return found


def download_csv(table: Callable[[], pd.DataFrame], name: str, label: str = "Download CSV") -> None:
    """The file is built only when it is asked for."""
    st.download_button(
        label,
        lambda: to_csv(table(), bom=True),
        f"{name}.csv",
        "text/csv",
        key=f"_download_{name}",
        on_click="ignore",
        icon=":material/download:",
        help="The whole table, not only the rows on show.",
    )
