"""Guess what a table's columns are, from their names and a sample of their cells."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow.compute as pc

from shrinklab.data import strings
from shrinklab.data.table import Table

from . import vocabulary
from .numerals import read_degrees, read_numerals

Shape = Literal["units", "events", "frequencies"]
_SAMPLE_ROWS = 2000
_DATE = r"^(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})([ T]|$)"
_NO_VALUE = f"^$|{vocabulary.MISSING}|{vocabulary.SUPPRESSED}"


@dataclass(frozen=True)
class ColumnGuess:
    """What `guess_columns` returns. Names are those of `Table.frame`; None means no guess.

    Attributes:
        shape: "units" (one row per unit), "events" (one row per event, to be counted by
            `group_by`) or "frequencies" (a count, and in `frequency` how many units have it).
        counts: The plausible count columns, best first. Never an ID, year, postcode, position
            or row number. `count` is the first of them.
        ambiguous: Whether more than one could be meant, so that the user should choose.
    """

    shape: Shape
    counts: tuple[str, ...]
    ambiguous: bool
    label: str | None = None
    exposure: str | None = None
    latitude: str | None = None
    longitude: str | None = None
    group_by: str | None = None
    frequency: str | None = None

    @property
    def count(self) -> str | None:
        return self.counts[0] if self.counts else None


class _Column:
    def __init__(self, table: Table, name: str, rows: np.ndarray) -> None:
        self.name = name
        header = table.frame.attrs.get("headers", {}).get(name, name)
        self.words = vocabulary.words(header) if table.header_row != 0 else []
        self.is_unnamed = table.header_row != 0 and header.strip() in ("", "#")
        sample = pc.utf8_trim_whitespace(strings.to_arrow(table.frame[name]).take(rows))
        self.cells = sample.filter(~strings.matches(sample, _NO_VALUE))
        numerals = read_numerals(self.cells)
        values = numerals.values("," if numerals.marks == {","} else ".")
        readable = ~np.isnan(values)
        self.values = values[readable]
        self.is_numeric = 2 * len(self.values) >= max(1, len(self.cells))
        # 1.234 may be a whole number, but not in a column that proves its decimal mark.
        whole = (values == np.floor(values)) | (numerals.ambiguous & (not numerals.marks))
        self.is_whole = self.is_numeric and (whole & (values >= 0))[readable].mean() >= 0.75
        self.marks = numerals.marks
        self._ambiguous = self.cells.filter(numerals.ambiguous)
        self.variety = len(self.cells.unique()) / max(1, len(self.cells))

    def heed(self, mark: str) -> None:
        """With a decimal comma in use elsewhere, a column of cells like 52,517 holds no counts."""
        decimals = strings.matches(self._ambiguous, re.escape(mark)).sum()
        if not self.marks and not self.named_count and 4 * decimals > len(self.values):
            self.is_whole = False

    def says(self, words: frozenset[str]) -> bool:
        return not words.isdisjoint(self.words)

    def within(self, low: float, high: float) -> bool:
        degrees = read_degrees(self.cells)
        inside = np.count_nonzero((degrees >= low) & (degrees <= high))
        return bool(inside >= max(1, 0.6 * len(degrees)))

    @property
    def is_date(self) -> bool:
        return len(self.cells) > 0 and bool(strings.matches(self.cells, _DATE).all())

    @property
    def named_exposure(self) -> bool:
        phrase = " ".join(self.words)
        named = self.says(vocabulary.EXPOSURE) or any(
            known in phrase for known in vocabulary.EXPOSURE_PHRASES
        )
        other = self.says(vocabulary.IDENTIFIER | vocabulary.MEASURE | {"per", "density"})
        return named and not other

    @property
    def named_count(self) -> bool:
        if not self.words or self.words[-1] in vocabulary.IDENTIFIER or self.named_exposure:
            return False
        if self.words[0] in vocabulary.COUNT_PREFIX or self.words[:2] in (
            ["number", "of"],
            ["no", "of"],
        ):
            return True
        return self.says(vocabulary.COUNT) and not self.says(vocabulary.MEASURE | {"per"})

    @property
    def is_identifier(self) -> bool:
        """Whether the column names or places its row, and so counts nothing."""
        if self.named_count:
            return False
        if self.is_unnamed or self.says(vocabulary.IDENTIFIER | vocabulary.TIME):
            return True
        if self.words and (self.words[-1] in ("no", "nr") or self.words[1:][-1:] == ["number"]):
            return not self.named_exposure
        if self.words and re.search(r"[a-z]{3}(id|code)$", self.words[-1]):
            return not re.search(r"(covid|paid|valid|acid|oid)$", self.words[-1])
        values = self.values
        if not self.is_whole or len(values) < 2 or self.named_exposure:
            return False
        steps = np.diff(values)
        digits = np.floor(np.log10(np.maximum(values, 1)))
        return bool(
            strings.matches(self.cells, r"^0\d{2,}$").any()
            or (len(values) > 2 and (steps == 1).all() and (len(values) > 4 or values[0] == 1))
            or (len(values) > 12 and (steps > 0).all())
            or ((values >= 1900) & (values <= 2100)).all()
            or (digits.min() == digits.max() >= 4 and strings.matches(self.cells, r"^\d+$").all())
        )

    @property
    def could_count(self) -> bool:
        if self.named_count:
            # Odd values in a column called "count" deserve a message about them, not silence.
            return self.is_whole or (len(self.words) == 1 and len(self.values) > 0)
        other = vocabulary.LATITUDE | vocabulary.LONGITUDE | vocabulary.MEASURE | {"per"}
        names_unit = bool(self.words) and self.words[-1] in vocabulary.LABEL
        return self.is_whole and not (
            self.is_identifier or self.named_exposure or names_unit or self.says(other)
        )


def guess_columns(table: Table) -> ColumnGuess:
    """Guess the table's shape and the part each column plays. It never raises."""
    rows = _sample_rows(table)
    columns = [_Column(table, name, rows) for name in table.columns]
    if len(marks := set().union(*(column.marks for column in columns))) == 1:
        for column in columns:
            column.heed(*marks)
    latitude = _first([c for c in columns if c.says(vocabulary.LATITUDE) and c.within(-90, 90)])
    longitude = _first([c for c in columns if c.says(vocabulary.LONGITUDE) and c.within(-180, 360)])
    if not (latitude and longitude):
        latitude = longitude = None
    if pair := _frequency_pair(columns):
        return ColumnGuess("frequencies", (pair[0],), False, frequency=pair[1])

    exposures = [c for c in columns if c.named_exposure and c.is_numeric]
    counts = sorted((c for c in columns if c.could_count), key=_count_rank)
    if any(c.is_whole for c in counts):
        counts = [c for c in counts if c.is_whole or c.says(frozenset({"count", "counts"}))]
    if len(columns) == 1 and columns[0].is_numeric and not columns[0].is_whole:
        counts = columns  # so that the user hears which value is at fault
    plainly_named = bool(counts) and counts[0].words in (["count"], ["counts"])
    ambiguous = len(counts) > 1 and not (plainly_named and not counts[1].named_count)
    others = [
        c
        for c in columns
        if c not in counts and c not in exposures and c.name not in (latitude, longitude)
    ]
    names = [c for c in others if len(c.cells) and (not c.is_numeric or c.is_identifier)]
    names += [c for c in others if c.is_whole and c.says(vocabulary.LABEL) and c not in names]
    repeating = [c for c in names if c.variety < 1 and len(c.cells.unique()) > 1]
    group = min(repeating, key=_label_rank, default=None)
    logged = any(c.is_date or c.says(frozenset({"date", "timestamp", "eventid"})) for c in columns)
    events = not counts or (
        group is not None and group.variety < 0.5 and logged and not counts[0].named_count
    )
    label = (group if events else None) or min(names, key=_label_rank, default=None)
    return ColumnGuess(
        shape="events" if events else "units",
        counts=tuple(column.name for column in counts),
        ambiguous=ambiguous,
        label=label.name if label else None,
        exposure=_first(exposures),
        latitude=latitude,
        longitude=longitude,
        group_by=label.name if events and label else None,
    )


def _sample_rows(table: Table) -> np.ndarray:
    rows = np.unique(np.linspace(0, len(table.frame) - 1, _SAMPLE_ROWS).round().astype(np.int64))
    trusted = [row for row in rows if row not in table.set_aside] or list(rows)
    closing = table.frame.iloc[trusted[-1]]
    if len(trusted) > 1 and any(re.match(vocabulary.TOTAL, cell, re.I) for cell in closing):
        trusted.pop()
    return np.array(trusted)


def _first(columns: list[_Column]) -> str | None:
    return min(columns, key=lambda column: len(column.words)).name if columns else None


def _count_rank(column: _Column) -> tuple[object, ...]:
    if column.named_count:
        return (
            0,
            not column.is_whole,
            column.words[0] not in ("count", "counts"),
            len(column.words),
        )
    return (1, np.median(column.values) > 100)


def _label_rank(column: _Column) -> tuple[object, ...]:
    return (
        column.says(vocabulary.TIME) or column.is_date,
        column.is_numeric and not column.says(vocabulary.LABEL),
        not column.says(vocabulary.LABEL) and column.variety < 0.9,
        column.says(vocabulary.IDENTIFIER),
        -round(column.variety, 1),
        not column.says(vocabulary.LABEL),
    )


def _frequency_pair(columns: list[_Column]) -> tuple[str, str] | None:
    """The count and frequency columns of a table that has little else."""
    columns = [c for c in columns if not c.is_unnamed and (c.is_whole or not c.is_numeric)]
    if len(columns) != 2 or not all(column.is_whole for column in columns):
        return None
    for count, units in (columns, columns[::-1]):
        if count.variety < 1 or len(count.values) < 2 or units.named_exposure:
            continue
        if not (count.named_count or count.words in (["k"], ["x"], ["value"], ["var", "1"])):
            continue
        if units.says(vocabulary.FREQUENCY) and not count.says(vocabulary.FREQUENCY):
            return count.name, units.name
        if (
            count is columns[0]
            and units.words == ["count"]
            and count.words != ["x"]
            and 0 in count.values
        ):
            return count.name, units.name  # as pandas' value_counts writes it
        ascending = (np.diff(count.values) > 0).all() and count.values[0] <= 1
        falling = units.values[0] > units.values[-1]
        if count is columns[0] and count.words != ["x"] and ascending and falling:
            return count.name, units.name
    return None
