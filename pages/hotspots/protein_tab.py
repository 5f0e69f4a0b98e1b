"""The lollipop chart and the table that is linked to it."""

import re
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from shrinklab.analysis.side_by_side.residues import PER_ALLELES, ResidueFits
from shrinklab.data.genes.protein_changes import residue_label
from shrinklab.data.text.strings import plural
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.choice import one_of
from shrinklab.pages.widgets.state import LINKED, PRIVATE
from shrinklab.pages.widgets.table import download_csv, flag_marks, searchable_table
from shrinklab.pages.widgets.text import literal

from .chosen_counts import ChosenCounts
from .lollipops import MOST_LABELS, MOST_LOLLIPOPS, lollipops
from .tiers import second_tier_rule, tiers

_WHOLE, _RANGE = "Whole protein", "Range"
_FEW_MATCHES = 10
_MOST_EXPLAINED = 3


def show_along_protein(view: ResidueFits, source: ChosenCounts, filters: list[str]) -> None:
    """A click in the chart searches the table, and rows chosen or found are ringed in the chart."""
    prefix = f"_hotspots_{source.token}_{view.protein.gene}" if source.private else "hotspots"
    chart = st.container()
    with st.sidebar:
        window = _choose_window(source, prefix)
    marked = _show_table(view, window, prefix, source.private)

    residues = pd.DataFrame(
        {name: view.residues[name].array for name in ("position", "label", "count")}
        | {
            "estimate": view.fits["gh"].mean,
            "flagged": view.flagged["gh"],
            "second": view.second_tier,
        },
        copy=False,
    )
    residues = _within(residues, "position", window)

    def find_in_table() -> None:
        points = st.session_state["chart_lollipops"]["selection"]["points"]
        # The bars of the domain track have no residue of their own.
        clicked = [point["x"] for point in points if "customdata" in point]
        labels = residues.loc[residues["position"].isin(clicked), "label"]
        st.session_state[f"{prefix}_search"] = next(iter(labels), "")

    with chart:
        show_chart(
            lollipops(source.protein, residues, window, marked),
            "lollipops",
            _takeaway(view, residues, window, filters),
            f"Lollipop chart of {source.protein.unit} at residues {window[0]} to {window[1]}. "
            "Flagged residues are larger and labelled. The table below holds the same numbers.",
            on_select=find_in_table,
            selection_mode="points",
            config={"displayModeBar": False},
        )
        for position in marked[:_MOST_EXPLAINED]:
            st.markdown(literal(view.why(position)))


def _within(table: pd.DataFrame, column: str, window: tuple[int, int]) -> pd.DataFrame:
    positions = table[column].to_numpy()
    inside = (window[0] <= positions) & (positions <= window[1])
    return table if inside.all() else table[inside]


def _choose_window(source: ChosenCounts, prefix: str) -> tuple[int, int]:
    length = source.protein.length
    spans = {_WHOLE: (1, length)}
    spans |= {
        name: (start, min(end, length))
        for name, start, end in source.protein.domains
        if start <= length
    }
    if source.private:
        prefix = f"{prefix}_{length}"
    state = PRIVATE if source.private else LINKED
    choice = one_of(
        st.pills,
        "Zoom the chart and table to",
        [*spans, _RANGE] if length > 1 else [_WHOLE],
        key=f"{prefix}_zoom",
        help="A domain is a part of the protein with a job of its own. Zooming changes what you "
        "see; the fit always uses the whole protein.",
        **state,
    )
    if choice in spans:
        return spans[choice]
    ends = st.slider(
        "Residues",
        1,
        length,
        (1, length),
        key=f"{prefix}_range",
        help="The first and last residue on show.",
        **state,
    )
    return min(ends), max(ends)


def _show_table(
    view: ResidueFits, window: tuple[int, int], prefix: str, private: bool
) -> list[int]:
    everything = view.table()
    columns = {name: each.array for name, each in everything.items()}
    del columns["GH flagged"], columns["Second tier"], columns["Gene"]
    columns["Tier"] = tiers(view)[view.residues.index.get_indexer(everything.index)]
    columns |= {name: flag_marks(columns[name]) for name in columns if name.endswith(" flagged")}
    if "Recognised hotspot" in columns:
        columns["Recognised hotspot"] = np.where(columns["Recognised hotspot"], "✓ Yes", "")
    # A phone shows only the first few columns.
    first = "Residue", "Position", view.protein.unit.capitalize(), "Tier", "Domain"
    names = [name for name in dict.fromkeys([*first, *columns]) if name in columns]
    table = pd.DataFrame({n: columns[n] for n in names if not n.endswith(" weight")}, copy=False)
    within = _within(table, "Position", window)
    shown, event = searchable_table(
        within,
        prefix,
        [name for name in ("Residue", "Tier", "Domain") if name in table],
        "Residues with their counts, and each method's estimates and flags.",
        private=private,
        respell=residue_label,
        column_order=[name for name in table if name != "Position"],
        column_config=_formats(table),
        on_select="rerun",
    )
    rates = "" if view.exposure is None else f" Estimates are per {PER_ALLELES:,} alleles read."
    with st.container(horizontal=True, vertical_alignment="center"):
        download_csv(
            view.table, re.sub(r"\W+", "_", f"{view.protein.gene} hotspots", flags=re.A).strip("_")
        )
        st.caption(f"Tick a row or click a dot to see why it is flagged, or is not.{rates}")
    st.caption(second_tier_rule(view))
    if rows := [row for row in event.selection.rows if row < len(shown)]:
        return list(shown["Position"].iloc[rows])
    searched = st.session_state[f"{prefix}_search"].strip()
    return list(shown["Position"]) if searched and len(shown) <= _FEW_MATCHES else []


def _formats(table: pd.DataFrame) -> dict[str, Any]:
    estimate = st.column_config.NumberColumn(
        format="%.2f", help="The posterior mean: what is left of the count after shrinkage."
    )
    formats = {name: estimate for name in table if name.endswith(" estimate")}
    # Fitted to its content, the column is sized by the short names and cuts off the long ones.
    return formats | {"Domain": st.column_config.TextColumn(width=120)}


def _takeaway(
    view: ResidueFits, residues: pd.DataFrame, window: tuple[int, int], filters: list[str]
) -> str:
    protein = view.protein
    mutated = int((residues["count"] > 0).sum())
    where = "" if window == (1, protein.length) else f" from {window[0]:,} to {window[1]:,}"
    where += f" ({'; '.join(filters)})" if filters else ""
    if not mutated:
        return f"No residue{where} has a mutation."
    flagged = np.flatnonzero(residues["flagged"].to_numpy())
    text = f"GH flags {len(flagged):,} of the {mutated:,} mutated residues{where}"
    if len(flagged):
        first = residues.iloc[flagged[residues["count"].to_numpy()[flagged].argmax()]]
        text += f", led by {first['label']} with {first['count']:,} {protein.unit}"
    text += "."
    if second := residues["second"].sum():
        text += f" The ratio rule adds a second tier of {second:,}."
    if view.spared:
        ones = plural(view.spared, "residue")
        text += f" One mutation alone is no hotspot; the paper's rule would flag {ones} for it."
    if protein.unit == "alleles":
        text += " Germline peaks are not cancer hotspots."
    elif known := {spot for spot in protein.hotspots if window[0] <= spot <= window[1]}:
        is_known = residues["position"].isin(known).to_numpy()
        found, more = (residues[tier].to_numpy()[is_known].sum() for tier in ("flagged", "second"))
        text += (
            f" Of {len(known)} recognised hotspots, GH finds {found} and the second tier {more} "
            f"more, which leaves {len(known) - found - more} missed."
        )
    if len(flagged) > MOST_LABELS:
        text += f" The highest {MOST_LABELS} are labelled; zoom in for more."
    if mutated > MOST_LOLLIPOPS:
        text += f" The highest {MOST_LOLLIPOPS:,} are drawn."
    return text
