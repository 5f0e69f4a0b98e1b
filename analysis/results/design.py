"""A table whose rows are the cells of a few crossed factors, such as age by smoking."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from shrinklab.analysis.inputs.units import Units

if TYPE_CHECKING:
    from shrinklab.core.expected.factors import FactorEffects

_MOST_FACTORS, _MOST_LEVELS = 4, 10
_LEAST_FILLED = 0.5
_COLUMNS = ["factor", "level", "reference", "ratio", "lower", "upper"]


@dataclass(frozen=True)
class Factor:
    """A column of the design, with its `levels` in order of appearance."""

    column: str
    levels: list[str]
    fit: "FactorEffects"


def find_factors(units: Units) -> list[Factor]:
    """Empty unless the columns that identify a row are few, small and crossed."""
    columns, counts, base = units.description.unit, units.counts, units.baseline
    plain = not (base.expectation or base.ranges or base.unlisted or units.description.frequency)
    few = 2 <= len(columns) <= _MOST_FACTORS and len(base.counts) <= _MOST_LEVELS**_MOST_FACTORS
    if not (plain and few and set(columns) <= set(counts.frame) and base.counts.any()):
        return []
    from shrinklab.core.expected.factors import fit_factors  # Slow to import.

    used = base.size > 0
    cells = counts.frame.take(counts.rows[used])
    codes, levels = zip(*(pd.factorize(cells[name].str.strip()) for name in columns), strict=True)
    sizes = list(map(len, levels))
    if min(sizes) < 2 or max(sizes) > _MOST_LEVELS or len(cells) < _LEAST_FILLED * np.prod(sizes):
        return []
    events, size = (each[used] / base.noise.dispersion for each in (base.counts, base.size))
    fits = fit_factors(events, size, list(codes), base.noise.proportions)
    return list(map(Factor, columns, map(list, levels), fits or []))


def factor_table(factors: list[Factor], level: float) -> pd.DataFrame:
    """Each level's ratio to its factor's first."""
    rows = [
        (factor.column, name, factor.levels[0], *factor.fit.ratio(at, 0, level))
        for factor in factors
        for at, name in enumerate(factor.levels)
        if at
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)
