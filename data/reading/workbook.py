"""Read one sheet of an xlsx workbook."""

import datetime
import io
import itertools
import zipfile
from dataclasses import replace

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from shrinklab.data import strings
from shrinklab.data.errors import DataError
from shrinklab.data.table import Table, find_name

from .assembly import assemble
from .containers import reporting_damage
from .layout import HEAD_ROWS, Row, find_layout
from .workbook_size import WorkbookSize

_BATCH_CELLS = 200_000


def read_workbook(content: bytes, sheet: str | int | None, header_row: int | None) -> Table:
    with reporting_damage("workbook"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = WorkbookSize(archive)
        try:
            with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
                name, names, columns = _choose_sheet(book, size, sheet)
        except CalamineError as error:
            raise ValueError from error

    height = len(columns[0])
    first = min(
        int(np.argmin(blank)) for blank in map(strings.is_blank, columns) if not blank.all()
    )
    shown = max(first, header_row or 0) + min(HEAD_ROWS, _BATCH_CELLS // len(columns))
    head = zip(*(column[:shown].to_pylist() for column in columns), strict=True)
    layout = find_layout([Row(line, list(row)) for line, row in enumerate(head, 1)], header_row)
    table = assemble(
        [column[layout.start :] for column in columns],
        layout.header.cells if layout.header else None,
        np.arange(layout.start + 1, height + 1),
        layout,
        format="xlsx",
    )
    notes = table.notes
    if sheet is None and len(names) > 1:
        others = strings.listed((strings.quoted(n) for n in names if n != name), len(names) - 1)
        notes = (f"Read the sheet {strings.quoted(name)}. The workbook also has {others}.", *notes)
    return replace(table, sheet=name, sheets=tuple(names), notes=notes)


def _choose_sheet(
    book: CalamineWorkbook, size: WorkbookSize, wanted: str | int | None
) -> tuple[str, list[str], list[pa.Array]]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if wanted is not None:
        by_position = isinstance(wanted, int) and 1 <= wanted <= len(names)
        order = [names[int(wanted) - 1] if by_position else find_name(str(wanted), names, "sheet")]
    else:
        order = [
            s.name for s in sorted(sheets, key=lambda s: s.visible != SheetVisibleEnum.Visible)
        ]
    fallback = None
    for name in order:
        size.check_sheet(name)
        columns = _read_columns(book, name)
        filled = sum(~strings.is_blank(column) for column in columns)
        if not np.any(filled):
            continue
        if not _is_cover(columns):
            return name, names, columns
        fallback = fallback or (name, names, columns)
    if fallback:
        return fallback
    raise DataError(f"The {'workbook' if wanted is None else 'sheet'} is empty.")


def _is_cover(columns: list[pa.Array]) -> bool:
    """Whether a sheet is a few notes with next to no numbers, such as precedes the data."""
    if len(columns[0]) > 30:
        return False
    return sum(int(strings.matches(column, r"^\s*[\d.,]+\s*$").sum()) for column in columns) < 2


def _read_columns(book: CalamineWorkbook, name: str) -> list[pa.Array]:
    sheet = book.get_sheet_by_name(name)
    if sheet.start is None:
        return []
    rows = sheet.iter_rows()  # from the sheet's first row, but its first used column
    parts: list[list[pa.Array]] = [[] for _ in range(sheet.width)]
    while batch := list(itertools.islice(rows, max(1, _BATCH_CELLS // sheet.width))):
        for part, values in zip(parts, zip(*batch, strict=True), strict=True):
            # True equals 1, so a column with booleans cannot share conversions between cells.
            convert = _as_text if bool in set(map(type, values)) else _Conversions().__getitem__
            written = list(map(convert, values))
            part.append(pa.array(written, strings.TEXT))
    del sheet, rows
    return [pa.concat_arrays(parts.pop(0)) for _ in range(len(parts))]


class _Conversions(dict[object, str]):
    """Converts each distinct value once."""

    def __missing__(self, value: object) -> str:
        text = self[value] = _as_text(value)
        return text


def _as_text(value: object) -> str:
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e16:
            return str(int(value))
        # Excel shows 15 digits, so a formula's 2.9999999999999996 is 3 to its owner.
        shown = f"{value:.15g}"
        return shown if shown.isdigit() else repr(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    return str(value)
