"""The cells that were added up into units: their strata, their periods, and those suppressed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.rates.censoring import Ranges
from shrinklab.core.rates.hidden_parts import fill_parts, ranges_of_sums
from shrinklab.data import Counts, DataError, Parts, Table
from shrinklab.data.strings import quoted

from .covariates import trimmed
from .periods import Periods, periods_of


@dataclass(frozen=True, eq=False)
class Cells:
    """`within` has every column by which a unit's rows differ."""

    table: Table
    counts: Counts
    parts: Parts
    within: list[str]

    def ranges(self) -> Ranges | None:
        parts = self.parts
        if parts.at_most is None:
            return None
        return ranges_of_sums(parts.count, parts.at_most, self._filled[1], parts.unit)

    def standardised(self, strata: list[str]) -> NDArray[np.float64]:
        from shrinklab.core.expected import standardise  # Slow to import.

        parts, units = self.parts, len(self.counts.counts)
        if parts.exposure is None or not self.counts.count_columns:
            raise DataError("--strata needs a count and an exposure in each stratum.")
        if shared := set(strata) & set(self.counts.group_by):
            raise DataError(f"{quoted(shared.pop())} cannot be both the unit and a stratum.")
        return standardise(self._filled[0], parts.exposure, parts.unit, self._codes(strata), units)

    def periods(self, column: str | None, standardised: Any) -> Periods | None:
        names, period, parts = list(self.counts.count_columns), self.parts.column, self.parts
        if column:
            names, of_value = periods_of(self.table, column)
            values = pd.Series(trimmed(self.table, column, parts.row))
            period = pd.Index(names).get_indexer(values.map(of_value))
        elif len(names) < 2:
            return None
        # Each row of a list of events repeats its unit's whole exposure.
        exposure = parts.exposure if self.counts.count_columns else None
        measures = {"counts": self._filled[0], "exposure": exposure, "standardised": standardised}
        found = Periods.of(names, period, parts, **measures)
        return found if len(found.names) > 1 else None

    @cached_property
    def _filled(self) -> tuple[Any, Any]:
        """Each cell's count, a likely one if it is suppressed, and then its mean."""
        parts = self.parts
        if parts.at_most is None:
            return parts.count, None
        stratum = self._codes(self.within) * len(self.counts.count_columns) + parts.column
        exposure = np.ones(len(stratum)) if parts.exposure is None else parts.exposure
        return fill_parts(parts.count, parts.at_most, exposure, parts.unit, stratum)

    def _codes(self, columns: list[str]) -> NDArray[np.intp]:
        if not columns:
            return np.zeros(len(self.parts.row), np.intp)
        cells = pd.DataFrame({name: trimmed(self.table, name, self.parts.row) for name in columns})
        return np.asarray(cells.groupby(columns, sort=False).ngroup())
