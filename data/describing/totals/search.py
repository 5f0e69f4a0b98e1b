"""Leave out the rows that are sums of other rows, and point out those that may be."""

import re
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shrinklab.data.describing.profiles import Profile
from shrinklab.data.describing.screening import (
    HEADING_ROW,
    NOTE_ROW,
    SUM_ROW,
    TOTAL_ROW,
    TOTALS,
    Screen,
)
from shrinklab.data.describing.values import Numbers
from shrinklab.data.text import strings, vocabulary
from shrinklab.data.text.numerals import read_numerals

from . import parents
from .subtotals import Subtotals
from .sums import HINT, PROOF, Amounts, Index

MOST_SEARCHED = 200_000  # beyond this many areas, only labels and a grand total are looked for
_MOST_CLASSES = 30
_MOST_WITNESSES = 4
_MOST_PASSES = 12
_MOST_COLUMNS = 40
_SMALL = 5
_RUNS_PRIOR = 3.0


def leave_out_totals(
    screen: Screen,
    columns: list[Profile],
    counts: Sequence[Numbers],
    sizes: Sequence[Numbers],
    kept: NDArray[np.bool_],
) -> Index:
    """Leave out the total rows, except those `kept`. Returns the rows that only may be totals."""
    _closing_total(screen, counts)
    doubtful = np.zeros(0, np.intp)
    if counts and screen.in_use.sum() > 1:
        amounts = _amounts(screen, columns, counts, sizes)
        subtotals = Subtotals(screen, amounts)
        for _ in range(_MOST_PASSES):
            if subtotals.leave_out():
                continue
            found = parents.strongest(*_findings(screen, amounts))
            if found.bits < PROOF:
                doubtful = found.entries if found.bits >= HINT else doubtful
                break
            screen.leave_out(found.entries, SUM_ROW, screen.label)
        _named_nation(screen, amounts)
        subtotals.warn(kept)
        if not len(doubtful) and len(regions := amounts.sizes[screen.left_out_as(SUM_ROW)]) > 2:
            doubtful = np.flatnonzero(screen.in_use & (amounts.sizes > 2 * regions.max()))
    screen.codes[kept & screen.left_out_as(*TOTALS)] = 0
    return doubtful[~kept[doubtful]]


def leave_out_headings(screen: Screen, count: Numbers) -> None:
    """Leave out heading rows, such as "Boroughs", which hold a name and nothing else."""
    rows, frame = count.gaps_like("^$"), screen.table.frame
    # In a table of two columns, a blank beside small counts is more likely a count.
    if not len(rows) or (frame.shape[1] < 3 and np.nanmin(count.rough, initial=9) <= _SMALL):
        return
    filled = [~strings.is_blank(screen.cells(name).take(rows)) for name in frame.columns]
    rows = rows[(np.sum(filled, axis=0) == 1) & (rows + 1 < len(frame))]
    screen.leave_out(rows[~np.isnan(count.rough[rows + 1])], HEADING_ROW, screen.label)


def _named_nation(screen: Screen, amounts: Amounts) -> None:
    """Leave out a nation's row if it outweighs all others, even though they do not sum to it."""
    sizes = np.where(screen.in_use, amounts.sizes, 0)
    top = np.argmax(sizes, keepdims=True)
    towers = sizes[top] >= max(sizes.sum() / 2, 5 * np.partition(sizes, -2)[-2])
    if towers and screen.in_use.sum() > _SMALL:
        nations = strings.matches(screen.cells(screen.label), vocabulary.NATION) & screen.in_use
        if nations[top] and nations.sum() == 1:
            screen.leave_out(top, TOTAL_ROW, screen.label)


def _closing_total(screen: Screen, counts: Sequence[Numbers]) -> None:
    """Leave out a last row labelled "Total", whatever its numbers, and any notes below it."""
    frame = screen.table.frame
    numbered = screen.in_use
    if counts:
        numbered &= reduce(np.logical_or, (~np.isnan(column.rough) for column in counts))
    if len(rows := np.flatnonzero(numbered)) < 2:
        return
    for name, cell in frame.iloc[rows[-1]].items():
        # "Total" may be one of a column's categories.
        if re.match(vocabulary.TOTAL, cell, re.IGNORECASE) and (frame[name] == cell).sum() == 1:
            screen.leave_out(rows[-1:], TOTAL_ROW, name)
    below = frame.iloc[rows[-1] + 1 :]
    lone = (below.iloc[:, 1:] == "").all(axis=1).to_numpy()
    prose = below.iloc[:, 0].str.contains(r"^\s*(?:---|___)|\w: |(?:\S+\s+){6}").to_numpy(bool)
    notes = lone & np.logical_or.accumulate(prose | (screen.codes[rows[-1]] > 0))
    screen.leave_out(rows[-1] + 1 + np.flatnonzero(notes), NOTE_ROW, frame.columns[0])


def _amounts(
    screen: Screen, columns: list[Profile], counts: Sequence[Numbers], sizes: Sequence[Numbers]
) -> Amounts:
    """The counts and exposure, and other columns that a total would add up too."""
    used = {column.column for column in (*counts, *sizes)}
    spare = [c for c in columns[:_MOST_COLUMNS] if c.name not in used and c.is_numeric]
    spare = spare if len(screen.codes) <= MOST_SEARCHED else []

    def read(columns: list[Profile]) -> list[np.ndarray]:
        return [read_numerals(screen.cells(column.name)).likeliest for column in columns]

    size = [c.rough for c in sizes[:1]] or read(
        [c for c in spare if c.says(vocabulary.PEOPLE) and c.named_exposure][:1]
    )
    # The sum over several years says far more than any one of them.
    summed = counts[0].rough if len(counts) == 1 else np.nansum([c.rough for c in counts], axis=0)
    measures = [summed, *size]
    others = [
        c for c in spare if c.named_exposure or (c.is_whole and not (c.is_key or c.is_derived))
    ]
    others = sorted(others, key=lambda c: not (c.named_count or c.named_exposure))[:_MOST_WITNESSES]
    for values in [c.rough for c in counts[-_MOST_WITNESSES:]] + read(others):
        if not any(np.array_equal(values, known, equal_nan=True) for known in measures):
            measures.append(values)
    return Amounts.of(measures, binding=1 + len(size))


def _findings(screen: Screen, amounts: Amounts) -> Iterator[parents.Finding]:
    """Yield possible totals, among the rows and among the values of each repeating key."""
    rows = np.flatnonzero(screen.in_use)
    original = _originals(screen, rows, amounts)
    single = np.flatnonzero(original == np.arange(len(rows)))
    distinct = rows[single]
    given = amounts.take(distinct) if len(distinct) < len(amounts) else amounts
    if (found := _search(screen, given, distinct)).bits:
        yield parents.Finding(rows[np.isin(original, single[found.entries])], found.bits)
    # A row that exceeds every region, and nearly equals the sum of the rest, is the nation.
    if len(regions := amounts.sizes[screen.left_out_as(SUM_ROW)]):
        found = parents.nearly_whole(given, HINT)
        if found.bits and given.sizes[found.entries].max() > regions.max():
            yield parents.Finding(rows[np.isin(original, single[found.entries])], found.bits)
    if len(single) < len(rows):  # A duplicated total's parts may follow only its last copy.
        last = np.sort(len(rows) - 1 - np.unique(original[::-1], return_index=True)[1])
        found = _search(screen, amounts.take(rows[last]), rows[last])
        yield parents.Finding(rows[np.isin(original, original[last[found.entries]])], found.bits)
    for key in screen.keys:
        if key.variety == 1 or key.levels < 3 or (key.variety > 0.99 and len(rows) > MOST_SEARCHED):
            continue
        entry = screen.distinct(key.name)[1].astype(np.intp)
        if len(distinct) < len(entry):
            entry = pd.factorize(entry[distinct])[0]
        first = strings.first_places(entry)
        if not (found := _search(screen, given.pooled(entry, len(first)), distinct[first])).bits:
            continue
        within = np.isin(entry, found.entries)
        # A total's rows are each large. A value that merely has many rows is no total.
        if given.sizes[within].mean() > 1.5 * given.sizes[~within].mean():
            yield parents.Finding(rows[np.isin(original, single[within])], found.bits)


def _originals(screen: Screen, rows: Index, amounts: Amounts) -> Index:
    """For each row, the index of its first copy: England may be listed with each kind of area."""
    original = np.arange(len(rows))
    if len(rows) > MOST_SEARCHED:
        return original
    # Small numbers repeat by chance.
    large = np.flatnonzero((amounts.values[:, rows] / amounts.steps).max(axis=0) >= 16)
    slices = [key.name for key in screen.keys if key.is_time or key.says(vocabulary.STRATUM)]
    codes = [screen.distinct(name)[1][rows[large]] for name in (screen.label, *slices)]
    codes += [pd.factorize(values[rows[large]])[0] for values in amounts.values]
    same = strings.combined(codes)
    original[large] = large[strings.first_places(same)[same]]
    return original


def _search(screen: Screen, amounts: Amounts, rows: Index) -> parents.Finding:
    """The strongest finding of totals among `amounts`, whose entries are the table's `rows`."""
    if len(rows) < 3:
        return parents.NOTHING
    prior = _RUNS_PRIOR if screen.left_out_as(SUM_ROW).any() else 0
    found = [parents.whole(amounts), parents.nearly_whole(amounts, 0)]
    if len(rows) > MOST_SEARCHED:
        return found[0]
    found.append(parents.larger_areas(amounts))
    forwards = np.arange(len(rows))
    for order in (forwards, forwards[::-1]):
        found += [parents.leading(amounts, order), parents.leading(amounts, order[1:])]
        found.append(parents.by_runs(amounts, order, prior))
    found.append(parents.leading(amounts, np.argsort(-amounts.sizes, kind="stable")))
    for key in screen.keys:
        cells = screen.cells(key.name).take(rows)
        names, classes = strings.distinct(pc.utf8_trim_whitespace(cells))
        if 1 < len(names) <= min(_MOST_CLASSES, len(rows) / 2):
            upper = strings.matches(names, vocabulary.UPPER_LEVEL)
            prior = 6 * key.says(vocabulary.LEVEL - {"type"})
            found.append(parents.by_class(amounts, classes.astype(np.intp), prior, upper))
        elif len(names) > 1 and not key.is_time:
            found += [parents.by_class(amounts, *look) for look in _looks(cells)]
            if (codes := _codes(cells)) is not None:
                found.append(parents.by_code(amounts, codes))
        if key.name != screen.label and 1 < len(names) < len(rows) and not key.is_numeric:
            found.append(parents.by_name(amounts, screen.cells(screen.label).take(rows), cells))
    return parents.strongest(
        *(parents.confirm_by_grand_total(amounts, finding) for finding in found)
    )


def _looks(cells: pa.Array) -> Iterator[tuple[Index, float]]:
    """Yield the cells' classes by indent, capitals, length and prefix, each with its prior."""
    indent = pc.subtract(pc.utf8_length(cells), pc.utf8_length(pc.utf8_ltrim(cells, " .-\t\u00a0")))
    first = pc.utf8_slice_codeunits(cells, 0, 3)
    capitals, length = pc.utf8_is_upper(cells), pc.utf8_length(cells)
    for look, prior in ((indent, 9), (capitals, 6), (length, 0), (first, 0)):
        kinds, classes = strings.distinct(look)
        if 1 < len(kinds) <= min(_MOST_CLASSES, len(cells) / 2):
            yield classes.astype(np.intp), prior


def _codes(cells: pa.Array) -> pa.Array | None:
    """The codes that the cells are or begin with, with any lost leading zero put back."""
    if strings.matches(cells[:1000], r"^\s*[a-z]{0,3}\d").mean() < 0.5:
        return None
    codes = pc.replace_substring_regex(pc.utf8_ltrim_whitespace(cells), r"\s.*", "")
    lengths = pc.utf8_length(codes).to_numpy()
    if np.ptp(lengths) == 1 and lengths.min() > 3 and pc.all(pc.utf8_is_digit(codes)).as_py():
        return pc.utf8_lpad(codes, int(lengths.max()), "0")
    return codes
