"""The first step of describing a table: find the count and exposure, or that rows are events."""

import numpy as np

from shrinklab.data.problems.errors import DataError
from shrinklab.data.problems.messages import Message
from shrinklab.data.text import vocabulary
from shrinklab.data.text.strings import listed, quoted

from . import questions, readings
from .candidates import Pair, Reading, Survey
from .dimensions import period_range
from .draft import Draft
from .events import frequency_pair, sign_of_events
from .exposures import is_expected_count, rate_scale
from .given import EXPOSURES, as_list
from .keys import Keys, find_structure
from .profiles import Profile, profile
from .wide import same_period


def describe_measures(draft: Draft) -> None:
    """Settle the count and the exposure, and keep the ranked candidates in `draft.readings`."""
    given = draft.given
    _coordinates(draft)
    survey, measures, ranked = _rank(draft)
    if draft.screen.filters and not (given["count"] or (ranked and readings.is_sure(ranked))):
        # The rows that --where keeps may hold counts where the others hold rates.
        kept = profile(draft.screen.table, np.flatnonzero(draft.screen.in_use))
        draft.columns = {column.name: column for column in kept}
        survey, measures, ranked = _rank(draft)
    if _frequencies(draft, ranked):
        return
    if not given["count"]:
        ranked = _with_counted_rows(draft, survey, measures, ranked)
    if not (ranked or given["group_by"]):
        _no_count(draft)
        return
    if count := ranked[0].count if ranked else None:
        draft.settle(count=given["count"] or (count.name,))
        _pool_columns(draft, survey, count)
    else:
        unit = ranked[0].unit if ranked and not given["group_by"] else None
        draft.settle(row_is="event", unit=(unit.columns[0].name,) if unit else ())
    _exposure(draft, [r for r in ranked if r.count is count and count])
    # An exposure that was given, or turned down, leaves only the count to be chosen.
    best_of = {reading.count or reading: reading for reading in ranked[::-1]}
    draft.readings = ranked if given.free else [r for r in ranked if r in best_of.values()]
    _say_what_was_guessed(draft, ranked)


def _rank(draft: Draft) -> tuple[Survey, list[Reading], list[Reading]]:
    """The table's survey, its candidate readings weighed singly, and the same ranked together."""
    given = draft.given
    taken = given.named(*EXPOSURES, "frequency", "label", "group_by", "strata", "period", "by")
    survey = Survey(
        list(draft.columns.values()), taken | given.named("id", "latitude", "longitude")
    )
    survey.guided = given.guided
    # A covariate is the count only if nothing else could be.
    covariates = set(map(str, as_list(given.options.get("covariates"))))
    others = [c for c in survey.counts if c.name not in covariates]
    # Those at risk, such as births, must not become the count by default.
    if any(not (c.named_exposure or c.says(vocabulary.AT_RISK)) for c in others):
        survey.counts = others
    count = draft.columns[given["count"][0]] if given["count"] else None
    measures = readings.rank_measures(survey, count)
    return survey, measures, readings.ranked(measures) if count else readings.among_counts(measures)


def _with_counted_rows(
    draft: Draft, survey: Survey, measures: list[Reading], ranked: list[Reading]
) -> list[Reading]:
    """The ranked readings, plus those that count rows unless a count column is beyond doubt."""
    given, best = draft.given, next(iter(ranked), None)
    if "count" in given:
        measures, ranked, best = [], [], None
    sure = best and readings.is_sure(ranked)
    plain = best and best.is_tally
    rows: list[Reading] = []
    if not (sure and best and (plain or survey.family_of(best.count))):
        keys = Keys(draft.screen, [c for c in draft.key_columns() if c.name not in given["by"]])
        survey.sign = sign_of_events(keys, find_structure(keys, set()), survey.columns)
        ranked = readings.among_counts(measures) if survey.sign else ranked
        rows = readings.counting_rows(survey, keys, ranked)
    events = survey.sign in ("dated", "uncounted") and not plain
    if given["group_by"]:
        sized = best and (best.exposure or given.named(*EXPOSURES, "strata", "period"))
        if best and not events and (sized or given.wide or given.ranged or (given.guided and sure)):
            return ranked
        if best and best.count and sure and not events:
            remedy = f"To add up {quoted(best.count.name)}, use --count."
            draft.screen.notes.append(Message("rows_counted", "Rows were counted.", remedy))
        return []
    plausible = best and (best.points >= readings.PLAUSIBLE or not given.guided)
    if events and rows:
        return readings.ranked([*rows, *ranked])
    if not plausible:
        return [*rows, *ranked] if survey.sign else []
    return [*ranked[:1], *readings.ranked([*ranked[1:], *rows])]


def _say_what_was_guessed(draft: Draft, ranked: list[Reading]) -> None:
    """Record why the count was chosen and its runners-up. Unguided, warn if the guess is weak."""
    if not ranked or draft.given["count"]:
        return
    best, found, screen = ranked[0], draft.so_far, draft.screen
    points = {r.count.name: r.points for r in ranked[::-1] if r.count}
    others = [name for name in [*points][::-1] if name not in (*found.count, *found.exposure)]
    others.sort(key=lambda name: -points[name])
    least = readings.SURE - 0.5 if draft.given.guided else 0
    likely = [name for name in others if points[name] >= least or not best.count]
    draft.explain("count", best.why("count"), tuple(likely))
    if not best.count:
        units = tuple(r.unit.columns[0].name for r in ranked[1:] if r.unit)
        draft.explain("unit", best.why("unit") or "its values repeat", units)
        fact = f"Each row looks like one event, so rows were counted by {quoted(found.unit[0])}."
        said = Message("events", fact, "To compare something else, use --group-by.")
        (screen.notes if draft.given.guided else screen.warnings).append(said)
    elif not draft.given.guided:
        close = [quoted(name) for name in others if points[name] >= min(best.points - 1.6, 2)]
        named = best.count.words in (["count"], ["counts"])
        if (close and not named) or best.points < readings.SURE - 0.5:
            fact = f"The count is taken from {quoted(best.count.name)}, "
            fact += (
                f"but it could be {listed(close, len(close))}." if close else "on weak evidence."
            )
            screen.warnings.append(Message("count", fact, "Change it with --count."))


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


def _frequencies(draft: Draft, ranked: list[Reading]) -> bool:
    given = draft.given
    count, frequency = given["count"], given.one("frequency")
    if not (count or given["group_by"]) and (pair := frequency_pair(list(draft.columns.values()))):
        count = (pair[0] if pair[0] != frequency else pair[1],)
        if "frequency" not in given:
            frequency = pair[1]
            fact = f"Read as a frequency table: {quoted(frequency)} is how many had each value of "
            draft.screen.notes.append(Message("frequencies", f"{fact}{quoted(count[0])}."))
    count = count or tuple(reading.count.name for reading in ranked[:1] if reading.count)
    if frequency and count:
        exposure = given["exposure"]
        kind = "population" if exposure else None
        draft.settle(row_is="class", count=count, frequency=frequency, exposure=exposure)
        draft.settle(exposure_kind=kind, unit_nouns=("observation", "observations"))
    return bool(frequency and count)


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


def _pool_columns(draft: Draft, survey: Survey, count: Profile) -> None:
    """Find a wide table's period columns, and pool them if asked to or if guided."""
    given, family = draft.given, survey.family_of(count)
    names = given["count"] if len(given["count"]) > 1 else tuple(c.name for c in family)
    by_rows = any(c.is_time and c.variety < 0.6 and c.levels > 1 for c in draft.columns.values())
    ranged = given.ranged and not given["period"] and (not by_rows or len(given["count"]) > 1)
    if given.wide and not names and survey.families + survey.short_families:
        names = tuple(c.name for c in (survey.families + survey.short_families)[0])
    draft.settle(period_columns=names)
    unasked = given.guided and family in survey.families and not given["count"]
    if given.wide or ranged or (unasked and "period" not in given and not by_rows):
        if not names:
            raise DataError(
                "No periods were found. Name their column with --period or, if each has a column "
                "of its own, give --count once for each."
            )
        first, last = period_range(names, given.options)
        draft.settle(count=names[first : last + 1])


def _exposure(draft: Draft, ranked: list[Reading]) -> None:
    """Settle the exposure: the one given, or the best in `ranked`, the count's readings."""
    given, found = draft.given, draft.so_far
    used = given.named("count", "group_by") | set(found.count)
    ranked = [r for r in ranked if not r.exposure or r.exposure.name not in used]
    likely = {r.exposure.name: r for r in ranked if r.exposure and r.points_for("exposure") > -1}
    best = ranked[0] if ranked else None
    guessed = [best.exposure.name] if best and best.exposure else [] if best else _sizes(draft)
    if part := next((part for part in EXPOSURES if given[part]), None):
        names, kind = given[part], part
        if part != "exposure" and found.row_is == "event":
            raise DataError(f"--{part} needs a column of counts. Name it with --count.")
    elif guessed and given.free:
        names, kind = (guessed[0],), (best and best.kind) or "exposure"
        others = tuple(name for name in (*likely, *guessed) if name != guessed[0])
        draft.explain("exposure", best.why("exposure") if best else "its name says so", others)
    else:
        sizes = [name for name, r in likely.items() if r.kind not in ("rate", "failures")]
        draft.settle(unused_exposures=tuple(sizes if best else guessed))
        return
    column = draft.columns[names[0]]
    if best and best.count and len(names) == 1 and (given.free or given.wide):
        names = _for_each_period(draft, column.name, best.count.name)
    expected = kind == "rate" and column.says(frozenset({"sir", "smr"}))
    if kind not in ("rate", "failures"):
        pair = best and best.count and Pair(best.survey, best.count, column)
        expected = bool(pair and is_expected_count(column.name, pair.y, pair.x))
        kind = "expected" if expected else "population"
    draft.settle(exposure=names, exposure_kind=kind, is_expected=expected)
    if kind == "rate":
        draft.settle(rate_per=_scale(draft.columns[found.count[0]], column))
        fact = f"Exposures were worked out from {quoted(column.name)}."
        if column.says(vocabulary.ADJUSTED):
            fact += " That rate is adjusted, so they are only approximate."
        draft.screen.notes.append(Message("implied_exposure", fact))


def _scale(count: Profile, rate: Profile) -> int:
    """A rate's scale, such as 100,000. It is 1 if unknown, or if percentages may be fractions."""
    top, stated = rate.values.max(initial=0), rate_scale(rate.name)
    if rate.is_percent or (count.says(vocabulary.OUTCOME) and top == 100 and stated == 1):
        return 100
    return 1 if stated == 100 and top <= 1 and rate.says(frozenset({"percent", "pct"})) else stated


def _sizes(draft: Draft) -> list[str]:
    """In a list of events, the populations that each of a unit's rows repeats."""
    unit = draft.given["group_by"] or draft.so_far.unit
    named = [c for c in draft.columns.values() if c.named_exposure and c.is_numeric]
    keys, summed = Keys(draft.screen, []), draft.given.options.get("sum_exposure")
    steady = [c for c in named if summed or not keys.varying(c.name, *unit).any()]
    return [c.name for c in sorted(steady, key=lambda c: len(c.words)) if c.name not in unit]


def _for_each_period(draft: Draft, name: str, model: str) -> tuple[str, ...]:
    """Each pooled column's own exposure, such as births79 for sids79, if all have one."""
    counts = draft.so_far.count
    own = [same_period(name, model, count) for count in counts]
    known = [each for each in own if each in draft.columns]
    if len(set(known)) == len(counts):
        return tuple(own)
    if len(set(known)) > 1 and len(draft.given["count"]) < 2:
        kept = [count for count, each in zip(counts, own, strict=True) if each in known]
        fact = f"Only {listed(map(quoted, kept), len(kept))} have an exposure, and were pooled."
        draft.screen.notes.append(Message("periods_without_exposure", fact))
        draft.settle(count=tuple(kept))
        return tuple(known)
    return (name,)
