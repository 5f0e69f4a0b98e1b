"""Where the units are: their outlines, and which of them are neighbours."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from shrinklab.analysis.options import Options
from shrinklab.core.numerics.caching import cached_property
from shrinklab.data import Counts, DataError
from shrinklab.data.geography.boundaries import Boundaries, read_boundaries
from shrinklab.data.geography.ids import match_ids
from shrinklab.data.geography.joining import (
    Join,
    bundled_areas,
    bundled_kind,
    join_areas,
    own_areas,
)
from shrinklab.data.geography.pairs import Doubt, key_and_ids
from shrinklab.data.reading.containers import load, unpack
from shrinklab.data.text.strings import composed, quoted

from .source import Source

if TYPE_CHECKING:
    from shrinklab.data.geography.shapes import Shapes

BORDERS, NEAREST = "borders", "nearest"
_MOST_UNITS = 500_000


def as_file(given: Any) -> Any:
    return Path(given) if isinstance(given, str | os.PathLike) else given


def given_boundaries(options: Options) -> Boundaries | None:
    """Read the option `boundaries`, with the table's encoding if the file declares none."""
    given = options.get("boundaries")
    if given is None or isinstance(given, Boundaries):
        return given
    return read_boundaries(as_file(given), likely_encoding=options.get("encoding"))


@dataclass(frozen=True, eq=False)
class Areas:
    """The units' outlines: from the counts' own file, from `boundaries`, or else bundled ones."""

    source: Source
    counts: Counts
    options: Options

    @cached_property
    def _given(self) -> Boundaries | None:
        return given_boundaries(self.options)

    @property
    def are_own(self) -> bool:
        """Whether the user brought the outlines."""
        return self.source.outlines is not None or "boundaries" in self.options

    @cached_property
    def exist(self) -> bool:
        if self.are_own:
            return True
        few = len(self.counts.counts) <= _MOST_UNITS and self.counts.shape != "frequencies"
        return few and bundled_kind(self._fitted_rows, self.options.get("id")) is not None

    @property
    def _fitted_rows(self) -> pd.DataFrame:
        return self.counts.frame.take(self.counts.rows).reset_index(drop=True)

    @cached_property
    def join(self) -> Join:
        """The match of the fitted units to outlines, with one entry in `area` for each unit."""
        if self._given is None and self.source.outlines is not None:
            join = own_areas(self.source.outlines)
            return replace(join, area=join.area[self._first_source_rows()])
        return self._match(
            self._fitted_rows, self.options.get("id"), self.options.get("boundary_id")
        )

    @cached_property
    def shapes(self) -> "Shapes":
        # Imported late, as it is slow to load.
        from shrinklab.data.geography.shapes import drawable

        return drawable(self.join.boundaries)

    def of_every_row(self) -> Join:
        """The match of every row to an outline, so that exports keep rows with no estimate."""
        if self._given is not None or self.source.outlines is None:
            return self._match(self.counts.frame, self.join.column, self.join.boundary_column)
        if not self.counts.group_by:
            return own_areas(self.source.outlines)
        area = np.full(len(self.counts.frame), -1)
        area[self.counts.rows] = self.join.area
        return replace(self.join, area=area)

    def _match(self, frame: pd.DataFrame, id: str | None, boundary_id: str | None) -> Join:
        if self._given is not None:
            return join_areas(frame, self._given, id, boundary_id)
        if found := bundled_areas(frame, id):
            return found[1]
        raise DataError(
            "No column holds US counties, US states or countries. Give outlines with --boundaries."
        )

    def _first_source_rows(self) -> Any:
        if not (parts := self.counts.parts):
            return self.counts.rows
        first = np.zeros(len(self.counts.counts), np.intp)
        first[parts.unit[::-1]] = parts.row[::-1]
        if (parts.row != first[parts.unit]).any():
            raise DataError("Grouped rows have no one outline. Give outlines with --boundaries.")
        return first

    def neighbours(self, given: Any, nearest: int, id: str | None) -> tuple[Any, tuple[str, ...]]:
        """A sparse matrix of links between the units, and notes. `id` is what pairs refer to."""
        from shrinklab.data.geography import neighbours  # Imported late, as it is slow to load.

        counts = self.counts
        if given is True:
            given = BORDERS if self.exist else NEAREST
        if not (isinstance(given, str) and given in (BORDERS, NEAREST)):
            return self._listed_neighbours(as_file(given), id)
        if given == BORDERS:
            return neighbours.from_borders(self.join.boundaries, self.join.area)
        if counts.latitude is None or counts.longitude is None:
            raise DataError("The nearest neighbours need --latitude and --longitude.")
        return neighbours.from_coordinates(counts.latitude, counts.longitude, nearest)

    def _listed_neighbours(self, given: Any, id: str | None) -> tuple[Any, tuple[str, ...]]:
        """Links and notes from a list of pairs, matched by the file's key column or by `id`."""
        # Imported late, as it is slow to load.
        from shrinklab.data.geography.neighbours import from_pairs

        given = given if isinstance(given, pd.DataFrame) else unpack(load(given))[0]
        key, listed = key_and_ids(given) if isinstance(given, bytes) else (None, [])
        ids = self._fitted_rows[id] if id in self.counts.frame else None
        if key and (keys := self._column_by_unit(key)) is not None:
            rivals = [ids, keys] if "id" in self.options and ids is not None else [keys]
            return from_pairs(given, max(rivals, key=lambda c: (match_ids(listed, c) >= 0).sum()))
        if ids is None:
            raise DataError("Name the column that the pairs of neighbours refer to with --id.")
        links, notes = from_pairs(given, ids)
        if key and "id" not in self.options:
            doubt = (
                f"The file of neighbours refers to a column {quoted(key)}, which the units do not "
                "have. Add it, or name the column that holds those ids with --id."
            )
            notes = (Doubt(doubt), *notes)
        return links, notes

    def _column_by_unit(self, name: str) -> pd.Series | None:
        """Each unit's value in a column of the table, or else of its boundaries, if it has one."""
        frame, parts = self.source.table.frame, self.counts.parts
        if column := _column_named(frame, name):
            if not parts:
                return frame[column].take(self.counts.rows)
            values = frame[column].take(parts.row).groupby(parts.unit)
            whole = values.first().reindex(range(len(self.counts.counts)))
            return whole if values.nunique().max() == 1 else None
        if self._given is not None and (column := _column_named(self._given.attributes, name)):
            return self._given.attributes[column].reindex(self.join.area)
        return None


def _column_named(frame: pd.DataFrame, name: str) -> str | None:
    return next((c for c in frame if c.casefold() == composed(name).casefold()), None)
