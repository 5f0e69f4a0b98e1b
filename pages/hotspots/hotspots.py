"""Mutation hotspots along a protein: bundled PIK3CA counts, or any gene from a visitor's file."""

from dataclasses import replace

import streamlit as st

from shrinklab.analysis.side_by_side import fit_residues
from shrinklab.analysis.side_by_side.fits import USUAL_METHODS
from shrinklab.core.comparison import VARIANTS
from shrinklab.pages.hotspots.chosen_counts import choose_counts
from shrinklab.pages.hotspots.found_tab import show_found_and_missed
from shrinklab.pages.hotspots.methods_tab import show_methods
from shrinklab.pages.hotspots.protein_tab import show_along_protein
from shrinklab.pages.widgets.code import show_code
from shrinklab.pages.widgets.frame import open_page
from shrinklab.pages.widgets.memory import remember, share
from shrinklab.pages.widgets.state import LINKED
from shrinklab.pages.widgets.text import literal, refuse
from shrinklab.pages.widgets.tuning import (
    gh_overrides,
    settings_in_words,
    show_gamma_sensitivity,
    single_events,
)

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
    singles = single_events("hotspots", "mutation")
    overrides = gh_overrides("hotspots")
    others = st.multiselect(
        "Compare more methods",
        [name for name in VARIANTS if name not in USUAL_METHODS],
        format_func=lambda name: VARIANTS[name].label,
        placeholder="GH, Horseshoe and KW",
        key="hotspots_compare",
        help="Adds estimators to the table and the comparison. γ and τ above apply to GH alone.",
        **LINKED,
    )

gene = f"**{literal(protein.gene)}**, " if protein.gene else ""
st.markdown(f"{gene}{protein.length:,} residues (amino acids). {literal(protein.description)}")
if protein.rows:
    fates = "; ".join(f"{fate}: {rows:,}" for fate, rows in protein.rows.items() if rows)
    account = f"The file has {sum(protein.rows.values()):,} rows. {fates.capitalize()}."
    st.caption(literal(" ".join([account, *source.file_notes, *protein.notes])))
if not protein.table["count"].any():
    st.info("No mutation is left to count. Choose more consequence types, or a higher cut-off.")
    st.stop()

settings = {"zeros": with_zeros, "also": others, "single_events": singles, **overrides}
cache, counted = remember if source.private else share, (source.token, source.code, with_zeros)
view = replace(
    fit_residues(protein, **settings),  # type: ignore[arg-type]
    keep=lambda name, own, compute: cache(f"hotspots_{name}", (counted, own), compute),
)
try:
    gh = view.fits["gh"]
except ValueError as problem:
    refuse(problem)
for note in view.notes:
    st.info(literal(note))

filters = [*source.filters, *([] if with_zeros else ["among mutated residues only"])]
filters += settings_in_words(overrides, singles)
views = {
    "Protein": lambda: show_along_protein(view, source, filters),
    **({"Found and missed": lambda: show_found_and_missed(view)} if view.has_answers else {}),
    "Methods": lambda: show_methods(view, source.kind),
    "Threshold": lambda: show_gamma_sensitivity(
        gh, lambda gammas: view.flagged_at(gammas).sum(axis=1), "residues", view.flagged["gh"]
    ),
}
tabs = st.tabs(list(views), key="hotspots_tab", on_change="rerun", bind="query-params")
for tab, show in zip(tabs, views.values(), strict=True):
    if tab.open:
        with tab:
            show()

changed = {name: value for name, value in settings.items() if value or name == "zeros"}
arguments = "".join(f", {name}={value!r}" for name, value in (changed | overrides).items())
show_code(
    f"""
from shrinklab.analysis.side_by_side import fit_residues
{source.code}
hotspots = fit_residues(protein{arguments})
print(hotspots, hotspots.table())
""",
    source.files,
)
if not source.private:
    st.caption(literal(" ".join(protein.notes)))
if protein.credit:
    st.caption(literal(protein.credit))
