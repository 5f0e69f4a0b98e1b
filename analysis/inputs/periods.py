"""Periods, whether they are a column's values or a column each."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.analysis.options import Options, as_list
from shrinklab.data import ColumnGuess, DataError, Parts, Table
from shrinklab.data.strings import listed, plural, quoted

WIDE = "columns"
_MOST_DATES = 60
_YEAR = r"(?<!\d)(1[89]\d\d|2[01]\d\d)(?!\d)"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_RANGE = ("first_period", "last_period")


def periods_of(table: Table, column: str) -> tuple[list[str], dict[str, str]]:
    """The periods in order, and the period of each value. Many dates are taken by year."""
    values = [value for value in table.frame[column].str.strip().unique() if value]
    years = {value: found[1] for value in values if (found := re.search(_YEAR, value))}
    period = years if len(years) > _MOST_DATES else {value: value for value in values}
    names = list(dict.fromkeys(period.values()))
    dated = [name for name in names if re.search(r"\d", name)]
    # A "Total" among the years is no period. Names without numbers keep the file's order.
    return _in_time(dated) if dated and len(dated) >= len(names) / 2 else names, period


def _in_time(names: list[str]) -> list[str]:
    numbers = {name: list(map(int, re.findall(r"\d+", name))) for name in names}
    if all(re.fullmatch(r"\d\d?[-/.]\d\d?[-/.]\d{4}", name) for name in names):
        first, second = ({each[at] for each in numbers.values()} for at in (0, 1))
        # Where either could be the day, it is the one that monthly dates keep the same.
        month = int(max(first) > 12 or (max(second) <= 12 and len(first) <= len(second)))
        return sorted(
            names, key=lambda n: (numbers[n][2], numbers[n][month], numbers[n][1 - month])
        )

    def key(name: str) -> tuple[list[str], list[int], list[int]]:
        month = [at for at, each in enumerate(_MONTHS) if each in name.lower()]
        return re.findall(_YEAR, name)[:1], month, numbers[name]

    return sorted(names, key=key)


def in_range(names: list[str], options: Options) -> list[str]:
    ends = []
    for end, default in zip(_RANGE, (0, -1), strict=True):
        wanted = str(options.get(end, names[default] if names else ""))
        found = [at for at, name in enumerate(names) if name == wanted]
        found = found or [at for at, name in enumerate(names) if wanted in re.findall(r"\d+", name)]
        if not found:
            known = listed(map(quoted, names), len(names), most=30)
            raise DataError(f"There is no period {quoted(wanted)}. The periods are {known}.")
        ends.append(found[default])
    if ends[0] > ends[1]:
        raise DataError("--first-period comes after --last-period.")
    return names[ends[0] : ends[1] + 1]


def period_choices(table: Table, guess: ColumnGuess, asked: Options) -> Options:
    """The options, with a column per period turned into the count columns to add up."""
    options = dict(asked)
    period, several = options.get("period"), as_list(options.get("count"))
    if not period and not set(_RANGE) & set(options):
        return options
    period = period or (guess.period if len(several) < 2 else None) or WIDE
    if period == WIDE and WIDE not in table.columns:
        columns = several if len(several) > 1 else list(guess.period_columns)
        if not columns:
            raise DataError(
                "No periods were found. Name their column with --period or, if each has a column "
                "of its own, give --count once for each."
            )
        kept = in_range([table.column(str(name)) for name in columns], options)
        return {k: v for k, v in options.items() if k not in (*_RANGE, "period")} | {"count": kept}
    return options | {"period": table.column(period)}


@dataclass(frozen=True, eq=False)
class Periods:
    """Each cell that was added up: its unit, period, count, exposure and standardised count."""

    names: list[str]
    cells: pd.DataFrame

    @classmethod
    def of(
        cls, names: list[str], period: NDArray[Any], parts: Parts, **measures: NDArray[Any] | None
    ) -> "Periods":
        """`period` has each part's position in `names`."""
        known = {name: values for name, values in measures.items() if values is not None}
        if parts.at_most is not None:
            known |= {"at_least": parts.count, "at_most": parts.at_most}
        cells = pd.DataFrame({"unit": parts.unit, "period": period, **known})
        used = np.unique(period)
        cells["period"] = np.searchsorted(used, period)
        return cls([names[at] for at in used], cells)

    def totals(self, chosen: NDArray[np.bool_], size: NDArray[np.float64]) -> dict[str, Any]:
        """Each unit's sums over the chosen periods. With no exposures by period, `size` is shared
        equally among them."""
        cells = self.cells[chosen[self.cells["period"]]]
        names = cells.columns.intersection(["counts", "exposure", "standardised"])
        sums = {name: np.bincount(cells["unit"], cells[name], len(size)) for name in names}
        return {"exposure": size * chosen.mean()} | sums | {"counts": np.rint(sums["counts"])}

    def gaps(self, column: str) -> list[str]:
        """A warning, if missing periods would make some units look high or low."""
        cells, units = self.cells, self.cells["unit"]
        size = cells.get("standardised", cells.get("exposure", pd.Series(1.0, cells.index)))
        by_period = (
            cells["counts"].groupby(cells["period"]).sum() / size.groupby(cells["period"]).sum()
        )
        due = (size * cells["period"].map(by_period.fillna(0))).groupby(units).sum()
        if "exposure" in cells:
            due /= size.groupby(units).sum()
        partial = cells["period"].groupby(units).nunique() < len(self.names)
        if not (misled := partial & ~due.between(due.median() / 1.25, due.median() * 1.25)).any():
            return []
        fix = f"Add {quoted(column)} to --strata." if "exposure" in cells else "Pool fewer periods."
        return [
            f"Periods are missing for {plural(int(misled.sum()), 'unit')}: that alone can make a "
            f"unit look high or low. {fix}"
        ]

    def history(self, unit: int, expected: float) -> pd.DataFrame:
        """A unit's counts, and its `expected` count shared out as the whole table's rate moved."""
        whole, own = (
            cells.groupby("period").sum().reindex(range(len(self.names)), fill_value=0)
            for cells in (self.cells, self.cells[self.cells["unit"] == unit])
        )
        share = whole["counts"].astype(float)
        if base := next((name for name in ("standardised", "exposure") if name in whole), None):
            share *= (own[base] / whole[base]).fillna(0)
        share *= expected / (share.sum() or 1)
        seen = {"count": own.get("at_least", own["counts"])}
        seen |= {"at_most": own["at_most"]} if "at_most" in own else {}
        return pd.DataFrame({"period": self.names, **seen, "expected": share}).reset_index(
            drop=True
        )
