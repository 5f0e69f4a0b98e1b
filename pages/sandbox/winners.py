"""Where each method wins, over the share of signals and their strength."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import streamlit as st

from shrinklab.core.simulation import CONTESTANTS, Study
from shrinklab.core.simulation.contest import leaders
from shrinklab.pages.widgets.choice import one_of
from shrinklab.pages.widgets.code import show_code
from shrinklab.pages.widgets.state import LINKED
from shrinklab.pages.widgets.table import download_csv

from .contest_charts import winners
from .controls import Choices
from .glossary import explain_methods
from .own_study import design_code
from .runner import ShowChart, run_studies
from .tables import every_score

SHARES, STRENGTHS = (0.02, 0.1, 0.3), (0.5, 1.0, 2.0, 4.0)
_NOISY, _OWN = "Signals in faint noise", "As in the sidebar"
_CONTESTS = {"misclassified": "Best at flagging", "squared_error": "Best at estimating rates"}


def choose_grid(choices: Choices) -> Choices:
    """The opening scenario has no noise to tell signals from, so this view has its own."""
    rates = one_of(
        st.segmented_control,
        "True rates",
        [_NOISY, _OWN],
        key="sandbox_wins_rates",
        label_visibility="collapsed",
        **LINKED,
    )
    scenario = "two_gammas" if rates == _NOISY else choices.design.scenario
    replicates = max(2, choices.design.replicates // 2)
    design = replace(choices.design, scenario=scenario, replicates=replicates, signal=1.0)
    return replace(choices, design=design)


def show_winners(choices: Choices) -> None:
    design = choices.design
    grid = [(share, strength) for share in SHARES for strength in STRENGTHS]
    designs = [replace(design, sparsity=share, signal=strength) for share, strength in grid]

    def draw(studies: list[Study], show: ShowChart) -> None:
        columns = st.columns(2, gap="medium")
        for column, (metric, title) in zip(columns, _CONTESTS.items(), strict=True):
            best = {
                cell: leaders(study, choices.contenders(metric), metric)
                for cell, study in zip(grid, studies, strict=True)
            }
            with column:
                show(
                    winners(best, title),
                    f"winners-{metric.replace('_', '-')}",
                    _takeaway(best),
                    f"{title}, for each share of signals and signal strength.",
                    config={"displayModeBar": False},
                )

    names = tuple(dict.fromkeys((*choices.entered, "naive")))
    studies = run_studies(designs, names, intervals=False, draw=draw)
    st.caption(
        "A split tile is a tie: these data sets cannot tell the best method, on top, from those "
        "under it. The tiles set the share and strength of the signals, and each takes half of "
        "the sidebar's data sets; more break more ties. GH is made for flagging sparse signals in "
        "noise, and Auto for estimating rates; try other true rates to see how far that holds."
    )
    explain_methods(names)
    download_csv(lambda: every_score(studies), "sandbox-winners", "Download every score")
    show_code(f"""
from dataclasses import replace

from shrinklab.core.simulation import Design, run_study
from shrinklab.core.simulation.contest import leaders

design = {design_code(design)}
rivals = { ({metric: choices.contenders(metric) for metric in _CONTESTS})!r}
best = {{}}
for sparsity in {SHARES!r}:
    for signal in {STRENGTHS!r}:
        cell = replace(design, sparsity=sparsity, signal=signal)
        study = run_study(cell, {list(names)!r}, intervals=False)
        for metric, names in rivals.items():
            best[metric, sparsity, signal] = leaders(study, names, metric)
print(best)
""")


def _takeaway(best: Mapping[tuple[float, float], Sequence[str]]) -> str:
    def named(names: Sequence[str]) -> str:
        return " and ".join(CONTESTANTS[name] for name in names)

    first, *tied = best[SHARES[0], STRENGTHS[0]]
    tiles = Counter(name for names in best.values() for name in names)
    most = max(tiles.values())
    steadiest = [name for name in tiles if tiles[name] == most]
    return (
        f"Best or tied most often: {named(steadiest)}, in {most} of {len(best)}. With the fewest, "
        f"weakest signals: {CONTESTANTS[first]}{f', tied with {named(tied)}' if tied else ''}."
    )
