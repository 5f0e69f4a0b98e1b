"""Who is above or below the target, in words."""

import numpy as np

from shrinklab.analysis.results.fitted import Fitted
from shrinklab.analysis.wording import joined, number
from shrinklab.data.text.strings import quoted

from .naming import are, led_by, named, with_counts

_MOST_NAMED = 2
# Rates this far under the target suggest that it was given without its denominator.
_WRONG_SCALE = 0.02


def against_target(found: Fitted) -> str:
    """The sentences that lead the verdict, or "" if there is no target."""
    if not (target := found.target):
        return ""
    rows, units = found.rows, len(found.counts.counts)
    if target.value is None:
        if np.isnan(target.rate).all():
            return f"There is no target in {quoted(target.column or '')}."
        name = f"their targets in {quoted(target.column or '')}"
    elif rows.are_ratios:
        name = "what was expected" if target.value == 1 else f"{target.value:g} times the expected"
    else:
        value = f"{target.value * 100:g}%" if rows.are_shares else f"{target.value * rows.per:g}"
        name = f"the target of {value}{'' if rows.are_shares else rows.per_words}"
    sides = [("above", target.flags.above, 1), ("below", target.flags.below, -1)]
    said = ""
    for side, flags, sign in sides:
        if flags.any() and said:
            said += f" {are(flags.sum())} {side}{_names(found, flags, sign)}."
        elif flags.any():
            many = f"All {units:,}" if flags.all() else f"{flags.sum():,} of {units:,}"
            verb = "is" if flags.sum() == 1 else "are"
            said = (
                f"{many} {rows.nouns[1]} {verb} clearly {side} {name}{_names(found, flags, sign)}."
            )
    said = said or f"None of the {rows.some(units)} is clearly above or below {name}."
    if unknown := np.isnan(target.expected).sum():
        said += f" There is no target for {rows.some(unknown)}."
    return f"{said} {_overall(found)}".strip()


def _names(found: Fitted, flags: np.ndarray, sign: int) -> str:
    """A phrase that names the flagged units furthest from their targets."""
    assert found.target
    if flags.sum() > _MOST_NAMED and found.assessment.analysis.flags.common_rate:
        return ""  # Under one common rate, which units lead would be chance.
    rows, at = found.rows, np.flatnonzero(found.rows.by_row(flags))
    bar = rows.by_row(np.broadcast_to(found.target.rate, len(flags)))[at]
    first = at[np.argsort(-sign * rows.column("posterior_mean", at) / bar, kind="stable")]
    first = first[:_MOST_NAMED]
    # Beside a user's own target, expected counts are omitted: they would be read as the target.
    names = joined(named(rows, first)) if found.target.asked else with_counts(rows, first, sign > 0)
    return f"{led_by(len(at), _MOST_NAMED)} {names}" if rows.have_names else ""


def _overall(found: Fitted) -> str:
    assert found.target
    rows, ratio = found.rows, found.target.overall
    if ratio < _WRONG_SCALE and rows.per > 1:
        given = found.target.column or f"{found.target.value:g}"
        return f"If the target is per {rows.per:,}, write {given}/{rows.per}."
    if not (rows.are_ratios or found.target.value is None):
        return f"Overall it is {rows.rate_in_words(found.assessment.baseline.pooled_rate)}."
    ratio *= found.target.value or 1
    # Expected counts that were worked out from the table itself add up to its total.
    if abs(ratio - 1) < 0.005:
        return ""
    whole = "what was expected" if found.target.value else "their targets"
    return f"Together they are at {number(ratio, 3)} times {whole}."
