"""From counts to units, each with what it is compared with."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shrinklab.analysis import layout
from shrinklab.analysis.choosing import Choice
from shrinklab.analysis.counting import dividers
from shrinklab.analysis.options import Options, as_list
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.rates import Baseline
from shrinklab.data import ColumnGuess, Counts, DataError, is_expected_count

from .areas import Areas
from .covariates import read_covariates
from .periods import Periods
from .source import Source
from .strata import Cells


@dataclass(eq=False)
class Units:
    """`adjustments` are `Baseline.of`'s keywords, and `allows_for` says them in words.

    `repeats_by` has the options that would make one unit of each place, if it now has several.
    """

    source: Source
    choice: Choice
    counts: Counts
    areas: Areas
    repeats_by: Options
    cells: Cells | None = None
    periods: Periods | None = None
    adjustments: dict[str, Any] = field(default_factory=dict)
    allows_for: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def baseline(self) -> Baseline:
        counts, name, exposure = (
            self.counts,
            self.counts.columns.get("exposure"),
            self.counts.exposure,
        )
        is_expected = (
            name and exposure is not None and is_expected_count(name, counts.counts, exposure)
        )
        hidden: Options = (
            {"ranges": self.cells.ranges()} if self.cells else {"at_most": counts.at_most}
        )
        return Baseline.of(
            counts.counts, exposure, is_expected=bool(is_expected), **hidden, **self.adjustments
        )


def make_units(guess: ColumnGuess, choice: Choice, areas: Areas) -> Units:
    source, counts, options = areas.source, areas.counts, choice.options
    units = Units(source, choice, counts, areas, layout.ways_to_combine(guess, counts))
    asked = {
        name
        for name in ("strata", "covariates", "neighbours")
        if options.get(name, False) is not False
    }
    if asked and (counts.shape == "frequencies" or "total_units" in options):
        raise DataError("To adjust the rates, every unit needs a row of its own.")
    if areas.are_own:
        units.notes += [*areas.join.boundaries.notes, *areas.join.notes]
    units.warnings += layout.repeated_rows(source.table, counts)
    if (counts.count_columns or options.get("period") or "strata" in asked) and counts.parts:
        units.cells = Cells(
            source.table, counts, counts.parts, dividers(source.table, guess, options, counts)
        )
        _use_cells(units, units.cells)
    if terms := as_list(options.get("covariates")):
        covariates = read_covariates(source.table, counts, terms, options.get("decimal"))
        units.adjustments["covariates"] = covariates
        units.allows_for += covariates
    if "neighbours" in asked:
        named = (
            options.get("id")
            or guess.id
            or counts.columns.get("label")
            or counts.columns.get("group_by")
        )
        id = named and source.table.column(named)
        links, notes = areas.neighbours(options["neighbours"], options.get("nearest", 5), id)
        units.adjustments["neighbours"] = links
        units.allows_for.append("neighbours")
        units.notes += notes
    return units


def _use_cells(units: Units, cells: Cells) -> None:
    table, options, standardised = cells.table, units.choice.options, None
    if strata := [table.column(name) for name in as_list(options.get("strata"))]:
        standardised = cells.standardised(strata)
        sums = np.bincount(cells.parts.unit, standardised, len(units.counts.counts))
        units.adjustments["standardised"] = sums
        units.allows_for += strata
    units.periods = cells.periods(options.get("period"), standardised)
    if units.counts.count_columns:
        rows = table.frame.take(cells.parts.row[: layout.SAMPLE])
        units.warnings += layout.overlaps(rows, cells.within)
    if (
        units.periods
        and units.counts.count_columns
        and options.get("period") not in (None, *strata)
    ):
        units.warnings += units.periods.gaps(options["period"])
