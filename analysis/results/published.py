"""The unshrunk figures that reports must print: raw intervals and directly standardised rates."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shrinklab.analysis.inputs.joining.standard import standard_weights
from shrinklab.analysis.inputs.units import Units
from shrinklab.core.numerics.arrays import Floats, divide
from shrinklab.core.rates import Assessment
from shrinklab.core.rates.confidence import directly_standardised, raw_interval
from shrinklab.data import DataError

RAW = ("raw_rate", "raw_lower", "raw_upper")
STANDARDISED = ("standardised_rate", "standardised_lower", "standardised_upper")
_MOST_CELLS = 20_000_000


@dataclass(frozen=True, eq=False)
class Published:
    """The raw intervals and directly standardised rates. `standardised` is empty without strata."""

    assessment: Assessment
    standardised: dict[str, Floats]

    @classmethod
    def of(cls, units: Units, assessment: Assessment, standard: Any) -> "Published":
        """Compute the figures. `standard` is a table of weights, or None for the table's own."""
        strata, parts, base = units.description.strata, units.counts.parts, assessment.baseline
        if not (strata and parts and parts.exposure is not None):
            if standard is not None:
                raise DataError("--standard needs --strata, with a population in each stratum.")
            return cls(assessment, {})
        cells = units.description.rows.table.frame[strata].take(parts.row)
        stratum, weights = standard_weights(
            cells, parts.exposure, standard, units.options.get("decimal")
        )
        if (size := len(base.counts) * len(weights)) > _MOST_CELLS:
            return cls(assessment, {})
        counts, exposure = (
            np.bincount(parts.unit * len(weights) + stratum, each, size).reshape(-1, len(weights))
            for each in (parts.count, parts.exposure)
        )
        level = assessment.analysis.level
        found = directly_standardised(
            counts, exposure, weights, level or 0.9, base.noise.proportions
        )
        known = (np.where(base.is_hidden, np.nan, each) for each in found)
        return cls(assessment, dict(zip(STANDARDISED[: 3 if level else 1], known, strict=False)))

    def columns(self, at: Any, per: int) -> dict[str, Floats]:
        """The columns for the units `at`, per unit of exposure and then on the scale `per`."""
        base, level = self.assessment.baseline, self.assessment.analysis.level
        counts, size = base.counts[at], base.size[at]
        raw = [divide(counts.astype(float), size)]
        raw += raw_interval(counts, size, level, base.noise.proportions) if level else ()
        for each in raw:
            each[base.is_hidden[at]] = np.nan
        columns = dict(zip(RAW, raw, strict=False))
        columns |= {name: values[at] for name, values in self.standardised.items()}
        return columns | scaled_figures(columns, per)


def scaled_figures(columns: Any, per: int) -> dict[str, Any]:
    names = (name for name in (*RAW, *STANDARDISED) if name in columns and per > 1)
    return {f"{name}_per_{per}": columns[name] * per for name in names}
