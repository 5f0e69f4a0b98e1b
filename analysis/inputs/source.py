"""Whatever the counts arrive in, as a Table."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from shrinklab.data import Table, read_table
from shrinklab.data.geography.boundaries import Boundaries, is_boundary_file, read_boundaries
from shrinklab.data.reading.containers import load


@dataclass(frozen=True, eq=False)
class Source:
    """`outlines` has one area for each row, if the file holds both. `frame` is the caller's own."""

    table: Table
    outlines: Boundaries | None = None
    frame: pd.DataFrame | None = None


def read_source(given: Any, name: str = "", **reading: Any) -> Source:
    """A str is a path here, so a visitor's pasted text must come as bytes."""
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
