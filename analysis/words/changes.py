"""Sentences about outbreaks, and about what else changed over a table's periods."""

import numpy as np

from shrinklab.analysis.inputs.grid import has_periods, rows_as_periods
from shrinklab.analysis.results.changes import TOTAL, OverTime, PeriodChanges, TwoPeriodChanges
from shrinklab.analysis.results.fitted import Fitted
from shrinklab.analysis.wording import amount, apart, joined, number, share_in_percent, shorten
from shrinklab.core.changes import Episode
from shrinklab.core.numerics.arrays import divide
from shrinklab.data.periods import DATES
from shrinklab.data.text.strings import plural

from .naming import MOST_NAMED, led_by

_LARGE_CHANGE = 1.5
_IN_A_YEAR = {"year": 1, "half-year": 2, "quarter": 4, "month": 12, "week": 52.18, "day": 365.25}


def written_count(at_least: float, at_most: float) -> str:
    if np.isnan(at_least):
        return "no count"
    more = "" if at_least == at_most else " or more" if np.isinf(at_most) else f" to {at_most:,.0f}"
    return f"{at_least:,.0f}{more}"


def _compared(found: Fitted) -> PeriodChanges | str:
    """The changes for the verdict, or else why there are none ("" if none were expected)."""
    units = found.units
    series = units.options.get("guided") and rows_as_periods(units)
    if not (series or (units.periods and has_periods(units))):
        return ""
    try:
        return found.period_changes
    except ValueError as problem:
        return found.name_options(f"No changes are reported. {problem}")


def alarm(found: Fitted) -> str:
    """A sentence on what is above its usual level in the latest period, or "" if nothing is."""
    if isinstance(changes := _compared(found), TwoPeriodChanges):
        return rises_and_falls(changes) if changes.found.above_usual.any() else ""
    return above_usual(changes) if isinstance(changes, OverTime) else ""


def headline(found: Fitted) -> str:
    """One sentence on changes other than alarms, or "" if there are none."""
    if isinstance(changes := _compared(found), str):
        return changes
    if isinstance(changes, OverTime) and (short := shortfall(changes)):
        return found.name_options(short)
    said = isinstance(changes, TwoPeriodChanges) and changes.found.above_usual.any()
    if said or changes.is_one_series:
        return ""
    return rises_and_falls(changes) or _shared_trend(changes)


def one_series(found: Fitted) -> str:
    """The level, trend and latest period of a table that is one series, or nothing."""
    changes = _compared(found)
    if isinstance(changes, str) or not changes.is_one_series:
        return ""
    if not isinstance(changes, OverTime):
        return rises_and_falls(changes)
    calendar, exposure = changes.calendar, found.counts.exposure
    mean = amount(float(np.nanmean(changes.counts)))
    said = f"{_span(changes)}, the count averaged {mean} a {calendar.noun}"
    rated = exposure is not None and found.description.exposure_kind != "periods"
    if rated and exposure is not None:
        rate = found.counts.counts.sum() / exposure.sum()
        if found.description.is_expected:
            said += f", or {number(rate, 3)} times the expected"
        elif changes.trials is not None:
            said += f", or {share_in_percent(rate)}"
        else:
            said += f", or {number(rate * found.per, 3)}{found.rows.per_words}"
    if trend := changes.trend():
        said += f". {'The rate' if rated else 'It'} {_growth(changes, trend)}"
    elif trend is not None:
        said += ", with no steady trend"
    last = changes.history(0).iloc[-1]
    if changes.ongoing or np.isnan(last["usual"]) or shortfall(changes):
        return f"{said}."
    count, due = written_count(last["at_least"], last["at_most"]), f"for that {calendar.noun}"
    record = last["at_least"] > np.nanmax(changes.at_most[0, :-1])
    side = "below" if last["at_most"] < last["lower"] else "within"
    side = "above" if last["at_least"] > last["upper"] else side
    return (
        f"{said}. The latest, {count}{' (the highest yet)' * bool(record)}, is {side} the "
        f"{last['lower']:,.0f} to {last['upper']:,.0f} expected {due}"
        f"{' given the trend' * bool(trend)}{', but is no alarm' * (side == 'above')}."
    )


def _growth(changes: PeriodChanges, trend: float) -> str:
    """A trend in words, such as "rose by about 6.4% a year"."""
    calendar = changes.calendar
    steps = _IN_A_YEAR.get(calendar.noun, np.inf)
    yearly = calendar.positions[-1] - calendar.positions[0] >= 2 * steps
    growth = number(100 * abs(np.expm1(trend * steps if yearly else trend)))
    noun = "year" if yearly else calendar.noun
    return f"{'rose' if trend > 0 else 'fell'} by about {growth}% a {noun}"


def _shared_trend(changes: PeriodChanges) -> str:
    """The total's trend, if it is clear and large."""
    trend, times = isinstance(changes, OverTime) and changes.trend(), changes.calendar.positions
    if not trend or abs(trend) * (times[-1] - times[0]) < np.log(_LARGE_CHANGE):
        return ""
    sizes = ~np.isnan(changes.counts) * (1 if changes.exposure is None else changes.exposure)
    rates = divide(np.nansum(changes.counts, axis=0), np.nansum(sizes, axis=0), 0.0)
    if rates[-1 if trend > 0 else 0] < rates.max() / 2:
        return ""  # A wave in between is no steady trend.
    raw = changes.exposure is None or changes.units.description.exposure_kind == "periods"
    said = f"Overall, the {'count' if raw else 'rate'} {_growth(changes, trend)}"
    if raw and np.isfinite(ends := changes.counts[:, [0, -1]].sum(axis=0)).all():
        first, last = (f"{ends[at]:,.0f} in {_period(changes, at)}" for at in (0, -1))
        said += f", from {first} to {last}"
    return f"{said}."


def _period(changes: PeriodChanges, at: int) -> str:
    name, calendar = shorten(changes.calendar.names[at]), changes.calendar
    if calendar.kind in DATES and calendar.noun != "day":
        return f"the {calendar.noun} of {name}"
    return f"period {name}" if name.isdigit() and len(name) < 4 else name


def _in(changes: PeriodChanges, at: int = -1, word: str = "In") -> str:
    word = {"In": "On", "in": "on"}[word] if changes.calendar.noun == "day" else word
    return f"{word} {_period(changes, at)}"


def _span(changes: PeriodChanges) -> str:
    return f"From {shorten(changes.calendar.names[0])} to {shorten(changes.latest)}"


def _name(changes: PeriodChanges, unit: int, alone: bool = True) -> str:
    """A unit's name for a sentence. With `alone`, namesakes are told apart, which is slower."""
    name = changes.labels[unit]
    if alone and unit != TOTAL and not changes.of_rows:
        name = changes.units.naming.of(np.array([unit]))[0]
    return f"{changes.nouns[0]} {name}" if name.isdigit() else shorten(name, 80)


def _against(changes: OverTime, run: Episode, explain: bool = True) -> str:
    length = changes.calendar.positions[run.end] - changes.calendar.positions[run.start] + 1
    over = f" over {plural(length, changes.calendar.noun)}" if length > 1 else ""
    return f"{run.count:,.0f} against {amount(run.usual)}{' expected' * explain}{over}"


def _who(changes: PeriodChanges, total: int) -> str:
    return f"{total:,} {changes.nouns[1]}" if total > 1 else f"one {changes.nouns[0]}"


def above_usual(changes: OverTime) -> str:
    """The total and the units that are above their usual level in the latest period."""
    runs, when = dict(changes.ongoing), _in(changes)
    said = ""
    if whole := runs.pop(0 if changes.is_one_series else TOTAL, None):
        what = "count" if changes.is_one_series else "total"
        verb = "was" if whole.alarm < whole.end else "rose"
        said = f"{when}, the {what} {verb} above its usual level: {_against(changes, whole)}."
    if not runs:
        return said
    who, several = _who(changes, len(runs)), len(runs) > 1
    first = list(runs.values())[: MOST_NAMED - (len(runs) > MOST_NAMED)]
    facts = [_against(changes, run, run is first[0] and not whole) for run in first]
    names = [_name(changes, run.unit) for run in first]
    named = joined([f"{name} ({fact})" for name, fact in zip(names, facts, strict=True)])
    if whole:
        verb = "did" if whole.alarm == whole.end else "were" if several else "was"
        return f"{said} So {verb} {who}{led_by(len(runs))} {named}."
    new = all(run.alarm == run.end for run in runs.values())
    verb = "rose" if new else "were" if several else "was"
    level = f"above {'their' if several else 'its'} usual level"
    return f"{when}, {who} {verb} {level}{led_by(len(runs))} {named}."


def shortfall(changes: OverTime) -> str:
    """A sentence saying that the latest period is incomplete or far too low, or else ""."""
    alarms, calendar = changes.found.alarms, changes.calendar
    count, usual = alarms.counts[TOTAL, -1], alarms.usual[TOTAL, -1]
    if alarms.alarm[TOTAL, -1] or count * calendar.covered[1] > usual:
        return ""
    if calendar.last_days:
        reached, days = calendar.last_days
        return f"{changes.latest} is incomplete: the dates stop after {reached} of its {days} days."
    if not (changes.found.incomplete and count < usual):
        return ""
    return (
        f"{_in(changes)}, the total fell to {count:,.0f} from a usual {amount(usual)}; "
        "if reports are still to come, leave it out with --last-period."
    )


def about_unit(changes: PeriodChanges, unit: int, alone: bool = True) -> str:
    """A unit's name, with its latest count against what it is compared with."""
    name, found = _name(changes, unit, alone), changes.found
    least, most = changes.at_least[unit], changes.at_most[unit]
    count = written_count(least[-1], most[-1])
    if not isinstance(changes, OverTime):
        return f"{name} ({written_count(least[0], most[0])}, then {count})"
    if unit in changes.ongoing:
        return f"{name} (above usual: {_against(changes, changes.ongoing[unit], False)})"
    if np.isnan(found.expected[unit]):
        new = not np.isnan(changes.counts[unit, -1])
        return f"{name} ({count} in {changes.latest}{' and none before' if new else ''})"
    usual = changes.found.alarms.usual[unit, -1]
    if found.rose[unit] or found.fell[unit] or np.isnan(usual):
        return f"{name} ({count} against {amount(found.expected[unit])} expected)"
    return f"{name} ({count} against a usual {amount(usual)})"


def rises_and_falls(changes: PeriodChanges) -> str:
    """A sentence on the units that rose or fell against the rest, beyond what alarms report."""
    found, flagged, parts = changes.found, changes.flagged, list[str]()
    if isinstance(changes, OverTime):
        # When the total surges, a steady unit would seem to have fallen.
        if TOTAL in changes.ongoing:
            return ""
        flagged = flagged[found.fell[flagged]] if changes.ongoing else flagged
    for verb, flags in (("rose", found.rose), ("fell", found.fell)):
        if len(units := flagged[flags[flagged]]):
            verb += "" if parts else " relative to the rest"
            led = f"{_who(changes, len(units))} {verb}, led by {about_unit(changes, units[0])}"
            parts.append(led if len(units) > 1 else f"{about_unit(changes, units[0])} {verb}")
    if isinstance(changes, TwoPeriodChanges):
        return _between_two(changes, "; ".join(parts))
    # An alarm has named the period already.
    opening = "Meanwhile" if isinstance(changes, OverTime) and changes.ongoing else _in(changes)
    return f"{opening}, {'; '.join(parts)}." if parts else ""


def _between_two(changes: TwoPeriodChanges, flagged: str) -> str:
    if changes.is_one_series:
        (first, second), (_, lower, upper) = changes.counts[0], changes.found.ratios[:, 0]
        what = "count" if changes.exposure is None else "rate"
        return (
            f"{_span(changes)}, the count went from {first:,.0f} to {second:,.0f}. Allowing for "
            f"chance, the {what} is {' to '.join(apart(lower, upper))} times what it was "
            f"({changes.level:.0%} interval)."
        )
    change = changes.found.typical - 1
    moved = f"{'rose' if change > 0 else 'fell'} {abs(change):.0%}"
    said = f"{_span(changes)}, the typical {changes.nouns[0]} "
    said += moved if abs(change) >= 0.01 else "held steady"
    return f"{said}; {flagged}." if flagged else f"{said}, and none stands apart."


def summary(changes: PeriodChanges) -> str:
    """Everything that changed, in a few sentences."""
    if not isinstance(changes, OverTime):
        return rises_and_falls(changes)
    said = [above_usual(changes) or _quiet(changes), shortfall(changes), rises_and_falls(changes)]
    return " ".join(filter(None, said))


def opening(changes: PeriodChanges) -> str:
    """The opening sentences on changes: only what the verdict has not said already."""
    if not (changes.units.options.get("guided") if changes.of_rows else changes.are_pooled):
        return summary(changes)
    return _quiet(changes) if isinstance(changes, OverTime) and not changes.ongoing else ""


def _quiet(changes: OverTime) -> str:
    return f"Nothing is above its usual level {_in(changes, -1, 'in')}."


def about_episodes(changes: OverTime) -> str:
    """How many episodes there are, and the largest."""
    top, many = max(changes.runs, key=lambda run: run.count - run.usual), len(changes.runs) > 1
    where = f"all {changes.nouns[1]} together" if top.unit == TOTAL else _name(changes, top.unit)
    return (
        f"{plural(len(changes.runs), 'episode')}, {len(changes.ongoing) or 'none'} going on. "
        f"{'The largest' if many else 'It'} began {_in(changes, top.start, 'in')}, in {where}: "
        f"{_against(changes, top)}."
    )


def sensitivity(changes: OverTime) -> str:
    """How large a rise could have been seen, in the median unit."""
    expected = changes.found.expected
    unit = np.argsort(expected)[np.isfinite(expected).sum() // 2]
    return (
        f"A typical {changes.nouns[0]}, with {amount(expected[unit])} expected, would have had to "
        f"reach {changes.found.detectable[unit]:,.0f} to stand out from the rest."
    )


def caveats(changes: PeriodChanges) -> list[str]:
    """What was assumed, and which units could not be judged."""
    (one, many), said = changes.nouns, []
    gone = np.isnan(changes.counts[:, -1])
    lacking = "no earlier count" if isinstance(changes, OverTime) else "a count missing or hidden"
    for among, why in (
        (gone, f"no count in {changes.latest}"),
        (np.isnan(changes.found.expected) & ~gone, lacking),
    ):
        if total := int(among.sum()):
            said.append(f"Not judged, with {why}: {total:,} {many if total > 1 else one}.")
    if changes.zeros_added:
        absent = plural(changes.zeros_added, "missing count")
        said.append(f"The table has counts of 1 but none of 0, so 0 stands for {absent}.")
    if changes.periods_dropped:
        said.append(f"Histories begin in {changes.calendar.names[0]}.")
    season, times = changes.calendar.season, changes.calendar.positions
    runs = changes.runs if isinstance(changes, OverTime) and season >= 12 else []
    if any(times[run.start] - times[0] < season for run in runs):
        said.append("No season was known in the first year, so its episodes may be seasonal.")
    if days := changes.calendar.last_days:
        said.append(f"{changes.latest} is compared on its first {plural(days[0], 'day')}.")
    return said


def explanation(changes: PeriodChanges) -> str:
    """How to read the charts and the table, then the caveats."""
    one, fdr = changes.nouns[0], f"{changes.fdr:.0%}"
    if isinstance(changes, OverTime):
        how = [
            f"The band is the usual range ({changes.level:.0%}), from the level, trend, season and "
            f"noise that were known before each {changes.calendar.noun}. The diamond is the "
            f"forecast for {changes.calendar.next_name}.",
            f"“Usual” is from a {one}'s own past; “expected” also allows for how the rest moved. "
            f"Chance alone gives some alarm in about {fdr} of the periods.",
        ]
    else:
        how = [
            "Two periods cannot show the usual ups and downs.",
            f"Each ratio is pulled towards the typical {one}'s, the more so where counts are "
            f"small. About {fdr} of the flags may be chance.",
        ]
    return " ".join([*how[: 1 if changes.is_one_series else 2], *caveats(changes)])
