"""Names for the units that tell each one from all the others."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.core.numerics.caching import cached_property
from shrinklab.data import Counts
from shrinklab.data.describing.description import Description

_MOST_EXTRAS, _MOST_CANDIDATES, _SAMPLE = 2, 30, 5000
_NO_NAME = r"(?i)|na|n/a|nan|null|[-.?]+"
_NUMBER = r"[-+<>]?[\d.,]+%?|[-+]?[\d.]+[eE][-+]?\d+"
_YEAR = r"(1[89]|20)\d\d"
# Filler to strip from labels: trailing dot leaders, and "(blank)" parts.
_FILLER = r"\s*\.{3,}$|(, )?\(blank\)"


@dataclass(frozen=True, eq=False)
class Names:
    """The units' names: a label, with other cells or the line added if it is blank or shared.

    `labels` has one entry for each row of the counts' frame.
    """

    description: Description
    counts: Counts
    labels: pd.Series

    def of(self, units: NDArray[np.integer]) -> list[str]:
        rows = self.counts.rows[units]
        typed = self.labels.take(rows)
        found = [re.sub(_FILLER, "", label).strip(", ") for label in typed.tolist()]
        unnamed = np.array([bool(re.fullmatch(_NO_NAME, name)) for name in found], dtype=bool)
        unnamed |= not self._are_labelled
        if not unnamed.any() and len(self.labels) <= _SAMPLE and self.labels.is_unique:
            return found
        alike = np.flatnonzero(self.labels.isin(typed).to_numpy() & self._is_fitted)
        shared = typed.map(self.labels.take(alike).value_counts()).to_numpy() > 1
        if not (wanting := np.flatnonzero(unnamed | shared)).size:
            return found
        cells = self.counts.frame[self._extras].take(alike)
        alone = ~cells.assign(**{"": self.labels.take(alike)}).duplicated(keep=False).to_numpy()
        # With no label column, only the extra cells can tell units apart.
        if not self._are_labelled:
            alone = self._told_apart[alike]
        for at, place in zip(wanting, alike.searchsorted(rows[wanting]), strict=True):
            parts = [] if unnamed[at] else [found[at]]
            parts += filter(None, map(_with_header, self._extras, cells.values[place]))
            found[at] = ", ".join(parts)
            if not (parts and alone[place]) and (line := self._line(rows[at])):
                found[at] = ", ".join([line, *parts] if unnamed[at] else [*parts, line])
            if unnamed[at] and not parts and (label := self.counts.columns.get("label")):
                found[at] = f"{found[at] or 'the one'} with no {label}"
        return found

    def _line(self, row: int) -> str:
        table = self.description.rows.table
        if row >= len(table.lines) or self.counts.group_by:
            return ""
        return f"{table.line_word} {table.lines[row]}"

    @property
    def _are_labelled(self) -> bool:
        columns = self.counts.columns
        return bool(self.description.unit or {"label", "group_by", "frequency"} & set(columns))

    @cached_property
    def _is_fitted(self) -> NDArray[np.bool_]:
        return np.bincount(self.counts.rows, minlength=len(self.labels)) > 0

    @cached_property
    def _told_apart(self) -> NDArray[np.bool_]:
        if not self._extras:
            return np.zeros(len(self.labels), dtype=bool)
        return np.asarray(~self.counts.frame.duplicated(self._extras, keep=False))

    @cached_property
    def _extras(self) -> list[str]:
        """The columns added to unclear labels: those kept apart, or else the most telling."""
        found, counts = self.description, self.counts
        if apart := [name for name in found.treated("kept apart") if name in counts.frame]:
            return apart
        used = {*counts.columns.values(), *counts.count_columns, *counts.exposure_columns}
        others = [name for name in counts.frame if name not in used | set(found.unit)]
        rows = np.unique(counts.rows[:_SAMPLE])
        sample = counts.frame[others[:_MOST_CANDIDATES]].take(rows).astype("str")
        fitting = [name for name in sample if _names_things(sample[name]) or len(others) == 1]
        groups = pd.factorize(self.labels.take(rows))[0] * self._are_labelled
        chosen: list[str] = []
        for _ in range(_MOST_EXTRAS):
            finer = {name: sample.groupby([groups, sample[name]]).ngroup() for name in fitting}
            best = max(finer, key=lambda name: finer[name].max(), default=None)
            if best is None or finer[best].max() <= groups.max():
                break
            chosen.append(best)
            groups = finer[best].to_numpy()
        return chosen


def _names_things(cells: pd.Series) -> bool:
    cells = cells[~cells.str.fullmatch(_NO_NAME)]
    words = cells.str.fullmatch(_NUMBER).mean() < 0.5 and cells.str.len().median() <= 40
    codes = (
        cells.is_unique and cells.str.fullmatch(r"\d{4,}").all() and cells.str.len().nunique() == 1
    )
    return bool(len(cells) and (words or codes or cells.str.fullmatch(_YEAR).all()))


def _with_header(column: str, cell: object) -> str:
    """A cell's text, after its column's name if it is only a number or a short code."""
    text = str(cell).strip()
    if re.fullmatch(_NO_NAME, text):
        return ""
    bare = len(text) < 3 or (re.fullmatch(_NUMBER, text) and not re.fullmatch(_YEAR, text))
    return f"{column} {text}" if bare else text
