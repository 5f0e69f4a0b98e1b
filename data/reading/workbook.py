"""Read one sheet of an xlsx, xlsb, xls or ods workbook."""

import datetime
import io
import pickle
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.text import strings

from .containers import reporting_damage
from .merges import Merge, ods_merges
from .sheets import Sheet, read_sheet
from .table import Table
from .values import TWO_READINGS
from .workbook_size import WorkbookSize, check_extent, check_unpacked

_ELAPSED_TIME = re.compile(rb'(?<=numFmtId=")46(?=")|(?<=formatCode=")[^"]*\[[hms]+\][^"]*', re.I)


def read_workbook(
    content: bytes, sheet: str | int | None, header_row: int | None, format: str = "xlsx"
) -> Table:
    with reporting_damage("workbook"):
        with suppress(OverflowError):
            return _read(content, sheet, header_row, format)
        if format == "xlsx":
            with suppress(OverflowError):
                return _read(_without_elapsed_time(content), sheet, header_row, format)
    raise DataError(
        "A cell is formatted as a time, but is too large for one. Format it as a number."
    )


def _read(content: bytes, wanted: str | int | None, header_row: int | None, format: str) -> Table:
    archive = None if format == "xls" else zipfile.ZipFile(io.BytesIO(content))
    if archive:
        check_unpacked(archive)
    size = WorkbookSize(archive) if archive and format == "xlsx" else None

    def load(name: str) -> Sheet:
        if size:
            size.check_sheet(name)
        start, end, merges = calamine.ask(name)
        if archive and format == "ods":
            merges = ods_merges(archive, name)
        check_extent(name, *(last + 1 for last in end or (0, 0)))
        return _as_sheet(calamine, start[1] if start else 0, merges or [])

    with _calamine() as calamine:
        # Only xlsx can be measured beforehand, so other formats run under a memory limit.
        visible = calamine.ask((content, None if size else limits.MAX_WORKBOOK_MEMORY))
        return read_sheet(visible, load, wanted, header_row, format)


class _Calamine:
    def __init__(self, process: subprocess.Popen) -> None:
        self._process: Any = process

    def ask(self, request: object) -> Any:
        pickle.dump(request, self._process.stdin)
        self._process.stdin.flush()
        return self.reply()

    def reply(self) -> Any:
        try:
            reply = pickle.load(self._process.stdout)
        except (EOFError, pickle.UnpicklingError):
            reply = "MemoryError"
        if reply == "MemoryError":
            raise DataError(
                "The workbook needs more memory than the limit, or is damaged. Delete any stray "
                "cells far from the table, or save it as CSV."
            )
        if isinstance(reply, str):
            raise OverflowError if reply == "OverflowError" else ValueError(reply)
        return reply


@contextmanager
def _calamine() -> Iterator[_Calamine]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("calamine_process.py"))]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        try:
            yield _Calamine(process)
        finally:
            process.kill()


def _as_sheet(calamine: _Calamine, left: int, merges: list[Merge]) -> Sheet:
    parts: dict[int, list[pa.Array]] = {}
    spelt, size = set(), 0
    while batch := calamine.reply():
        for position, values in enumerate(zip(*batch, strict=True)):
            # True equals 1, so a column with booleans cannot share conversions between cells.
            convert = _as_text if bool in set(map(type, values)) else _Conversions().__getitem__
            written = pa.array(list(map(convert, values)), strings.TEXT)
            parts.setdefault(position, []).append(written)
            if any(isinstance(v, str) and TWO_READINGS.match(v) for v in set(values)):
                spelt.add(position)
            size += written.nbytes - 8 * len(written)
            limits.check_bytes(size, "Unpacked, the sheet's text")
    return Sheet(
        [pa.concat_arrays(parts.pop(position)) for position in range(len(parts))],
        [((top, first - left), (bottom, last - left)) for (top, first), (bottom, last) in merges],
        frozenset(spelt),
    )


def _without_elapsed_time(content: bytes) -> bytes:
    """The workbook with formats such as [h]:mm taken off, so that those cells are numbers."""
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, _ELAPSED_TIME.sub(b"0", part) if name == "xl/styles.xml" else part)
    return stream.getvalue()


class _Conversions(dict[object, str]):
    """A cache of cell values as text, so that each distinct value is converted once."""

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
