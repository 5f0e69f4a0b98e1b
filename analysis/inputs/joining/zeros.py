"""The joined table: every place that has people, with a count of 0 where it has no events."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shrinklab.data import Table, read_table
from shrinklab.data.counting.counts import free_name
from shrinklab.data.describing.description import Description
from shrinklab.data.problems import limits
from shrinklab.data.text import vocabulary

from .keys import Keys
from .population_table import Populations


@dataclass(frozen=True, eq=False)
class Matched:
    """Counts matched to populations. `row` has each count row's position in `people`, or -1."""

    found: Description
    people: Populations
    keys: Keys
    row: np.ndarray

    @property
    def used(self) -> np.ndarray:
        return self.found.rows.is_unit & (self.row >= 0)

    def grid(self, seen: pd.DataFrame) -> pd.DataFrame:
        """Each row of the populations, in each of the combinations that are `seen`."""
        known, seen = self.people.frame, seen.drop_duplicates()
        if not seen.shape[1]:
            return known
        shared = [name for name in seen if name in known]
        copies = seen.groupby(shared).size().max() if shared else len(seen)
        limits.check_shape(len(known) * copies, 1)
        return known.merge(seen, on=shared) if shared else known.merge(seen, how="cross")


def index_of(frame: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(frame)


def beside_counts(join: Matched, add_zeros: bool) -> Table:
    """The user's table with a column of populations and, if `add_zeros`, rows for absent places."""
    table, size = join.found.rows.table, join.people.size
    sizes = _written(join.people.frame[size], join.found).reindex(join.row, fill_value="")
    frame = table.frame.assign(**{size: sizes.array})
    # Places known only by a code get their names from the populations.
    if join.found.label in (None, *join.keys.places):
        for name in join.people.frame.columns.difference(frame.columns):
            if "name" in vocabulary.words(name):
                frame[name] = join.people.frame[name].reindex(join.row, fill_value="").array
    if add_zeros:
        frame = pd.concat([frame, _missing_rows(join, frame)], ignore_index=True)
    frame.attrs = table.frame.attrs
    added = table.lines[-1] + 1 + np.arange(len(frame) - len(table.frame))
    return replace(
        table,
        frame=frame,
        headers=(*table.headers, *frame.columns[len(table.headers) :]),
        lines=np.append(table.lines, added),
        stored_numbers=table.stored_numbers | {size},
    )


def _missing_rows(join: Matched, frame: pd.DataFrame) -> pd.DataFrame:
    found, keys, size, places = join.found, join.keys, join.people.size, join.keys.places
    varying = [each.column for each in found.dimensions if each.column not in keys.matched]
    varying = [name for name in varying if name not in join.people.frame]
    frame, seen = frame[join.used], keys.matched.join(frame[varying])[join.used]
    new = join.grid(seen.drop(columns=places))
    # If the table prints zeros, a gap is not a zero, so only wholly absent places are added.
    cell = places if frame[found.count[0]].str.strip().eq("0").any() else list(seen)
    new = new[~index_of(new[cell]).isin(index_of(seen[cell])) & (new[size] > 0)]
    new = new.assign(**{size: _written(new[size], found)}).reset_index(drop=True)

    # A known place keeps its spelling and whatever else is the same in all its rows.
    by_place = frame.groupby([seen[name] for name in places])
    own = by_place.first().loc[:, by_place.nunique().max() <= 1]
    own = own.drop(columns=[size, *varying, *keys.matched.columns.drop(places)], errors="ignore")
    added = own.reindex(new.set_index(places).index).reset_index(drop=True)
    for name in frame.columns.intersection(keys.matched.columns.drop(places)):
        new[name] = new[name].map(frame[name].groupby(seen[name]).first())
    added = added.reindex(columns=frame.columns).astype("str").fillna(new)
    if found.label and found.label not in new:
        added[found.label] = added[found.label].fillna(new[places[0]])
    return added.assign(**dict.fromkeys(found.count, "0")).fillna("").astype(frame.dtypes)


def counted_events(join: Matched, by: str | None) -> tuple[Table, str]:
    """The events counted for each population, in periods with any, and the count column's name."""
    table, keys = join.found.rows.table, join.keys
    events, apart = keys.matched, [name for name in join.people.periods if name in keys.matched]
    if by and by not in join.people.frame:
        events, apart = events.assign(**{by: table.frame[by].str.strip()}), [*apart, by]
    events = events[join.used]
    grid = join.grid(events[apart])
    counts = events.groupby(list(events)).size()
    counts = counts.reindex(grid.set_index(list(events)).index, fill_value=0)
    count = free_name("count", grid)
    frame = grid.drop(columns=join.people.size).assign(**{count: counts.to_numpy()})
    frame[join.people.size] = grid[join.people.size]
    return read_table(frame), count


def _written(sizes: pd.Series, found: Description) -> pd.Series:
    """Populations as text, never with three decimals, which could be taken for thousands."""
    texts = [f"{size:.0f}" if size % 1 == 0 else f"{size:.6f}" for size in sizes]
    written = pd.Series(texts, sizes.index, "str").replace("nan", "")
    return written.str.replace(".", found.rows.decimal or ".")
