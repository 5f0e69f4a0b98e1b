"""Read a list of neighbours: a table with two columns of ids, or a GAL or GWT file."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.data.problems.errors import DataError
from shrinklab.data.reading import read_table
from shrinklab.data.reading.containers import load, unpack
from shrinklab.data.reading.decoding import to_utf8
from shrinklab.data.text.strings import plural, quoted

from .ids import as_texts, match_ids, named

# The number of areas, alone or as "0 n layer key". Then, in GAL, an id and its number of
# neighbours; in GWT, two ids and a weight.
_WEIGHTS_FILE = re.compile(
    r"\s*(?:[01][ \t]+(?=\d+[ \t][^\n]*[^\W\d])|(?=\d+\s*\n))(?P<size>\d{1,9})(?P<names>\s.*?)??"
    r"\n\s*\S+[ \t]+(?:(?P<gwt>\S+[ \t]+[-+.\d]\S*)|\d+)[ \t]*(?:\n|$)"
)


class Doubt(str):
    """A note that is a warning: the neighbours may well be the wrong ones."""


def key_and_ids(content: bytes) -> tuple[str | None, list[str]]:
    """The column that the header of a GAL or GWT file names, if any, and ids that the file uses."""
    header = _WEIGHTS_FILE.match(text := _as_text(content))
    names = re.findall(r'"[^"]*"|\S+', header["names"] or "") if header else []
    if len(names) < 2 or names[-1].lower() in ("unknown", "na"):
        return None, []
    return names[-1].strip('"'), re.findall(r"\n[ \t]*(\S+)", text)


def _as_text(content: bytes) -> str:
    return re.sub(r"\r\n?", "\n", to_utf8(content, None)[0].decode())


def read_pairs(
    source: pd.DataFrame | bytes | Path, ids: pd.Series
) -> tuple[NDArray, NDArray, list[str]]:
    """The positions in `ids` of each pair's two ends, and notes on the pairs left out."""
    notes: list[str] = []
    if isinstance(source, pd.DataFrame):
        pairs = source
    elif header := _WEIGHTS_FILE.match(_as_text(content := unpack(load(source))[0])):
        pairs = _weights_file(header, ids, notes)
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


def _weights_file(header: re.Match[str], ids: pd.Series, notes: list[str]) -> pd.DataFrame:
    size, kind = int(header["size"]), "GWT" if header["gwt"] else "GAL"
    body = header.string.lstrip().partition("\n")[2]
    areas, pairs = _gwt(body) if header["gwt"] else _gal(body.split(), size)
    if header["gwt"]:
        notes.append("Every pair in the GWT file counts alike: its weights were not used.")
    table = pd.DataFrame(pairs, columns=["id", "neighbour"])
    start = 0 if "0" in areas else 1
    by_number = {str(start + row): id for row, id in enumerate(ids)}
    if size == len(ids) and set(areas) <= set(by_number) and (match_ids(areas, ids) < 0).any():
        doubt = (
            f"The {kind} file numbers its areas, so they were taken in the table's order. If the "
            "rows have been sorted since it was made, the neighbours are wrong. Add a column of "
            "those numbers, and name it with --id."
        )
        notes.append(Doubt(doubt))
        return table.map(lambda number: by_number.get(number, number))
    return table


def _gwt(body: str) -> tuple[list[str], list[tuple[str, str]]]:
    rows = [words for line in body.splitlines() if (words := line.split())]
    if short := next((row for row in rows if len(row) != 3), None):
        raise DataError(f"The GWT file is damaged or cut short at the id {quoted(short[0])}.")
    pairs = [(first, second) for first, second, _ in rows]
    return list({id for pair in pairs for id in pair}), pairs


def _gal(words: list[str], size: int) -> tuple[list[str], list[tuple[str, str]]]:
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
    return areas, pairs
