"""Turns attacks listed by place name, bundled or in a user's GTD download, into a city table."""

from collections import Counter, defaultdict

import numpy as np
import pandas as pd

from shrinklab.data.describing.fields import (
    records,
    refuse,
    small_numbers,
    text_column,
    whole_numbers,
)
from shrinklab.data.problems.errors import DataError
from shrinklab.data.reading.table import Table

from .cities import COUNTRIES, LARGE_POPULATION, CityAttacks
from .place_names import name_key, state_key
from .places import NO_CITY, NOT_ONE_PLACE, Gazetteer, Place, bundled_gazetteer

_REQUIRED = ("iyear", "country_txt", "provstate", "city")
_COUNTRY_BY_KEY = {name_key(country): country for country in COUNTRIES}
_FIRST_YEAR, _LAST_YEAR = 1900, 2099
# From this `specificity` up, the GTD's coordinates are the centre of a region, not of a town.
_VAGUE_SPECIFICITY = 2
_OUTSIDE_TOWNS = 3  # At this `specificity`, the GTD's `city` holds the name of a district.


def read_gtd(source: Table | pd.DataFrame) -> CityAttacks:
    """Count a GTD download, one row per event and every cell text, by city and decade."""
    frame = records(source)
    found = {name: cells for name in _REQUIRED if (cells := text_column(frame, name)) is not None}
    if missing := [name for name in _REQUIRED if name not in found]:
        raise DataError(
            f"This does not look like a GTD download: it has no column {', '.join(missing)}."
        )
    years = whole_numbers(found["iyear"])
    refuse(
        found["iyear"],
        ~years.between(_FIRST_YEAR, _LAST_YEAR),
        f"is not a year from {_FIRST_YEAR} to {_LAST_YEAR}",
    )
    typed = found["country_txt"]
    refuse(typed, typed == "", "is not a country")
    country = typed.map({name: _COUNTRY_BY_KEY.get(name_key(name)) for name in typed.unique()})
    if country.isna().all():
        raise DataError("The file has no event in the United States, Canada or Mexico.")

    specificity = _optional_numbers(frame, "specificity")
    vague = specificity >= _VAGUE_SPECIFICITY
    events = pd.DataFrame(
        {
            "country": country,
            "state": found["provstate"],
            "city": found["city"],
            "latitude": _optional_numbers(frame, "latitude").mask(vague),
            "longitude": _optional_numbers(frame, "longitude").mask(vague),
            "rural": specificity == _OUTSIDE_TOWNS,
            "decade": years // 10 * 10,
            "attacks": 1,
        }
    )
    return place_attacks(events[country.notna()], bundled_gazetteer(), int(country.isna().sum()))


def place_attacks(tally: pd.DataFrame, gazetteer: Gazetteer, other_regions: int = 0) -> CityAttacks:
    """Place rows of country, state, city, decade, attacks and, if known, latitude and longitude."""
    where = ["country", "state", "city", "latitude", "longitude", "rural"]
    tally = tally.reindex(columns=[*where, "decade", "attacks"])
    tally = tally.groupby([*where, "decade"], dropna=False, sort=False, as_index=False).sum()
    decades = tuple(sorted(map(int, tally["decade"].unique())))
    countries = tuple(country for country in COUNTRIES if (tally["country"] == country).any())

    placed: dict[Place, Counter[int]] = defaultdict(Counter)
    unplaced: Counter[tuple[str, str, str, int, str]] = Counter()
    unlisted: dict[tuple[str, ...], Place] = {}
    for row in tally.itertuples():
        place = gazetteer.find(row.country, row.state, row.city, row.latitude, row.longitude)
        if row.rural is True and place != NO_CITY:
            place = NOT_ONE_PLACE
        if isinstance(place, str):
            unplaced[row.country, row.state, row.city, row.decade, place] += row.attacks
            continue
        if not place.population:
            # Events in one village may carry slightly different coordinates.
            name = (place.country, state_key(place.state), name_key(place.city))
            place = unlisted.setdefault(name, place)
        placed[place][row.decade] += row.attacks

    large = {city for city in gazetteer.cities() if city.population >= LARGE_POPULATION}
    places = list(large | placed.keys())
    table = pd.DataFrame(places)
    table["large"] = table["population"] >= LARGE_POPULATION
    table["population"] = table["population"].astype(float).replace(0, np.nan)
    table["attacks"] = [placed[place].total() for place in places]
    for decade in decades:
        table[f"{decade}s"] = [placed[place][decade] for place in places]
    left = pd.DataFrame(
        [(*key, attacks) for key, attacks in sorted(unplaced.items())],
        columns=["country", "state", "city", "decade", "reason", "attacks"],
    ).astype({"decade": "int64", "attacks": "int64"})
    return CityAttacks(table, left, decades, countries, other_regions).select()


def _optional_numbers(frame: pd.DataFrame, name: str) -> pd.Series:
    cells = text_column(frame, name)
    return pd.Series(np.nan, frame.index) if cells is None else small_numbers(cells)
