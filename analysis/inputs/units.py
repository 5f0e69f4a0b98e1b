"""From a Description to the units, each with what it is compared with."""

from dataclasses import dataclass, field, replace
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
from shrinklab.data.geography.atlas import full_names
from shrinklab.data.geography.pairs import Doubt
from shrinklab.data.problems.messages import Message

from .areas import Areas
from .covariates import read_covariates
from .names import Names
from .periods import Periods
from .source import Source
from .strata import StratifiedCounts
from .trials import require_enough_trials
from .zeros import lacks_zeros, with_absent_zeros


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
        known: Options = (
            {"ranges": self.cells.ranges()} if self.cells else {"at_most": counts.at_most}
        )
        measured = self.measured_dispersion if self.options.get("guided") else 1.0
        known["dispersion"] = self.options.get("dispersion", measured)
        known |= {"is_expected": is_expected, "proportions": self.proportions}
        return Baseline.of(counts.counts, counts.exposure, **known, **self.adjustments)

    @cached_property
    def baseline_by_size(self) -> Baseline:
        """The baseline, allowing for size if the rates depend on it."""
        # An exposure that only counts periods says nothing of a unit's size.
        return (
            self.baseline
            if self.description.exposure_kind == "periods"
            else self.baseline.by_size()
        )

    @property
    def proportions(self) -> bool:
        return bool(self.options.get("proportions", self.look_like_proportions))

    @property
    def look_like_proportions(self) -> bool:
        """Whether the table reads as successes out of trials, whatever the options say."""
        return self.description.proportions

    @property
    def separate_periods(self) -> Periods | None:
        """The periods, unless they are of proportions and share one set of trials."""
        shared = self.description.running or not self.description.count
        return None if self.proportions and shared else self.periods

    @cached_property
    def measured_dispersion(self) -> float:
        """The noise between each unit's periods, whether they are pooled or kept apart; else 1."""
        found, counts = self.description, self.counts
        size = np.ones(len(counts.counts)) if counts.exposure is None else counts.exposure
        if periods := self.separate_periods:
            return periods.dispersion(size, self.proportions, first=int(found.running))
        apart = [each for each in found.dimensions if each.treatment == "kept apart"]
        when = [each.column for each in apart if each.kind == "period"]
        if not when or found.running or found.combined or not found.unit:
            return 1.0
        series = [*found.unit, *(each.column for each in apart if each.column not in when)]
        rows = counts.frame[series + when].take(counts.rows)
        unit, period = (rows.groupby(by, sort=False).ngroup().to_numpy() for by in (series, when))
        cells = {"unit": unit, "period": period, "counts": counts.counts, "exposure": size}
        periods = Periods(list(map(str, range(period.max() + 1))), pd.DataFrame(cells))
        return periods.dispersion(np.ones(unit.max() + 1), self.proportions)

    @cached_property
    def names(self) -> pd.Series | None:
        """Each unit's name from the bundled outlines, if the table knows it by a code alone."""
        coded = self.counts.labels.head(100).str.fullmatch(r"\d{1,5}").all()
        if not coded or self.areas.are_own or not self.areas.exist:
            return None
        join = self.areas.join
        found = pd.Series(full_names(join.boundaries.attributes).to_numpy()[join.area])
        return found.where(join.area >= 0, self.counts.labels)

    @cached_property
    def naming(self) -> Names:
        labels = self.counts.row_labels
        if self.names is not None:
            labels = labels.copy()
            labels.iloc[self.counts.rows] = self.names.to_numpy()
        return Names(self.description, self.counts, labels)


def count_units(source: Source, description: Description, options: Options) -> Areas:
    """Count the units and attach their areas. Grouped rows keep the codes that a map needs."""
    carried = (description.id, *description.within) if description.combined else ()
    return Areas(source, take_counts(description, tuple(filter(None, carried))), options)


def make_units(description: Description, areas: Areas, options: Options) -> Units:
    table, counts = description.rows.table, areas.counts
    units = Units(description, areas, options)
    terms, neighbours = as_list(options.get("covariates")), options.get("neighbours", False)
    adjusted = description.strata or terms or neighbours is not False
    if adjusted and (counts.shape == "frequencies" or "total_units" in options):
        raise DataError("To adjust the rates, every unit needs a row of its own.")
    if units.proportions:
        require_enough_trials(description, counts)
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
    if not (units.periods and description.count and column) or description.running:
        return
    if lacks_zeros(cells.parts.count) and not strata:
        _restore_zeros(units, units.periods)
    if column not in strata:
        units.warnings += units.periods.gaps(column, units.naming)


def _restore_zeros(units: Units, periods: Periods) -> None:
    if not (restored := with_absent_zeros(periods, units.counts)):
        return
    absent = len(restored[0].cells) - len(periods.cells)
    fact = f"The table has counts of 1 but none of 0, so the {absent:,} periods with no row"
    if units.options.get("guided"):
        units.periods, units.areas = restored[0], replace(units.areas, counts=restored[1])
        units.notes.append(Message("zeros_restored", f"{fact} were taken as zeros."))
    else:
        fact += " may be zeros. Without them, rates are too high."
        units.warnings.append(Message("zeros_absent", fact, "--guided restores them."))
