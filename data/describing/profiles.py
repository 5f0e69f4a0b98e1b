"""What each column looks like, from a sample of its cells and from its name."""

import re
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from shrinklab.data.periods import Calendar, read_periods
from shrinklab.data.reading.table import Table
from shrinklab.data.text import strings, vocabulary
from shrinklab.data.text.numerals import is_digits, read_degrees, read_numerals, without_status

_SAMPLE_ROWS = 2000
_CATEGORY = vocabulary.LABEL | vocabulary.STRATUM | vocabulary.LEVEL
_ABSENT = f"^$|{vocabulary.MISSING}"
_SIGNS = r"^[$€£]\s*|\s*[%$€£]$"
_NUMBER_WORDS = ("no", "nr", "num", "number")
_PER = vocabulary.RATE - {"incidence"}
_MOST_MARKS = 3  # how many distinct words, such as "n/a", a column of numbers may hold


class Profile:
    """One column's name and a sample of its cells.

    `cells` are those that hold something, and `values` the numbers among them. `numbers` and
    `codes` have an entry for each row of the sample.
    """

    def __init__(self, table: Table, name: str, rows: NDArray[np.intp]) -> None:
        self.name = name
        header = table.frame.attrs.get("headers", {}).get(name, name)
        sample = pc.utf8_trim_whitespace(strings.to_arrow(table.frame[name]).take(rows))
        if header.endswith(")") and strings.matches(sample, r"\d ?\(.*\d.*\)$").mean() > 0.5:
            header = header.rpartition("(")[0]  # "Deaths (95% CI)" holds deaths.
        spelt = vocabulary.words(header.replace("%", " percent ").replace("#", " number "))
        self.words = [p for w in spelt for p in vocabulary.unglued(w) if table.header_row != 0]
        if not (vocabulary.TRIALS | vocabulary.COUNT).isdisjoint(self.words):
            self.words = ["positive" if word == "pos" else word for word in self.words]
        self.terms = [word for word in self.words if not word.isdigit()]
        self.is_unnamed = table.header_row != 0 and header.strip() in ("", "#")
        levels, self.codes = strings.distinct(sample)
        self.filled = 1 - strings.is_blank(sample).mean()
        self.is_percent = self.is_money = False
        given, bare = np.ones(len(levels), bool), levels
        if not is_digits(levels):
            self.is_percent = 2 * strings.matches(levels, r"\d ?%$").sum() > len(levels)
            self.is_money = 2 * strings.matches(levels, r"[$€£]").sum() > len(levels)
            bare = pc.replace_substring_regex(without_status(levels), _SIGNS, "")
            given = ~strings.matches(levels, _ABSENT)
        numerals = read_numerals(bare)
        found = numerals.likeliest.clip(-1e30, 1e30)
        words = given & np.isnan(found)
        if words.any():
            hidden = words & strings.matches(levels, vocabulary.SUPPRESSED)
            numbers = np.count_nonzero(~np.isnan(found))
            # Ranges such as "0-4" hide counts, unless they outnumber the numbers, as age bands do.
            given &= ~hidden if hidden.sum() <= numbers else True
            if (words & given).sum() <= _MOST_MARKS and numbers >= 4 * _MOST_MARKS:
                given &= ~words
        self.cells = sample.filter(given[self.codes])
        self.numbers = found[self.codes]
        values = numerals.values("," if numerals.marks == {","} else ".")
        readable = ~np.isnan(values[self.codes])
        self.values = values[self.codes][readable]
        self.is_numeric = 2 * len(self.values) >= max(1, len(self.cells))
        # 1.234 may mean 1234, unless the column shows its decimal mark or has no other whole
        # number.
        plain = values == np.floor(values)
        thousands = not numerals.marks and (plain.any() or (values >= 1000).any())
        whole = (plain | (numerals.ambiguous & thousands)) & (values >= 0)
        self.whole_share = whole[self.codes][readable].mean() if self.is_numeric else 0.0
        self.marks = numerals.marks
        self._ambiguous = sample.filter(numerals.ambiguous[self.codes])
        self.levels = int(given.sum())
        self.variety = self.levels / max(1, len(self.cells))

    def heed(self, mark: str) -> None:
        """Apply the table's decimal mark: with a comma, cells like 52,517 are not whole."""
        if len(self._ambiguous) and not self.marks and not self.named_count:
            decimals = strings.matches(self._ambiguous, re.escape(mark)).sum()
            self.whole_share *= 4 * decimals <= len(self.values)

    @property
    def is_whole(self) -> bool:
        return self.whole_share >= 0.75

    def says(self, words: frozenset[str]) -> bool:
        return not words.isdisjoint(self.words)

    def examples(self, most: int = 4) -> tuple[str, ...]:
        return tuple(self.cells.unique()[:most].to_pylist())

    def within(self, low: float, high: float) -> bool:
        degrees = read_degrees(self.cells)
        inside = np.count_nonzero((degrees >= low) & (degrees <= high))
        return bool(inside >= max(1, 0.6 * len(degrees)))

    @cached_property
    def calendar(self) -> Calendar | None:
        """The periods that the cells name, if they do."""
        if not self.levels or self.named_exposure or (self.is_numeric and self.named_count):
            return None
        if self.is_numeric:
            # Counts may happen to lie near 2,000, but years are close together or repeat.
            dense = np.ptp(self.values) < 6 * self.levels or self.variety < 0.5
            if not (self.values.min() >= 1700 and (self.named_time or (self.is_whole and dense))):
                return None
        return read_periods(self.cells.unique().to_pylist()[:400])

    @cached_property
    def is_time(self) -> bool:
        if self.calendar:
            return True
        measured = self.named_exposure or self.named_count or self.says(vocabulary.DERIVED)
        if measured or not self.named_time:
            return False
        # A bare "time" may be a duration, or a time of day.
        vague = self.words[-1] == "time"
        if not self.is_numeric:
            return not vague or bool(strings.matches(self.cells, r"\d").all())
        # Numbered periods repeat or run consecutively, unlike the values of a "month total".
        few = not vague and self.levels <= 53 and not self.is_mostly_zero
        return self.is_whole and (few or self.is_design or self.is_code or self.is_row_number)

    @property
    def named_time(self) -> bool:
        """Whether the header names a time, like "Year" but not "Year 2021" or "km per week"."""
        dated = any(re.fullmatch(r"(19|20)\d\d", word) for word in self.words)
        return self.says(vocabulary.TIME) and not dated and "per" not in self.words

    @cached_property
    def named_exposure(self) -> bool:
        phrase = " ".join(self.words)
        named = self.says(vocabulary.EXPOSURE) or any(
            known in phrase for known in vocabulary.EXPOSURE_PHRASES
        )
        other = self.says(vocabulary.IDENTIFIER | vocabulary.MEASURE - {"age"} | {"per", "density"})
        return named and not (other or self.is_percent)

    @cached_property
    def named_count(self) -> bool:
        words = self.terms
        if not words or words[-1] in vocabulary.IDENTIFIER | vocabulary.UNCERTAINTY:
            return False
        if self.named_exposure or self.is_derived or self.is_money:
            return False
        if words in (["number"], ["numbers"]):
            return bool(self.variety < 1 or (np.diff(self.values) < 0).any())
        # "Number of X" and "overdoses_no" count, where "case number" and "No." are serial.
        if len(words) > 1 and (words[0] in (*_NUMBER_WORDS, "n") and words[:2] != ["no", "id"]):
            return words[0] != "no" or words[1] == "of" or words[1].endswith("s")
        if len(words) > 1 and words[-1] in _NUMBER_WORDS:
            return (len(words[-2]) > 3 and words[-2].endswith("s")) or words[-2] == "total"
        return self.says(vocabulary.COUNT) and "age" not in words[-1:]

    @cached_property
    def is_derived(self) -> bool:
        """Whether the column is a rate, share, score or average."""
        counted = self.words[-1:] and self.words[-1] in vocabulary.COUNT and self.is_whole
        named = self.says(vocabulary.DERIVED | vocabulary.RATE | vocabulary.MEASURE - {"age"})
        counted = counted or (
            self.whole_share == 1 and self.is_mostly_zero and len(self.words) == 1
        )
        # "Lower respiratory deaths" is a count, and "percent of deaths" is not.
        return self.is_percent or (named and not (counted and not self.says(_PER)))

    @cached_property
    def is_row_number(self) -> bool:
        if self.is_unnamed or self.says(vocabulary.NUMBERING):
            return self.variety == 1 and self.is_numeric
        values = self.values
        if self.named_count or self.named_exposure or not self.is_whole or len(values) < 3:
            return False
        symbol = self.words in (["n"], ["y"])
        # Only the first rows of a long table's sample are consecutive.
        steps = np.diff(values[: _SAMPLE_ROWS // 10])
        return bool((steps == 1).all() and (len(values) > 4 or (values[0] == 1 and not symbol)))

    @cached_property
    def is_identifier(self) -> bool:
        """Whether the column plainly names or places its row, and so counts nothing."""
        if self.named_count or self.named_exposure:
            return False
        if self.says(vocabulary.IDENTIFIER):
            return self.words[-1] in vocabulary.IDENTIFIER or not self.is_mostly_zero
        padded = self.is_whole and strings.matches(self.cells, r"^0\d{2,}$").any()
        return bool(self.is_row_number or self.calendar or padded)

    @cached_property
    def looks_coded(self) -> bool:
        """Whether the column is an identifier, or looks like one."""
        if self.is_identifier or self.named_count or self.named_exposure:
            return self.is_identifier
        words, values = self.words, self.values
        if words and words[-1] in _NUMBER_WORDS and (len(words) > 1 or words == ["nr"]):
            return True
        if words and re.search(r"[a-z]{3}(id|code)$", words[-1]):
            return not re.search(r"(covid|paid|valid|acid|oid)$", words[-1])
        if not self.is_whole or len(values) < 2:
            return False
        digits = np.floor(np.log10(np.maximum(values, 1)))
        one_length = digits.min() == digits.max() >= 4 and is_digits(self.cells)
        one_length &= not self.says(vocabulary.AT_RISK | {"total", "tot", "n"})
        steps = np.diff(values)
        # Ascending codes are evenly spread, while sorted counts are skewed.
        ascending = (
            len(values) > 12 and (steps > 0).all() and values.mean() < 1.3 * np.median(values)
        )
        return bool(one_length or ascending)

    @property
    def is_mostly_zero(self) -> bool:
        """Whether 0 is unusually common in the column, which suggests counts and not codes."""
        zeros = np.count_nonzero(self.values == 0)
        return bool(
            self.is_whole and self.levels > 3 and zeros >= 3 * len(self.values) / self.levels
        )

    @property
    def is_balanced(self) -> bool:
        times = np.bincount(self.codes)
        return bool(times.max() <= 1.5 * times.min())

    @cached_property
    def is_design(self) -> bool:
        """Whether its values each occur about equally often, as levels do and counts do not."""
        if not self.is_numeric or self.levels < 2 or len(self.values) < max(8, 2 * self.levels):
            return False
        levels, times = np.unique(self.values, return_counts=True)
        numbered = levels[0] == 1 and levels[-1] == len(levels)
        return bool(times.max() <= (1.6 if numbered or times.min() > 20 else 1) * times.min())

    @cached_property
    def is_code(self) -> bool:
        """Whether it runs 1, 2, 3 with no gap and no long tail, as a numbered category does."""
        if not self.is_whole or self.named_count or self.variety > 0.5:
            return False
        low, high = self.values.min(), self.values.max()
        return bool(low == 1 and high <= 1.05 * self.levels and self.values.mean() > high / 3)

    @property
    def names_places(self) -> bool:
        nouns = self.words if self.is_numeric else map(vocabulary.UNIT_NOUNS.get, self.words)
        return self.says(vocabulary.PLACE) or not vocabulary.LOCALITY.isdisjoint(nouns)

    @property
    def named_category(self) -> bool:
        return bool(self.words) and self.words[-1] in _CATEGORY and not self.named_count

    @cached_property
    def is_key(self) -> bool:
        """Whether the column says which row this is, as opposed to measuring something."""
        if not self.is_numeric:
            figures = self.is_derived and strings.matches(self.cells, r"\d").any()
            return self.levels > 0 and not figures
        if self.is_derived or self.named_exposure or self.named_count:
            return False
        coded = self.variety < 0.2 and not self.says(vocabulary.AREA)
        named = self.named_category and (self.is_whole or coded)
        return self.looks_coded or self.is_time or named or self.is_design or self.is_code


_handed_on: WeakKeyDictionary[Table, list[Profile]] = WeakKeyDictionary()


def profile(table: Table, among: NDArray[np.intp] | None = None) -> list[Profile]:
    """A profile of each column, from all the rows or from those given."""
    if among is None and (known := _handed_on.pop(table, None)):
        return known
    rows = _sample_rows(table, np.arange(len(table.frame)) if among is None else among)
    columns = [Profile(table, name, rows) for name in table.columns]
    if len(marks := set().union(*(column.marks for column in columns))) == 1:
        for column in columns:
            column.heed(*marks)
    return columns


def hand_on(table: Table, columns: list[Profile]) -> None:
    """Cache a table's profiles for the next call of `profile`."""
    _handed_on[table] = columns


def label_rank(column: Profile) -> tuple[object, ...]:
    """A sort key that puts first the column that names the rows best."""
    return (
        column.filled < 0.5 or column.says(vocabulary.REMARK),
        column.levels == 1,
        column.is_time,
        column.says(vocabulary.STRATUM),
        column.is_row_number and not column.says(vocabulary.LABEL),
        column.is_numeric and not column.says(vocabulary.LABEL),
        not column.says(vocabulary.LABEL) and column.variety < 0.9,
        column.says(vocabulary.IDENTIFIER),
        -round(4 * np.log(max(1, column.levels))),
        not column.says(vocabulary.LABEL),
        # A longer code is more specific.
        -len(column.examples(1)[0]) if column.is_numeric and column.levels else 0,
        column.name,  # Breaks ties whatever the order of the columns.
    )


def _sample_rows(table: Table, among: NDArray[np.intp]) -> NDArray[np.intp]:
    spread = np.linspace(0, len(among) - 1, _SAMPLE_ROWS).round().astype(np.int64)
    # Only rows that follow one another show how a unit repeats in a long table.
    rows = among[np.union1d(spread, np.arange(min(len(among), _SAMPLE_ROWS // 10)))]
    trusted = [row for row in rows if row not in table.set_aside] or list(rows)
    closing = table.frame.iloc[trusted[-1]]
    if len(trusted) > 1 and any(re.match(vocabulary.TOTAL, cell, re.I) for cell in closing):
        trusted.pop()
    return np.array(trusted)
