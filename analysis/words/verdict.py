"""What stands out, in the table's own nouns and names. All of it is text, never markup."""

import numpy as np
from numpy.typing import NDArray

from shrinklab.analysis.results.fitted import Fitted
from shrinklab.core.rates import BY_RATIO
from shrinklab.data.describing.description import Description
from shrinklab.data.strings import quoted

from .reading import if_guided
from .wording import joined, percent, shorten


def full_verdict(found: Fitted) -> str:
    """The verdict, after whatever would make it misleading."""
    first = raw_counts(found.description) + mixed_rows(found)
    return " ".join([*map(found.name_options, first), verdict(found)])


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
    rows, assessment = found.rows, found.assessment
    high, low = (int(rows.units[flags].sum()) for flags in (rows.flagged, rows.low))
    units = len(found.counts.counts)
    if not (high or low) and assessment.analysis.flags.common_rate:
        if assessment.baseline.expectation:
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
        said += f" {low:,} {'are' if low > 1 else 'is'}{_about(found, rows.low, ' low', -1)}"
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
    """Where a place has several rows, its name alone would not say which."""
    first = found.rows.first(flags, 3, sign)
    names = [shorten(label) for label in found.rows.labels(first)]
    if (label := found.counts.columns.get("label")) and all(name.isdigit() for name in names):
        noun = found.description.unit_nouns[0] if found.description.unit[-1:] == (label,) else label
        names = [f"{shorten(noun, 20)} {name}" for name in names]
    if columns := found.description.treated("kept apart"):
        counts = found.counts
        cells = counts.frame.take(counts.rows[found.rows.first_unit[first]])[columns].to_numpy()
        names = [f"{n} ({shorten(', '.join(own))})" for n, own in zip(names, cells, strict=True)]
    return joined(names)


def answers(found: Fitted) -> list[str]:
    """Replies to what else was asked."""
    assessment, rows, said = found.assessment, found.rows, []
    if assessment.against == "both":
        high = rows.column("flagged_in_table")
        who = _about(found, high, " high") if high.any() else " high."
        said.append(
            f"For the whole table, with no allowance for the kind of place, "
            f"{high.sum():,} {'is' if high.sum() == 1 else 'are'}{who}"
        )
    if (rate := assessment.analysis.exceeds) is not None:
        likely = int((assessment.columns["probability_above"] >= 0.9).sum())
        said.append(
            f"For {rows.some(likely)}, the probability that the rate is above "
            f"{rate * found.per:g}{rows.per_words} is 90% or more."
        )
    return said
