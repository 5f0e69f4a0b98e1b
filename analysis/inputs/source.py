"""Reading the counts' source (a path, bytes, a DataFrame or a boundary file) as a Table."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from shrinklab.data import Table, read_table
from shrinklab.data.describing.describe import best_sheet
from shrinklab.data.describing.given import named_columns
from shrinklab.data.describing.layouts import rearrange
from shrinklab.data.describing.saved import Saved
from shrinklab.data.geography.boundaries import Boundaries, is_boundary_file, read_boundaries
from shrinklab.data.reading.containers import load

_READING = ("sheet", "encoding", "separator", "header_row")


@dataclass(frozen=True, eq=False)
class Source:
    """A table, with any `outlines` from the same file and any `frame` that the caller gave."""

    table: Table
    outlines: Boundaries | None = None
    frame: pd.DataFrame | None = None


def read_source(given: Any, name: str = "", **reading: Any) -> Source:
    """Read the counts' source. A str is taken as a path, so pasted text must come as bytes."""
    if isinstance(given, Table):
        return Source(given)
    if isinstance(given, pd.Series):
        given = given.to_frame(given.name or "count")
    if isinstance(given, pd.DataFrame):
        if getattr(given, "active_geometry_name", None) is None:
            return Source(read_table(given), frame=given)
        plain = pd.DataFrame(given.select_dtypes(exclude="geometry"))
        return Source(read_table(plain), read_boundaries(given), given)
    if isinstance(given, str | os.PathLike):
        name, given = Path(given).name, load(Path(given))
    if not isinstance(given, bytes):
        kind = type(given).__name__
        raise ValueError(f"Give a DataFrame, a path, a Table or a file's bytes, not a {kind}.")
    if not is_boundary_file(given):
        return Source(read_table(given, name=name, **reading))
    outlines = read_boundaries(given, name, reading.get("sheet"), reading.get("encoding"))
    return Source(replace(read_table(outlines.attributes), name=name), outlines)


def read_counts_sheet(given: Any, options: Mapping[str, Any], name: str = "") -> tuple[Source, str]:
    """The table, rearranged if need be, and its file's name.

    Of a workbook's sheets, it is the first that plainly has counts.
    """
    file = os.fspath(given) if isinstance(given, str | os.PathLike) else name
    if isinstance(given, str | os.PathLike):
        name, given = Path(given).name, load(Path(given))
    reading = {key: options[key] for key in _READING if options.get(key) is not None}

    def read(**sheet: str | None) -> Source:
        source = read_source(given, name, **reading, **sheet)
        if source.outlines or not (options.get("guided") or options.get("layout")):
            return source
        table = rearrange(source.table, options.get("layout"), named_columns(options))
        return source if table is source.table else Source(table)

    source = read()
    free = isinstance(given, bytes) and "sheet" not in reading
    if free and (better := best_sheet(source.table, lambda each: read(sheet=each).table, options)):
        source = Source(better, read(sheet=better.sheet).outlines if source.outlines else None)
    return source, file or source.table.name


def read_as_described(given: Any, options: dict[str, Any]) -> tuple[Source, str, dict[str, Any]]:
    """The source, its file's name, and the options with any saved `description` expanded."""
    if options.get("description") is None:
        return *read_counts_sheet(given, options), options
    saved = Saved.load(options["description"]).under(options)
    source, file = read_counts_sheet(given, saved.options)
    return source, file, saved.options_for(source.table)
