"""The sidebar: which methods give the rates and flags, and their settings."""

from typing import Any

import streamlit as st

from shrinklab.analysis.options import OPTIONS, SETTINGS, Options
from shrinklab.analysis.results.output import rate_scale
from shrinklab.core import METHODS
from shrinklab.core.checks.ratios import FDR, RATIO
from shrinklab.core.estimators.gh import TUNINGS
from shrinklab.core.inputs.validation import DOMAINS
from shrinklab.core.rates import BY_RATIO, Baseline
from shrinklab.pages.widgets.tuning import gh_overrides

from .controls import SETTINGS as _control

_USUAL, _BY_FDR = "usual", "fdr"
_LABELS = {name: entry.label for name, entry in METHODS.items()}
_RULES = {
    _USUAL: "What suits the counts",
    BY_RATIO: "Ratio rule",
    "gh": "GH",
    _BY_FDR: "False discovery rate",
} | _LABELS
_AGAINST = {"similar": "A place like this", "table": "The whole table", "both": "Both"}
PERCENTAGES = {"level": 90, "fdr": 100 * FDR}
_LEVELS = (50, 80, 90, 95, 99)
_SCALES = (1, 100, 1000, 10_000, 100_000, 1_000_000)


def choose_settings(baseline: Baseline | None) -> Options:
    """Options that leave the units as they are. There is no one `baseline` for several groups."""
    summaries = "\n".join(f"- **{entry.label}.** {entry.summary}" for entry in METHODS.values())
    help = f"Auto suits most data.\n\n{summaries}"
    method = _control(
        st.selectbox,
        "method",
        list(_LABELS),
        list(_LABELS).index("auto"),
        format_func=_LABELS.__getitem__,
        help=help,
    )
    if baseline and baseline.unlisted:  # Pairs are flagged by their intervals alone.
        return {"method": method} | (_questions(1) if METHODS[method].has_posterior else {})
    rule = _control(
        st.selectbox,
        "flag_method",
        list(_RULES),
        format_func=_RULES.__getitem__,
        key="analyse_flag_by",
        help="GH suits sparse counts with one exposure. Otherwise the ratio rule flags rates that "
        "are probably well above or below the typical. “False discovery rate” looks for a separate "
        "group of signals. A method splits its weights in two, and flags the high group.",
    )
    settings: Options = {"method": method}
    if rule == _USUAL:
        # A link that sets one of GH's settings asks for GH.
        tuned = any(
            f"analyse_{name}" in st.query_params
            for name in METHODS["gh"].settings
            if name not in METHODS[method].settings and _control.held.get(name, 1) is not None
        )
        rule = "gh" if tuned or (baseline and baseline.suits_gh) else BY_RATIO
    else:
        settings["flag_method"] = "two_groups" if rule == _BY_FDR else rule
    if rule == BY_RATIO:
        settings |= _ratio_rule(baseline)
    if rule == _BY_FDR:
        settings["fdr"] = _false_discovery_rate()
    offered = {*METHODS[method].settings, *(METHODS[rule].settings if rule in METHODS else ())}
    if "gamma" in offered:
        settings |= gh_overrides("analyse")
        offered -= {"gamma", "tau"}
    per = 1
    if baseline and baseline.exposure is not None:
        usual = f"{rate_scale(baseline):,}"
        asked = _control(
            st.selectbox, "per", _SCALES, None, format_func="{:,}".format, placeholder=usual
        )
        settings |= {"per": asked} if asked else {}
        per = rate_scale(baseline, asked)
    with st.expander("More settings", type="compact"):
        if METHODS[method].has_posterior:
            settings |= _questions(per)
        settings |= _hyperparameters(offered)
    return settings


def _ratio_rule(baseline: Baseline | None) -> Options:
    noun = "odds" if baseline and baseline.noise.proportions else "rate"
    label = f"{OPTIONS['ratio'].label}: times the typical {noun}"
    ratio = _control(st.number_input, "ratio", 1.0, 100.0, RATIO, 0.1, "%g", label=label)
    chosen: Options = {"ratio": (round(ratio, 10), RATIO), "fdr": (_false_discovery_rate(), FDR)}
    if baseline and baseline.expectation:
        against = _control(
            st.selectbox, "against", list(_AGAINST), format_func=_AGAINST.__getitem__
        )
        chosen["against"] = (against, "similar")
    return {name: value for name, (value, usual) in chosen.items() if value != usual}


def _false_discovery_rate() -> float:
    limits = 0.1, 50.0, PERCENTAGES["fdr"], 1.0, "%g"
    percent = _control(st.number_input, "fdr", *limits, shown_as=lambda q: round(100.0 * q, 8))
    return round(float(percent) / 100, 10)


def _questions(per: int) -> dict[str, float]:
    usual = PERCENTAGES["level"]
    level = _control(st.select_slider, "level", _LEVELS, usual, shown_as=lambda p: round(100 * p))
    label = OPTIONS["exceeds"].label + (f" (per {per:,})" if per > 1 else "")
    rate = _control(
        st.number_input,
        "exceeds",
        0.0,
        1e15,
        None,
        1.0,
        "%g",
        label=label,
        placeholder="Type a rate",
    )
    return {"level": level / 100} | (
        {} if rate is None else {"exceeds": float(f"{rate / per:.12g}")}
    )


def _hyperparameters(offered: set[str]) -> dict[str, Any]:
    chosen: dict[str, Any] = {}
    for name in filter(offered.__contains__, SETTINGS):
        if name == "tuning":
            tuning = _control(st.selectbox, name, TUNINGS)
            chosen[name] = None if tuning == TUNINGS[0] else tuning
        else:
            limits = DOMAINS.get(name, (None, None))
            chosen[name] = _control(
                st.number_input, name, *limits, None, 0.1, "%g", placeholder="Default"
            )
    return {name: value for name, value in chosen.items() if value is not None}
