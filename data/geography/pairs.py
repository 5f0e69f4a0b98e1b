"""Read a list of neighbours: a table with two columns of ids, or a GAL file."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.data.errors import DataError
from shrinklab.data.reading import read_table
from shrinklab.data.reading.containers import load, unpack
from shrinklab.data.strings import plural, quoted

from .ids import as_texts, match_ids, named

# The number of areas, alone or as "0 n layer id"; then the first area's id and neighbour count.
_GAL = re.compile(rb"\s*(?:(\d{1,9})|0 +(\d{1,9}) +\S[^\n]*?)[ \r]*\n *\S+[ \t]+\d+\s")


def read_pairs(
    source: pd.DataFrame | bytes | Path, ids: pd.Series
) -> tuple[NDArray, NDArray, list[str]]:
    """The positions in `ids` of each pair's two ends, and notes on the pairs left out."""
    notes: list[str] = []
    if isinstance(source, pd.DataFrame):
        pairs = source
    elif header := _GAL.match(content := unpack(load(source))[0]):
        pairs = _gal(content, int(header[1] or header[2]), ids, notes)
    else:
        table = read_table(content)
        if len(table.columns) == 1:
            table = read_table(content, separator="space")
        pairs = table.frame
        if table.header_row and (match_ids(table.headers, ids) >= 0).sum() >= 2:
            pairs = pd.concat([pd.DataFrame([table.headers], columns=pairs.columns), pairs])
    if pairs.shape[1] < 2:
        raise DataError("A list of neighbours needs two columns of ids, with one pair in each row.")
    columns = [as_texts(column) for _, column in pairs.items()]
    found = [match_ids(column, ids) for column in columns]
    # Row numbers soon run past the ids, and weights repeat a few of them.
    fit = [len(set(at[at >= 0])) * (at >= 0).sum() for at in found]
    ends = sorted(np.argsort(np.negative(fit), kind="stable")[:2])
    if len(columns) > 2:
        chosen = " and ".join(quoted(str(pairs.columns[end])) for end in ends)
        notes.append(f"Neighbours were read from {chosen}; other columns were not used.")
    first, second = (found[end] for end in ends)
    known = (first >= 0) & (second >= 0)
    if not known.any():
        example = f", such as {quoted(ids[0])}" if len(ids) else ""
        raise DataError(f"No pair in the list of neighbours has two of the table's ids{example}.")
    if not known.all():
        unknown = pd.concat([columns[end][found[end] < 0] for end in ends]).unique()
        left_out = plural(int((~known).sum()), "pair")
        notes.append(named(unknown, "id", f"matched no unit, which left out {left_out}"))
    if own := int((known & (first == second)).sum()):
        notes.append(f"{plural(own, 'pair')} of a unit with itself had no effect.")
    return first[known], second[known], notes


def _gal(content: bytes, size: int, ids: pd.Series, notes: list[str]) -> pd.DataFrame:
    words = content.decode(errors="replace").lstrip().partition("\n")[2].split()
    areas, pairs, at = [], [], 0
    while at < len(words):
        count = "".join(words[at + 1 : at + 2])
        if not re.fullmatch("[0-9]{1,9}", count) or at + 2 + int(count) > len(words):
            raise DataError(f"The GAL file is damaged or cut short at the id {quoted(words[at])}.")
        areas.append(words[at])
        pairs += [(words[at], other) for other in words[at + 2 : at + 2 + int(count)]]
        at += 2 + int(count)
    if len(areas) != size:
        raise DataError(f"The GAL file promises {plural(size, 'area')}, but has {len(areas):,}.")
    table = pd.DataFrame(pairs, columns=["id", "neighbour"])
    if size == len(ids) and (match_ids(areas, ids) < 0).any():
        for start in (0, 1):
            by_number = {str(start + row): id for row, id in enumerate(ids)}
            if set(areas) == set(by_number):
                notes.append(
                    "The GAL file numbers its areas, so they were taken in the table's order."
                )
                return table.map(lambda number: by_number.get(number, number))  # noqa: B023
    return table
