"""Recognise US counties, US states and countries in a table, without loading any outline."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.data.reading.table import find_name
from shrinklab.data.tables.bundled import TABLES

from .ids import as_texts, bare_key, id_key, sole_owners

Kind = Literal["us_counties", "us_states", "countries"]

_HEADINGS: dict[Kind, re.Pattern[str]] = {
    "us_counties": re.compile("fips|geo.?id|county|cnty|parish"),
    "us_states": re.compile("state|fips|^st$|usps"),
    "countries": re.compile("countr|nation|iso|m49"),
}
_OTHER_CODES = re.compile(r"zip|zcta|post|plz|kreis|^ags$|insee|commune|cbsa")
_COUNTY_CODE = re.compile(r"(\d{7}US|')?\d{4,5}(\.0+)?")
_MOST_COLUMNS = 30  # later columns are tried only if their header suggests areas
_MOST_AREAS = 5000
_GLANCE = 40


class Recognised(NamedTuple):
    kind: Kind
    column: str
    codes: NDArray  # for each row, its area's code in the bundled outlines, or ""
    by: str  # what the column holds, in words


@cache
def area_names(kind: Kind) -> pd.DataFrame:
    """The bundled areas of one kind: `code`, `name`, and `other_names` joined by semicolons."""
    table = pd.read_csv(TABLES / "area_names.csv.gz", dtype=str, keep_default_na=False)
    return table[table["kind"] == kind].reset_index(drop=True)


def full_names(areas: pd.DataFrame) -> pd.Series:
    """Names for a sentence, from bundled `code` and `name`: "Lake County, Ohio", but "Ohio"."""
    states, counties = area_names("us_states"), area_names("us_counties")
    state = counties["code"].str[:2].map(states.set_index("code")["name"])
    county = (
        counties["other_names"].str.split(";").str[0].replace("", None).fillna(counties["name"])
    )
    names = dict(zip(counties["code"], county + ", " + state, strict=True))
    return areas["code"].map(names).astype(object).fillna(areas["name"])


@cache
def _index(kind: Kind) -> dict[str, int]:
    """Rows of `area_names` by key. A county's name is keyed with its state's code before it."""

    def keys() -> Iterator[tuple[str, int]]:
        table = area_names(kind)[["code", "name", "other_names"]]
        for at, (code, name, others) in enumerate(table.to_numpy(dtype=object)):
            for text in filter(None, [code, name, *others.split(";")]):
                local = kind == "us_counties" and not text.isdecimal()
                yield (f"{code[:2]} " if local else "") + id_key(text), at

    return sole_owners(keys())


def recognise(frame: pd.DataFrame, id: str | None = None) -> Recognised | None:
    """The column that names the most areas. Unless it is given, it must tell the rows apart."""
    names = {str(name): name for name in frame.columns}
    if id is None:
        hints = "|".join(pattern.pattern for pattern in _HEADINGS.values())
        columns = [
            n for at, n in enumerate(names) if at < _MOST_COLUMNS or re.search(hints, n.lower())
        ]
    else:
        columns = [find_name(id, list(names), "column")]
    states = [frame[names[name]] for name in names if _HEADINGS["us_states"].search(name.lower())]
    found = [
        reading
        for column in columns
        for reading in _readings(column, frame[names[column]], states)
        if id is not None or _is_panel(reading.codes)
    ]
    return max(found, key=_score, default=None)


def _score(reading: Recognised) -> tuple[int, bool, bool]:
    headed = _HEADINGS[reading.kind].search(reading.column.lower())
    return len(set(reading.codes) - {""}), bool(headed), reading.by == "code"


def _is_panel(codes: NDArray) -> bool:
    """Whether most areas have equally many rows, unlike a list of hospitals with their states."""
    rows = pd.Series(codes[codes != ""]).value_counts()
    return bool(rows.value_counts().max() >= 0.8 * len(rows))


def _readings(name: str, column: pd.Series, states: list[pd.Series]) -> Iterator[Recognised]:
    heading = name.lower()
    glance = [t for t in as_texts(column.iloc[:: len(column) // _GLANCE + 1]).tolist() if t]
    if not glance or _OTHER_CODES.search(heading):
        return
    numeric = np.mean([id_key(text).isdecimal() for text in glance]) > 0.5
    wordy = not numeric and np.median([len(text) for text in glance]) > 3
    for kind, pattern in _HEADINGS.items():
        headed = bool(pattern.search(heading))
        fewest, share = (
            (3, 0.7) if headed else (5, 0.75) if wordy else (10, 0.95 if numeric else 0.9)
        )
        if numeric and kind == "us_counties":
            # Six digits are some other code, though 030001 would lose its zero as 30001 does.
            if np.mean([bool(_COUNTY_CODE.fullmatch(text)) for text in glance]) < 0.5:
                continue
        elif numeric:
            # Most small numbers are some state's or country's code, as row numbers would be.
            if not headed:
                continue
            fewest, share = (3, 0.9) if re.search("fips|iso|m49", heading) else (10, 1)
        if kind == "us_counties" and not numeric:
            codes = _counties_by_name(column, states, headed, glance) if wordy else None
        elif np.mean([_index(kind).get(id_key(text), -1) >= 0 for text in glance]) >= 0.4:
            codes = _codes(kind, as_texts(column), fewest, share)
        else:
            continue
        if codes is not None:
            yield Recognised(kind, name, codes, "name" if wordy else "code")


def _codes(kind: Kind, texts: pd.Series, fewest: int, share: float) -> NDArray | None:
    """Each row's code, if enough of the different values are known."""
    rows, values = pd.factorize(texts)
    if len(values) > _MOST_AREAS:
        return None
    found = np.array([_find(kind, text) for text in values])
    known = (found >= 0).sum()
    if known < max(fewest, share * (values != "").sum()):
        return None
    return np.append(area_names(kind)["code"].to_numpy(dtype=object), "")[found][rows]


def _find(kind: Kind, text: str) -> int:
    index = _index(kind)
    state, bar, name = text.rpartition("|")
    prefix = f"{state} " if bar else ""
    found = index.get(prefix + id_key(name), -1)
    # "Georgia County" is no state, but "The Gambia" is a country.
    loosely = bar or name.lower().startswith("the ")
    return index.get(prefix + bare_key(name), -1) if found < 0 and loosely else found


def _counties_by_name(
    column: pd.Series, states: list[pd.Series], headed: bool, glance: list[str]
) -> NDArray | None:
    """Each row's county code. Its state follows a comma, is in another column, or is inferred."""
    if np.mean([bare_key(text.split(",")[0]) in _county_states() for text in glance]) < 0.7:
        return None
    parts = as_texts(column).str.partition(",")
    names = parts[0].str.strip()
    for state in [parts[2], *states]:
        codes = _codes("us_states", as_texts(state), 1, 0.8)
        # Many towns share a county's name, so the header or the cells must say "county".
        if codes is not None and (headed or "county" in " ".join(glance).lower()):
            return _codes("us_counties", as_texts(codes) + "|" + names, 3, 0.7)
    votes = [s for name in names.unique() for s in _county_states().get(bare_key(name), ())]
    state = pd.Series(votes).mode()[0]
    size = area_names("us_counties")["code"].str.startswith(state).sum()
    return _codes("us_counties", f"{state}|" + names, max(5, size // 2), 0.9)


@cache
def _county_states() -> dict[str, set[str]]:
    states: dict[str, set[str]] = {}
    for key in _index("us_counties"):
        state, space, name = key.partition(" ")
        if space:
            states.setdefault(name, set()).add(state)
    return states
