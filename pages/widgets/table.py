"""A searchable table that sends the browser only the rows in view, its marks and its download."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import streamlit as st
from numpy.typing import ArrayLike

from shrinklab.data import to_csv

from .state import LINKED, PRIVATE

_MARKS = pd.array(["", "▲ High", "▼ Low"], dtype="str")


def _bare(letter: str) -> str:
    base = unicodedata.normalize("NFD", letter)[0]
    return base.lower() if base.isascii() else letter


_LATIN = [chr(code) for code in (*range(0xC0, 0x250), *range(0x1E00, 0x1F00))]
_ACCENTED = {
    base: "".join(each for each in _LATIN if _bare(each) == base) for base in ascii_lowercase
}


def searchable_table(
    table: pd.DataFrame,
    key: str,
    search_in: Sequence[str],
    alt: str,
    private: bool = False,
    most: int | None = None,
    respell: Callable[[str], str] | None = None,
    **options: Any,
) -> tuple[pd.DataFrame, Any]:
    """The rows that match, and st.dataframe's result. `private` keeps the search out of links.

    A click on a heading sorts them all. With `on_select`, they are all sent to the browser, or
    the first `most` that match. `respell` turns a typed word into a whole cell that it also means.
    """
    query = st.text_input(
        "Search",
        key=f"{key}_search",
        type="search",
        placeholder="Search the table",
        label_visibility="collapsed",
        **(PRIVATE if private else LINKED),
    ).strip()
    rows = len(table)
    if query:
        table = table[_matches(table, search_in, query, respell)]
    found = f"{len(table):,} of {rows:,}" if query else f"{rows:,}"
    if most and len(table) > most:
        table, found = table.head(most), f"{found}; the first {most:,} are shown"
    # Arrow, which does the sorting, refuses categories.
    if categories := [name for name, kind in table.dtypes.items() if kind == "category"]:
        table = table.astype(dict.fromkeys(categories, "str"))
    lazy = "on_select" not in options
    # Streamlit would start threads to convert a table that is sent whole.
    sent = table if lazy else pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    event = st.dataframe(sent, hide_index=True, alt=alt, placeholder="", lazy=lazy, **options)
    st.caption(f"Rows: {found}. Click a heading to sort them." if len(table) else "No row matches.")
    return table, event


def flag_marks(high: ArrayLike, low: ArrayLike | None = None) -> pd.api.extensions.ExtensionArray:
    """A column of "▲ High", "▼ Low" or nothing. A missing flag is no flag."""
    is_high, is_low = (
        pd.Series(flags).to_numpy(dtype=bool, na_value=False)
        for flags in (high, False if low is None else low)
    )
    return _MARKS.take(np.where(is_high, 1, 2 * is_low))


def _matches(
    table: pd.DataFrame, columns: Sequence[str], query: str, respell: Callable[[str], str] | None
) -> np.ndarray:
    """The rows with the phrase in one cell or, if there is none, with each word in some cell."""
    cells = [table[name].astype("str") for name in columns]

    def having(text: str) -> np.ndarray:
        pattern = _any_accents(text)
        if respell and (cell := respell(text)):
            pattern += f"|^{_any_accents(cell)}$"
        hits = (each.str.contains(pattern, case=False, na=False).to_numpy(bool) for each in cells)
        return np.any([np.zeros(len(table), bool), *hits], axis=0)

    found, words = having(query), query.replace(",", " ").split()
    return found if found.any() or not words else np.all(list(map(having, words)), axis=0)


def _any_accents(text: str) -> str:
    """A pattern by which Montreal and Montréal match each other."""
    return "".join(
        f"[{letter}{_ACCENTED[letter]}][\u0300-\u036f]*"
        if letter in _ACCENTED
        else re.escape(letter)
        for letter in map(_bare, unicodedata.normalize("NFC", text))
    )


def with_marks(table: pd.DataFrame) -> pd.DataFrame:
    """The table to show: marks in place of each "... flagged" column's booleans."""
    flags = [name for name in table if name.endswith(" flagged")]
    return table.assign(**{name: flag_marks(table[name]) for name in flags})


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
