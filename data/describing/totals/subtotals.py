"""Rows labelled as totals, checked against the rows that they would sum."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from shrinklab.data.describing.profiles import Profile
from shrinklab.data.describing.screening import SUM_ROW, TOTAL_ROW, Screen
from shrinklab.data.problems.messages import Message
from shrinklab.data.text import strings, vocabulary

from .sums import PROOF, Amounts, Index, Match, compare_cells, mostly

_PLAIN = f"{vocabulary.TOTAL}|{vocabulary.ALL}"
_ANY = f"{_PLAIN}|{vocabulary.WITH_TOTAL}|{vocabulary.LIKE_ALL}"
_MOST_PATTERNS = 32
_MOST_CATEGORIES = 120


class Subtotals:
    """The search for rows that are labelled as totals.

    A plain label ("Total", "All ages") is believed unless the numbers contradict it. A doubtful one
    ("Total Wine", "Persons", a blank) is believed only if they confirm it.
    """

    def __init__(self, screen: Screen, amounts: Amounts) -> None:
        self.screen, self.amounts = screen, amounts
        self.keys = [key.name for key in screen.keys if not key.says(vocabulary.REMARK)]
        self.marked: list[tuple[str, Index, bool]] = []
        for key in screen.keys:
            rows = screen.rows_like(key, _ANY)
            cells = screen.cells(key.name).take(rows)
            bare = f"|{vocabulary.BARE_ALL}" if key.says(vocabulary.STRATUM) else ""
            plain = strings.matches(cells, _PLAIN + bare)
            self.marked.append((key.name, rows[plain], True))
            for pattern in (vocabulary.WITH_TOTAL, vocabulary.LIKE_ALL):
                self.marked.append(
                    (key.name, rows[strings.matches(cells, pattern) & ~plain], False)
                )
            if key.name in self.keys and key.filled > 0.5:
                blank = np.flatnonzero(strings.is_blank(screen.cells(key.name)))
                self.marked.append((key.name, blank, False))
        self.marked.sort(key=lambda marked: not marked[2])

    def leave_out(self) -> bool:
        """Leave out one pass's totals, and say if there were any. Outer ones need more passes."""
        before = np.count_nonzero(self.screen.codes)
        for column, rows, plain in self.marked:
            if len(rows := rows[self.screen.codes[rows] == 0]):
                self.screen.leave_out(self._confirmed(column, rows, plain), TOTAL_ROW, column)
        return bool(np.count_nonzero(self.screen.codes) > before) or self._leave_out_category()

    def _families(self, key: Profile) -> Iterator[tuple[NDArray[np.bool_], NDArray[np.bool_]]]:
        """Yield the rows of each category that may be a sum, with the rows of its parts."""
        names, codes = self.screen.distinct(key.name)
        sums = np.bincount(codes, self.amounts.sizes * self.screen.in_use)
        if 0.45 * sums.sum() < sums.max() < 0.6 * sums.sum():
            yield codes == sums.argmax(), codes != sums.argmax()
        # "Poaching" is the sum of "Poaching (by day)" and "Poaching (by night)".
        typed = names.to_pylist() if len(names) <= _MOST_CATEGORIES and not key.is_numeric else []
        for at, name in enumerate(typed):
            kinds = [k.startswith(name) and re.match(r"\W", k[len(name) :]) for k in typed]
            if name and sum(map(bool, kinds)) > 1:
                yield codes == at, np.array(kinds, bool)[codes]

    def _leave_out_category(self) -> bool:
        """Leave out a category, such as "0-99", that is always the sum of others. Say if one is."""
        screen, in_use = self.screen, self.screen.in_use
        for key in (key for key in screen.keys if 3 <= key.levels <= _MOST_CATEGORIES):
            for whole, others in self._families(key):
                rows, parts = np.flatnonzero(in_use & whole), np.flatnonzero(in_use & others)
                for totals, cell in self._margins(key.name, rows, parts) if len(rows) else ():
                    match = compare_cells(self.amounts, totals, parts, cell)
                    if mostly(match.parts > 1, match.telling) and _adds_up(match, 2 * PROOF):
                        screen.leave_out(totals[match.reaches], SUM_ROW, key.name)
                        return True
        return False

    def warn(self, kept: NDArray[np.bool_]) -> None:
        """Point out the rows that are named "Total" but were not shown to be."""
        screen = self.screen
        for column, named, plain in self.marked:
            rows = named[screen.in_use[named] & ~kept[named]]
            if plain and column == screen.label and 0 < len(rows) < screen.in_use.sum():
                fact = f"{screen.cite(rows[0], column)}, and was fitted like any other row."
                remedy = "If such rows are sums of others, use --drop-rows."
                screen.warnings.append(Message("named_total", fact + screen.likewise(rows), remedy))

    def _confirmed(self, column: str, rows: Index, plain: bool) -> Index:
        others = self.screen.in_use
        others[rows] = False
        parts = np.flatnonzero(others)
        if not len(parts):
            return parts
        for totals, cell in self._margins(column, rows, parts):
            match = compare_cells(self.amounts, totals, parts, cell)
            usual = np.mean(match.parts > 0) >= 0.5
            if plain and usual and mostly(match.covers, match.telling, 0.9):
                return totals[match.parts > 0]
            if _adds_up(match, 5 if usual else PROOF):
                return totals[match.reaches & (match.parts > 0) if plain else match.fits]
        marks = np.zeros(len(others), np.intp)
        marks[rows] = 1
        after = np.cumsum(marks)
        for cell in (after - marks, after):
            match = compare_cells(self.amounts, rows, parts, cell)
            sub = plain and strings.matches(self.screen.cells(column).take(rows), "^sub|^zwi").all()
            if _adds_up(match, 0 if sub else 2 if plain else 6):
                return rows[match.reaches if plain else match.fits]
        match = compare_cells(self.amounts, rows, parts, 0 * marks)
        outer = (rows < parts[0]) | (rows > parts[-1])
        if plain:
            # A row such as "Oak, All ages" is kept unless it adds up, as it may be Oak's only row.
            named = ~strings.is_blank(self.screen.cells(self.screen.label).take(rows))
            outer &= ~named | (column == self.screen.label)
            return rows[match.reaches & match.telling & (match.fits | outer)]
        least = 2 if self.screen.cells(column)[rows[0]].as_py().strip() else 3
        found = (match.bits >= 6) | (outer & match.fits & match.telling & (match.parts >= least))
        return rows[found]

    def _margins(self, column: str, rows: Index, parts: Index) -> Iterator[tuple[Index, Index]]:
        """Yield sets of total rows, each with cell numbers that match totals to their parts."""
        keys: list[NDArray[np.int32]] = []
        given: list[np.ndarray] = []
        for name in self.keys:
            if name != column:
                names, codes = self.screen.distinct(name)
                shared = np.bincount(codes[parts], minlength=len(names)) > 0
                filled = ~strings.is_blank(names)[codes[rows]]
                # Match only on columns whose values totals share with parts, unlike a total's own
                # code.
                if 1 < shared.sum() < len(parts) and (shared[codes[rows]] & filled).any():
                    keys.append(codes)
                    given.append(filled)
        if not keys:
            return
        pattern = strings.combined([np.zeros(len(rows), np.int8), *given])
        for first in strings.first_places(pattern)[:_MOST_PATTERNS]:
            totals = rows[pattern == pattern[first]]
            own = [codes for codes, filled in zip(keys, given, strict=True) if filled[first]]
            if own:
                yield totals, strings.combined(own)
            if 0 < len(needed := _telling_apart(own, totals)) < len(own):
                yield totals, strings.combined(needed)


def _telling_apart(keys: list[NDArray[np.int32]], rows: Index) -> list[NDArray[np.int32]]:
    """The keys that these rows need to differ; the others may be mere remarks."""
    needed, cell = [], np.zeros(len(rows), np.int64)
    for codes in keys:
        finer = strings.combined([cell, codes[rows]])
        if finer.max() > cell.max():
            needed.append(codes)
            cell = finer
    return needed


def _adds_up(match: Match, bits: float) -> bool:
    fitting = np.sum(match.fits & match.telling)
    return mostly(match.fits, match.telling) and match.bits.sum() + 2 * (fitting - 1) >= bits
