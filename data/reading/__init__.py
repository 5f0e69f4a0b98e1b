"""Turn a file's bytes into a Table, wholly in memory."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa

from shrinklab.data.problems.errors import DataError

from .containers import load, unpack
from .dbase import read_dbase
from .delimited import read_delimited
from .formats import detect_format
from .frames import read_frame
from .json_records import read_json
from .parquet import read_parquet
from .stata import read_stata
from .table import Table
from .web_page import read_web_page
from .workbook import read_workbook

_MAX_HEADER_ROW = 10_000
_SUFFIXES = {
    ".csv": "text", ".tsv": "text", ".txt": "text", ".xlsx": "xlsx", ".xls": "xls",
    ".xlsb": "xlsb", ".ods": "ods", ".parquet": "parquet", ".dta": "stata", ".dbf": "dbase",
    ".json": "json", ".jsonl": "json", ".ndjson": "json",
}  # fmt: skip
_FORMAT_NAMES = {
    "text": "plain text", "xlsx": "an Excel workbook", "xls": "an Excel 97-2003 workbook",
    "xlsb": "an Excel binary workbook", "ods": "an OpenDocument workbook", "html": "a web page",
    "parquet": "a Parquet table", "stata": "a Stata table", "dbase": "a dBase table",
    "json": "JSON",
}  # fmt: skip


def read_table(
    source: bytes | str | Path | pd.DataFrame,
    *,
    name: str = "",
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header_row: int | None = None,
) -> Table:
    """Read a table from a file, which may be gzipped or zipped, or from a DataFrame.

    It reads delimited text, workbooks (xlsx, xlsb, xls, ods), HTML, JSON, Parquet, Stata or dBase.
    The format comes from the bytes, not the name. Options left as None are guessed, and the
    Table records what was used. Options that do not apply to the format are ignored.

    Args:
        source: The file's bytes, a Path to it, or pasted text. A str is always the text itself
            and never a path, so that what a visitor pastes cannot open a file on the server.
            A DataFrame keeps every row and column, and its index leads them unless it only
            numbers the rows.
        name: The file's name, for notes. A Path supplies its own.
        sheet: A sheet's name, or its position from 1. By default, the first that holds a table.
        encoding: Any text encoding that Python knows.
        separator: One character, or "comma", "semicolon", "tab", "bar", "space", or "none"
            (or "") for one bare column.
        header_row: The header's line (row in a sheet), from 1; 0 for no header. The header
            is then that row alone.

    Raises:
        DataError: The file is empty, damaged, not a table or over a limit, or an option is bad.

    Example:
        >>> table = read_table("town;cases\\nAsh;0\\nElm;4\\n")
        >>> table.separator, table.frame["cases"].tolist()
        (';', ['0', '4'])
    """
    if isinstance(source, pd.DataFrame):
        return replace(read_frame(source), name=name)
    if header_row is not None and not 0 <= header_row <= _MAX_HEADER_ROW:
        raise DataError(f"The header row must be from 1 to {_MAX_HEADER_ROW:,}, or 0 for none.")
    if isinstance(source, Path):
        name = name or source.name
    elif isinstance(source, str):
        encoding = "utf-8"
    content, compression = unpack(load(source))
    kind = detect_format(content)
    if kind in ("xlsx", "xlsb", "xls", "ods"):
        table = read_workbook(content, sheet, header_row, kind)
    elif kind == "html":
        table = read_web_page(content, encoding, sheet, header_row)
    elif kind == "stata":
        table = read_stata(content, encoding)
    elif kind == "json":
        table = read_json(content, encoding)
    elif kind == "dbase":
        table = read_dbase(content, encoding)
    elif kind == "parquet":
        table = read_parquet(content)
    else:
        table = read_delimited(content, encoding, separator, header_row)
    pa.default_memory_pool().release_unused()
    notes = table.notes
    suffix = Path(name).suffix.lower()
    if _SUFFIXES.get(suffix, kind) != kind:
        notes = (f"The name ends in {suffix}, but the file is {_FORMAT_NAMES[kind]}.", *notes)
    return replace(table, name=name, compression=compression, notes=notes)
