"""Where a table ends: at notes under it, or at another table."""

import re
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shrinklab.data.text import strings, vocabulary
from shrinklab.data.text.numerals import is_number

from .first_rows import YEAR, is_value

NOTE = "note under the table"
OTHER_TABLE = "another table below"

_FOOTNOTE = re.compile(
    r"\s*(# |[*†©]+ ?\w+ |(data )?(sources?|notes?|quelle|fontes?|fuentes?|notas?|bron) ?:)",
    re.IGNORECASE,
)
# A note's start in any language: a ruled line, or a few words and a colon.
_LONE_NOTE = re.compile(r"\s*([-_=`]{3,}\s*$|[^\W\d][\w .]{0,25}(: |：)|※)")
_MOST_FOOTNOTES = 300
_MOST_BREAKS = 300
_MOST_TITLES = 8
_SAMPLE = 50


def footnotes(
    columns: list[pa.Array], present: NDArray[np.intp], filled: NDArray[np.int16]
) -> list[int]:
    """Closing rows of prose: from one that begins like a note, or a lone cell after a gap."""
    start = None
    for index in range(len(present) - 1, max(0, len(present) - _MOST_FOOTNOTES), -1):
        row = int(present[index])
        first = columns[0][row].as_py()
        lone = filled[row] == 1 and first.strip() and not is_number(first)
        if _FOOTNOTE.match(first) and (
            lone or not any(map(is_number, _cells(columns, row))) or ":" in first
        ):
            start = index
        elif not lone:
            break
        elif len(columns) > 1 and (
            _LONE_NOTE.match(first) or (present[index - 1] < row - 1 and " " in first.strip())
        ):
            start = index
    return [] if start is None else present[start:].tolist()


def next_table(
    columns: list[pa.Array],
    headers: list[str],
    present: NDArray[np.intp],
    filled: NDArray[np.int16],
) -> tuple[int, int] | None:
    """Where in `present` another table starts, with its titles, and where its header is.

    Its header follows a gap, a title or a total, and puts words over numbers.
    """
    if len(columns) < 2:
        return None
    headers = [header.strip() for header in headers]
    lone = filled[present] == 1
    gap = np.append(np.diff(present) > 1, False)
    total = strings.matches(columns[0], vocabulary.TOTAL)[present]
    breaks = np.flatnonzero((gap | lone | total)[:-2] & ~lone[1:-1]) + 1
    for index in breaks[:_MOST_BREAKS].tolist():
        start = index
        while start > max(0, index - _MOST_TITLES) and lone[start - 1]:
            start -= 1
        above, below = present[:start], present[index + 1 :]
        cells = _cells(columns, present[index])
        if len(above) < 2 or any(is_number(cell) and not YEAR.match(cell) for cell in cells):
            continue
        if cells == headers:
            # The same header again continues the table, unless the same places follow it.
            labels = columns[0].take(below[:_SAMPLE])
            again = pc.is_in(labels, columns[0].take(above)).to_numpy(zero_copy_only=False)
            found = 2 * again.sum() > min(len(labels), len(above))
        else:
            # If gaps merely separate groups of rows, a new header needs stronger evidence.
            plain = start < index or total[start - 1] or not gap[: start - 1].any()
            named = _named_columns(columns, cells, headers, above, below)
            found = named > (0 if plain or any(map(vocabulary.is_heading, cells)) else 1)
        if found:
            return start, index
    return None


def _named_columns(
    columns: list[pa.Array],
    cells: list[str],
    headers: list[str],
    above: NDArray[np.intp],
    below: NDArray[np.intp],
) -> int:
    """How many of a row's cells head numbers, and could not belong to the column above them."""
    years = [int(cell) for cell in cells if YEAR.match(cell)]
    in_order = len(years) > 1 and all(abs(a - b) == 1 for a, b in pairwise(years))
    names = set()
    for column, cell, header in zip(columns, cells, headers, strict=True):
        if is_value(cell) and not YEAR.match(cell):
            continue
        under = [value.strip() for value in column.take(below[:3]).to_pylist()]
        over = [value.strip() for value in column.take(above[-_SAMPLE:]).to_pylist()]
        if YEAR.match(cell) and (any(map(YEAR.match, over)) or not (in_order or cell == header)):
            return 0
        of_one_kind = all(map(is_value, over)) or not any(map(is_number, over))
        if any(map(is_number, under)) and of_one_kind and cell not in over + under:
            names.add(cell)
    return len(names)


def _cells(columns: list[pa.Array], row: int) -> list[str]:
    return [column[row].as_py().strip() for column in columns]
