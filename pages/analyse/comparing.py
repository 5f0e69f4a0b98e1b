"""The tabs that question the result: other methods, other priors and other thresholds."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st
from numpy.typing import NDArray

from shrinklab.analysis.charts.checks import held_out_errors, rootogram
from shrinklab.analysis.charts.estimates import methods_side_by_side
from shrinklab.analysis.findings import Findings
from shrinklab.analysis.options import for_page, pick
from shrinklab.analysis.results.ranking import (
    EXPLANATION,
    compare_methods,
    ranking_for_reading,
    ranking_notes,
)
from shrinklab.analysis.words.meaning import shares_of_evidence
from shrinklab.core import METHODS, Comparison, Result, flags_by_gamma
from shrinklab.core.rates import Assessment, assess
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.state import LINKED
from shrinklab.pages.widgets.text import literal
from shrinklab.pages.widgets.tuning import show_gamma_sensitivity

from .source import Memory

_TOP = 50


def _settings_of(method: str, findings: Findings) -> dict[str, Any]:
    """The sidebar's settings reach only the methods that are in use."""
    analysis = findings.assessment.analysis
    if method not in (analysis.rates.method, analysis.flags.method):
        return {}
    return pick(findings.recipe.options, METHODS[method].settings)


def _alone(method: str, findings: Findings) -> Assessment:
    """Rates and flags by one method, on the same expected counts."""
    last, settings = findings.assessment, _settings_of(method, findings)
    return assess(last.baseline, method, flag_method=method, level=None, reuse=last, **settings)


def _result(method: str, findings: Findings) -> Result:
    return _alone(method, findings).analysis.rates


def _summary(method: str, findings: Findings) -> tuple[NDArray[np.float64], int]:
    alone = _alone(method, findings)
    flagged = alone.analysis.flagged if findings.rows.are_shares else alone.flagged
    return findings.rows.by_row(alone.columns["posterior_mean"]), int(flagged.sum())


def show_methods(findings: Findings, data: Memory) -> None:
    chosen = st.multiselect(
        "Methods to compare",
        list(METHODS),
        ["auto", "gh", "horseshoe", "kw"],
        format_func=lambda name: METHODS[name].label,
        key="analyse_compare",
        help="Each is fitted to the same counts, and flags by its own weights.",
        **LINKED,
    )
    estimates, flagged = {}, {}
    for method in chosen:
        memory = data.given(_settings_of(method, findings))
        try:
            with st.spinner(f"Fitting {METHODS[method].label}"):
                summary = memory.keep(f"fit_{method}", partial(_summary, method, findings))
            estimates[method], flagged[method] = summary[0] * findings.per, summary[1]
        except ValueError as refusal:
            st.caption(literal(refusal))
    if not estimates:
        st.info("Choose a method that can take these counts.", icon=":material/info:")
        return
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(*methods_side_by_side(findings.rows, estimates, flagged))
    rows = findings.rows.top(_TOP)
    columns = {METHODS[method].label: values[rows] for method, values in estimates.items()}
    formats = dict.fromkeys(columns, st.column_config.NumberColumn(format="%.2f"))
    count = findings.rows.written_counts(rows)
    right.markdown(literal(f"Each method's estimate{findings.rows.per_words} for the top rows."))
    right.dataframe(
        pd.DataFrame({"Name": findings.rows.labels(rows), "Count": count, **columns}),
        hide_index=True,
        column_config=formats,
        alt="Each method's estimate for the top rows.",
    )


def comparison_of(findings: Findings, data: Memory) -> Comparison:
    with st.spinner("Fitting every method six times, to test it on held-out events"):
        return data.keep("comparison", lambda: compare_methods(findings))


def show_priors(findings: Findings, data: Memory) -> None:
    if shares := shares_of_evidence(findings):
        st.caption(literal(shares))
    left, right = st.columns(2, gap="medium")
    with left:
        _show_rootogram(findings, data)
    with right:
        comparison = comparison_of(findings, data)
        show_chart(*held_out_errors(comparison))
    table = ranking_for_reading(comparison)
    st.dataframe(
        table,
        height="content",
        hide_index=True,
        column_config={
            name: st.column_config.TextColumn(alignment="right") for name in table.columns[1:]
        },
        alt="Every method's held-out deviance and log-likelihood, best first.",
    )
    st.caption(literal(" ".join([EXPLANATION, *ranking_notes(comparison)])))


def _needs_poisson(findings: Findings, what: str) -> bool:
    """Says so, if the counts are not taken as independent Poisson events."""
    noise = findings.assessment.baseline.noise
    if not noise.is_poisson:
        way = "--no-proportions" if noise.proportions else "a --dispersion of 1"
        said = f"{what} is for plain Poisson counts. You can see it with {way}."
        st.info(literal(for_page(said)), icon=":material/info:")
    return not noise.is_poisson


def _show_rootogram(findings: Findings, data: Memory) -> None:
    if _needs_poisson(findings, "The chart of how often each count is expected"):
        return
    place, in_use = st.container(), findings.assessment.analysis.rates
    priors = {name: entry.label for name, entry in METHODS.items() if entry.has_posterior}
    options = {"rates": "The one that gives the rates"} | priors
    method = st.selectbox(
        "Prior to check",
        list(options),
        format_func=options.__getitem__,
        key="analyse_prior",
        help="The chart sets how often each count was seen against how often this prior expects "
        "it. GH is tuned to flag, not to fit, so expect it to do badly here.",
        **LINKED,
    )
    if method == "rates":
        method = in_use.method if in_use.has_posterior else "auto"
    with place:
        with st.spinner(f"Fitting {priors[method]}"):
            memory = data.given(method, _settings_of(method, findings))
            panel = memory.keep("rootogram", lambda: rootogram(_result(method, findings)))
        show_chart(*panel)


def show_threshold(findings: Findings, data: Memory) -> None:
    baseline, settings = findings.assessment.baseline.fitted, _settings_of("gh", findings)
    if findings.assessment.rule != "gh":
        st.caption("For comparison only: the flags above are not GH's. “Flag by” can change that.")
    with st.spinner("Fitting GH"):
        result = data.given(settings).keep("gh", lambda: _result("gh", findings))
    settings.pop("gamma", None)

    def flags_at(gammas: NDArray[Any]) -> NDArray[Any]:
        with st.spinner("Fitting GH at each γ"):
            return data.given(settings, gammas.tolist()).keep(
                "gammas",
                lambda: flags_by_gamma(baseline.counts, gammas, baseline.offset, **settings),
            )

    show_gamma_sensitivity(result, flags_at, findings.rows.nouns[1])
