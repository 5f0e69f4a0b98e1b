"""Mutation hotspots along a protein: bundled PIK3CA counts, or any gene from a visitor's file."""

import streamlit as st

from shrinklab.core.comparison import VARIANTS
from shrinklab.pages.hotspots.chosen_counts import choose_counts
from shrinklab.pages.hotspots.fitted_residues import SIDE_BY_SIDE, ProteinView
from shrinklab.pages.hotspots.found_tab import show_found_and_missed
from shrinklab.pages.hotspots.methods_tab import show_methods
from shrinklab.pages.hotspots.protein_tab import show_along_protein
from shrinklab.pages.widgets.code import show_code
from shrinklab.pages.widgets.frame import open_page
from shrinklab.pages.widgets.state import LINKED
from shrinklab.pages.widgets.text import literal, refuse
from shrinklab.pages.widgets.tuning import gh_overrides, show_gamma_sensitivity

open_page("Mutation hotspots")
source = choose_counts()
protein = source.protein

with st.sidebar:
    with_zeros = st.toggle(
        "Unmutated residues are zeros",
        value=True,
        key="hotspots_zeros",
        help="On, a residue is compared with the whole protein. Off, it is compared only with the "
        "other mutated residues.",
        **LINKED,
    )
    overrides = gh_overrides("hotspots")
    others = st.multiselect(
        "Compare more methods",
        [name for name in VARIANTS if name not in SIDE_BY_SIDE],
        format_func=lambda name: VARIANTS[name].label,
        placeholder="GH, Horseshoe and KW",
        key="hotspots_compare",
        help="Adds estimators to the table and the comparison. γ and τ above apply to GH alone.",
        **LINKED,
    )

gene = f"**{literal(protein.gene)}**, " if protein.gene else ""
st.markdown(f"{gene}{protein.length:,} residues (amino acids). {literal(protein.description)}")
if protein.rows:
    fates = "; ".join(f"{fate}: {rows:,}" for fate, rows in protein.rows.items())
    account = f"The file has {sum(protein.rows.values()):,} rows. {fates.capitalize()}."
    st.caption(literal(" ".join([account, *source.file_notes, *protein.notes])))
if not protein.table["count"].any():
    st.info("No mutation is left to count. Choose more consequence types, or a higher cut-off.")
    st.stop()

view = ProteinView(source, with_zeros, overrides, (*SIDE_BY_SIDE, *others))
if "gh" not in view.fits:
    refuse(view.notes[0])
for note in view.notes:
    st.info(literal(note))

views = {
    "Protein": show_along_protein,
    **({"Found and missed": show_found_and_missed} if view.has_answers else {}),
    "Methods": show_methods,
    "Threshold": lambda view: show_gamma_sensitivity(view.fits["gh"], view.flags_at, "residues"),
}
tabs = st.tabs(list(views), key="hotspots_tab", on_change="rerun", bind="query-params")
for tab, show in zip(tabs, views.values(), strict=True):
    if tab.open:
        with tab:
            show(view)

show_code(view.code())
if not source.private:
    st.caption(literal(" ".join(protein.notes)))
if protein.credit:
    st.caption(literal(protein.credit))
