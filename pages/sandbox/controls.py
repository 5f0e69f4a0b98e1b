"""The sandbox's settings."""

from dataclasses import dataclass

import streamlit as st

from shrinklab.core.simulation import CONTESTANTS, SCENARIOS, Design
from shrinklab.core.simulation.scoring import BY_FDR
from shrinklab.core.simulation.study import can_enter
from shrinklab.pages.widgets.choice import one_of, whole_number
from shrinklab.pages.widgets.state import LINKED
from shrinklab.pages.widgets.text import refuse

MOST_UNITS = 100_000
MOST_REPLICATES = 10_000
DEFAULT_METHODS = ("gh", "gh_likelihood", "auto", "horseshoe", "kw")
DEFAULT_REPLICATES = 50
YARDSTICKS = ("naive", "oracle")
_STUDIES = {"Estimation": "squared_error", "Flagging": "misclassified"}


@dataclass(frozen=True)
class Choices:
    design: Design
    contestants: tuple[str, ...]
    left_out: tuple[str, ...]
    metric: str


def sandbox_controls() -> Choices:
    with st.sidebar:
        study = one_of(
            st.segmented_control,
            "Study",
            list(_STUDIES),
            key="sandbox_study",
            help="Estimation scores how close the estimates come to the true rates. "
            "Flagging counts the units wrongly flagged or missed.",
            width="stretch",
            **LINKED,
        )
        scenario = st.selectbox(
            "True rates",
            list(SCENARIOS),
            format_func=lambda name: SCENARIOS[name].label,
            key="sandbox_scenario",
            help="The hidden truth from which each data set is drawn.",
            **LINKED,
        )
        methods = st.multiselect(
            "Methods",
            [name for name in CONTESTANTS if name not in YARDSTICKS],
            default=DEFAULT_METHODS,
            format_func=CONTESTANTS.__getitem__,
            key="sandbox_methods",
            help="Raw counts and the oracle, which knows the true prior, are always included.",
            **LINKED,
        )
        settings = _truth_settings(scenario) | _size_settings()
        if BY_FDR in methods:
            settings["fdr"] = st.slider(
                "False discovery rate",
                0.01,
                0.5,
                0.1,
                0.01,
                key="sandbox_fdr",
                help="The share of false flags that “Two groups (FDR)” aims not to exceed.",
                **LINKED,
            )
    for name, noun, limit in (
        ("n", "units", MOST_UNITS),
        ("replicates", "data sets", MOST_REPLICATES),
    ):
        if settings[name] > limit:
            refuse(f"That is too much work: {settings[name]:,} {noun}, and the limit is {limit:,}.")
    design = Design(scenario, **settings)
    entered = [name for name in CONTESTANTS if name in methods and can_enter(name, design)]
    left_out = tuple(name for name in methods if name not in entered)
    return Choices(design, (*entered, *YARDSTICKS), left_out, _STUDIES[study])


def _truth_settings(scenario: str) -> dict:
    sparsity = st.slider(
        "Share of signals",
        0.01,
        0.5,
        0.1,
        0.01,
        key="sandbox_sparsity",
        help="The paper's sparsity ω: the share of units that are real signals.",
        **LINKED,
    )
    signal = st.slider(
        "Signal strength",
        0.25,
        5.0,
        1.0,
        0.25,
        format="%g×",
        key="sandbox_signal",
        help="Multiplies the signals' rates (all rates, where there is no background).",
        **LINKED,
    )
    contamination = st.select_slider(
        "Zeros recorded as ones",
        ["default", *(f"{step / 20:g}" for step in range(11))],
        key="sandbox_contamination",
        help="Contamination: the share of zero counts that turn into stray ones. The default "
        f"depends on the true rates, and here is {SCENARIOS[scenario].contamination:g}.",
        **LINKED,
    )
    stray = None if contamination == "default" else float(contamination)
    return {"sparsity": sparsity, "signal": signal, "contamination": stray}


def _size_settings() -> dict:
    # No maxima on the first two: a link beyond one would silently fall back, not be told the limit.
    left, right = st.columns(2)
    n = whole_number(
        left.number_input,
        "Units",
        10,
        None,
        200,
        100,
        key="sandbox_n",
        help="Counts in each data set.",
        **LINKED,
    )
    replicates = whole_number(
        right.number_input,
        "Data sets",
        2,
        None,
        DEFAULT_REPLICATES,
        50,
        key="sandbox_replicates",
        help="Replicates. Four times as many halve the Monte Carlo error.",
        **LINKED,
    )
    seed = whole_number(
        st.number_input,
        "Seed",
        0,
        10**9,
        0,
        key="sandbox_seed",
        help="The same seed gives the same result.",
        **LINKED,
    )
    once = st.toggle(
        "Draw the rates once",
        key="sandbox_rates_once",
        help="Keep one set of true rates and redraw only the counts, as the notes of the paper's "
        "first author do. Results then depend heavily on the seed.",
        **LINKED,
    )
    return {"n": n, "replicates": replicates, "seed": seed, "redraw": not once}
