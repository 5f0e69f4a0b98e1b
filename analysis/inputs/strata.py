"""The cells that were added up into units: their strata, their periods, and those suppressed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.rates.censoring import Ranges
from shrinklab.core.rates.hidden_parts import fill_parts, ranges_of_sums
from shrinklab.data import Counts, DataError, Parts
from shrinklab.data.describing.description import Description

from .covariates import trimmed
from .periods import Periods


@dataclass(frozen=True, eq=False)
class StratifiedCounts:
    """Each place's counts and exposures by stratum and period, before they are summed."""

    description: Description
    counts: Counts
    parts: Parts

    def ranges(self) -> Ranges | None:
        parts = self.parts
        if parts.at_most is None:
            return None
        return ranges_of_sums(parts.count, parts.at_most, self._filled[1], parts.unit)

    def standardised(self, strata: list[str]) -> NDArray[np.float64]:
        from shrinklab.core.expected import standardise  # Imported late, as it is slow to load.

        parts, units = self.parts, len(self.counts.counts)
        if parts.exposure is None or not self.counts.count_columns:
            raise DataError("--strata needs a count and an exposure in each stratum.")
        return standardise(self._filled[0], parts.exposure, parts.unit, self._codes(strata), units)

    def periods(self, standardised: Any) -> Periods | None:
        names, period, parts = self.counts.count_columns, self.parts.column, self.parts
        if by_row := self.description.periods:
            names, period = by_row.names, by_row.of_row[parts.row].astype(np.intp)
        elif len(names) < 2:
            return None
        # Each row of a list of events repeats its unit's whole exposure.
        exposure = parts.exposure if self.counts.count_columns else None
        measures = {"counts": self._filled[0], "exposure": exposure, "standardised": standardised}
        found = Periods.of(names, period, parts, **measures)
        return found if len(found.names) > 1 else None

    @cached_property
    def _filled(self) -> tuple[Any, Any]:
        """Each cell's count, imputed if suppressed, and its mean (None if none is suppressed)."""
        parts = self.parts
        if parts.at_most is None:
            return parts.count, None
        within = [each.column for each in self.description.dimensions]
        stratum = self._codes(within) * len(self.counts.count_columns) + parts.column
        exposure = np.ones(len(stratum)) if parts.exposure is None else parts.exposure
        return fill_parts(parts.count, parts.at_most, exposure, parts.unit, stratum)

    def _codes(self, columns: list[str]) -> NDArray[np.intp]:
        if not columns:
            return np.zeros(len(self.parts.row), np.intp)
        table = self.description.rows.table
        cells = pd.DataFrame({name: trimmed(table, name, self.parts.row) for name in columns})
        return np.asarray(cells.groupby(columns, sort=False).ngroup())
