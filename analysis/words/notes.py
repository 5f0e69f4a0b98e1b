"""Warnings of what may make the answer wrong, and notes of what was assumed or left out."""

from shrinklab.analysis.results.fitted import Fitted
from shrinklab.core.checks.cautions import size_trend
from shrinklab.data.messages import Message, reworded
from shrinklab.data.strings import listed, quoted

from .wording import number, percent


def warnings(found: Fitted) -> list[str]:
    return reworded(
        [*found.counts.warnings, *found.units.warnings, *_cautions(found)], found.name_options
    )


def code_of(message: str) -> str:
    """The kind of a message. One from the readers or the numerics is a kind of its own."""
    return message.code if isinstance(message, Message) else message


def _cautions(found: Fitted) -> list[str]:
    assessment, name = found.assessment, found.rows.exposure_name
    plain = not (assessment.baseline.expectation or found.description.treated("kept apart"))
    if not plain or found.counts.exposure_columns != (name,):
        return assessment.cautions
    if not (slope := size_trend(assessment.analysis.rates.sample.cells)):
        return assessment.cautions
    fact = (
        f"Larger units have {'higher' if slope > 0 else 'lower'} rates: ten times the exposure "
        f"goes with {number(10**slope)} times the rate, so small units' estimates may be off."
    )
    trend = Message(
        "size", fact, f"To allow for size, add {quoted(f'log({name})')} to --covariate."
    )
    return [trend, *(each for each in assessment.cautions if "fits these counts badly" not in each)]


def _common_outcome(found: Fitted) -> list[str]:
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


def notes(found: Fitted) -> list[str]:
    units, counts, expectation = found.units, found.counts, found.assessment.baseline.expectation
    names = units.periods.names if units.periods else []
    pooled = names and f"Pooled {len(names)} periods, {quoted(names[0])} to {quoted(names[-1])}."
    if (
        pooled
        and counts.exposure_columns
        and counts.count_columns
        and not found.description.running
    ):
        pooled += " The exposures are added up too, so rates are per period."
    said = [
        *units.source.table.notes,
        *counts.notes,
        *_other_counts(found),
        *([pooled] if pooled else []),
        *units.notes,
        *_common_outcome(found),
        *(expectation.notes if expectation else ()),
        # The verdict already tells of one common rate.
        *(note for note in found.assessment.analysis.notes if "one common rate" not in note),
    ]
    return reworded(said, found.name_options)


def _other_counts(found: Fitted) -> list[Message]:
    description = found.description
    others = description.runners_up("count") if found.units.options.get("guided") else ()
    if not (others and description.count):
        return []
    fact = f"The table also has {listed(map(quoted, others), len(others), most=3)}."
    return [Message("other_counts", fact, "To analyse another count, use --count.")]


def renamed(found: Fitted) -> list[str]:
    return [
        f"The file has its own {quoted(name)} column, so the result is called {quoted(free)}."
        for name in found.rows.names
        if (free := found.counts.result_name(name)) != name
    ]
