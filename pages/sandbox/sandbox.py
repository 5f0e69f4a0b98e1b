"""Race the methods on simulated counts, and rerun the paper's two tables."""

import streamlit as st

from shrinklab.core.simulation import CONTESTANTS
from shrinklab.pages.sandbox.controls import sandbox_controls
from shrinklab.pages.sandbox.own_study import show_against_sparsity, show_one_data_set, show_ranking
from shrinklab.pages.sandbox.paper import show_paper_tables
from shrinklab.pages.sandbox.winners import choose_grid, show_winners
from shrinklab.pages.widgets.frame import open_page

open_page("Which method does best?")
choices = sandbox_controls()
introduction = st.empty()

# Tabs cannot persist their state as other controls do.
if "sandbox_tab" not in st.query_params and "sandbox_tab" not in st.session_state:
    st.session_state["sandbox_tab"] = st.session_state.get("_sandbox_tab", "Ranking")
ranking, wins, sparsity, close_up, paper = st.tabs(
    ["Ranking", "Who wins where", "Sparsity", "Close-up", "Paper"],
    key="sandbox_tab",
    on_change="rerun",
    bind="query-params",
)
st.session_state["_sandbox_tab"] = st.session_state["sandbox_tab"]
if paper.open:
    introduction.markdown("The two simulation studies of Datta and Dunson, run again in full.")
    with paper:
        show_paper_tables(choices.design)
else:
    if wins.open:
        with wins:
            choices = choose_grid(choices)
    design = choices.design
    left_out = " and ".join(CONTESTANTS[name] for name in choices.left_out)
    introduction.markdown(
        f"{'For each tile we' if wins.open else 'We'} draw {design.replicates:,} data sets of "
        f"{design.n:,} counts from rates that we know, and score each method against that truth. "
        f"{design.description}"
        + (f" {left_out} cannot use unequal exposures, and sat this out." if left_out else "")
    )
    for tab, show in (
        (ranking, show_ranking),
        (wins, show_winners),
        (sparsity, show_against_sparsity),
        (close_up, show_one_data_set),
    ):
        if tab.open:
            with tab:
                show(choices)
