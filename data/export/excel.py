"""An xlsx workbook, built in memory."""

import io
import math
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.text import strings, vocabulary
from shrinklab.data.text.numerals import customary_mark, read_numerals

from .columns import headers, plain_column

_SHEET_ROWS = 1_048_575  # Excel's row limit, less the header
_LONGEST_TEXT = 32_767
# Leading zeros, and more digits than Excel keeps, mark a code.
_CODE = r"^\+?0\d|^\+?\d{16,}$"
_PLAIN_NUMBER = r"^[-+]?\d+([.,]\d+)?$"


class _Exact(float):
    """A float that is written in full: XlsxWriter's 16 digits are one too few for some."""

    __slots__ = ()

    def __format__(self, spec: str) -> str:
        return repr(float(self)).removesuffix(".0").upper()


def to_excel(frame: pd.DataFrame, *, sheet: str = "Results") -> bytes:
    """A table as the bytes of an xlsx workbook. Nothing is written to disk.

    Text is never a formula. Text that spells a number becomes one, except in a column of codes
    such as 00501. Rows beyond Excel's limit continue on further sheets.

    Args:
        frame: The table. Its index is not written.
        sheet: The sheet's name.

    Raises:
        DataError: The table has too many cells, or a cell is too long for Excel.

    Example:
        >>> from shrinklab.data import read_table
        >>> read_table(to_excel(pd.DataFrame({"cases": [0, 4]}), sheet="Towns")).sheet
        'Towns'
    """
    if frame.size > limits.MAX_EXCEL_EXPORT_CELLS or frame.shape[1] > limits.MAX_COLUMNS:
        raise DataError(
            f"The table has {len(frame):,} rows and {frame.shape[1]:,} columns; the limit for "
            f"Excel is {limits.MAX_EXCEL_EXPORT_CELLS:,} cells in {limits.MAX_COLUMNS:,} columns. "
            "Use CSV instead."
        )
    stream = io.BytesIO()
    book = xlsxwriter.Workbook(stream, {"in_memory": True})
    bold = book.add_format({"bold": True})
    title = re.sub(r"[\[\]:*?/\\']", " ", sheet)[:26].strip() or "Results"
    pages = [
        book.add_worksheet(f"{title} {page + 1}" if page else title)
        for page in range(max(1, math.ceil(len(frame) / _SHEET_ROWS)))
    ]
    for position, (header, (name, column)) in enumerate(
        zip(headers(frame), frame.items(), strict=True)
    ):
        values = _cell_values(plain_column(column), frame.attrs, name)
        for number, page in enumerate(pages):
            page.freeze_panes(1, 0)
            page.set_column(position, position, min(40, max(12, len(header) + 2)))
            _write_text(page, 0, position, header, bold)
            start = number * _SHEET_ROWS
            for row, value in enumerate(values[start : start + _SHEET_ROWS], 1):
                if isinstance(value, bool):
                    page.write_boolean(row, position, value)
                elif isinstance(value, int | float) and math.isfinite(value):
                    page.write_number(row, position, _Exact(value))
                elif value is not None:
                    _write_text(page, row, position, str(value))
    book.close()
    return stream.getvalue()


def _write_text(page: Worksheet, row: int, column: int, text: str, style: Format = None) -> None:
    if len(text) > _LONGEST_TEXT:
        raise DataError(
            f"Row {row + 1:,}, column {column + 1} holds more than the {_LONGEST_TEXT:,} "
            "characters that fit in an Excel cell. Use CSV instead."
        )
    # XlsxWriter would take this text for markup.
    if text.startswith("<r>") and text.endswith("</r>"):
        page.write_rich_string(row, column, text[0], text[1], text[2:])
    elif text:
        page.write_string(row, column, text, style)


def _cell_values(column: pa.Array, attrs: dict, name: object) -> list[object]:
    if pa.types.is_integer(column.type):
        return [v if v is None or abs(v) < 10**15 else str(v) for v in column.to_pylist()]
    if column.type != strings.TEXT:
        return column.to_pylist()
    column = column.fill_null("")
    bare = pc.utf8_trim_whitespace(column)
    numerals = read_numerals(bare)
    mark = attrs.get("decimal_marks", {}).get(name)
    if mark is None and len(numerals.marks) == 1:
        mark = numerals.marks.pop()
    elif mark is None and numerals.ambiguous.any():
        example = bare[int(np.argmax(numerals.ambiguous))].as_py()
        mark = customary_mark(example, attrs.get("separator"))
    values = numerals.values(mark)
    numeric = ~np.isnan(values)
    words = ~numeric & ~strings.matches(bare, f"^$|{vocabulary.MISSING}|{vocabulary.SUPPRESSED}")
    if words.sum() > numeric.sum():  # In a column of mostly names, 1E5 is a name too.
        numeric &= strings.matches(bare, _PLAIN_NUMBER)
    if (strings.matches(bare, _CODE) & numeric).any():
        numeric &= ~strings.matches(bare, rf"{_CODE}|^\d+$")
    return np.where(numeric, values.astype(object), column.to_numpy(zero_copy_only=False)).tolist()
