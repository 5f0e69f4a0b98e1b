"""What an analysis found, in plain sentences. All of it is text, never markup."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from shrinklab.analysis.choosing import Choice
from shrinklab.analysis.inputs.units import Units
from shrinklab.analysis.options import as_list, flag_name
from shrinklab.core import METHODS, RatioFlags, Result
from shrinklab.core.checks.cautions import size_trend
from shrinklab.core.estimators.auto import FAMILIES
from shrinklab.core.rates import BY_RATIO
from shrinklab.data import Counts, Table
from shrinklab.data.describing.mixing import ADVICE_TO_ADD
from shrinklab.data.strings import plural, quoted

from .wording import joined, number, percent, shorten

if TYPE_CHECKING:
    from shrinklab.analysis.findings import Findings

_PARTS = {
    "count": "count",
    "group_by": "rows counted by",
    "frequency": "number of units",
    "exposure": "exposure",
    "label": "label",
    "latitude": "latitude",
    "longitude": "longitude",
}


def reading(table: Table, counts: Counts) -> str:
    names: dict[str, tuple[str, ...]] = {part: (name,) for part, name in counts.columns.items()}
    names |= {
        "count": counts.count_columns,
        "exposure": counts.exposure_columns,
        "group_by": counts.group_by,
    }
    parts = _PARTS | ({"group_by": "added up by"} if counts.count_columns else {})
    used = ", ".join(
        f"{words} {' + '.join(map(quoted, names[part]))}"
        for part, words in parts.items()
        if names.get(part)
    )
    left_out = len(counts.left_out)
    return (
        f"{table.name or 'The input'}: {table.describe()}. "
        f"{plural(len(table.frame) - left_out, 'row')} used, {left_out:,} left out. "
        f"Columns: {used}."
    )


def raw_counts(choice: Choice) -> list[str]:
    """What must be said first, if a likely exposure is not used."""
    if not choice.unused:
        return []
    names = joined([quoted(name) for name in choice.unused[:3]], "or")
    return [f"This compares raw counts, not rates: {names} could be the exposure (--exposure)."]


def mixed_rows(units: Units) -> list[str]:
    """What must be said first, if each place has a row for each stratum or period."""
    if not units.repeats_by:
        return []
    ways = ", and ".join(
        f"{flag_name(part)} for {joined([quoted(name) for name in as_list(columns)])}"
        for part, columns in units.repeats_by.items()
    )
    place = quoted(units.counts.columns["label"])
    return [f"This compares rows, not places: each {place} has several. Use {ways}."]


def about_the_table(found: "Findings") -> list[str]:
    """The reader's warnings, less its advice to add rows up where the verdict has a better way."""
    if found.brief or not found.units.repeats_by:
        return list(found.counts.warnings)
    return [warning.partition(ADVICE_TO_ADD)[0] for warning in found.counts.warnings]


def verdict(found: "Findings") -> str:
    rows, assessment = found.rows, found.assessment
    high, low = (int(rows.units[flags].sum()) for flags in (rows.flagged, rows.low))
    units = len(found.counts.counts)
    if not (high or low) and assessment.analysis.flags.common_rate:
        if assessment.baseline.expectation:
            return "Nothing is flagged: every count is consistent with what was expected of it."
        return "Nothing is flagged: the counts are consistent with one common rate for all units."
    if not high:
        said = f"None of the {plural(units, 'unit')} stands out " + (
            "as high." if low else "enough to be flagged."
        )
    elif 2 * high > units:
        said = f"{high:,} of {units:,} units are flagged, too many to stand out."
        said += f" The highest: {_names(found, rows.flagged)}."
    else:
        said = f"{high:,} of {units:,} units {'stand' if high > 1 else 'stands'} out"
        said += _about(
            found, rows.flagged, " as high" if assessment.rule == BY_RATIO else _held(found)
        )
    if low:
        said += f" {low:,} {'are' if low > 1 else 'is'}{_about(found, rows.low, ' low', -1)}"
    return said


def _held(found: "Findings") -> str:
    count = found.assessment.baseline.counts
    share = count[found.assessment.flagged].sum(dtype=float) / count.sum(dtype=float)
    return ", with " + ("all the events" if share == 1 else f"{percent(share)} of all events")


def _about(found: "Findings", flags: NDArray[np.bool_], what: str, sign: int = 1) -> str:
    rows = found.rows
    if "frequency" in rows.counts.columns and "label" not in rows.counts.columns:
        count = rows.by_row(rows.counts.counts)[flags]
        reach = f"from {count.min():,} up" if sign > 0 else f"up to {count.max():,}"
        return f"{what}: those with counts {reach}."
    return (
        f"{what}{', led by' if rows.units[flags].sum() > 3 else ':'} {_names(found, flags, sign)}."
    )


def _names(found: "Findings", flags: NDArray[np.bool_], sign: int = 1) -> str:
    """Where a place has several rows, its name alone would not say which."""
    first = found.rows.first(flags, 3, sign)
    names = [shorten(label) for label in found.rows.labels(first)]
    if columns := [name for each in found.units.repeats_by.values() for name in as_list(each)]:
        counts = found.counts
        cells = counts.frame.take(counts.rows[found.rows.first_unit[first]])[columns].to_numpy()
        names = [f"{n} ({shorten(', '.join(own))})" for n, own in zip(names, cells, strict=True)]
    return joined(names)


def meaning(found: "Findings") -> str:
    assessment, analysis = found.assessment, found.assessment.analysis
    if assessment.rule != BY_RATIO:
        if analysis.fdr:
            return f"A flag marks a group above the background; {_may_be_wrong(analysis.fdr)}."
        why = (
            "Flags"
            if assessment.chosen
            else "The counts are sparse and share one exposure, so flags"
        )
        label = METHODS[assessment.rule].label
        return f"{why} come from {label}: a flag marks a count that it keeps as signal, not noise."
    equal = analysis.flags.sample.cells.equal_exposures
    why = "The counts are not sparse" if equal else "Units differ in size"
    why = "Flags" if assessment.chosen else f"{why}, so flags"
    flags = assessment.ratio_flags
    bar = _against_similar(found, flags) if found.rows.by_ratio else _against_table(found, flags)
    return f"{why} come from the ratio rule: high means probably {bar}; {_may_be_wrong(flags.fdr)}."


def _may_be_wrong(fdr: float) -> str:
    odds = f"1 in {1 / fdr:.0f}" if abs(1 / fdr - round(1 / fdr)) < 1e-6 else f"{100 * fdr:g}%"
    return f"about {odds} may be wrong"


def _against_table(found: "Findings", flags: RatioFlags) -> str:
    rows = found.rows

    def rate(value: float) -> str:
        return number(value * rows.per, 3) + rows.per_words

    whole = " for the whole table" if found.assessment.baseline.expectation else ""
    said = f"at least {flags.ratio:g} times the typical {rows.noun}{whole} ({rate(flags.typical)})"
    if flags.high_bar > flags.typical * flags.ratio:
        said = f"above the overall {rows.noun}{whole} ({rate(flags.high_bar)})"
        said += f" and over {flags.ratio:g} times the typical one"
    return said + (
        f", and low under {number(flags.low_bar * rows.per, 3)}" if flags.low.any() else ""
    )


def _against_similar(found: "Findings", flags: RatioFlags) -> str:
    like = f"a place like this, given {joined([shorten(n) for n in found.units.allows_for])}"
    said = f"at least {flags.ratio:g} times what is typical for {like}"
    if flags.high_bar > flags.typical * flags.ratio:
        said = f"above the average for {like}"
    return said + (", and low as far below" if flags.low.any() else "")


def answers(found: "Findings") -> list[str]:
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
            f"For {plural(likely, 'unit')}, the probability that the rate is above "
            f"{rate * found.per:g}{rows.per_words} is 90% or more."
        )
    return said


def methods(found: "Findings") -> list[str]:
    """Where the rates and flags come from."""
    analysis = found.assessment.analysis
    rates, flags = _with_settings(analysis.rates), _with_settings(analysis.flags)
    if found.assessment.rule == BY_RATIO:
        said = [f"Rates by {rates}."]
    elif analysis.fdr:
        said = [f"Rates by {rates}; flags at a false discovery rate of {100 * analysis.fdr:g}%."]
    elif analysis.rates is analysis.flags:
        said = [f"Rates and flags by {rates}."]
    else:
        said = [f"Rates by {rates}; flags by {flags}."]
    if auto := next(
        (fit for fit in (analysis.rates, analysis.flags) if fit.method == "auto"), None
    ):
        shares = sorted(auto.hyperparameters["shares"].items(), key=lambda pair: -pair[1])
        parts = (f"{FAMILIES[n]} {percent(s) if s < 1 else '100%'}" for n, s in shares if s)
        said.append(f"Auto's shares of the evidence: {', '.join(parts)}.")
    return said


def _with_settings(result: Result) -> str:
    used = result.hyperparameters
    shown = [
        f"{symbol} = {number(used[name], 3)}"
        for name, symbol in (("gamma", "γ"), ("tau", "τ"))
        if name in METHODS[result.method].settings and name in used
    ]
    return METHODS[result.method].label + (f" ({', '.join(shown)})" if shown else "")


def cautions(found: "Findings") -> list[str]:
    assessment, name = found.assessment, found.rows.exposure_name
    plain = not (found.brief or assessment.baseline.expectation or found.units.repeats_by)
    if not plain or len(found.counts.exposure_columns) != 1:
        return assessment.cautions
    if not (slope := size_trend(assessment.analysis.rates.sample.cells)):
        return assessment.cautions
    trend = (
        f"Larger units have {'higher' if slope > 0 else 'lower'} rates: ten times the exposure "
        f"goes with {number(10**slope)} times the rate, so small units' estimates may be off. "
        f"To allow for size, add {quoted(f'log({name})')} to --covariate."
    )
    return [trend, *(each for each in assessment.cautions if "fits these counts badly" not in each)]


def _common_outcome(found: "Findings") -> list[str]:
    baseline = found.assessment.baseline
    if baseline.exposure is None or baseline.is_expected or not 0.3 < baseline.pooled_rate < 1:
        return []
    if (baseline.counts > baseline.exposure).any() or (baseline.exposure % 1).any():
        return []
    return [
        f"If these are proportions, the outcome is common ({percent(baseline.pooled_rate)}), and "
        "the Poisson model overstates the noise. Intervals are too wide and flags too few. Count "
        "the rarer outcome, or lower --ratio."
    ]


def notes(found: "Findings") -> list[str]:
    units, counts, expectation = found.units, found.counts, found.assessment.baseline.expectation
    names = units.periods.names if units.periods else []
    pooled = names and f"Pooled {len(names)} periods, {quoted(names[0])} to {quoted(names[-1])}."
    if pooled and counts.exposure is not None and counts.count_columns:
        pooled += " The exposures are added up too, so rates are per period."
    return [
        *units.source.table.notes,
        *counts.notes,
        *units.choice.notes,
        *([pooled] if pooled else []),
        *units.notes,
        *([] if found.brief else _common_outcome(found)),
        *(expectation.notes if expectation else ()),
        # The verdict already tells of one common rate.
        *(note for note in found.assessment.analysis.notes if "one common rate" not in note),
    ]


def renamed(found: "Findings") -> list[str]:
    return [
        f"The file has its own {quoted(name)} column, so the result is called {quoted(free)}."
        for name in found.rows.names
        if (free := found.counts.result_name(name)) != name
    ]
