"""The few small factors, such as age and smoking, that a table's rows were laid out to compare."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from shrinklab.analysis.inputs.units import Units

if TYPE_CHECKING:
    from shrinklab.core.expected.factors import FactorEffects

_MOST_FACTORS, _MOST_LEVELS, _MOST_CELLS = 4, 10, 10_000
_LEAST_FILLED = 0.5
# A column that nobody asked about must matter beyond much doubt to be mentioned.
_UNASKED_LEVEL = 0.01
_NUMBERED = r"\s*\D?\d{1,3}\s*"  # A longer number is a code, such as a postcode.
_COLUMNS = ["factor", "level", "reference", "ratio", "lower", "upper"]
Levels = dict[str, tuple[Any, Any]]


@dataclass(frozen=True)
class Factor:
    """A column, with its `levels` in order of appearance and the observed rate at each."""

    column: str
    levels: list[str]
    fit: "FactorEffects"
    rates: list[float]


def find_factors(units: Units) -> list[Factor]:
    """The design's factors: empty unless the columns that identify a row are few and crossed."""
    columns = units.description.unit
    if not 2 <= len(columns) <= _MOST_FACTORS or (cells := _cells(units)) is None:
        return []
    levels = {name: pd.factorize(cells[name].str.strip()) for name in columns if name in cells}
    sizes = [len(names) for _, names in levels.values()]
    small = len(sizes) == len(columns) and min(sizes) > 1 and max(sizes) <= _MOST_LEVELS
    return _fit(units, levels) if small and len(cells) >= _LEAST_FILLED * np.prod(sizes) else []


def find_groupings(units: Units) -> list[Factor]:
    """Where rows have no names, the columns that clearly go with their rates.

    Such rows are replicates, like plates or plots, and their treatment is the finding.
    """
    found, counts = units.description, units.counts
    if not units.options.get("guided") or found.combined or (cells := _cells(units)) is None:
        return []
    if found.label and not _names_nothing(cells[found.label]):
        return []
    used = {*counts.columns.values(), *counts.count_columns} - {found.label}
    others = [name for name in cells if name not in used]
    likely = [name for name in others if name not in found.runners_up("count")] or others
    levels = {name: pd.factorize(cells[name].str.strip()) for name in likely}
    if len(likely) == 1 and len(levels[likely[0]][1]) > _MOST_LEVELS:
        levels = _thirds(cells[likely[0]])
    most = min(_MOST_LEVELS, len(cells) // 3)
    levels = {name: each for name, each in levels.items() if 1 < len(each[1]) <= most}
    fitted = _fit(units, levels) if len(levels) <= _MOST_FACTORS else []
    if one_sided := {each.column for each in fitted if np.ptp(each.fit.effects) > 6}:
        # Such a column restates the count, as "any deaths?" does.
        fitted = _fit(units, {name: levels[name] for name in levels if name not in one_sided})
    return [each for each in fitted if each.fit.p_value < _UNASKED_LEVEL]


def factor_table(factors: list[Factor], level: float) -> pd.DataFrame:
    """Each level's ratio to its factor's first."""
    rows = [
        (factor.column, name, factor.levels[0], *factor.fit.ratio(at, 0, level))
        for factor in factors
        for at, name in enumerate(factor.levels)
        if at
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _cells(units: Units) -> pd.DataFrame | None:
    """The row of each unit that has any exposure. None where something else is being modelled."""
    base, counts = units.baseline, units.counts
    if base.expectation or base.ranges or len(base.counts) > _MOST_CELLS or not base.counts.any():
        return None
    return counts.frame.take(counts.rows[base.size > 0]).astype("str")


def _names_nothing(labels: pd.Series) -> bool:
    """Whether labels only number the rows, or sort them into a few kinds."""
    kinds = labels.nunique() <= min(_MOST_LEVELS, len(labels) // 3)
    return bool(kinds or labels.str.fullmatch(_NUMBERED).all())


def _thirds(cells: pd.Series) -> Levels:
    values = pd.to_numeric(cells, errors="coerce")
    if values.isna().any():
        return {}
    codes = pd.qcut(values, 3, labels=False, duplicates="drop")
    names = [f"{part.min():g} to {part.max():g}" for _, part in values.groupby(codes)]
    return {str(cells.name): (pd.factorize(codes, sort=True)[0], names)}


def _fit(units: Units, levels: Levels) -> list[Factor]:
    if not levels:
        return []
    from shrinklab.core.expected.factors import fit_factors  # Slow to import.

    base = units.baseline
    events, size = (
        each[base.size > 0] / base.noise.dispersion for each in (base.counts, base.size)
    )
    codes, names = zip(*levels.values(), strict=True)
    fits = fit_factors(events, size, list(codes), base.noise.proportions)
    rates = [(np.bincount(each, events) / np.bincount(each, size)).tolist() for each in codes]
    return list(map(Factor, levels, map(list, names), fits or [], rates))
