"""Warnings of what may make the answer wrong, and notes of what was assumed or left out."""

from shrinklab.analysis.results.fitted import Fitted
from shrinklab.core.result import COMMON_RATE_NOTE
from shrinklab.data.messages import Message, reworded
from shrinklab.data.strings import listed, quoted

from .wording import number


def warnings(found: Fitted) -> list[str]:
    return reworded(
        [*found.counts.warnings, *found.units.warnings, *_cautions(found)], found.name_options
    )


def code_of(message: str) -> str:
    """The kind of a message. One from the readers or the numerics is a kind of its own."""
    return message.code if isinstance(message, Message) else message


def _cautions(found: Fitted) -> list[str]:
    assessment, units = found.assessment, found.units
    noise = assessment.baseline.noise
    said: list[str] = [Message(each, each) for each in assessment.cautions]
    if not assessment.baseline.allows_for_size and (trend := _size_trend(found)):
        # The trend is why the prior fits badly.
        said = [*trend, *(c for c in said if c not in assessment.analysis.rates.misfit_cautions)]
    if noise.dispersion == 1 and (measured := units.measured_dispersion) > 1:
        fact = (
            f"Counts vary between periods {measured:,g} times as much as with independent events, "
            "so intervals are too narrow, and flags may be false."
        )
        said.append(
            Message("clusters", fact, f"To allow for it, set --dispersion to {measured:g}.")
        )
    counts, read = found.counts, found.description
    sizeless = not (read.exposure or read.unused_exposures or read.frequency)
    if sizeless and units.options.get("guided") and read.label and not assessment.baseline.suits_gh:
        fact = f"With no population, large {read.nouns[1]} may stand out for their size alone."
        said.append(Message("no_exposure", fact, "For rates, add such a column to the file."))
    if not (noise.proportions or "proportions" in units.options) and counts.exposure is not None:
        over = counts.counts > counts.exposure
        common = units.baseline.pooled_rate >= 0.2 and not (counts.exposure % 1).any()
        if common and 0 < over.mean() <= 0.1 and not found.description.is_expected:
            fact = (
                f"{quoted(counts.labels[int(over.argmax())])} has a count above its exposure, so "
                "the counts were not taken as successes out of trials."
            )
            said.append(
                Message("over_trials", fact, "If it is a slip, mend it or use --drop-rows.")
            )
    if noise.proportions and assessment.analysis.flags.method != "auto":
        fact = "Only the ratio rule can flag proportions, so it gives the flags."
        said.append(Message("odds_rule", fact, "Other rules work with --no-proportions."))
    return said


def _size_trend(found: Fitted) -> list[Message]:
    baseline, rows = found.units.baseline, found.rows
    allowed = found.assessment.baseline.allows_for_size
    if found.description.treated("kept apart") or not baseline.size_slope:
        return []
    slope, name = baseline.size_slope, rows.exposure_name
    measure = "odds" if rows.are_shares else "rate"
    if rows.are_shares:
        slope *= baseline.noise.log_odds_per_log_hazard(baseline.fitted.pooled_rate)
    so = ". Estimates and intervals allow for that" if allowed else ", so estimates may be off"
    fact = (
        f"Larger {rows.nouns[1]} have {'higher' if slope > 0 else 'lower'} {rows.noun}s: ten times "
        f"the exposure goes with {number(10**slope, 3)} times the {measure}{so}."
    )
    remedy = "" if allowed or found.units.options.get("guided") else "--guided allows for it. "
    if found.counts.exposure_columns == (name,):
        remedy += (
            f"To flag against those of like size, add {quoted(f'log({name})')} to --covariate."
        )
    return [Message("size", fact, remedy.strip())]


def _proportions(found: Fitted) -> list[Message]:
    if found.rows.are_shares or not found.units.look_like_proportions:
        return []
    fact = (
        "These look like successes out of trials, but are taken as Poisson counts. That mistakes "
        "real differences for noise, so intervals can be far too narrow."
    )
    return [Message("poisson_shares", fact, "To allow for that, use --proportions.")]


def notes(found: Fitted) -> list[str]:
    units, counts, expectation = found.units, found.counts, found.assessment.baseline.expectation
    names = units.periods.names if units.periods else []
    pooled = names and f"Pooled {len(names)} periods, {quoted(names[0])} to {quoted(names[-1])}."
    if (
        pooled
        and counts.exposure_columns
        and counts.count_columns
        and not (found.description.running or found.rows.are_shares)
    ):
        pooled += " The exposures are added up too, so rates are per period."
    said = [
        *units.source.table.notes,
        *counts.notes,
        *_other_counts(found),
        *([pooled] if pooled else []),
        *units.notes,
        *_proportions(found),
        *(_size_trend(found) if found.assessment.baseline.allows_for_size else ()),
        *(expectation.notes if expectation else ()),
        # The verdict already tells of one common rate.
        *(note for note in found.assessment.analysis.notes if note != COMMON_RATE_NOTE),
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
