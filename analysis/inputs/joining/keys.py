"""The columns by which counts are joined to populations, and each row's match in them."""

from dataclasses import dataclass, replace

import pandas as pd

from shrinklab.analysis.options import Options
from shrinklab.data import DataError, Table
from shrinklab.data.counting.counts import free_name
from shrinklab.data.geography.id_columns import guess_pair
from shrinklab.data.geography.ids import match_ids
from shrinklab.data.geography.joining import column_examples
from shrinklab.data.reading.table import find_name

from .lookup import partner
from .population_table import YEAR, Populations

_SAMPLE_ROWS = 50_000


@dataclass(frozen=True, eq=False)
class Keys:
    """The join keys of each row: as `typed`, and as `matched` in the populations ("" if not).

    The columns `places` come first. A key that the counts have no column for is their dates' year.
    """

    typed: pd.DataFrame
    matched: pd.DataFrame
    places: list[str]


def find_keys(table: Table, people: Populations, options: Options) -> tuple[Keys, Populations]:
    """The join keys, and the populations with their columns renamed to match the counts'."""
    frame, known = table.frame, people.frame
    sample = frame.iloc[:: len(frame) // _SAMPLE_ROWS + 1]
    names: dict[str, str] = {}
    typed: dict[str, pd.Series] = {}
    for theirs in people.dimensions:
        if ours := partner(sample, known[theirs]):
            names[theirs], typed[ours] = ours, frame[ours]
        elif known[theirs].str.fullmatch(YEAR).all() and (ours := _dates(sample)):
            names[theirs] = free_name(theirs, frame)
            typed[names[theirs]] = frame[ours].str.extract(YEAR, expand=False).fillna("")
        sample = sample.drop(columns=ours or [])
    places = known.drop(columns=[people.size, *people.dimensions]).drop_duplicates()
    ours, theirs = _place_columns(table, sample, places, options)
    names[theirs], telling = ours, [theirs]
    for theirs in places.columns.drop(telling):
        if ours := partner(sample.drop(columns=[*names.values()], errors="ignore"), known[theirs]):
            names[theirs] = ours
            # A second column is a key only if it tells namesakes apart, as a state does.
            if places.duplicated([*telling, theirs]).sum() < places.duplicated(telling).sum():
                telling.append(theirs)
    if people.size.isdecimal():
        names[people.size] = free_name(f"population in {people.size}", frame)
    names |= {n: free_name(n, [*frame, *typed]) for n in known if n not in names}
    people = replace(
        people,
        frame=known.rename(columns=names),
        size=names[people.size],
        dimensions=[names[each] for each in people.dimensions],
        periods=[names[each] for each in people.periods],
    )
    place = [names[each] for each in telling]
    cells = frame[place].assign(**typed).apply(lambda column: column.str.strip())
    return Keys(cells, cells.apply(lambda c: _respelt(c, people.frame[c.name])), place), people


def _place_columns(
    table: Table, sample: pd.DataFrame, places: pd.DataFrame, options: Options
) -> tuple[str, str]:
    ours, theirs = sample, places
    if id := options.get("id"):
        ours = table.frame[[table.column(id)]]
    if other := options.get("population_id"):
        theirs = places[[find_name(other, list(places), "column")]]
    if pair := guess_pair(ours, theirs, told=bool(id or other)):
        return pair
    # With too few places to match by values alone, accept columns with the same header.
    for name in theirs:
        if own := partner(ours, theirs[name]):
            return own, name
    raise DataError(
        f"The table and the populations have no places in common. The table has "
        f"{_examples(ours)}; the populations have {_examples(theirs)}. Name the two columns "
        "with --id and --population-id."
    )


def _examples(frame: pd.DataFrame) -> str:
    return column_examples(frame) or "no other column"


def _dates(frame: pd.DataFrame) -> str | None:
    """The first column of dates, months or weeks: one year in each cell, beside a small number."""
    date = rf"(?:.*\W)?(?:{YEAR}\W?[A-Z]?\d\d?|(?:\d\d?|[^\W\d]{{3,9}})\W+{YEAR})(?:\D.*)?"
    return next((n for n in frame if frame[n].head(200).str.fullmatch(date).mean() > 0.8), None)


def _respelt(cells: pd.Series, known: pd.Series) -> pd.Series:
    found = match_ids(cells, known)
    return pd.Series(known.to_numpy()[found], dtype="str").where(found >= 0, "")
