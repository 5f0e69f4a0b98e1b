"""What stands out, in the table's own nouns and names. All of it is text, never markup."""

import numpy as np
from numpy.typing import NDArray

from shrinklab.analysis.results.fitted import Fitted
from shrinklab.core import RatioFlags
from shrinklab.core.rates import BY_RATIO
from shrinklab.data.describing.description import Description
from shrinklab.data.strings import quoted

from .reading import if_guided
from .target import against_target
from .wording import joined, number, percent, shorten

_COMPARED = ("For a place like this", "For the whole table")


def full_verdict(found: Fitted) -> str:
    """The verdict, after whatever would make it misleading."""
    first = raw_counts(found.description) + mixed_rows(found)
    said = [*map(found.name_options, first), against_target(found), verdict(found)]
    return " ".join(filter(None, said))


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
    """What is flagged, by both answers if there are neighbours; then what no flag would tell."""
    said, assessment = [_flags(found)], found.assessment
    if _rows_unasked(found) or "ratio" not in found.rows.names:
        return said
    any_high = assessment.flagged.any()
    if "neighbours" in found.units.adjustments:
        whole = assessment.against == "table"
        own, other = _COMPARED[:: -1 if whole else 1]
        flags = assessment.among_similar if whole else assessment.in_table
        said = [f"{own}, {said[0][0].lower()}{said[0][1:]}", _other_answer(found, other, flags)]
        any_high |= flags.high.any()
    return [" ".join(said), *([] if any_high else _modest_differences(found))]


def _other_answer(found: Fitted, compared: str, flags: RatioFlags) -> str:
    high, low = flags.high.sum(), flags.low.sum()
    if not high:
        return f"{compared}, none is high" + (f", and {low:,} low." if low else ".")
    # Ranked as this answer compares them, which is not as the flags do.
    rows = np.flatnonzero(flags.high)
    score = found.rows.column("posterior_mean" if found.rows.by_ratio else "ratio", rows)
    names = joined(_named(found, rows[np.argsort(-score, kind="stable")[:3]]))
    said = f"{compared}, {_are(high)} high{', led by' if high > 3 else ':'} {names}"
    return said + (f"; {_are(low)} low." if low else ".")


def _are(count: int) -> str:
    return f"{count:,} {'is' if count == 1 else 'are'}"


def _modest_differences(found: Fitted) -> list[str]:
    rows, sure = found.rows, found.assessment.differences
    differ = rows.by_row(sure.above | sure.below)
    if not (differ & ~rows.low).any():
        return []
    at, count = np.flatnonzero(differ), int(rows.units[differ].sum())
    baseline, excess = found.assessment.baseline, rows.column("excess", at)
    usual = (
        "what was expected"
        if baseline.expectation or rows.are_ratios
        else f"the overall {rows.noun}"
    )
    values = rows.results_of(rows.first_unit[at])["posterior_mean" if rows.are_shares else "ratio"]
    text = rows.rate_in_words if rows.are_shares else lambda ratio: f"{ratio:.3g}"
    ends = dict.fromkeys(map(text, (values.min(), values.max())))
    reach = f"{'at ' if len(ends) == 1 else 'from '}{' to '.join(ends)}"
    reach = f"with shares {reach}" if rows.are_shares else f"{reach} times it"
    most = int(excess.argmax() if excess.max() > 0 else excess.argmin())
    return [
        f"Still, {count:,} clearly {'differs' if count == 1 else 'differ'} from {usual}, {reach}; "
        "the largest "
        f"{'excess' if excess[most] > 0 else 'shortfall'} is {number(abs(excess[most]))} "
        f"{'successes' if rows.are_shares else 'events'}, in {_named(found, at[[most]])[0]}."
    ]


def _flags(found: Fitted) -> str:
    rows, assessment = found.rows, found.assessment
    high, low = (int(rows.units[flags].sum()) for flags in (rows.flagged, rows.low))
    units, baseline = len(found.counts.counts), assessment.baseline
    if not (high or low or baseline.allows_for_size) and assessment.analysis.flags.common_rate:
        if baseline.expectation:
            return "Nothing is flagged: every count is consistent with what was expected of it."
        return "Nothing is flagged: the counts are consistent with one common rate."
    if _rows_unasked(found):
        return f"As they are, {high:,} of {rows.some(units)} are high and {low:,} low."
    if not high:
        said = f"None of the {rows.some(units)} stands out " + (
            "as high." if low else "enough to be flagged."
        )
    elif 2 * high > units:
        said = f"{high:,} of {rows.some(units)} are flagged, too many to stand out."
        said += f" The highest: {_names(found, rows.flagged)}."
    else:
        said = f"{high:,} of {rows.some(units)} {'stand' if high > 1 else 'stands'} out"
        said += _about(
            found, rows.flagged, " as high" if assessment.rule == BY_RATIO else _held(found)
        )
    if low:
        said += f" {_are(low)}{_about(found, rows.low, ' low', -1)}"
    return said


def _held(found: Fitted) -> str:
    count = found.assessment.baseline.counts
    share = count[found.assessment.flagged].sum(dtype=float) / count.sum(dtype=float)
    return ", with " + ("all the events" if share == 1 else f"{percent(share)} of all events")


def _about(found: Fitted, flags: NDArray[np.bool_], what: str, sign: int = 1) -> str:
    rows = found.rows
    if "frequency" in rows.counts.columns and "label" not in rows.counts.columns:
        count = rows.by_row(rows.counts.counts)[flags]
        reach = f"from {count.min():,} up" if sign > 0 else f"up to {count.max():,}"
        return f"{what}: those with counts {reach}."
    return (
        f"{what}{', led by' if rows.units[flags].sum() > 3 else ':'} {_names(found, flags, sign)}."
    )


def _names(found: Fitted, flags: NDArray[np.bool_], sign: int = 1) -> str:
    return joined(_named(found, found.rows.first(flags, 3, sign)))


def _named(found: Fitted, first: NDArray[np.intp]) -> list[str]:
    """Where a place has several rows, its name alone would not say which."""
    labels = found.rows.labels(first)
    names = list(map(shorten, labels))
    if len(set(names)) < len(set(labels)):  # They differ only at the end.
        names = [
            f"{shorten(label, 24)} {label[-20:]}" if len(label) > 44 else label for label in labels
        ]
    if (label := found.counts.columns.get("label")) and all(name.isdigit() for name in names):
        noun = found.description.unit_nouns[0] if found.description.unit[-1:] == (label,) else label
        names = [f"{shorten(noun, 20)} {name}" for name in names]
    if columns := found.description.treated("kept apart"):
        counts = found.counts
        cells = counts.frame.take(counts.rows[found.rows.first_unit[first]])[columns].to_numpy()
        names = [f"{n} ({shorten(', '.join(own))})" for n, own in zip(names, cells, strict=True)]
    return names


def answers(found: Fitted) -> list[str]:
    """Replies to what else was asked."""
    assessment, rows, said = found.assessment, found.rows, []
    if assessment.against == "both" and "neighbours" not in found.units.adjustments:
        whole = f"{_COMPARED[1]}, with no allowance for the kind of place"
        said.append(_other_answer(found, whole, assessment.in_table))
    if (rate := assessment.analysis.exceeds) is not None:
        noun = "share" if rows.are_shares else "rate"
        likely = int((assessment.columns["probability_above"] >= 0.9).sum())
        said.append(
            f"For {rows.some(likely)}, the probability that the {noun} is above "
            f"{rate * found.per:g}{'%' if rows.in_percent else rows.per_words} is 90% or more."
        )
    return said
