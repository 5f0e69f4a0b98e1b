"""From a table and the chosen columns to units, each with what it is compared with."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.rates import Baseline
from shrinklab.data import ColumnGuess, Counts, DataError, Table, extract_counts, is_expected_count
from shrinklab.data.strings import quoted

from .areas import Areas
from .choosing import Choice
from .covariates import read_covariates, trimmed
from .options import COLUMNS, ROWS, Options, as_list, pick
from .periods import Periods, in_range, periods_of
from .source import Source

OMIT = "omit"
_SAMPLE = 200_000


@dataclass(frozen=True, eq=False)
class Units:
    """`adjustments` are `Baseline.of`'s keywords, and `allows_for` says them in words.

    `repeats_by` has the options that would make one unit of each place, if it now has several.
    """

    source: Source
    choice: Choice
    counts: Counts
    areas: Areas
    periods: Periods | None = None
    adjustments: dict[str, Any] = field(default_factory=dict)
    allows_for: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    repeats_by: Options = field(default_factory=dict)

    @cached_property
    def baseline(self) -> Baseline:
        counts, name = self.counts, self.counts.columns.get("exposure")
        exposure = counts.exposure
        is_expected = bool(
            name and exposure is not None and is_expected_count(name, counts.counts, exposure)
        )
        known: Options = {"at_most": counts.at_most, "is_expected": is_expected} | self.adjustments
        return Baseline.of(counts.counts, exposure, **known)


def take_counts(table: Table, choice: Choice) -> Counts:
    options = choice.options
    keywords: Options = {name: value or None for name, value in pick(options, COLUMNS).items()}
    keywords |= pick(options, ROWS, ["total_units"])
    censor = keywords.get("suppressed") != OMIT
    if not censor:
        del keywords["suppressed"]
    if {"strata", "period"} & set(options) and options.get("count") and options.get("exposure"):
        keywords["sum_exposure"] = True
    if column := options.get("period"):
        names, period = periods_of(table, column)
        kept = set(in_range(names, options))
        values = [value for value in period if period[value] in kept]
        if len(values) < table.frame[column].str.strip().nunique():
            keywords["where"] = _narrowed(keywords.get("where"), column, values)
    return extract_counts(table, **keywords, censor=censor, carry=choice.carry)


def _narrowed(where: Any, column: str, values: list[str]) -> Any:
    if isinstance(where, Mapping):
        return {column: values, **where}
    given = as_list(where)
    already = any(text.startswith(f"{column}=") for text in given)
    return given if already else [*given, *(f"{column}={value}" for value in values)]


def make_units(guess: ColumnGuess, choice: Choice, areas: Areas) -> Units:
    source, counts, options = areas.source, areas.counts, choice.options
    table, notes = source.table, list[str]()
    adjustments: dict[str, Any] = {}
    strata = [table.column(name) for name in as_list(options.get("strata"))]
    terms, smoothed = (
        as_list(options.get("covariates")),
        options.get("neighbours", False) is not False,
    )
    if (strata or terms or smoothed) and (
        counts.shape == "frequencies" or "total_units" in options
    ):
        raise DataError("To adjust the rates, every unit needs a row of its own.")
    standardised = _standardise(table, counts, strata) if strata else None
    if standardised is not None and counts.parts:
        adjustments["standardised"] = np.bincount(
            counts.parts.unit, standardised, len(counts.counts)
        )
    if terms:
        adjustments["covariates"] = read_covariates(table, counts, terms, options.get("decimal"))
    if smoothed:
        named = (
            options.get("id")
            or guess.id
            or counts.columns.get("label")
            or counts.columns.get("group_by")
        )
        adjustments["neighbours"], found = areas.neighbours(
            options["neighbours"], options.get("nearest", 5), named and table.column(named)
        )
        notes += found
    if areas.are_own:
        notes = [*areas.join.boundaries.notes, *areas.join.notes, *notes]
    allows_for = (*strata, *adjustments.get("covariates", ()), *["neighbours"] * smoothed)
    periods = _periods(table, counts, options, standardised)
    return Units(
        source,
        choice,
        counts,
        areas,
        periods,
        adjustments,
        allows_for,
        tuple(notes),
        _repeats_by(guess, counts),
    )


def _repeats_by(guess: ColumnGuess, counts: Counts) -> Options:
    if counts.group_by or "label" not in counts.columns or not (guess.strata or guess.period):
        return {}
    rows = counts.frame.take(counts.rows[:_SAMPLE])
    if rows[guess.id or counts.columns["label"]].duplicated().mean() < 0.25:
        return {}
    strata = [
        name for name in guess.strata if rows[name].nunique() > 1 and counts.exposure is not None
    ]
    period = guess.period and rows[guess.period].nunique() > 1 and guess.period
    return {name: value for name, value in (("strata", strata), ("period", period)) if value}


def _middle_counts(counts: Counts) -> Any:
    """Each part's count; for a suppressed one, the middle of its range."""
    parts = counts.parts
    assert parts
    return parts.count if parts.at_most is None else (parts.count + parts.at_most) // 2


def _standardise(table: Table, counts: Counts, strata: list[str]) -> Any:
    from shrinklab.core.expected import standardise  # Slow to import.

    parts = counts.parts
    if parts is None or parts.exposure is None or not counts.count_columns:
        raise DataError("--strata needs a count and an exposure in each stratum.")
    if shared := set(strata) & set(counts.group_by):
        raise DataError(f"{quoted(shared.pop())} cannot be both the unit and a stratum.")
    cells = pd.DataFrame({name: trimmed(table, name, parts.row) for name in strata})
    stratum = cells.groupby(strata, sort=False).ngroup().to_numpy()
    return standardise(
        _middle_counts(counts), parts.exposure, parts.unit, stratum, len(counts.counts)
    )


def _periods(table: Table, counts: Counts, options: Options, standardised: Any) -> Periods | None:
    column = options.get("period")
    if not (column or len(counts.count_columns) > 1) or not (parts := counts.parts):
        return None
    names, period = list(counts.count_columns), parts.column
    if column:
        names, of_value = periods_of(table, column)
        period = pd.Index(names).get_indexer(
            pd.Series(trimmed(table, column, parts.row)).map(of_value)
        )
    # Each row of a list of events repeats its unit's whole exposure.
    exposure = parts.exposure if counts.count_columns else None
    measures = {
        "counts": _middle_counts(counts),
        "exposure": exposure,
        "standardised": standardised,
    }
    found = Periods.of(names, period, parts, **measures)
    return found if len(found.names) > 1 else None
