"""The counts that an analysis's options ask for."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shrinklab.data import ColumnGuess, Counts, DataError, Table, extract_counts
from shrinklab.data.describing.selecting import conditions
from shrinklab.data.strings import quoted

from . import layout
from .choosing import Choice
from .inputs.periods import in_range, periods_of
from .options import COLUMNS, ROWS, Options, as_list, pick

OMIT = "omit"


def take_counts(table: Table, guess: ColumnGuess, choice: Choice) -> Counts:
    options = choice.options
    keywords: Options = {name: value or None for name, value in pick(options, COLUMNS).items()}
    keywords |= pick(options, ROWS, ["total_units"])
    censor = keywords.get("suppressed") != OMIT
    if not censor:
        del keywords["suppressed"]
    if options.get("period"):
        keywords["where"] = _within_periods(table, options)
    pooled = (
        {"strata", "period"} & set(options) and options.get("count") and options.get("exposure")
    )
    unasked = pooled and not options.get("sum_exposure")
    keywords |= {"sum_exposure": True} if pooled else {}
    counts = extract_counts(table, **keywords, censor=censor, carry=choice.carry)
    if unasked:
        return _with_people_counted_once(table, counts, dividers(table, guess, options, counts))
    label = counts.columns.get("label")
    if (
        label
        and not counts.group_by
        and len(counts.frame) <= layout.SAMPLE
        and (wider := layout.wider_area(table, label))
    ):
        return replace(counts, row_labels=counts.row_labels + ", " + counts.frame[wider])
    return counts


def dividers(table: Table, guess: ColumnGuess, options: Options, counts: Counts) -> list[str]:
    named = [name for part in ("strata", "period") for name in as_list(options.get(part))]
    return layout.dividers(guess, [table.column(name) for name in named], counts.group_by)


def _within_periods(table: Table, options: Options) -> dict[str, list[str]]:
    column, where = options["period"], conditions(table, options.get("where") or ())
    names, period = periods_of(table, column)
    kept = set(in_range(names, options))
    values = [value for value in period if period[value] in kept]
    if column in where and len(kept) < len(names):
        values = [value for value in values if value in where[column]]
        if not values:
            raise DataError("--where leaves none of the periods to be pooled.")
    elif column in where or len(values) == table.frame[column].str.strip().nunique():
        return where
    return where | {column: values}


def _with_people_counted_once(table: Table, counts: Counts, within: list[str]) -> Counts:
    """Rows for several causes repeat one population, which adding up would multiply."""
    parts, keys = counts.parts, list(counts.group_by)
    assert parts and parts.exposure is not None
    rows = table.frame.take(parts.row)
    shared = layout.same_people(rows, keys, within, counts.exposure_columns[0])
    warnings = tuple(each for each in counts.warnings if "--sum-exposure" not in each)
    if not shared:
        return replace(counts, warnings=warnings)
    cell = rows.groupby([*keys, *(name for name in within if name not in shared)]).ngroup()
    copies = np.bincount(cell)[cell] / len(counts.count_columns)
    once = replace(parts, exposure=parts.exposure / copies)
    exposure, frame = np.bincount(parts.unit, once.exposure), counts.frame.copy()
    written = pd.Series([f"{each:.12g}" for each in exposure], counts.rows)
    frame.loc[counts.rows, counts.columns["exposure"]] = written
    note = (
        f"The rows for each {quoted(shared[0])} repeat one exposure, so their counts were added up "
        "and it was counted once. Keep one with --where, or analyse each with --by."
    )
    changed = {"exposure": exposure, "frame": frame, "notes": (*counts.notes, note)}
    return replace(counts, **changed, warnings=warnings, _find_parts=lambda: once)
