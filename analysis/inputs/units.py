"""From a Description to the units, each with what it is compared with."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from shrinklab.analysis.options import Options
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.rates import Baseline
from shrinklab.data import Counts, DataError
from shrinklab.data.counting.counting import take_counts
from shrinklab.data.describing.description import Description
from shrinklab.data.describing.given import as_list
from shrinklab.data.geography.pairs import Doubt

from .areas import Areas
from .covariates import read_covariates
from .periods import Periods
from .source import Source
from .strata import StratifiedCounts


@dataclass(eq=False)
class Units:
    """The things compared. `adjustments` are `Baseline.of`'s keywords, and `allows_for` names them.

    `cells` and `periods` are there if several rows or columns were added up.
    """

    description: Description
    areas: Areas
    options: Options
    cells: StratifiedCounts | None = None
    periods: Periods | None = None
    adjustments: dict[str, Any] = field(default_factory=dict)
    allows_for: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def source(self) -> Source:
        return self.areas.source

    @property
    def counts(self) -> Counts:
        return self.areas.counts

    @cached_property
    def baseline(self) -> Baseline:
        counts, is_expected = self.counts, self.description.is_expected
        hidden: Options = (
            {"ranges": self.cells.ranges()} if self.cells else {"at_most": counts.at_most}
        )
        return Baseline.of(
            counts.counts, counts.exposure, is_expected=is_expected, **hidden, **self.adjustments
        )

    @cached_property
    def names(self) -> pd.Series | None:
        """Each unit's name from the bundled outlines, if the table knows it by a code alone."""
        coded = self.counts.labels.head(100).str.fullmatch(r"\d{1,5}").all()
        if not coded or self.areas.are_own or not self.areas.exist:
            return None
        join = self.areas.join
        found = pd.Series(join.boundaries.attributes["name"].to_numpy()[join.area])
        return found.where(join.area >= 0, self.counts.labels)


def count_units(source: Source, description: Description, options: Options) -> Areas:
    """The counts, and where they are. A grouped table keeps the code that a map will need."""
    carried = (description.id, *description.within) if description.combined else ()
    return Areas(source, take_counts(description, tuple(filter(None, carried))), options)


def make_units(description: Description, areas: Areas, options: Options) -> Units:
    table, counts = areas.source.table, areas.counts
    units = Units(description, areas, options)
    terms, neighbours = as_list(options.get("covariates")), options.get("neighbours", False)
    adjusted = description.strata or terms or neighbours is not False
    if adjusted and (counts.shape == "frequencies" or "total_units" in options):
        raise DataError("To adjust the rates, every unit needs a row of its own.")
    if areas.are_own:
        units.notes += [*areas.join.boundaries.notes, *areas.join.notes]
    if (counts.count_columns or description.periods or description.strata) and counts.parts:
        units.cells = StratifiedCounts(description, counts, counts.parts)
        _standardise_and_pool(units, units.cells)
    if terms:
        covariates = read_covariates(table, counts, terms, options.get("decimal"))
        units.adjustments["covariates"] = covariates
        units.allows_for += covariates
    if neighbours is not False:
        id = description.id or counts.columns.get("label") or counts.columns.get("group_by")
        units.adjustments["neighbours"], said = areas.neighbours(
            neighbours, options.get("nearest", 5), id
        )
        units.allows_for.append("neighbours")
        for each in said:
            (units.warnings if isinstance(each, Doubt) else units.notes).append(each)
    return units


def _standardise_and_pool(units: Units, cells: StratifiedCounts) -> None:
    description, standardised = units.description, None
    if strata := description.strata:
        standardised = cells.standardised(strata)
        sums = np.bincount(cells.parts.unit, standardised, len(units.counts.counts))
        units.adjustments["standardised"] = sums
        units.allows_for += strata
    units.periods = cells.periods(standardised)
    column = description.periods.columns[0] if description.periods else None
    if units.periods and description.count and column and column not in strata:
        units.warnings += [] if description.running else units.periods.gaps(column)
