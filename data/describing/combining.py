"""The last step of describing a table: what is compared, and how each unit's rows combine."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shrinklab.data.problems.errors import DataError
from shrinklab.data.problems.messages import Message
from shrinklab.data.text import vocabulary
from shrinklab.data.text.strings import quoted

from . import cautions, questions
from .candidates import Unit
from .description import Dimension, Treatment
from .dimensions import (
    find_periods,
    is_running,
    leave_out_unreported,
    period_columns,
    repeats_exposure,
    steps_in_time,
)
from .draft import Draft
from .keys import Keys, Structure, find_structure, structure_of, unit_nouns
from .profiles import Profile
from .readings import possible_units
from .relations import restates_outcome
from .values import Numbers

_MOST_CATEGORIES = 12
_MOST_COPIES_ASKED = 30
_SMALL_SHARE, _SMALL_GAP = 0.05, "count is missing, and a small part of its total"
# How far the exposures that rates imply may differ, and still be one population.
_RATE_ROUNDING, _RATE_ADJUSTMENT = 0.05, 0.6


def describe_units(draft: Draft) -> list[Unit]:
    """Settle the unit and its dimensions. Returns that unit, then others the user could mean."""
    given, found = draft.given, draft.so_far
    count = draft.columns[found.count[0]] if found.count else None
    exposure = draft.columns[found.exposure[0]] if found.exposure else None
    divisor = exposure if found.exposure_kind != "rate" else None
    asked = [draft.columns[name] for name in (*given["period"], *given["strata"])]
    outcomes = [c for c in draft.columns.values() if count and restates_outcome(c, count, divisor)]
    # A category that restates the outcome is no key. Periods and balanced strata are exempt, as
    # they can separate the rates just as well.
    bands = [c for c in outcomes if not (c.is_time or c.is_balanced or c in asked)]
    keys = Keys(draft.screen, [c for c in draft.key_columns() if c not in bands])
    structure = _structure(draft, keys, asked)
    _name_units(draft, structure)
    dimensions = list(dict.fromkeys([*asked, *structure.dimensions]))
    dimensions = [c for c in dimensions if c.name not in (*structure.unit, *given["by"])]
    by_rows = given.ranged and len(found.count) < 2 and not given.wide
    pools = bool(asked) or (by_rows and any(c.is_time for c in dimensions))
    unasked = given.guided and not given.options.get("row_by_row")
    events = found.row_is == "event"
    combined = bool(given["group_by"] or events or pools or (unasked and dimensions))
    if combined and not structure.unit:
        raise DataError("Name the column that identifies each unit with --group-by.")
    several = dimensions or structure.repeats or (combined and not keys.identify(*structure.unit))
    draft.settle(combined=combined, row_is="part" if several and not events else found.row_is)
    if combined:
        _combine(draft, keys, dimensions, pools=pools or given.guided)
    else:
        _keep_apart(draft, keys, structure, dimensions)
    if len(found.count) > 1:
        _running_columns(draft)
    _add_filters(draft)
    identified = keys.levels(*structure.unit, *(c.name for c in dimensions)) == len(keys.rows)
    named = found.count and found.exposure and structure.label and not identified
    if named and (copies := cautions.repeated_rows(keys, given.rows("keep_rows"))):
        if combined and len(copies[1].choices[0].options["drop_rows"]) <= _MOST_COPIES_ASKED:
            draft.doubt(copies[1], copies[0])
        else:
            draft.screen.warnings.append(copies[0])
    if not given["group_by"] and not events and (mixed := cautions.mixed_levels(keys)):
        draft.doubt(mixed[1], mixed[0])
    spoken: set[str | None] = {
        *structure.unit,
        *(c.name for c in dimensions),
        *found.count,
        *found.exposure,
    }
    spoken |= {*found.period_columns, structure.label, found.latitude, found.longitude}
    spare = [c for c in draft.columns.values() if c.name not in spoken and _could_explain(c)]
    draft.settle(covariates=tuple(c.name for c in spare if c.is_numeric or c not in outcomes))
    open_ = unasked and not (given["group_by"] or pools or found.row_is == "class")
    return possible_units(keys, structure, draft.columns, open_ and not events)


def _add_filters(draft: Draft) -> None:
    """Record as a dimension each column that `where` filters, even if it has one value left."""
    found = draft.so_far
    known = {*found.unit, *(each.column for each in found.dimensions)}
    filtered = [draft.columns[name] for name in draft.screen.filters if name not in known]
    more = (
        Dimension(c.name, "period" if c.is_time else "stratum", c.levels, True, "filtered")
        for c in filtered
    )
    draft.settle(dimensions=(*found.dimensions, *more))


def _structure(draft: Draft, keys: Keys, asked: list[Profile]) -> Structure:
    given, found = draft.given, draft.so_far
    if found.row_is == "class":
        return Structure()
    apart = given.named("by") | {c.name for c in asked}
    if not (unit := list(given["group_by"] or found.unit or (given["id"] if asked else ()))):
        structure = find_structure(keys, apart, given.one("label") if asked else None)
        if structure.label:
            draft.explain("unit", "its values tell the rows apart best")
        return structure
    structure = structure_of(keys, unit, given.guided)
    if found.row_is == "event":
        if not given["group_by"] and (wider := keys.wider_place(unit[0])):
            structure = replace(structure, unit=[wider, *unit])
        times = [c for c in keys.columns if c.is_time and c.filled > 0.9 and c.levels > 1]
        names = period_columns([c for c in times if c.calendar or c.levels <= 53])
        dated = names if names and draft.columns[names[0]].calendar else ()
        structure = replace(structure, dimensions=[draft.columns[name] for name in dated])
    draft.screen.warnings += cautions.namesakes(keys, structure.unit)
    return structure


def _name_units(draft: Draft, structure: Structure) -> None:
    given = draft.given
    label = given.one("label") if "label" in given else structure.label
    within = structure.within if label == structure.label else ()
    if given.guided and not within and label in structure.unit:
        within = tuple(name for name in structure.unit[::-1] if name != label)
    names = [name for name in (label, *structure.unit[::-1]) if name and structure.unit]
    designed = len(structure.unit) > 1 and not draft.columns[names[0]].says(vocabulary.PLACE)
    nouns = None if designed else unit_nouns([draft.columns[name] for name in names])
    several = designed or given["group_by"] or structure.dimensions
    nouns = nouns or (("group", "groups") if several else draft.so_far.nouns)
    id = given.one("id") or structure.id
    draft.settle(unit=tuple(structure.unit), label=label, within=within, id=id, unit_nouns=nouns)


def _keep_apart(draft: Draft, keys: Keys, structure: Structure, dimensions: list[Profile]) -> None:
    if draft.given.options.get("sum_exposure"):
        raise DataError("--sum-exposure needs --exposure, and --group-by to say which rows to add.")
    if draft.given.ranged and not draft.so_far.period_columns:
        raise DataError("No periods were found. Name their column with --period.")
    if draft.given.options.get("running") and len(draft.so_far.count) < 2:
        fact = "Row by row, each running total is taken as it stands, so later rows look high."
        draft.screen.warnings.append(Message("running_rows", fact))
    described = _describe(draft, keys, dimensions)
    draft.settle(dimensions=tuple(replace(each, treatment="kept apart") for each in described))
    if dimensions and structure.label and not draft.given.options.get("row_by_row"):
        names = [c.name for c in dimensions]
        draft.screen.warnings.append(cautions.several_rows(keys, structure.label, names))


def _describe(draft: Draft, keys: Keys, dimensions: list[Profile]) -> list[Dimension]:
    """Classify each dimension as a period, stratum or kind of event, and choose its treatment."""
    found, described = draft.so_far, []
    for column in dimensions:
        is_period = column.is_time or column.name in draft.given["period"]
        cell = [*found.unit, *draft.given["by"], *(c.name for c in dimensions if c is not column)]
        repeats = not is_period and _repeats_exposure(draft, keys, cell)
        standardise = found.exposure and found.count and not (found.is_expected or repeats)
        treatment: Treatment = "standardised" if standardise and not is_period else "pooled"
        levels = keys.levels(column.name)
        if is_period:
            described.append(Dimension(column.name, "period", levels, True, treatment))
        elif repeats:
            described.append(Dimension(column.name, "kind of event", levels, False, treatment))
        else:
            described.append(Dimension(column.name, "stratum", levels, True, treatment))
    return described


def _repeats_exposure(draft: Draft, keys: Keys, cell: list[str]) -> bool:
    found = draft.so_far
    if not (found.exposure and found.count) or found.exposure_kind == "failures":
        return False
    column, implied = draft.columns[found.exposure[0]], found.exposure_kind == "rate"
    if column.levels == 1 and not column.named_exposure:
        return False  # A constant number of trials adds up over rows: 20 seeds in each dish.
    sizes = Numbers(draft.screen, column.name, percent=implied).rough
    if implied:
        sizes = Numbers(draft.screen, found.count[0]).rough / np.where(sizes > 0, sizes, np.nan)
    tolerance = _RATE_ADJUSTMENT if column.says(vocabulary.ADJUSTED) else _RATE_ROUNDING
    return repeats_exposure(keys, sizes, cell, tolerance if implied else 0)


def _combine(draft: Draft, keys: Keys, dimensions: list[Profile], pools: bool) -> None:
    """Settle how a unit's rows are combined. With `pools`, their exposures may be added too."""
    given, found = draft.given, draft.so_far
    described = _describe(draft, keys, dimensions)
    if "strata" in given or not given.guided:
        described = [
            replace(each, treatment="standardised" if each.column in given["strata"] else "pooled")
            for each in described
        ]
    draft.settle(dimensions=tuple(described))
    times = given["period"] or period_columns([c for c in dimensions if c.is_time])
    if times and (given["period"] or ("period" not in given and (given.guided or given.ranged))):
        events = found.row_is == "event"
        if given.guided and len(found.count) == 1 and not found.gaps.zeros:
            leave_out_unreported(draft.screen, times, found.count[0])
        periods = find_periods(draft.screen, times, given.options, events, given.guided)
        draft.settle(periods=periods)
        if periods and periods.calendar.question:
            draft.doubt(periods.calendar.question)
    elif given.ranged and not found.period_columns:
        raise DataError("No periods were found. Name their column with --period.")
    if found.count:
        _running_rows(draft, keys)
        draft.screen.warnings += cautions.overlapping_bands(keys, [c.name for c in dimensions])
        _ask_variable(draft, keys, dimensions)
    _add_exposures(draft, keys, pools)


def _add_exposures(draft: Draft, keys: Keys, pools: bool) -> None:
    given, found = draft.given, draft.so_far
    forced = bool(given.options.get("sum_exposure"))
    if forced and not found.exposure:
        raise DataError("--sum-exposure needs --exposure, and --group-by to say which rows to add.")
    timed = found.periods and all(each.kind == "period" for each in found.dimensions)
    if given.guided and timed and found.count and not (found.exposure or found.total_units):
        _count_periods(draft, keys)
        found = draft.so_far
    names = [each.column for each in found.dimensions]
    adding = tuple(each.column for each in found.dimensions if each.exposure_adds_up)
    # Rows may repeat an exposure with no column to explain it. A few duplicates are ignored.
    cell = [*found.unit, *given["by"], *names]
    crowded = keys.levels(*cell) <= 0.7 * len(keys.rows)
    repeats = len(adding) < len(names) or (crowded and _repeats_exposure(draft, keys, cell))
    adds = found.exposure_kind and found.count and (pools or found.exposure_kind == "failures")
    draft.settle(sum_exposure=forced or bool(adds))
    if forced and repeats:
        fact = (
            "The rows of a group repeat one exposure, and it was counted once for each. If they "
            "are causes or kinds of event in the same people, the rates are too low."
        )
        remedy = "Leave --sum-exposure off, or keep one kind with --where."
        draft.screen.warnings.append(Message("exposure_counted_twice", fact, remedy))
    elif adds and (repeats or found.running):
        draft.settle(exposure_once_for=adding)
        if shared := [name for name in names if name not in adding and repeats]:
            fact = f"The rows for each {quoted(shared[0])} repeat one exposure, so it counts once."
            remedy = "Keep one with --where, or analyse each with --by."
            if not found.running:
                draft.screen.notes.append(Message("exposure_once", fact, remedy))
    whole = found.running or (adds and not repeats)
    draft.settle(skip_missing=given.guided and bool(whole))
    if given.guided and not whole and len(found.count) == 1 and names:
        _spare_small_gaps(draft, keys, names)


def _spare_small_gaps(draft: Draft, keys: Keys, dimensions: list[str]) -> None:
    """Leave out rows with a missing count, if such rows hold little of other units' totals."""
    count = Numbers(draft.screen, draft.so_far.count[0])
    absent = np.isin(keys.rows, count.gaps_like(f"^$|{vocabulary.MISSING}"))
    gaps = draft.so_far.gaps
    absent &= ~np.isin(keys.rows, count.gaps_like(f"{gaps.hidden}|{gaps.zeros or gaps.hidden}"))
    if not absent.any():
        return
    usual = pd.Series(count.rough[keys.rows]).groupby(keys.codes(*dimensions)).transform("mean")
    unit, usual = keys.codes(*draft.so_far.unit), usual.fillna(0).to_numpy()
    small = np.bincount(unit, usual * absent) <= _SMALL_SHARE * np.bincount(unit, usual)
    draft.screen.no_units.add(_SMALL_GAP)
    draft.screen.leave_out(keys.rows[absent & small[unit]], _SMALL_GAP, count.column)


def _count_periods(draft: Draft, keys: Keys) -> None:
    """Use the number of periods as the exposure, if some units lack a period's count."""
    found = draft.so_far
    counts = Numbers(draft.screen, found.count[0]).rough[keys.rows]
    # If the smallest count is 1 or 2, absent rows are probably zeros and not missing.
    absent = keys.fill(list(found.unit), [each.column for each in found.dimensions]) < 1
    absent &= np.nanmin(counts, initial=np.inf) not in (1, 2)
    if (absent or np.isnan(counts).any()) and not found.running:
        draft.settle(exposure_kind="periods")


def _running_rows(draft: Draft, keys: Keys) -> None:
    found, given = draft.so_far, draft.given
    if not found.periods or len(found.count) > 1:
        if given.options.get("running") and len(found.count) < 2:
            raise DataError("Running totals need periods. Name their column with --period.")
        return
    others = [each.column for each in found.dimensions if each.column not in found.periods.columns]
    counts = Numbers(draft.screen, found.count[0]).rough
    series = [*found.unit, *given["by"], *others]
    steps = steps_in_time(keys, counts, series, found.periods)
    if _settle_running(draft, steps, found.periods.names):
        if found.exposure and found.exposure_kind != "rate":
            sizes = Numbers(draft.screen, found.exposure[0]).rough
            growth = steps_in_time(keys, sizes, series, found.periods)
            # A population may rise steadily too, but a running exposure rises by much of its size.
            typical = np.nanmean(sizes[keys.rows]) * keys.levels(*series)
            draft.settle(running_exposure=bool(growth.sum() > 0.3 * typical))
        draft.screen.warnings += cautions.ended_early(keys, counts, series, found.periods)
        draft.settle(
            dimensions=tuple(
                replace(each, exposure_adds_up=False) if each.kind == "period" else each
                for each in found.dimensions
            )
        )


def _running_columns(draft: Draft) -> None:
    found, guided = draft.so_far, draft.given.guided
    steps = np.diff([draft.columns[name].numbers for name in found.period_columns], axis=0)
    if not _settle_running(draft, steps.ravel(), found.period_columns) and guided:
        gaps = np.isnan([draft.columns[name].numbers for name in found.count])
        partly = bool((gaps.any(axis=0) & ~gaps.all(axis=0)).any())
        if partly and not (found.exposure or found.total_units):
            draft.settle(exposure_kind="periods", sum_exposure=found.combined)
    if not found.combined:
        draft.settle(skip_missing=guided and bool(draft.so_far.exposure_kind))


def _settle_running(draft: Draft, steps: np.ndarray, periods: tuple[str, ...]) -> bool:
    count = draft.columns[draft.so_far.count[0]]
    running = draft.given.options.get("running")
    if running is None and (running := is_running(steps, count, periods)) is None:
        fact = f"{quoted(count.name)} hardly ever falls, and its periods were added up."
        warning = Message("running", fact, "If it is a running total, use --running.")
        draft.doubt(questions.new_or_running(count), warning)
    elif running:
        fact = "The counts are running totals, so each period adds only its rise."
        draft.screen.notes.append(Message("running", fact))
        if (
            falls := np.mean(steps[~np.isnan(steps)] < 0) if np.isfinite(steps).any() else 0
        ) > 0.15:
            fact = (
                f"{quoted(count.name)} falls in {falls:.0%} of its steps, as no running total does."
            )
            draft.screen.warnings.append(Message("not_running", fact, "Leave --running off."))
    draft.settle(running=bool(running))
    return bool(running)


def _ask_variable(draft: Draft, keys: Keys, dimensions: list[Profile]) -> None:
    """Ask which variable to count, if rows hold different ones, such as cases and tests."""
    count = draft.columns[draft.so_far.count[0]]
    for column in dimensions:
        if column.says(vocabulary.VARIABLE) and column.name not in draft.screen.filters:
            draft.doubt(questions.which_variable(keys, column, keys.values(column.name), count))


def _could_explain(column: Profile) -> bool:
    """Whether a column could be a covariate."""
    if column.levels < 2 or column.filled < 0.5 or column.is_time or column.says(vocabulary.REMARK):
        return False
    if column.is_numeric:
        return not column.looks_coded
    return column.levels <= _MOST_CATEGORIES and column.variety <= 0.5
