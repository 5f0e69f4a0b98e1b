"""Merged cells, whose value is stored only in the first of them."""

import zipfile
from collections import defaultdict
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa

from shrinklab.data.text import strings

from .first_rows import YEAR, is_value
from .values import repeated

Merge = tuple[tuple[int, int], tuple[int, int]]  # the first and last (row, column), from 0
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def fill_down(columns: list[pa.Array], merges: list[Merge], start: int) -> int:
    """Repeat merged labels in each of their rows from `start`, and say how many there were.

    A merged number stays in its first row, or it would be counted several times. A year is a
    label, and so is whatever leads the row.
    """
    tall: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for (top, column), (bottom, _) in merges:
        if start <= top < min(bottom, len(columns[0]) - 1) and 0 <= column < len(columns):
            cell = columns[column][top].as_py().strip()
            if cell and (column == 0 or YEAR.match(cell) or not is_value(cell)):
                tall[column].append((top, bottom))
    if not tall:
        return 0
    empty = np.logical_and.reduce([strings.is_blank(column) for column in columns])
    for column, spans in tall.items():
        own = np.arange(len(empty))
        source = own.copy()
        for top, bottom in spans:
            source[top : bottom + 1] = top
        source = np.where(empty | ~strings.is_blank(columns[column]), own, source)
        columns[column] = repeated(columns[column], pa.array(source))
    return sum(map(len, tall.values()))


def ods_merges(archive: zipfile.ZipFile, sheet: str) -> list[Merge]:
    """The merged cells of an ods sheet, which Calamine does not report."""
    with archive.open("content.xml") as stream:
        blocks = iter(lambda: stream.read(1 << 22), b"")
        if not any(b"-spanned" in block for block in blocks):
            return []
    merges = []
    row = column = 0
    inside = False
    with archive.open("content.xml") as stream:
        for event, element in ElementTree.iterparse(stream, ("start", "end")):
            tag = element.tag.removeprefix(_TABLE)
            if event == "start":
                if tag == "table":
                    inside, row = element.get(f"{_TABLE}name") == sheet, 0
                continue
            if tag == "table-row":
                row, column = row + _number(element, "rows-repeated"), 0
            elif tag in ("table-cell", "covered-table-cell"):
                height, width = (
                    _number(element, "rows-spanned"),
                    _number(element, "columns-spanned"),
                )
                if inside and height * width > 1:
                    merges.append(((row, column), (row + height - 1, column + width - 1)))
                column += _number(element, "columns-repeated")
            element.clear()
    return merges


def _number(element: ElementTree.Element, of: str) -> int:
    return int(element.get(f"{_TABLE}number-{of}", 1))
