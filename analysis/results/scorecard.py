"""The scorecard: units down, groups across, and in each cell an estimate and whether it is out
of line."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shrinklab.analysis.wording import number
from shrinklab.data.counting.counts import free_name

from .fitted import Fitted

MOST_COLUMNS = 200
# Below this share of filled cells, the groups do not share units, as genes do not share residues.
_LEAST_FILL = 0.25
# An outlier is ±2, and a unit that is only above or below its target is ±1.
SIGNS = {2: "▲", 1: "△", 0: "", -1: "▽", -2: "▼"}
MEANINGS = {2: "a high outlier", 1: "above target", -1: "below target", -2: "a low outlier"}


@dataclass(frozen=True, eq=False)
class Column:
    """One group's `cells`, indexed by unit, with a name, count, estimate and mark for each.

    The estimates are on the group's own `scale`, such as "%" or "per 1,000".
    """

    cells: pd.DataFrame
    scale: str

    @classmethod
    def of(cls, found: Fitted) -> "Column | None":
        """One group's column of the scorecard, or None if its units have no unique names."""
        rows, counts, unit = found.rows, found.counts, list(found.description.unit)
        if not unit or len(rows.first_unit) < len(counts.counts):
            return None
        keys = zip(
            *(counts.frame[name].take(counts.rows).str.strip() for name in unit), strict=True
        )
        if not (index := pd.Index(list(map(", ".join, keys)))).is_unique:
            return None
        outliers, at = found.assessment.outliers, np.arange(len(index))
        mark = 2 * (outliers.high.astype(int) - outliers.low)
        if found.target:
            side = found.target.flags.above.astype(int) - found.target.flags.below
            mark = np.where(mark, mark, side)
        scale = "%" if rows.in_percent else f"per {rows.per:,}" if rows.per > 1 else rows.noun
        scale = rows.ratio_name.lower() if rows.by_ratio else scale
        cells = {"name": rows.labels(at), "count": rows.written_counts(at), "mark": mark}
        return cls(pd.DataFrame(cells | {"estimate": rows.score()}, index), scale)


@dataclass(frozen=True, eq=False)
class Scorecard:
    """The units' estimates and marks in every group. `unit` is the heading of the `names`.

    Frames have a row for each unit, those most often out of line first, and a column per group.
    """

    unit: str
    names: list[str]
    estimates: pd.DataFrame
    marks: pd.DataFrame
    counts: pd.DataFrame
    scales: dict[str, str]

    @classmethod
    def of(cls, unit: str, columns: Mapping[str, Column]) -> "Scorecard | None":
        """The scorecard of the groups' columns, or None if they do not share their units."""
        if len(columns) < 2:
            return None
        cells = pd.concat({group: each.cells for group, each in columns.items()})
        names = cells["name"].groupby(level=1, sort=False).first()
        if len(cells) < max(_LEAST_FILL * len(columns), 1.2) * len(names):
            return None
        names = names.mask(names.duplicated(keep=False), names + " (" + names.index + ")")
        estimates, marks, counts = (
            cells[part].unstack(0).reindex(index=names.index, columns=list(columns))
            for part in ("estimate", "mark", "count")
        )
        marks = marks.fillna(0).astype(int)
        order = np.lexsort((-marks.sum(axis=1), -(marks != 0).sum(axis=1)))
        estimates, marks, counts = (
            each.take(order).reset_index(drop=True) for each in (estimates, marks, counts)
        )
        scales = {group: each.scale for group, each in columns.items()}
        return cls(unit, list(names.take(order)), estimates, marks, counts, scales)

    @property
    def tallies(self) -> pd.DataFrame:
        """In how many groups each unit is out of line, and on which side."""
        high, low = (self.marks > 0).sum(axis=1), (self.marks < 0).sum(axis=1)
        return pd.DataFrame({"out_of_line": high + low, "high": high, "low": low})

    def heading(self, group: str) -> str:
        return f"{group or '(blank)'} ({self.scales[group]})"

    def text(self, row: int, group: str) -> str:
        """A cell as it is shown, such as "▲ 4.37"."""
        if np.isnan(estimate := self.estimates.at[row, group]):
            return ""
        return f"{SIGNS[self.marks.at[row, group]]} {number(estimate, 3)}".strip()

    def sentence(self, row: int, group: str) -> str:
        """What a cell means."""
        if np.isnan(estimate := self.estimates.at[row, group]):
            return f"{self.names[row]} has no estimate here."
        scale, value = self.scales[group], number(estimate, 3)
        shown = f"estimated {scale} of {value}"
        if scale.startswith(("%", "per ")):
            shown = f"estimate of {value}{' ' * (scale != '%')}{scale}"
        meaning = MEANINGS.get(self.marks.at[row, group], "in line")
        count = self.counts.at[row, group]
        return f"{self.names[row]} is {meaning}, with a count of {count} and an {shown}."

    @property
    def legend(self) -> str:
        used = [mark for mark in MEANINGS if abs(mark) == 2 or (self.marks == mark).any(axis=None)]
        signs = "; ".join(f"{SIGNS[mark]} {MEANINGS[mark]}" for mark in used)
        return f"Each cell is an estimate that allows for chance, on its column's scale. {signs}."

    def table(self) -> pd.DataFrame:
        """The names and tallies, then each group's estimates and a word for each mark."""
        columns = {self.unit: pd.Series(self.names)}
        more = dict(self.tallies.items())
        words = {2: "high", 1: "above target", 0: "", -1: "below target", -2: "low"}
        for group in self.marks:
            more[self.heading(group)] = self.estimates[group]
            more[f"{group} flag"] = self.marks[group].map(words)
        for name, values in more.items():
            columns[free_name(name, columns)] = values
        return pd.DataFrame(columns)
