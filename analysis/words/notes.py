"""Warnings of what may make the answer wrong, and notes of what was assumed or left out."""

from shrinklab.analysis.inputs.trials import above_trials
from shrinklab.analysis.inputs.zeros import idle_at_an_end, lacks_zeros
from shrinklab.analysis.results.fitted import Fitted
from shrinklab.core.result import COMMON_RATE_NOTE
from shrinklab.data.problems.messages import Choice, Message, reworded
from shrinklab.data.text.strings import listed, quoted

from .naming import named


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
    said: list[str] = [*_absent_zeros(found), *_idle_units(found)]
    if not assessment.baseline.allows_for_size:
        said += _size_trend(found)
    # Absent zeros, idle units or a trend with size explain a poor fit, so it is not warned of too.
    explained = assessment.analysis.rates.misfit_cautions if said and assessment.cautions else ()
    said += [Message(each, each) for each in assessment.cautions if each not in explained]
    if noise.dispersion == 1 and (measured := units.measured_dispersion) > 1:
        fact = (
            f"Counts vary between periods {measured:,g} times as much as with independent events, "
            "so intervals are too narrow, and flags may be false."
        )
        said.append(
            Message("clusters", fact, f"To allow for it, set --dispersion to {measured:g}.")
        )
    counts = found.counts
    if not (noise.proportions or "proportions" in units.options) and counts.exposure is not None:
        over = counts.counts > counts.exposure
        common = units.baseline.pooled_rate >= 0.2 and not (counts.exposure % 1).any()
        slips = common and 0 < over.mean() <= 0.1 and not found.description.is_expected
        if slips and (above := above_trials(found.description, counts)):
            fact = f"{above[0]} So the counts were not taken as shares."
            remedy = "If it is a slip, mend it or use --drop-rows."
            said.append(Message("over_trials", fact, remedy, above[1]))
    if noise.proportions and assessment.analysis.flags.method != "auto":
        fact = "Only the ratio rule can flag proportions, so it gives the flags."
        said.append(Message("odds_rule", fact, "Other rules work with --no-proportions."))
    return said


def _absent_zeros(found: Fitted) -> list[Message]:
    counts, description = found.counts, found.description
    # A list of events has a note of its own, and pairs supply their zeros.
    unlisted = found.assessment.baseline.unlisted
    listed = description.count and not (unlisted or description.total_units)
    if not (listed and counts.at_most is None and lacks_zeros(counts.counts)):
        return []
    fact = (
        f"Many counts are 1 and none is 0, so {description.nouns[1]} with no event probably have "
        "no row. Without them, small counts look too high."
    )
    remedy = (
        "Add their rows, or give --total-units." if counts.exposure is None else "Add their rows."
    )
    return [Message("no_zeros", fact, remedy)]


def _idle_units(found: Fitted) -> list[Message]:
    units, rows = found.units, found.rows
    if not units.periods or found.description.running or not found.description.count:
        return []
    dispersion = found.assessment.baseline.noise.dispersion
    if rows.are_raw or not len(idle := idle_at_an_end(units.periods, len(rows.units), dispersion)):
        return []
    who = named(rows, idle[:1])[0] + (f" and {len(idle) - 1:,} more" if len(idle) > 1 else "")
    fact = (
        f"For {who}, the first or last periods are all zeros, unlike the rest. Periods before "
        "opening or after closing make a rate too low."
    )
    return [Message("idle_periods", fact, "Leave out those rows, or set --first-period.")]


def _size_trend(found: Fitted) -> list[Message]:
    baseline, rows = found.units.baseline, found.rows
    allowed = found.assessment.baseline.allows_for_size
    apart = found.description.treated("kept apart")
    pairs = found.assessment.baseline.unlisted
    if (
        apart
        or rows.are_raw
        or found.factors
        or found.groupings
        or pairs
        or not baseline.size_slope
    ):
        return []
    slope, name = baseline.size_slope, rows.exposure_name
    if rows.are_shares:
        slope *= baseline.noise.log_odds_per_log_hazard(baseline.fitted.pooled_rate)
    so = "estimates allow for that" if allowed else "estimates may be off"
    way = "higher" if slope > 0 else "lower"
    who = f"{rows.nouns[1].capitalize()} with a larger {quoted(name)}"
    who = who if found.counts.exposure_columns == (name,) else f"Larger {rows.nouns[1]}"
    fact = f"{who} tend to have {way} {rows.noun}s; {so}."
    remedy = "" if allowed or found.units.options.get("guided") else "--guided allows for it. "
    if found.counts.exposure_columns == (name,) and not allowed:
        remedy += f"To compare by size, add {quoted(f'log({name})')} to --covariate."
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
    said = [
        *units.source.table.notes,
        *counts.notes,
        *_other_counts(found),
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
    fact = f"Other counts: {listed(map(quoted, others), len(others), most=2)}."
    afresh = dict.fromkeys(("exposure", "rate", "failures"))
    choices = (Choice(f"Analyse {name}", {"count": name, **afresh}) for name in others[:2])
    return [Message("other_counts", fact, "See --count.", *choices)]


def renamed(found: Fitted) -> list[str]:
    return [
        f"The file has its own {quoted(name)} column, so the result is called {quoted(free)}."
        for name in found.rows.names
        if (free := found.counts.result_name(name)) != name
    ]
