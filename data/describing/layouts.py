"""Tables laid out for the eye, rearranged to have rows for places and a column for each measure."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.reading.table import Table, unique_names
from shrinklab.data.text import strings, vocabulary
from shrinklab.data.text.numerals import is_number
from shrinklab.data.text.strings import quoted

from .profiles import Profile, hand_on, profile

AS_IS, PLACES_IN_COLUMNS, MEASURES_IN_ROWS = "as-is", "places-in-columns", "measures-in-rows"
LAYOUTS = (AS_IS, PLACES_IN_COLUMNS, MEASURES_IN_ROWS)
_FEWEST_PLACES, _MANY_PLACES, _MANY_COLUMNS, _MOST_MEASURES = 3, 8, 12, 60
_MOST_BLOCK_COLUMNS, _MOST_ROWS = 8, 200_000
_FIPS = "county FIPS code"
_WITH_RATE = r"^\s*(\d[\d., ]*?)\s*\(\s*([\d.,]+ ?%?)\s*\)\s*$"

# Maps the name of each column that belongs to a place to (measure, place).
Places = dict[str, tuple[str, str]]


def rearrange(table: Table, layout: str | None, named: Collection[str] = ()) -> Table:
    """The table with a row for each place and a column for each measure.

    With no `layout`, it is rearranged only on good evidence, and if the `named` columns survive.
    """
    if layout not in (None, *LAYOUTS):
        raise DataError(f"--layout takes {', '.join(LAYOUTS)}, not {quoted(str(layout))}.")
    if layout == AS_IS or table.layout or (not layout and len(table.frame) > _MOST_ROWS):
        return table
    found = _join_codes(_split_rates(table))
    columns = profile(found)
    places, sure = find_places(columns, forced=layout == PLACES_IN_COLUMNS)
    if melted := bool(places) and (layout == PLACES_IN_COLUMNS or (sure and not layout)):
        found = _stack_places(found, places)
        columns = profile(found)
    if layout != PLACES_IN_COLUMNS or melted:
        found = _spread_measures(found, columns, forced=melted or bool(layout))
    if layout and found.layout != layout:
        raise DataError(f"No {layout.replace('-', ' ')} were found. Leave --layout off.")
    if found is table:
        hand_on(table, columns)
    lost = [name for name in named if _has(table, name) and not _has(found, name)]
    return table if lost and not layout else found


def _has(table: Table, name: str) -> bool:
    try:
        return bool(table.column(name)) and not (table.layout and name.isdecimal())
    except DataError:
        return False


def _rebuilt(table: Table, frame: pd.DataFrame, layout: str, note: str) -> Table:
    limits.check_shape(*frame.shape)
    names = unique_names(frame.columns)
    cells = {name: frame.iloc[:, at].fillna("").to_numpy() for at, name in enumerate(names)}
    notes = [*table.notes, note]
    notes += [f"Left out line {table.lines[row]} ({why})." for row, why in table.set_aside.items()]
    return replace(
        table,
        frame=pd.DataFrame(cells).astype(table.frame.dtypes.iloc[0]),
        headers=tuple(names),
        lines=np.arange(1, len(frame) + 1),
        set_aside={},
        notes=tuple(notes),
        stored_numbers=frozenset(names if table.stored_numbers else ()),
        layout=table.layout or layout,
    )


def find_places(columns: list[Profile], forced: bool = False) -> tuple[Places, bool]:
    """The columns that may each belong to a place, and whether the evidence for that is good."""
    times = [c for c in columns if c.is_time and c.levels > 1]
    measures = _measure_column(columns)
    texts = [c for c in columns if not (c.is_numeric or c.is_time or c is measures)]
    named = any(c.levels > 3 and not c.says(vocabulary.REMARK) for c in texts)
    dated = any(c.variety > 0.95 for c in times) or (bool(times or measures) and not named)
    numeric = [c for c in columns if c.is_numeric and not (c.is_time or c.is_unnamed)]
    numeric = [c for c in numeric if not c.says(vocabulary.NUMBERING)]
    if not (forced or dated) and (
        len(numeric) < _MANY_COLUMNS or any(c.names_places for c in texts)
    ):
        return {}, False
    places = _compound_headers(numeric) or {c.name: ("count", c.name) for c in numeric}
    names = {place for _, place in places.values() if not re.match(vocabulary.TOTAL, place, re.I)}
    proper = [name for name in names if not vocabulary.is_described(name)]
    whole = measures or np.mean([c.is_whole for c in numeric or columns]) >= 0.8
    if not forced and (len(proper) < max(_FEWEST_PLACES, 0.75 * len(names)) or not whole):
        return {}, False
    # Categories, such as kinds of crime, can look like places, but usually include known words.
    capitals = all(name[0].isupper() and not name.isupper() for name in proper)
    several = len(places) > len(names) + 1 or measures
    enough = len(proper) >= 5 if several else len(proper) == len(names) >= _MANY_PLACES
    return places, dated and capitals and enough


def _compound_headers(numeric: list[Profile]) -> Places:
    """The measure and place in each header, if they are like Cases_Guinea or Guinea deaths."""
    for pattern in (r"(?P<what>.+?)[_ .:-]+(?P<where>.+)", r"(?P<where>.+)[_ .:-]+(?P<what>.+)"):
        parts = {c.name: found for c in numeric if (found := re.fullmatch(pattern, c.name))}
        times = Counter(found["what"] for found in parts.values())
        places = {n: (p["what"], p["where"]) for n, p in parts.items() if times[p["what"]] > 2}
        counted = any(vocabulary.COUNT & set(vocabulary.words(m)) for m, _ in places.values())
        if counted and len(places) >= 0.7 * len(numeric):
            return places
    return {}


def _stack_places(table: Table, places: Places) -> Table:
    frame = table.frame.drop(index=list(table.set_aside))
    names = list(dict.fromkeys(place for _, place in places.values()))
    limits.check_shape(len(frame) * len(names), 1)
    blocks = [
        pd.DataFrame({what: frame[c] for c, (what, where) in places.items() if where == name})
        for name in names
    ]
    others = pd.concat([frame.drop(columns=list(places))] * len(names), ignore_index=True)
    place = pd.DataFrame({"place": np.repeat(names, len(frame))})
    stacked = pd.concat([place, others, pd.concat(blocks, ignore_index=True)], axis=1)
    note = f"Columns such as {quoted(next(iter(places)))} were read as places."
    return _rebuilt(table, stacked, PLACES_IN_COLUMNS, note)


def _values_say(column: Profile, words: frozenset[str]) -> list[bool]:
    values = column.examples(_MOST_MEASURES)
    return [not words.isdisjoint(vocabulary.words(value)) for value in values]


def _measure_column(columns: list[Profile]) -> Profile | None:
    """The column that says what each row measures, by its header or by its values."""
    for column in columns:
        if not (column.is_numeric or column.is_time) and 1 < column.levels <= _MOST_MEASURES:
            known = _values_say(column, vocabulary.COUNT | vocabulary.PEOPLE | vocabulary.RATE)
            mixed = np.mean(known) >= 0.6 and any(_values_say(column, vocabulary.PEOPLE))
            if column.says(vocabulary.VARIABLE) or mixed:
                return column
    return None


def _spread_measures(table: Table, columns: list[Profile], forced: bool) -> Table:
    """Give each measure a column, if `forced` or if one of the measures is a population."""
    measures = _measure_column(columns)
    values = [c for c in columns if c.is_numeric and (not c.is_key or c.words == ["value"])]
    if not measures or len(values) != 1:
        return table
    if not (forced or any(_values_say(measures, vocabulary.EXPOSURE))):
        return table
    frame = table.frame.drop(index=list(table.set_aside))
    # A measure's own code or unit does not say which row is which.
    own = frame.groupby(measures.name).nunique().max() == 1
    keys = [c for c in columns if c not in (measures, *values) and not c.says(vocabulary.REMARK)]
    index = [c.name for c in keys if c.levels == 1 or not own[c.name]]
    if not index or frame.duplicated([*index, measures.name]).any():
        return table
    row = frame.groupby(index, sort=False).ngroup()
    spread = frame[values[0].name].set_axis([row, frame[measures.name]]).unstack()
    if not forced and spread.notna().mean(axis=None) < 0.5:
        return table
    first = frame[index].drop_duplicates().reset_index(drop=True)
    spread = pd.concat([first, spread[frame[measures.name].unique()]], axis=1)
    note = f"Each {quoted(measures.name)} was read as a column."
    return _rebuilt(table, spread, MEASURES_IN_ROWS, note)


def _split_rates(table: Table) -> Table:
    """Split cells such as "3,071 (5.6)" under "Deaths (rate)" into a count and a rate column."""
    parts = {}
    for name in table.columns:
        parts[name] = cells = table.frame[name]
        header = re.fullmatch(r"(.+?)\s*\((.*)\)", name)
        rated = header and ("%" in header[2] or vocabulary.RATE & set(vocabulary.words(header[2])))
        if header and rated and cells.head(200).str.match(_WITH_RATE).mean() > 0.5:
            both = parts.pop(name).str.extract(_WITH_RATE)
            count = header[1] if header[1] not in table.columns else name
            parts |= {count: both[0].fillna(cells), f"{count}, {header[2]}": both[1].fillna("")}
    if len(parts) == len(table.columns):
        return table
    return replace(table, frame=pd.DataFrame(parts), headers=tuple(parts))


def _join_codes(table: Table) -> Table:
    """Add a five-digit US county code, if the state's and county's parts are in two columns."""
    headed = {name: "".join(vocabulary.words(name)) for name in table.columns}
    parts = [
        next((table.frame[n] for n, said in headed.items() if re.fullmatch(pattern, said)), None)
        for pattern in (
            r"(state|st)(fips|fp)(code)?|fipsstate",
            r"(county|cnty)(fips|fp)(code)?|fipscounty",
        )
    ]
    state, county = parts
    if state is None or county is None or not county.str.fullmatch(r"\d{1,3}").all():
        return table
    frame = table.frame.assign(**{_FIPS: state.str.zfill(2) + county.str.zfill(3)})
    return replace(table, frame=frame, headers=(*table.headers, _FIPS)[: frame.shape[1]])


def fill_blocks(table: Table) -> tuple[Table, list[str]]:
    """Repeat a name or population down its block. Also gives the columns that were filled.

    The evidence is that another column starts afresh, with its first year or sex, at each block.
    """
    if len(table.frame) > _MOST_ROWS:
        return table, []
    cells = {
        name: strings.to_arrow(table.frame[name]) for name in table.columns[:_MOST_BLOCK_COLUMNS]
    }
    frame, filled = table.frame.copy(deep=False), []
    for name, column in cells.items():
        given = ~strings.is_blank(column)
        if not (given[0] and 3 <= given.sum() <= 0.55 * len(given)):
            continue
        starts = (strings.distinct(other)[1] == 0 for n, other in cells.items() if n != name)
        afresh = any(np.mean(first[given]) >= 0.9 and not first[~given].any() for first in starts)
        sized = not vocabulary.EXPOSURE.isdisjoint(vocabulary.words(name))
        if afresh and (sized or not is_number(column[0].as_py())):
            frame[name] = frame[name].where(given).ffill()
            filled.append(name)
    return replace(table, frame=frame) if filled else table, filled
