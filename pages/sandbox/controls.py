"""The sandbox's settings."""

from dataclasses import dataclass

import streamlit as st

from shrinklab.core.simulation import CONTESTANTS, SCENARIOS, Design
from shrinklab.core.simulation.scoring import BY_FDR, BY_RATIO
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
    methods: tuple[str, ...]
    metric: str

    @property
    def entered(self) -> tuple[str, ...]:
        """Raw counts stand in if no chosen method can enter."""
        wanted = (
            (*self.methods, BY_RATIO) if _has_populations(self.design.scenario) else self.methods
        )
        able = tuple(
            name for name in CONTESTANTS if name in wanted and can_enter(name, self.design)
        )
        return able or ("naive",)

    @property
    def contestants(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.entered, *YARDSTICKS)))

    @property
    def left_out(self) -> list[str]:
        return [name for name in self.methods if name not in self.entered]

    def rivals(self, metric: str) -> list[str]:
        """A rule for flags has its parent's estimates, so it would only tie with it on rates."""
        parents = {BY_RATIO: "auto", BY_FDR: "two_groups"} if metric == "squared_error" else {}
        return [name for name in self.entered if parents.get(name) not in self.entered]

    def contenders(self, metric: str) -> list[str]:
        """The rivals and the raw count, which a winner must also beat."""
        return list(dict.fromkeys([*self.rivals(metric), "naive"]))


def _has_populations(scenario: str) -> bool:
    return SCENARIOS[scenario].populations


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
            help="Raw counts and the oracle, which knows the true prior, are always included, "
            "and so is the ratio rule where there are populations.",
            **LINKED,
        )
        settings = _truth_settings(scenario) | _size_settings()
        if {BY_FDR, BY_RATIO} & set(methods) or _has_populations(scenario):
            settings["fdr"] = st.slider(
                "False discovery rate",
                0.01,
                0.5,
                0.1,
                0.01,
                key="sandbox_fdr",
                help="The share of false flags that the ratio rule and “Two groups (FDR)” aim "
                "not to exceed.",
                **LINKED,
            )
    for name, noun, limit in (
        ("n", "units", MOST_UNITS),
        ("replicates", "data sets", MOST_REPLICATES),
    ):
        if settings[name] > limit:
            refuse(f"That is too much work: {settings[name]:,} {noun}, and the limit is {limit:,}.")
    return Choices(Design(scenario, **settings), tuple(methods), _STUDIES[study])


def _truth_settings(scenario: str) -> dict:
    settings = {}
    if _has_populations(scenario):
        settings["expected"] = float(
            st.select_slider(
                "Typical expected count",
                ["0.5", "1", "2", "5", "10", "20", "50", "100", "200"],
                "20",
                key="sandbox_expected",
                help="The count that a unit with the median population has at the usual rate.",
                **LINKED,
            )
        )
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
        help="Multiplies the signals' rates (all rates, where there is no background; their "
        "excess over the usual rate, where there are populations).",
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
    return settings | {"sparsity": sparsity, "signal": signal, "contamination": stray}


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
