"""The verdict that suits the table, in its own nouns and names. All of it is text, never markup."""

import numpy as np

from shrinklab.analysis.results.design import Factor
from shrinklab.analysis.results.fitted import Fitted
from shrinklab.analysis.wording import joined, number, percent, share_in_percent, shorten
from shrinklab.core import RatioFlags
from shrinklab.core.rates import BY_RATIO
from shrinklab.data.describing.description import Description
from shrinklab.data.text.strings import quoted

from . import changes, spread
from .naming import MOST_NAMED, are, led_by, named
from .pairs import pairs_verdict
from .reading import if_guided
from .target import against_target

_FACTOR_LEVEL = 0.05
_WHOLE_TABLE = "For the whole table"


def full_verdict(found: Fitted) -> str:
    """The verdict, after whatever would make it misleading."""
    return " ".join([*cautions(found), verdict(found)])


def cautions(found: Fitted) -> list[str]:
    return list(map(found.name_options, raw_counts(found.description) + mixed_rows(found)))


def raw_counts(description: Description) -> list[str]:
    """What must be said first, if a likely exposure is not used."""
    if not description.unused_exposures:
        return []
    names = joined([quoted(name) for name in description.unused_exposures[:3]], "or")
    return [f"This compares raw counts, not rates: {names} could be the exposure (--exposure)."]


def mixed_rows(found: Fitted) -> list[str]:
    """What must be said first, if each place has a row for each stratum or period."""
    if not _rows_unasked(found):
        return []
    description = found.description
    place = quoted(description.label or description.unit[-1])
    return [f"This compares rows, not places: each {place} has several.", if_guided(description)]


def _rows_unasked(found: Fitted) -> bool:
    apart = found.description.treated("kept apart")
    return bool(apart) and not found.units.options.get("row_by_row")


def verdict(found: Fitted) -> str:
    return " ".join(verdict_parts(found))


def verdict_parts(found: Fitted) -> list[str]:
    """The verdict's statements, the most pressing first."""
    series = changes.one_series(found)
    compared = [series] if series else _comparison(found)
    leads = [changes.alarm(found), against_target(found)]
    asked = found.target and found.target.asked
    said = [*leads[:: -1 if asked else 1], *compared, changes.headline(found)]
    return list(filter(None, said))


def _comparison(found: Fitted) -> list[str]:
    rows, assessment = found.rows, found.assessment
    if assessment.baseline.unlisted:
        return [pairs_verdict(found)]
    if _rows_unasked(found):
        high, low = (int(rows.units[flags].sum()) for flags in (rows.flagged, rows.low))
        return [f"As they are, {high:,} of {rows.some(len(rows.units))} are high and {low:,} low."]
    if found.factors:
        return _about_factors(found)
    if found.groupings:
        return _about_groupings(found)
    if assessment.rule != BY_RATIO or "outlier" not in rows.names:
        return [_hotspots(found)]
    if rows.rank_by_size:
        return spread.about_raw_counts(found)
    said = spread.about_rates(found)
    if "neighbours" in found.units.adjustments:
        if assessment.against == "table":
            return [*said, _other_answer(found, "For a place like this", assessment.among_similar)]
        return [*said, _other_answer(found, _WHOLE_TABLE, assessment.in_table)]
    return said


def _hotspots(found: Fitted) -> str:
    """For sparse counts with a few large ones, and for flags by a method that the user named."""
    rows, counts = found.rows, found.assessment.baseline.counts
    high, units = int(rows.units[rows.flagged].sum()), len(counts)
    if not high:
        if found.assessment.analysis.flags.common_rate:
            return "Nothing is flagged: the counts are consistent with one common rate."
        return f"None of the {rows.some(units)} stands out enough to be flagged."
    who = f": {spread.counts_from(rows, rows.flagged)}"
    if rows.have_names:
        first = rows.first(rows.flagged, MOST_NAMED)
        whose = "Their counts are" if len(first) > 1 else "Its count is"
        who = f"{led_by(high)} {joined(named(rows, first))}. {whose} "
        who += joined(rows.written_counts(first))
    share = counts[found.assessment.flagged].sum(dtype=float) / counts.sum(dtype=float)
    held = "all the events" if share == 1 else f"{percent(share)} of all events"
    what = f"{'stand' if high > 1 else 'stands'} out"
    what = what if spread.are_few(high, units) else f"{'are' if high > 1 else 'is'} flagged"
    return f"{high:,} of {rows.some(units)} {what}, with {held}{who}."


def _about_factors(found: Fitted) -> list[str]:
    factors = found.factors
    clear = sorted(
        (each for each in factors if each.fit.p_value < _FACTOR_LEVEL or len(each.levels) == 2),
        key=lambda each: (len(each.levels) > 2, each.fit.p_value),
    )
    said = [_about_factor(found, each) for each in clear]
    if unclear := [shorten(each.column) for each in factors if not any(each is c for c in clear)]:
        said.append(f"There is no clear difference by {joined(unclear, 'or')}.")
    others = "others" if len(factors) > 2 else "other"
    return [*said, f"Each factor is adjusted for the {others}."]


def _about_groupings(found: Fitted) -> list[str]:
    rows = found.rows
    clearest = sorted(found.groupings, key=lambda each: each.fit.p_value)[:MOST_NAMED]
    said = [_about_factor(found, each) for each in clearest]
    said += ["Each allows for the table's other groupings."] * (len(said) > 1)
    if rows.are_raw:
        return [
            *said,
            f"The mean count is {rows.rate_in_words(found.assessment.baseline.pooled_rate)}.",
        ]
    return [*said, *spread.about_rates(found, ends=False)]


def _about_factor(found: Fitted, factor: Factor) -> str:
    rows, level = found.rows, found.assessment.analysis.level or 0.9
    noun = "odds" if rows.are_shares else rows.noun
    high, low = int(factor.fit.effects.argmax()), int(factor.fit.effects.argmin())
    high = high if high != low else 1
    ratio, lower, upper = factor.fit.ratio(high, low, level)
    top, bottom = (quoted(factor.levels[at]) for at in (high, low))
    seen = [number(factor.rates[at] * rows.per, 3) for at in (high, low)]
    if rows.are_shares:
        seen = [share_in_percent(factor.rates[at]) for at in (high, low)]
    unit = f" per {rows.per:,}" * (rows.per > 1 and not rows.are_shares)
    what = "mean count" if rows.noun == "count" else rows.noun
    ends = f", the ends of {len(factor.levels)} levels" * (len(factor.levels) > 2)
    said = f"By {shorten(factor.column)}, the {what} is {seen[0]}{unit} for {top}"
    said += f" and {seen[1]} for {bottom}{ends}"
    if upper > 1e4 * max(lower, 1):  # A level with no events, or with nothing else.
        return f"{said}."
    interval = f"{100 * level:g}% interval {number(lower, 3)} to {number(upper, 3)}"
    chance = ", which could be chance" if lower < 1 else ""
    return f"{said}; adjusted, {top} has {number(ratio, 3)} times the {noun} ({interval}){chance}."


def _other_answer(found: Fitted, compared: str, flags: RatioFlags) -> str:
    high, low = flags.high.sum(), flags.low.sum()
    if not high:
        return f"{compared}, none is high" + (f", and {low:,} low." if low else ".")
    # Ranked as this answer compares them, which is not as the flags do.
    rows = np.flatnonzero(flags.high)
    score = found.rows.column("posterior_mean" if found.rows.by_ratio else "ratio", rows)
    names = joined(named(found.rows, rows[np.argsort(-score, kind="stable")[:MOST_NAMED]]))
    said = f"{compared}, {are(high)} high{led_by(high)} {names}"
    return said + (f"; {are(low)} low." if low else ".")


def answers(found: Fitted) -> list[str]:
    """Replies to what else was asked."""
    assessment, rows, said = found.assessment, found.rows, []
    if assessment.against == "both" and "neighbours" not in found.units.adjustments:
        whole = f"{_WHOLE_TABLE}, with no allowance for the kind of place"
        said.append(_other_answer(found, whole, assessment.in_table))
    if (rate := assessment.analysis.exceeds) is not None:
        noun = "share" if rows.are_shares else "rate"
        likely = int((assessment.columns["probability_above"] >= 0.9).sum())
        said.append(
            f"For {rows.some(likely)}, the probability that the {noun} is above "
            f"{rate * found.per:g}{'%' if rows.in_percent else rows.per_words} is 90% or more."
        )
    return said
