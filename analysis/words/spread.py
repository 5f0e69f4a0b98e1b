"""How much the units really differ, and who lies outside that spread or at its ends."""

import numpy as np
from numpy.typing import NDArray

from shrinklab.analysis.results.display import Rows
from shrinklab.analysis.results.fitted import Fitted
from shrinklab.analysis.wording import amount, apart, joined, number, percent, share_in_percent

from .naming import MOST_NAMED, are, led_by, named, with_counts, with_estimates

# Deciles of fewer units than this would mean little.
_FEWEST_FOR_DECILES = 10
# The upper end of the range over the lower.
_MODEST, _WIDE, _NEAR_ZERO = 1.5, 3.0, 200.0
_FEW = 0.2  # The largest share of the units that can be said to stand out.
_MOST_LOW_NAMED = 2
_SMALL_COUNT = 20


def are_few(count: int, among: int) -> bool:
    """Whether so many can be said to stand out."""
    return count <= max(MOST_NAMED, _FEW * among) and 2 * count < among


def about_rates(found: Fitted, ends: bool = True) -> list[str]:
    """The spread, then the outliers or else the `ends`, then how many are flagged."""
    rows, assessment = found.rows, found.assessment
    if not (assessment.spread and assessment.differ):
        # A unit that misses its target can be too little to rule out one common rate.
        flags = found.target.flags if found.target else None
        some_off = flags is not None and 0 < np.mean(flags.above | flags.below) < 0.5
        return [] if some_off else [no_differences(found)]
    high, low = _outliers(rows, rows.outlier, 1), _outliers(rows, rows.outlier_low, -1)
    if found.target or not ends:  # A target's sentence has named the ends.
        return [_spread(found), f"{high} {low}".strip()]
    if high and not assessment.spread.is_real:  # The outliers are then the whole finding.
        return [f"{_spread(found)} {high}", low, _flags(found)]
    who = [high or _end(rows, 1), low or ("" if high else _end(rows, -1))]
    return [_spread(found), " ".join(who).strip(), _flags(found)]


def about_raw_counts(found: Fitted) -> list[str]:
    """For counts that are not sparse, and have nothing to be divided by."""
    rows, many, counts = found.rows, found.rows.nouns[1], found.assessment.baseline.counts
    if not found.assessment.differ:
        return [no_differences(found)]
    most = min(MOST_NAMED, len(counts) // 2)
    largest, reach = (_totals if rows.counts.exposure is None else _averages)(found, most)
    spread, noise = found.assessment.spread, found.assessment.baseline.noise
    if spread and not spread.is_real and noise.dispersion == 1:
        reach += f" Most {many} differ no more than chance could explain."
    if found.description.unused_exposures:  # The verdict has begun by saying that they are raw.
        return [reach, largest]
    if not rows.are_places:
        return [reach, f"{largest} Being raw counts, they make no allowance for size."]
    remedy = found.name_options("For rates, add --populations.")
    return [
        f"These are raw counts, so they rank the {many} by size, with no allowance for population.",
        f"{largest} {reach} {remedy}",
    ]


def _totals(found: Fitted, most: int) -> tuple[str, str]:
    """Sentences on the largest counts, and on their range."""
    counts = found.assessment.baseline.counts
    first, median = np.argsort(-counts, kind="stable")[:most], np.median(counts)
    held = percent(counts[first].sum(dtype=float) / counts.sum(dtype=float))
    what = (" totals" if most > 1 else " total") * bool(found.units.periods)
    who = f"{'are' if most > 1 else 'is'} {with_counts(found.rows, first)}"
    middle = f"{median:,.{int(median < 100)}f}".removesuffix(".0")
    return (
        f"The largest{what} {who}: {held} of all.",
        f"Counts run from {counts.min():,} to {counts.max():,}, with a median of {middle}.",
    )


def _averages(found: Fitted, most: int) -> tuple[str, str]:
    """As `_totals`, for units that were not all seen for the same number of periods."""
    rows, periods = found.rows, found.assessment.baseline.size
    average = found.assessment.baseline.counts / np.maximum(periods, 1)
    first = np.argsort(-average, kind="stable")[:most]
    each = zip(named(rows, first), average[first], strict=True)
    who = joined([f"{name} ({amount(value)})" for name, value in each])
    noun = found.units.periods.noun if found.units.periods else "period"
    reach = f"The median is {amount(float(np.median(average)))}."
    if (short := periods < periods.max()).any():
        least = f"{named(rows, np.argsort(periods)[:1])[0]} has {periods.min():g}"
        reach += f" For {rows.some(short.sum())}, some of the {periods.max():g} {noun}s are"
        reach += f" missing: {least}."
    return f"On average per {noun}, the largest {'are' if most > 1 else 'is'} {who}.", reach


def no_differences(found: Fitted) -> str:
    rows, base = found.rows, found.assessment.baseline
    units = rows.some(len(base.counts))
    if not base.counts.any():
        return "Every count is zero, so there is nothing to compare."
    if len(base.counts) == 1:
        return f"There is only one {rows.nouns[0]}, so there is nothing to compare."
    if base.expectation:
        return f"Once that is allowed for, the {units} differ no more than by chance."
    level = "" if found.target else f", around {rows.rate_in_words(base.pooled_rate)}"
    small = np.median(base.noise.rarer(base.counts, base.size)) < _SMALL_COUNT
    doubt = " Counts this small could hide real differences." * bool(small)
    return f"The {units} differ no more than by chance{level}.{doubt}"


def _has_deciles(rows: Rows) -> bool:
    return len(rows.assessment.baseline.counts) >= _FEWEST_FOR_DECILES


def _spread(found: Fitted) -> str:
    rows, spread, many = found.rows, found.assessment.spread, found.rows.nouns[1]
    assert spread
    if not spread.is_real:
        if rows.against_expected:
            level = "what was expected"
            level = (
                level
                if abs(spread.ratios[1] - 1) < 0.1
                else f"{number(spread.ratios[1])} times {level}"
            )
        else:
            level = f"one {rows.noun}, {rows.rate_in_words(rows.rate_at(spread.ratios[1]))}"
        return f"Most {many} are within chance of {level}."
    if not _has_deciles(rows):
        values = rows.column("ratio" if rows.against_expected else "posterior_mean")
        scale = 1 if rows.against_expected else rows.per
        low, high = np.nanmin(values) / scale, np.nanmax(values) / scale
        width, who = high / max(low, 1e-300), f"the {rows.some(len(values))}"
    else:
        low, _, high = spread.ratios
        width, who = high / low, f"eight in ten {many}"
        if not rows.against_expected:
            low, high = float(rows.rate_at(low)), float(rows.rate_at(high))
    if rows.against_expected:
        ends, unit = (
            apart(low, high),
            f" times the expected {'odds' if rows.are_shares else 'count'}",
        )
    elif rows.are_shares:
        ends, unit = [share_in_percent(low), share_in_percent(high)], ""
        ends = ends if high > 1.1 * low else [f"{each}%" for each in apart(100 * low, 100 * high)]
    else:
        ends, unit = apart(low * rows.per, high * rows.per), rows.per_words + _per_period(found)
    ends[0] = "almost 0" if high > _NEAR_ZERO * low else ends[0]
    how = " modestly" if width < _MODEST else " widely" if width > _WIDE else " moderately"
    noun = "Shares" if rows.are_shares else "Counts" if rows.noun == "count" else "Rates"
    return (
        f"{noun} differ{how}: allowing for chance, {who} lie between {ends[0]} and {ends[1]}{unit}."
    )


def _per_period(found: Fitted) -> str:
    """Where exposures were added up over the periods, a rate is that of one period."""
    counts, periods = found.counts, found.units.periods
    if not (periods and counts.exposure_columns and counts.count_columns):
        return ""
    return "" if found.description.running else f" per {periods.noun}"


def _outliers(rows: Rows, marks: NDArray[np.bool_], sign: int) -> str:
    if not (count := int(rows.units[marks].sum())):
        return ""
    side, spread = "high" if sign > 0 else "low", rows.assessment.spread
    # Beside a target, high and low would be taken to mean above and below it.
    if are_few(count, int(rows.units.sum())) and not rows.target:
        said = f"{count:,} {'stand' if count > 1 else 'stands'} out as {side}"
        said += " even for that spread" if sign > 0 and spread and spread.is_real else ""
    else:
        said = f"{are(count)} far {'above' if sign > 0 else 'below'} the rest"
    if not rows.have_names:
        return f"{said}: {counts_from(rows, marks, sign)}."
    most = MOST_NAMED if sign > 0 else _MOST_LOW_NAMED
    explain = sign > 0 or not rows.outlier.any()
    return (
        f"{said}{led_by(count, most)} {with_counts(rows, rows.surest(marks, most, sign), explain)}."
    )


def counts_from(rows: Rows, marks: NDArray[np.bool_], sign: int = 1) -> str:
    """For a frequency table, whose units have no names."""
    count = rows.by_row(rows.counts.counts)[marks]
    return "those with counts " + (
        f"from {count.min():,} up" if sign > 0 else f"up to {count.max():,}"
    )


def _end(rows: Rows, sign: int) -> str:
    first = rows.ends(sign, MOST_NAMED if sign > 0 and _has_deciles(rows) else 1)
    if not (first.size and rows.have_names):
        return ""
    if rows.against_expected:
        side, verb = "above" if sign > 0 else "below", "are" if len(first) > 1 else "is"
        return f"Furthest {side} {verb} {with_counts(rows, first, sign > 0)}."
    which = "highest estimate" if sign > 0 else "lowest estimate"
    verb = "s are" if len(first) > 1 else " is"
    if not np.allclose(rows.raw_of(first), rows.score(first), rtol=0.2):
        verb = verb.replace(" ", ", after discounting small numbers, ")
    return f"The {which}{verb} {with_estimates(rows, first)}."


def _flags(found: Fitted) -> str:
    rows, flags = found.rows, found.assessment.ratio_flags
    high, low = (int(rows.units[marks].sum()) for marks in (rows.flagged, rows.low))
    if not (rows.flagged & ~rows.outlier).any() and not (rows.low & ~rows.outlier_low).any():
        return ""  # The outliers are all that there is to tell.
    typical = f"the typical {'odds' if rows.are_shares else rows.noun}"
    above, below = f"over {flags.ratio:g} times {typical}", f"under {1 / flags.ratio:.2g} times"
    below += " it" if high else f" {typical}"
    if not rows.by_ratio:
        bars = (flags.high_bar, flags.low_bar)
        ends = [
            share_in_percent(bar) if rows.are_shares else number(bar * rows.per) for bar in bars
        ]
        floored = not rows.are_shares and flags.high_bar > flags.ratio * flags.typical
        giants = not isinstance(found.assessment.baseline.ordinary, slice)
        overall = f"the overall {rows.noun}{', without the largest' * giants}"
        why = overall if floored else f"{flags.ratio:g} times {typical}"
        ends[0 if high else 1] += f" per {rows.per:,}" * (rows.per > 1 and not rows.are_shares)
        above, below = f"above {ends[0]} ({why})", f"below {ends[1]}"
    if rows.outlier.any() and 0 < high <= MOST_NAMED and rows.have_names:
        above += f", namely {joined(named(rows, rows.first(rows.flagged, MOST_NAMED)))}"
    if not high:
        return f"{are(low)} flagged as probably {below}." if low else ""
    return f"{are(high)} flagged as probably {above}" + (f", and {low:,} {below}." if low else ".")
