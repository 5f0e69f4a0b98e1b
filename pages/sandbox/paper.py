"""The paper's two tables at full size, beside the published figures."""

from collections.abc import Sequence

import numpy as np
import streamlit as st

from shrinklab.core.simulation import Design, Study
from shrinklab.core.simulation.paper import FULL_SIZE, TABLE_1, TABLE_2, PaperTable
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.code import show_code
from shrinklab.pages.widgets.state import LINKED
from shrinklab.pages.widgets.table import download_csv

from .charts import ours_and_published
from .glossary import explain_methods
from .runner import ShowChart, run_studies
from .tables import beside_the_paper, every_score

_TABLES = {"Table 1": TABLE_1, "Table 2": TABLE_2}
_UNITS = {
    "Table 1": "Mean squared error **times 100**, so 8.2 is 0.082 on the other tabs. In brackets "
    "is its standard deviation over the data sets. ω is the share of signals, and n the units.",
    "Table 2": "Mean number of the 200 units that are misclassified. ω is the share of signals: "
    "ten even steps from 0.3 to 0.1, cut to two decimals as in the paper, which gives no spreads.",
}


def show_paper_tables(design: Design) -> None:
    chosen = st.segmented_control(
        "Run one of the paper's tables at full size",
        list(_TABLES),
        key="sandbox_table",
        help="Table 1 is about estimating rates and Table 2 about flagging. Table 1 takes longer.",
        **LINKED,
    )
    if chosen is None:
        _show_published()
        return
    table = _TABLES[chosen]
    designs = table.designs(FULL_SIZE, design.seed, design.redraw)
    about = _about_table_1 if table is TABLE_1 else _about_table_2

    def draw(studies: list[Study], show: ShowChart) -> None:
        show(
            ours_and_published(table, studies),
            chosen.lower().replace(" ", "-"),
            about(studies)[0],
            f"Our results for the paper's {chosen} as lines, and those published as open markers.",
        )

    studies = run_studies(designs, table.contestants, intervals=False, draw=draw)
    _show_figures(chosen, studies)
    st.caption(
        "Each ± is a Monte Carlo standard error. Of the settings in the sidebar, only the seed and "
        "“Draw the rates once” apply here."
    )
    explain_methods(table.contestants)
    st.subheader("Why the figures differ", anchor=False)
    st.markdown(about(studies)[1])
    with st.container(horizontal=True):
        download_csv(lambda: beside_the_paper(table, studies), "paper-table", "Download the table")
        download_csv(lambda: every_score(studies), "sandbox-paper", "Download every score")
    name = chosen.upper().replace(" ", "_")
    show_code(f"""
from shrinklab.core.simulation import run_study
from shrinklab.core.simulation.paper import {name} as table

for design in table.designs({FULL_SIZE}, seed={design.seed}, redraw={design.redraw}):
    study = run_study(design, table.contestants, intervals=False, workers=-1)
    print([table.scale * study.summary(name, table.metric)[0] for name in table.contestants])
""")


def _show_figures(name: str, studies: Sequence[Study] = ()) -> None:
    st.markdown(_UNITS[name])
    figures = beside_the_paper(_TABLES[name], studies)
    st.dataframe(figures, hide_index=True, height="content", alt=f"The figures of {name}.")


def _show_published() -> None:
    """What there is to see before anything is run."""
    for table, name, what in (
        (TABLE_2, "Table 2", "flagging rules"),
        (TABLE_1, "Table 1", "estimators"),
    ):
        show_chart(
            ours_and_published(table),
            f"published-{name.lower().replace(' ', '-')}",
            f"{name} as published: the errors of {len(table.published)} {what}. Choose it above to "
            f"simulate {len(table.cells) * FULL_SIZE:,} data sets and add our results.",
            f"The figures published in the paper's {name}, for each share of signals.",
        )
        with st.expander(f"The figures of {name}"):
            _show_figures(name)


def _largest_gap(table: PaperTable, studies: Sequence[Study], name: str) -> float:
    return float(np.abs(table.ours(studies, name) - table.published[name]).max())


def _about_table_1(studies: Sequence[Study]) -> tuple[str, str]:
    floor = TABLE_1.ours(studies, "oracle")
    below = sum(int((np.array(row) < floor).sum()) for row in TABLE_1.published.values())
    rows = {name: TABLE_1.ours(studies, name) for name in TABLE_1.published}
    wins = int((rows["gh_likelihood"] == np.min(list(rows.values()), axis=0)).sum())
    takeaway = (
        f"Table 1 cannot be matched cell by cell: {below} published figures are lower than the "
        f"error of the oracle in our run. GH (likelihood) is best in {wins} of our {len(floor)} "
        "columns."
    )
    return takeaway, (
        "- No method can beat the oracle on average when the rates are redrawn for each data set. "
        "The first author's notes draw the rates once and redraw only the counts, so each "
        "published column reflects one lucky or unlucky draw. Switch on **Draw the rates once** "
        "and change the seed to see how far the columns then move.\n"
        "- The paper does not say how γ and τ were chosen. Its GH row stands beside GH "
        "(likelihood), our tuning for rates. Default GH is tuned for flagging.\n"
        "- **Robbins**' formula needs a unit with a count one higher, and gives 0 where there is "
        "none, as for the largest count. Those zeros make about half of our row's error. The paper "
        "does not say what it did there, and its row is far lower.\n"
        "- The paper gives few details of its global and zero-inflated priors. Ours are fitted by "
        "maximum likelihood."
    )


def _about_table_2(studies: Sequence[Study]) -> tuple[str, str]:
    gh, kw, tpb = (_largest_gap(TABLE_2, studies, name) for name in ("gh", "kw", "tpb"))
    takeaway = (
        f"Our rows differ from the paper's by at most {gh:.1f} misclassified units for GH, "
        f"{kw:.1f} for KW and {tpb:.1f} for TPB."
    )
    return takeaway, (
        "- **GH** uses our threshold rule for γ and τ, since the paper gives none.\n"
        "- **TPB** does not reproduce. It keeps much of any count above zero, so the split into "
        "two groups flags the stray ones. The paper does not say how it set τ; ours maximises the "
        "marginal likelihood.\n"
        "- With **Draw the rates once**, the number of signals in a column is fixed by one draw, "
        "which moves every row."
    )
