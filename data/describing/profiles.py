"""What each column looks like, from its name and a sample of its cells."""

import re
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from shrinklab.data import strings, vocabulary
from shrinklab.data.numerals import read_degrees, read_numerals, without_status
from shrinklab.data.table import Table

_SAMPLE_ROWS = 2000
_DATE = r"^(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})([ T]|$)"
_CATEGORY = vocabulary.LABEL | vocabulary.STRATUM | vocabulary.LEVEL
_ABSENT = f"^$|{vocabulary.MISSING}"
_NO_VALUE = f"{_ABSENT}|{vocabulary.SUPPRESSED}"


class Profile:
    """One column's name and a sample of its cells."""

    def __init__(self, table: Table, name: str, rows: np.ndarray) -> None:
        self.name = name
        header = table.frame.attrs.get("headers", {}).get(name, name)
        self.words = vocabulary.words(header) if table.header_row != 0 else []
        self.is_unnamed = table.header_row != 0 and header.strip() in ("", "#")
        sample = pc.utf8_trim_whitespace(strings.to_arrow(table.frame[name]).take(rows))
        # As ages or years, "0-4", "85+" and "2019-20" are names and hide nothing.
        spans = self.says(vocabulary.STRATUM | vocabulary.YEAR) and not self.says(vocabulary.COUNT)
        given = ~strings.matches(sample, _ABSENT if spans else _NO_VALUE)
        self.cells = sample.filter(given)
        self.codes = strings.distinct(sample)[1]
        self.filled = 1 - strings.is_blank(sample).mean()
        numerals = read_numerals(without_status(self.cells))
        values = numerals.values("," if numerals.marks == {","} else ".")
        readable = ~np.isnan(values)
        self.values = values[readable]
        self.numbers = np.full(len(rows), np.nan)  # `values`, each in its row
        self.numbers[given] = numerals.likeliest.clip(-1e30, 1e30)
        self.is_numeric = 2 * len(self.values) >= max(1, len(self.cells))
        # 1.234 may be a whole number, but not in a column that proves its decimal mark.
        whole = (values == np.floor(values)) | (numerals.ambiguous & (not numerals.marks))
        self.is_whole = self.is_numeric and (whole & (values >= 0))[readable].mean() >= 0.75
        self.marks = numerals.marks
        self._ambiguous = self.cells.filter(numerals.ambiguous)
        self.levels = len(self.cells.unique())
        self.variety = self.levels / max(1, len(self.cells))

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

    @cached_property
    def is_date(self) -> bool:
        return len(self.cells) > 0 and bool(strings.matches(self.cells, _DATE).all())

    @cached_property
    def is_time(self) -> bool:
        if self.named_exposure or self.named_count or self.says(vocabulary.DERIVED):
            return False
        years = self.is_whole and ((self.values >= 1900) & (self.values <= 2100)).all()
        return bool(self.named_time or self.is_date or years)

    @property
    def named_time(self) -> bool:
        """A column "Year" holds years, but "Year 2021" holds that year's numbers."""
        dated = any(re.fullmatch(r"(19|20)\d\d", word) for word in self.words)
        return self.says(vocabulary.TIME) and not dated

    @property
    def is_key(self) -> bool:
        """Whether the column says which row this is, as opposed to measuring something."""
        if self.says(vocabulary.DERIVED) or self.named_exposure:
            return False
        if not self.is_numeric:
            return not self.named_count or self.levels > 0
        named = self.says(_CATEGORY) and not self.named_count
        return self.is_identifier or (named and (self.is_whole or self.variety < 0.2))

    @cached_property
    def named_exposure(self) -> bool:
        phrase = " ".join(self.words)
        named = self.says(vocabulary.EXPOSURE) or any(
            known in phrase for known in vocabulary.EXPOSURE_PHRASES
        )
        other = self.says(vocabulary.IDENTIFIER | vocabulary.MEASURE | {"per", "density"})
        return named and not other

    @cached_property
    def named_count(self) -> bool:
        if not self.words or self.words[-1] in vocabulary.IDENTIFIER or self.named_exposure:
            return False
        if self.words[0] in vocabulary.COUNT_PREFIX or self.words[:2] in (
            ["number", "of"],
            ["no", "of"],
        ):
            return True
        return self.says(vocabulary.COUNT) and not self.says(vocabulary.MEASURE | {"per"})

    @cached_property
    def is_identifier(self) -> bool:
        """Whether the column names or places its row, and so counts nothing."""
        if self.named_count:
            return False
        if self.is_unnamed or self.says(vocabulary.IDENTIFIER) or self.named_time:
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
        other = vocabulary.LATITUDE | vocabulary.LONGITUDE | vocabulary.MEASURE | vocabulary.DERIVED
        names_unit = bool(self.words) and self.words[-1] in _CATEGORY
        return self.is_whole and not (
            self.is_identifier or self.named_exposure or names_unit or self.says(other)
        )


def profile(table: Table, most: int | None = None) -> list[Profile]:
    """A profile of each column, or of the first `most`."""
    rows = _sample_rows(table)
    columns = [Profile(table, name, rows) for name in table.columns[:most]]
    if len(marks := set().union(*(column.marks for column in columns))) == 1:
        for column in columns:
            column.heed(*marks)
    return columns


def label_rank(column: Profile) -> tuple[object, ...]:
    return (
        column.filled < 0.5 or column.says(vocabulary.REMARK | vocabulary.DERIVED),
        column.levels == 1,
        column.is_time,
        column.says(vocabulary.STRATUM),
        column.is_numeric and not column.says(vocabulary.LABEL),
        not column.says(vocabulary.LABEL) and column.variety < 0.9,
        column.says(vocabulary.IDENTIFIER),
        -round(4 * np.log(max(1, column.levels))),
        not column.says(vocabulary.LABEL),
    )


def combinations(*columns: Profile) -> int:
    """How many different combinations of these columns' cells the sample holds."""
    return len(np.unique(strings.combined([column.codes for column in columns])))


def _sample_rows(table: Table) -> np.ndarray:
    spread = np.linspace(0, len(table.frame) - 1, _SAMPLE_ROWS).round().astype(np.int64)
    # Only rows that follow one another show how a unit repeats in a long table.
    rows = np.union1d(spread, np.arange(min(len(table.frame), _SAMPLE_ROWS // 10)))
    trusted = [row for row in rows if row not in table.set_aside] or list(rows)
    closing = table.frame.iloc[trusted[-1]]
    if len(trusted) > 1 and any(re.match(vocabulary.TOTAL, cell, re.I) for cell in closing):
        trusted.pop()
    return np.array(trusted)
