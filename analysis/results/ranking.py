"""The comparison of methods, as tables and a sentence."""

from collections.abc import Callable
from dataclasses import asdict

import pandas as pd

from shrinklab.core import Comparison, compare

from .fitted import Fitted

EXPLANATION = (
    "Held-out deviance: the events are dealt at random into five parts, and each method predicts "
    "one part from the other four. It needs no true rates, small counts matter as much as large, "
    "and lower is better. "
    "Log-likelihood says how probable the counts are under each fitted prior. Higher is "
    "better, but it flatters flexible priors such as KW. Each method has its default settings."
)
_SHOWN = {
    "label": ("Method", "{}"),
    "deviance": ("Held-out deviance", "{:,.5g}"),
    "deviance_behind_by": ("Behind the best", "{:,.3g}"),
    "deviance_behind_by_error": ("± standard error", "{:,.2g}"),
    "log_likelihood": ("Log-likelihood", "{:,.1f}"),
    "flagged": ("Flagged", "{:,}"),
}


def compare_methods(found: Fitted, progress: Callable[[float], object] | None = None) -> Comparison:
    fitted = found.assessment.baseline.fitted
    return compare(
        fitted.counts, fitted.offset, progress=progress, dispersion=fitted.noise.dispersion
    )


def ranking_table(comparison: Comparison) -> pd.DataFrame:
    table = pd.DataFrame([asdict(score) for score in comparison.scores])
    table.insert(table.columns.get_loc("note") + 1, "units_used", comparison.units_used)
    return table.astype({"flagged": "Int64"})


def ranking_for_reading(comparison: Comparison) -> pd.DataFrame:
    rows = [
        {
            heading: "–" if (value := getattr(score, name)) is None else form.format(value)
            for name, (heading, form) in _SHOWN.items()
        }
        for score in comparison.scores
        if score.deviance is not None
    ]
    return pd.DataFrame(rows)


def ranking_notes(comparison: Comparison) -> list[str]:
    notes = [
        score.note.replace(f"{score.method} ", f"{score.label} ", 1)
        if score.note.startswith(score.method)
        else score.note
        for score in comparison.scores
        if score.note
    ]
    if comparison.units_used < comparison.units:
        used, units = comparison.units_used, comparison.units
        notes.insert(0, f"These figures are for a sample of {used:,} of the {units:,} counts.")
    return notes


def ranking_text(comparison: Comparison) -> str:
    table = ranking_for_reading(comparison).to_string(index=False)
    return "\n".join([table, *ranking_notes(comparison)])


def ranking_verdict(comparison: Comparison) -> str:
    best, *others = (score for score in comparison.scores if score.deviance is not None)
    close = [
        s.label
        for s in others
        if (s.deviance_behind_by or 0) <= 2 * (s.deviance_behind_by_error or 0)
    ]
    start = f"{best.label} predicts held-out events best"
    if not close:
        return f"{start}, clearly ahead of the rest."
    who = " and ".join(close) if len(close) < 3 else f"{len(close)} other methods"
    return f"{start}, but {who} {'are' if len(close) > 1 else 'is'} within two standard errors."
