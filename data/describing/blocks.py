"""Tables laid out for the eye, where a place's name or population is only on its first row."""

from dataclasses import replace

import numpy as np

from shrinklab.data import strings, vocabulary
from shrinklab.data.numerals import is_number
from shrinklab.data.table import Table

_MOST_COLUMNS, _MOST_ROWS = 8, 200_000


def fill_blocks(table: Table) -> tuple[Table, list[str]]:
    """The table with such cells repeated down their blocks, and the columns that were filled.

    The evidence is that another column starts afresh, with its first year or sex, at each block.
    """
    if len(table.frame) > _MOST_ROWS:
        return table, []
    cells = {name: strings.to_arrow(table.frame[name]) for name in table.columns[:_MOST_COLUMNS]}
    frame, filled = table.frame.copy(deep=False), []
    for name, column in cells.items():
        given = ~strings.is_blank(column)
        if not (given[0] and 3 <= given.sum() <= 0.55 * len(given)):
            continue
        starts = (strings.distinct(other)[1] == 0 for n, other in cells.items() if n != name)
        afresh = any(np.mean(first[given]) >= 0.9 and not first[~given].any() for first in starts)
        sized = not vocabulary.EXPOSURE.isdisjoint(vocabulary.words(name))
        if afresh and (sized or not is_number(column[0].as_py())):
            frame[name] = frame[name].where(given).ffill()
            filled.append(name)
    return replace(table, frame=frame) if filled else table, filled
