"""The sidebar: which methods give the rates and flags, and their settings."""

from typing import Any

import streamlit as st

from shrinklab.analysis.recipe import SETTINGS
from shrinklab.core import METHODS
from shrinklab.core.estimators.gh import TUNINGS
from shrinklab.core.inputs.validation import DOMAINS
from shrinklab.pages.widgets.state import LINKED
from shrinklab.pages.widgets.tuning import gh_overrides

_BY_FDR = "fdr"
_LEVELS = (50, 80, 90, 95, 99)


def choose_settings(per: int) -> dict[str, Any]:
    """Keywords for `core.analyse`. Rates on the page are per `per` units of exposure."""
    summaries = "\n".join(f"- **{entry.label}.** {entry.summary}" for entry in METHODS.values())
    labels = {name: entry.label for name, entry in METHODS.items()}
    method = st.selectbox(
        "Estimate rates by",
        list(labels),
        list(labels).index("auto"),
        format_func=labels.__getitem__,
        key="analyse_method",
        help=f"Auto suits most data.\n\n{summaries}",
        **LINKED,
    )
    rules = {"gh": labels["gh"], _BY_FDR: "False discovery rate"} | labels
    rule = st.selectbox(
        "Flag by",
        list(rules),
        format_func=rules.__getitem__,
        key="analyse_flag_by",
        help="A method splits its weights into a low and a high group, and flags the high one. "
        "A false discovery rate flags as many units as it can while holding down the expected "
        "share of false flags.",
        **LINKED,
    )
    flag_method = "two_groups" if rule == _BY_FDR else rule
    settings: dict[str, Any] = {"method": method, "flag_method": flag_method}
    if rule == _BY_FDR:
        help = "The share of flagged units that you can accept being noise."
        percent = st.number_input(
            "False discovery rate (%)", 0.1, 50.0, 10.0, 1.0, "%g", "analyse_fdr", help, **LINKED
        )
        settings["fdr"] = round(percent / 100, 10)
    offered = {*METHODS[method].settings, *METHODS[flag_method].settings}
    if "gamma" in offered:
        settings |= gh_overrides("analyse")
        offered -= {"gamma", "tau"}
    if METHODS[method].has_posterior:
        settings |= _questions(per)
    if offered:
        with st.expander("More settings", type="compact"):
            settings |= _hyperparameters(offered)
    return settings


def _questions(per: int) -> dict[str, float]:
    level = st.select_slider(
        "Interval (%)",
        _LEVELS,
        90,
        key="analyse_level",
        help="The probability that a unit's true rate lies inside its interval.",
        **LINKED,
    )
    rate = st.number_input(
        "Probability that a rate exceeds" + (f" (per {per:,})" if per > 1 else ""),
        0.0,
        1e15,
        None,
        1.0,
        "%g",
        placeholder="Type a rate",
        key="analyse_exceeds",
        help="Adds, for each unit, the probability that its true rate is above this value.",
        **LINKED,
    )
    return {"level": level / 100} | (
        {} if rate is None else {"exceeds": float(f"{rate / per:.12g}")}
    )


def _hyperparameters(offered: set[str]) -> dict[str, Any]:
    chosen: dict[str, Any] = {}
    for name, (label, help) in SETTINGS.items():
        if name not in offered:
            continue
        if name == "tuning":
            tuning = st.selectbox(label, TUNINGS, key="analyse_tuning", help=help, **LINKED)
            chosen[name] = None if tuning == TUNINGS[0] else tuning
        else:
            low, high = DOMAINS.get(name, (None, None))
            chosen[name] = st.number_input(
                label,
                low,
                high,
                None,
                0.1,
                "%g",
                placeholder="Default",
                key=f"analyse_{name}",
                help=help,
                **LINKED,
            )
    return {name: value for name, value in chosen.items() if value is not None}
