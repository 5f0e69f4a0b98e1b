"""Which area each row of a table belongs to, in the user's boundaries or in bundled ones."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.data.problems.errors import DataError
from shrinklab.data.problems.messages import Message
from shrinklab.data.reading.table import find_name
from shrinklab.data.tables.bundled import TABLES
from shrinklab.data.text.strings import listed, plural, quoted

from .atlas import Kind, recognise
from .boundaries import Boundaries, read_boundaries
from .id_columns import guess_pair
from .ids import area_labels, area_names, as_texts, match_ids, named

_TITLES = {"us_counties": "US counties", "us_states": "US states", "countries": "countries"}
_TERRITORIES = ("60", "66", "69", "72", "78")
_DETACHED = ("02", "15")  # Alaska and Hawaii.
_HALF_THE_STATES = 25
# Code prefixes of US areas replaced in the 2020s, and of their successors. A map shows one set.
_SUCCESSORS = {r"090": r"091", r"02261": r"0206[36]"}


@dataclass(frozen=True, eq=False)
class Join:
    """What `join_areas` returns.

    Attributes:
        area: For each row, its area's position in `boundaries`, or -1.
        boundaries: The boundaries to draw and to find neighbours in. Where features share an id,
            the first holds all their polygons and the others none.
        column: The table's column, and `boundary_column` the one that it was matched with.
        sentence: What was joined with what, and how much of it, in plain text.
        notes: Plain sentences that name the first few that were not matched or were repeated.
        unmatched: Every id with no match: the side that it is `only_in` ("table" or
            "boundaries"), the `id`, and the area's `name` if it has one.
    """

    area: NDArray[np.intp]
    boundaries: Boundaries
    column: str
    boundary_column: str
    sentence: str
    notes: tuple[str, ...]
    unmatched: pd.DataFrame


def join_areas(
    frame: pd.DataFrame,
    boundaries: Boundaries,
    id: str | None = None,
    boundary_id: str | None = None,
) -> Join:
    """Match rows with areas. A column that is not given is guessed.

    Raises:
        DataError: A column does not exist, or no pair of columns has ids in common.
    """
    frame = frame.rename(columns=str)
    attributes = boundaries.attributes
    ours = list(frame) if id is None else [find_name(id, list(frame), "column")]
    theirs = list(attributes)
    if not theirs:
        raise DataError("The boundaries have no ids or names to match the table's rows with.")
    if boundary_id is not None:
        theirs = [find_name(boundary_id, theirs, "boundary column")]
    pair: tuple[str, str] | None = (ours[0], theirs[0])
    if len(ours) * len(theirs) > 1:
        pair = guess_pair(
            frame[ours], attributes[theirs], id is not None or boundary_id is not None
        )
    if pair is None or (area := match_ids(frame[pair[0]], attributes[pair[1]])).max(initial=-1) < 0:
        raise DataError(
            f"The table and the boundaries have no ids in common. The table has "
            f"{column_examples(frame[ours])}; the boundaries have "
            f"{column_examples(attributes[theirs])}. "
            "Choose the column of each that names the areas, with --id and --boundary-id."
        )
    column, boundary_column = pair
    ids = as_texts(attributes[boundary_column])
    how = f"{quoted(column)} is matched with {quoted(boundary_column)} in the boundaries"
    merged, notes = _merged(boundaries, ids)
    return _join(as_texts(frame[column]), area, merged, ids.to_numpy(object), pair, how, notes)


def own_areas(boundaries: Boundaries) -> Join:
    """The join of a file that holds its own counts: each row is its feature."""
    labels = area_labels(boundaries.attributes)
    area = np.arange(len(boundaries))
    return _join(pd.Series(labels), area, boundaries, labels, ("", ""), "Each row has its outline")


def bundled_kind(frame: pd.DataFrame, id: str | None = None) -> Kind | None:
    """Which bundled outlines fit the table, if any. This loads none of them."""
    found = recognise(frame, id)
    return found.kind if found else None


def bundled_areas(frame: pd.DataFrame, id: str | None = None) -> tuple[Boundaries, Join] | None:
    """Outlines for a column of US counties, US states or countries; None if there is none."""
    found = recognise(frame, id)
    if found is None:
        return None
    whole = _outlines(found.kind)
    codes = whole.attributes["code"]
    keep = _relevant(found.kind, codes, pd.Series(found.codes[found.codes != ""]).drop_duplicates())
    attributes = whole.attributes[keep].reset_index(drop=True)
    boundaries = replace(whole, attributes=attributes, geometry=whole.geometry[keep])
    area = pd.Index(attributes["code"]).get_indexer(found.codes)
    how = f"{quoted(found.column)} is matched by {found.by} with bundled outlines of {whole.name}"
    ids = as_texts(frame.rename(columns=str)[found.column])
    known = attributes["code"].to_numpy(object)
    return boundaries, _join(ids, area, boundaries, known, (found.column, found.by), how)


@cache
def _outlines(kind: Kind) -> Boundaries:
    source = "Natural Earth" if kind == "countries" else "US Census Bureau"
    outlines = read_boundaries(TABLES / f"{kind}.geojson.gz", _TITLES[kind])
    return replace(outlines, credit=f"Outlines: {source}.")


def _relevant(kind: Kind, codes: pd.Series, used: pd.Series) -> NDArray[np.bool_]:
    if kind != "us_counties":
        return (codes.isin(used) | ~codes.isin(_TERRITORIES)).to_numpy(bool)
    keep = codes.str[:2].isin(used.str[:2])
    if used.str[:2].nunique() > _HALF_THE_STATES:  # A missing state would look like a lake.
        keep |= ~codes.str[:2].isin([*_TERRITORIES, *_DETACHED])
    for old, new in _SUCCESSORS.items():
        dropped = old if used.str.match(new).sum() > used.str.match(old).sum() else new
        keep &= ~codes.str.match(dropped)
    return keep.to_numpy(bool)


def column_examples(frame: pd.DataFrame) -> str:
    """The first few columns' names, each with its first value, for a message."""
    shown = (
        f"{quoted(name)} (such as {quoted(''.join(as_texts(frame[name][:1])))})" for name in frame
    )
    return listed(shown, frame.shape[1], most=3)


def _merged(boundaries: Boundaries, ids: pd.Series) -> tuple[Boundaries, list[str]]:
    import shapely

    repeated = ids[ids.duplicated(keep=False) & (ids != "")]
    if repeated.empty:
        return boundaries, []
    geometry = boundaries.geometry.copy()
    for features in repeated.groupby(repeated).groups.values():
        whole = shapely.union_all(geometry[features])
        geometry[features] = None
        geometry[features[0]] = None if whole.is_empty else whole
    note = named(repeated.unique(), "id", "had several features, now joined into one area each")
    return replace(boundaries, geometry=geometry), [note]


def _join(
    ids: pd.Series,
    area: NDArray[np.intp],
    boundaries: Boundaries,
    known: NDArray,
    columns: tuple[str, str],
    how: str,
    notes: list[str] | None = None,
) -> Join:
    drawn = pd.notna(boundaries.geometry)
    area = np.where((area >= 0) & drawn[area], area, -1)
    rows = np.bincount(area[area >= 0], minlength=len(boundaries))
    ours, theirs = ids[area < 0], drawn & (rows == 0)
    names = area_names(boundaries.attributes)
    names = np.where(names == known, "", names)
    labels = np.where(names == "", known, names + " (" + known + ")")
    notes = (notes or []) + [
        Message(code, named(these, noun, what))
        for code, these, noun, what in (
            ("unmatched", ours.to_numpy(), "row", "found no area"),
            ("unmatched", labels[theirs], "area", "had no row"),
            ("shared_area", labels[rows > 1], "area", "had several rows"),
        )
        if len(these)
    ]
    sides = (
        pd.DataFrame({"only_in": "table", "id": ours.unique(), "name": ""}),
        pd.DataFrame({"only_in": "boundaries", "id": known[theirs], "name": names[theirs]}),
    )
    unmatched = pd.concat(sides, ignore_index=True).astype("str")
    sentence = f"{how}: {rows.sum():,} of {plural(len(area), 'row')} found an area."
    return Join(area, boundaries, *columns, sentence, tuple(notes), unmatched)
