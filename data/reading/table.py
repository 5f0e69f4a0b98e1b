"""A file's cells as text, with a record of how they were read."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.data.problems.errors import DataError
from shrinklab.data.problems.messages import Message
from shrinklab.data.text.strings import composed, listed, quoted

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " ", "none": ""}
FORMATS = {
    "text": "text", "xlsx": "Excel sheet", "xls": "Excel 97-2003 sheet",
    "xlsb": "Excel binary sheet", "ods": "OpenDocument sheet", "html": "web page",
    "parquet": "Parquet", "stata": "Stata", "dbase": "dBase", "json": "JSON",
    "frame": "DataFrame",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Table:
    """What `read_table` returns.

    Attributes:
        frame: The cells as typed, all text in Unicode's form NFC, "" where blank. Column names
            are trimmed and unique ("n", "n (2)", "column 3"); exports restore the headers.
        headers: The header cells as typed; the frame's names if the file has no header.
        lines: For each row of `frame`, its line in the file (row in the sheet), from 1.
        name: The file's name, if known.
        format: A key of `FORMATS`, such as "text", "xlsx" or "frame".
        compression: "gzip", "zip" or None.
        encoding: A name that `read_table` accepts; None if the format leaves no doubt.
        separator: For text, one character, or "" for one bare column; otherwise None.
        header_row: The header's line; 0 if there is no header; None where the format
            names its columns, as Parquet does.
        sheet: The sheet that was read, and `sheets` all of them.
        title_lines: The non-blank lines skipped above the table, as (line, text).
        blank_rows: How many empty rows inside the table were skipped.
        set_aside: Rows of `frame` (by position) that cannot be trusted as data, with the
            reason: too many fields, cut short, or a note under the table.
        notes: Plain sentences for the user about anything skipped, assumed or suspect.
        warnings: Sentences about what may make any result wrong, such as that rows are missing.
        stored_numbers: The columns whose numbers were stored as numbers and written out by the
            reader, so that 1.234 in them has a decimal point.
        header_height: How many rows the header has, from `header_row` down.
        name_parts: If that is several, the cells that were joined to make each column's name.
        layout: If the rows were rearranged, the layout that the file had. `lines` then numbers
            the new rows.
    """

    frame: pd.DataFrame
    headers: tuple[str, ...]
    lines: NDArray[np.int64]
    name: str = ""
    format: str = "text"
    compression: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header_row: int | None = None
    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    title_lines: tuple[tuple[int, str], ...] = ()
    blank_rows: int = 0
    set_aside: Mapping[int, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    stored_numbers: frozenset[str] = frozenset()
    header_height: int = 1
    name_parts: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    layout: str | None = None
    warnings: tuple[Message, ...] = ()

    @property
    def columns(self) -> list[str]:
        return list(self.frame.columns)

    @property
    def line_word(self) -> str:
        """What `lines` counts, for messages: "line" or "row"."""
        if self.layout:
            return "rearranged row"
        return "line" if self.format == "text" else "row"

    def column(self, name: str) -> str:
        """The column that a user means by `name`, or a DataError that lists the columns.

        Case, spaces and underscores do not matter. A number that names no column is a
        position, from 1. Under a header of several rows, any one of them will do.
        """
        if _squash(name) not in map(_squash, self.columns):
            found = [
                c for c, parts in self.name_parts.items() if _squash(name) in map(_squash, parts)
            ]
            if found:
                return _only(name, found, "column")
        return find_name(name, self.columns, "column")

    def describe(self) -> str:
        """How the file was read, in one line of plain text."""
        parts = [self.compression] if self.compression else []
        if self.format == "text":
            names = {mark: name for name, mark in SEPARATORS.items()}
            mark = self.separator or ""
            kind = f"{names.get(mark, mark)}-separated text" if mark else "one column of text"
            parts += [kind, str(self.encoding)]
        else:
            parts.append(FORMATS[self.format] + (f" {quoted(self.sheet)}" if self.sheet else ""))
        if self.header_row is not None:
            where = f"header on {self.line_word} {self.header_row}"
            if self.header_height > 1:
                where = (
                    f"header of {self.header_height} rows from {self.line_word} {self.header_row}"
                )
            parts.append(where if self.header_row else "no header")
        rows, columns = self.frame.shape
        return ", ".join([*parts, f"{rows:,} × {columns:,} cells"])


def find_name(wanted: str, names: Sequence[str], what: str) -> str:
    """Match exactly, then ignoring case, then spacing too, then as a position from 1."""
    for fold in (str, composed, lambda name: composed(name).strip().casefold(), _squash):
        found = [name for name in names if fold(name) == fold(wanted)]
        if found:
            return _only(wanted, found, what)
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    options = listed(map(quoted, names), len(names), most=30)
    raise DataError(f"There is no {what} {quoted(wanted)}. The {what}s are {options}.")


def _only(wanted: str, found: Sequence[str], what: str) -> str:
    if len(found) > 1:
        options = listed(map(quoted, found), len(found))
        raise DataError(f"{quoted(wanted)} could mean more than one {what}: {options}.")
    return found[0]


def _squash(name: str) -> str:
    return "".join(composed(name).casefold().replace("_", " ").replace("-", " ").split())


def unique_names(headers: Iterable[str]) -> list[str]:
    """Trimmed names with blanks and repeats filled in. A name typed once is never taken away."""
    typed = [" ".join(composed(header).split()) for header in headers]
    taken = set(typed)
    copies: dict[str, int] = {}
    names = []
    for position, header in enumerate(typed, 1):
        name = base = header or f"column {position}"
        if not header or base in copies:
            while name in taken:
                copies[base] = copies.get(base, 1) + 1
                name = f"{base} ({copies[base]})"
        copies.setdefault(base, 1)
        taken.add(name)
        names.append(name)
    return names
