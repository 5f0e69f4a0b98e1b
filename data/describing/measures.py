"""The first step: which columns hold the count and the exposure, or else that rows are events."""

import numpy as np

from shrinklab.data import vocabulary
from shrinklab.data.errors import DataError
from shrinklab.data.messages import Message
from shrinklab.data.strings import listed, quoted

from . import questions
from .dimensions import period_range
from .draft import Draft
from .events import EventList, find_events
from .exposures import Exposure, is_expected_count, kind_of, rate_scale
from .given import EXPOSURES, as_list
from .keys import Keys, find_structure
from .profiles import Profile, profile
from .readings import PLAUSIBLE, Reading, Readings, frequency_pair, same_period

_FEWEST_PLACES = 8


def describe_measures(draft: Draft) -> None:
    given, columns = draft.given, list(draft.columns.values())
    _coordinates(draft)
    taken = given.named(*EXPOSURES, "frequency", "label", "group_by", "strata", "period", "by")
    taken |= given.named("id", "latitude", "longitude")
    covariates = set(map(str, as_list(given.options.get("covariates"))))
    readings = Readings(columns, taken | covariates)
    if not readings.is_sure and draft.screen.filters:
        columns = profile(draft.screen.table, np.flatnonzero(draft.screen.in_use))
        draft.columns = {column.name: column for column in columns}
    if not (readings.is_sure and readings.ranked[0].plain) and (covariates or draft.screen.filters):
        readings = Readings(columns, taken)
    if _frequencies(draft, readings):
        return
    reading = None
    if given["count"]:
        reading = readings.of(draft.columns[given["count"][0]])
        draft.settle(count=given["count"])
    elif "count" in given and given["group_by"]:
        draft.settle(row_is="event")
    elif reading := _guess_count(draft, readings):
        draft.settle(count=(reading.count.name,))
    if reading:
        _pool_columns(draft, readings, reading.count)
    _exposure(draft, readings, reading)
    used = {*draft.so_far.count, *draft.so_far.exposure}
    others = [r.count.name for r in readings.ranked if r.points >= 0 or not reading]
    if reading and not given["count"]:
        draft.explain("count", reading.why, tuple(name for name in others if name not in used))
    elif "count" in draft.so_far.guesses:
        draft.explain("count", draft.so_far.guesses["count"].why, tuple(others))


def _coordinates(draft: Draft) -> None:
    found = {part: draft.given.one(part) for part in ("latitude", "longitude")}
    if not any(part in draft.given for part in found):
        for part, words, limits in (
            ("latitude", vocabulary.LATITUDE, (-90, 90)),
            ("longitude", vocabulary.LONGITUDE, (-180, 360)),
        ):
            fitting = [c for c in draft.columns.values() if c.says(words) and c.within(*limits)]
            found[part] = min(fitting, key=lambda c: len(c.words)).name if fitting else None
    if all(found.values()):
        draft.settle(**found)


def _frequencies(draft: Draft, readings: Readings) -> bool:
    given = draft.given
    count, frequency = given["count"], given.one("frequency")
    if not (count or given["group_by"]) and (pair := frequency_pair(list(draft.columns.values()))):
        count = (pair[0] if pair[0] != frequency else pair[1],)
        if "frequency" not in given:
            frequency = pair[1]
            fact = f"Read as a frequency table: {quoted(frequency)} is how many had each value of "
            draft.screen.notes.append(Message("frequencies", f"{fact}{quoted(count[0])}."))
    count = count or tuple(reading.count.name for reading in readings.ranked[:1])
    if frequency and count:
        exposure = given["exposure"]
        kind = "population" if exposure else None
        draft.settle(row_is="class", count=count, frequency=frequency, exposure=exposure)
        draft.settle(exposure_kind=kind, unit_nouns=("observation", "observations"))
    return bool(frequency and count)


def _guess_count(draft: Draft, readings: Readings) -> Reading | None:
    """The count, or None if rows are events or there is nothing to count."""
    given, ranked = draft.given, readings.ranked
    best = ranked[0] if ranked else None
    # What a list of incidents records of each, such as the number killed, is not its count.
    sure = readings.is_sure
    plain = best and best.count.named_count and not best.count.says(vocabulary.CASUALTIES)
    events = None
    measured = best and best.plain and best.exposure
    if not (sure and best and (plain or measured or readings.family_of(best.count))):
        keys = Keys(draft.screen, [c for c in draft.key_columns() if c.name not in given["by"]])
        events = find_events(keys, find_structure(keys, set()), list(draft.columns.values()))
    if given["group_by"]:
        sized = best and (best.exposure or given.named(*EXPOSURES, "strata", "period"))
        adds = sized or given.wide or given.ranged or (given.guided and sure)
        if best and adds and not (events and events.sure):
            return best
        if best and sure and not (events and events.sure):
            remedy = f"To add up {quoted(best.count.name)}, use --count."
            draft.screen.notes.append(Message("rows_counted", "Rows were counted.", remedy))
        draft.settle(row_is="event")
        return None
    plausible = [r for r in ranked if r.points >= PLAUSIBLE or not given.guided]
    contested = events and events.sure and best and not best.plain and (sure or best.exposure)
    if contested and best and (given.guided or best.count.looks_coded):
        draft.doubt(questions.which_count(plausible or [best], events))
        return best
    if events and (events.sure or not plausible or "count" in given):
        _count_events(draft, events)
        return None
    if not (best and plausible):
        _no_count(draft)
        return None
    series = any(c.calendar and c.variety == 1 for c in draft.columns.values())
    if given.guided and series and not best.plain and len(ranked) >= _FEWEST_PLACES:
        fact = (
            "Each row is a date, and no column says what it counts. If each is a place, the table "
            "needs a row for each place: swap its rows and columns."
        )
        remedy = "To compare the dates of one column, use --count."
        draft.settle(problem=Message("places_in_columns", fact, remedy))
        return None
    others = [quoted(r.count.name) for r in ranked[1:] if r.points >= min(best.points - 1.6, 2)]
    fact = f"The count is taken from {quoted(best.count.name)}"
    fact += f", but it could be {listed(others, len(others))}." if others else ", on weak evidence."
    warning = Message("count", fact, "Change it with --count.")
    if not sure:
        draft.doubt(questions.which_count(plausible, events), warning)
    elif others and not given.guided and best.count.words not in (["count"], ["counts"]):
        draft.screen.warnings.append(warning)
    return best


def _count_events(draft: Draft, events: EventList) -> None:
    unit, *others = events.units
    draft.settle(row_is="event", unit=(unit.name,))
    draft.explain("count", events.why)
    draft.explain("unit", "its values repeat", tuple(c.name for c in others))
    fact = f"Each row looks like one event, so rows were counted by {quoted(unit.name)}."
    warning = Message("events", fact, "If that is not what you mean to compare, use --group-by.")
    if events.sure and (unit.says(vocabulary.LABEL) or not others):
        (draft.screen.notes if draft.given.guided else draft.screen.warnings).append(warning)
    else:
        draft.doubt(questions.count_rows_by(events), warning)


def _no_count(draft: Draft) -> None:
    columns = list(draft.columns.values())
    numeric = [c for c in columns if c.is_numeric and not c.is_key]
    keys = Keys(draft.screen, draft.key_columns())
    for column in (c for c in numeric if c.says(vocabulary.COUNT | {"value", "number"})):
        # A long table of indicators holds counts and rates in one column.
        for key in (c for c in keys.columns if not c.is_time and 1 < c.levels <= 100):
            whole = np.bincount(key.codes, column.numbers % 1 > 0) == 0
            whole &= np.bincount(key.codes, column.numbers > 1) >= 8
            if whole.any() and not column.is_whole and key.filled == 1:
                values = key.cells.unique().filter(whole[: key.levels]).to_pylist()
                draft.doubt(questions.which_variable(keys, key, values, column))
                break
    names = listed((quoted(c.name) for c in columns), len(columns), most=30)
    fact = f"No column looks like counts. The columns are {names}."
    odd = [c for c in numeric if (c.named_count or len(columns) == 1) and not c.is_whole]
    if odd and len(fractions := odd[0].values[odd[0].values % 1 > 0]):
        fact = (
            f"The values of {quoted(odd[0].name)} are not whole numbers, such as {fractions[0]:g}. "
            "They may be estimates or rates, and shrinklab needs the counts themselves."
        )
        draft.settle(problem=Message("not_whole", fact))
        return
    if rates := [quoted(c.name) for c in numeric if c.says(vocabulary.RATE)]:
        fact += f" A rate, such as {rates[0]}, cannot be analysed without its counts."
    remedy = "Name the counts with --count or, if each row is one event, use --group-by."
    draft.settle(problem=Message("no_count", fact, remedy))


def _pool_columns(draft: Draft, readings: Readings, count: Profile) -> None:
    """A column for each period: all are pooled if the user asks, or leaves it to be guided."""
    given, family = draft.given, readings.family_of(count)
    names = given["count"] if len(given["count"]) > 1 else tuple(c.name for c in family)
    by_rows = any(c.is_time and c.variety < 0.6 and c.levels > 1 for c in draft.columns.values())
    ranged = given.ranged and not given["period"] and (not by_rows or len(given["count"]) > 1)
    if given.wide and not names and readings.families + readings.short_families:
        names = tuple(c.name for c in (readings.families + readings.short_families)[0])
    draft.settle(period_columns=names)
    unasked = given.guided and family in readings.families and not given["count"]
    if given.wide or ranged or (unasked and "period" not in given and not by_rows):
        if not names:
            raise DataError(
                "No periods were found. Name their column with --period or, if each has a column "
                "of its own, give --count once for each."
            )
        first, last = period_range(names, given.options)
        draft.settle(count=names[first : last + 1])


def _exposure(draft: Draft, readings: Readings, reading: Reading | None) -> None:
    given, found = draft.given, draft.so_far
    ranked = reading.exposures if reading else _sizes_of_units(draft)
    used = given.named("count", "group_by") | set(found.count)
    ranked = [one for one in ranked if one.column.name not in used]
    best = (reading.exposure if reading else next(iter(ranked), None)) if ranked else None
    if part := next((part for part in EXPOSURES if given[part]), None):
        names, kind = given[part], "population" if part == "exposure" else part
        if part != "exposure" and found.row_is == "event":
            raise DataError(f"--{part} needs a column of counts. Name it with --count.")
        if given.wide and len(names) == 1 and reading:
            names = _for_each_period(draft, names[0], reading)
    elif best in ranked and best and "exposure" not in given and not found.total_units:
        names, kind = _for_each_period(draft, best.column.name, reading), best.kind
        others = tuple(one.column.name for one in ranked if one is not best)
        draft.explain("exposure", best.why, others)
    else:
        sizes = [one.column.name for one in ranked if one.kind not in ("rate", "failures")]
        draft.settle(unused_exposures=tuple(sizes))
        if ranked and "exposure" not in given and not found.total_units:
            draft.doubt(questions.which_exposure(found.count[0], ranked))
        return
    column = draft.columns[names[0]]
    expected = kind == "rate" and column.says(frozenset({"sir", "smr"}))
    if kind not in ("rate", "failures") and reading:
        y, x = draft.columns[draft.so_far.count[0]].numbers, column.numbers
        y, x = y[(y >= 0) & (x >= 0)], x[(y >= 0) & (x >= 0)]
        expected = is_expected_count(column.name, y, x)
        kind = "expected" if expected else kind_of(column, y, x)
    draft.settle(exposure=names, exposure_kind=kind, is_expected=expected)
    if kind == "rate":
        draft.settle(rate_per=rate_scale(column.name) if not column.is_percent else 100)
        fact = f"Each exposure was worked out from its count and {quoted(column.name)}."
        if column.says(vocabulary.ADJUSTED):
            fact += " That rate is adjusted, so the exposures are only approximate."
        draft.screen.notes.append(Message("implied_exposure", fact))


def _sizes_of_units(draft: Draft) -> list[Exposure]:
    """In a list of events, a population that each of a unit's rows repeats."""
    unit = draft.given["group_by"] or draft.so_far.unit
    named = [c for c in draft.columns.values() if c.named_exposure and c.is_numeric]
    keys = Keys(draft.screen, [])
    steady = [c for c in named if unit and not keys.varying(c.name, *unit).any()]
    steady = named if draft.given.options.get("sum_exposure") else steady
    steady.sort(key=lambda column: len(column.words))
    return [Exposure(c, "population", 4, "its name says so") for c in steady]


def _for_each_period(draft: Draft, name: str, reading: Reading | None) -> tuple[str, ...]:
    """Each pooled column's own exposure, such as births79 for sids79, if all have one."""
    counts = draft.so_far.count
    own = [same_period(name, reading.count.name, count) for count in counts] if reading else []
    known = [each for each in own if each in draft.columns]
    if own and len(set(known)) == len(counts):
        return tuple(own)
    if len(set(known)) > 1 and not draft.given["count"]:
        kept = [count for count, each in zip(counts, own, strict=True) if each in known]
        fact = f"Only {listed(map(quoted, kept), len(kept))} have an exposure, and were pooled."
        draft.screen.notes.append(Message("periods_without_exposure", fact))
        draft.settle(count=tuple(kept))
        return tuple(known)
    return (name,)
