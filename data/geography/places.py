"""Finds the city that a country, state, name and perhaps coordinates refer to."""

import re
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from shrinklab.data.tables.bundled import bundled_table

from .place_names import name_key, state_key, states_by_key

NO_CITY = "no city given"
NOT_ONE_PLACE = "not a single town"
AMBIGUOUS = "several places have this name"
NOT_FOUND = "not in the gazetteer"

_UNKNOWN = {"", "unknown", "na"}
_AREA = re.compile(r"^between\b|\bmultiple\b|\b(district|county|parish)$|\(state\)", re.IGNORECASE)

# A shared name means the largest such place only if that is this many times the size of the next.
_DOMINANCE_IN_STATE = 5
_DOMINANCE_IN_COUNTRY = 50
# A place counts for less when the name is only a longer or shorter form of its own.
_OTHER_NAME_WEIGHT = 0.1

_NAMESAKE_KM = 30  # coordinates this near a bearer of the name settle which one is meant
_SAME_PLACE_KM = 3  # an unknown name this near a known place is that place
_IN_COUNTRY_KM = 200  # coordinates further than this from every place are a mistake
_EARTH_RADIUS_KM = 6371


class Place(NamedTuple):
    city: str
    state: str
    country: str
    latitude: float
    longitude: float
    population: int  # 0 where it is not known


def distance_km(
    latitude: float, longitude: float, latitudes: ArrayLike, longitudes: ArrayLike
) -> NDArray[np.float64]:
    """Great-circle distances from one point to many."""
    north, norths = np.radians(latitude), np.radians(latitudes)
    east = np.radians(longitudes) - np.radians(longitude)
    haversine = (
        np.sin((norths - north) / 2) ** 2 + np.cos(north) * np.cos(norths) * np.sin(east / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


class Gazetteer:
    """Places by name and position. A borough is found as the city that it belongs to."""

    def __init__(self, table: pd.DataFrame) -> None:
        table = table.set_index("id")
        own = list(map(Place._make, table[list(Place._fields)].to_numpy(dtype=object)))
        self._city = [own[row] for row in table.index.get_indexer(table["city_id"])]
        self._own = own
        self._states = states_by_key()
        self._country = table["country"].to_numpy(dtype=str)
        self._latitude = table["latitude"].to_numpy()
        self._longitude = table["longitude"].to_numpy()
        self._bearers: dict[str, list[tuple[int, float]]] = defaultdict(list)
        for column, weight in [("names", 1.0), ("other_names", _OTHER_NAME_WEIGHT)]:
            for row, keys in enumerate(table[column].tolist()):
                for key in keys.split():
                    self._bearers[key].append((row, weight))

    def cities(self) -> set[Place]:
        return set(self._city)

    def find(
        self,
        country: str,
        state: str,
        city: str,
        latitude: float = np.nan,
        longitude: float = np.nan,
    ) -> Place | str:
        """The place meant, or the reason why there is none."""
        key = name_key(city)
        if key in _UNKNOWN:
            return NO_CITY
        known_state = self._states.get((country, state_key(state)), "")
        in_country = [b for b in self._bearers.get(key, []) if self._own[b[0]].country == country]
        in_state = [b for b in in_country if self._own[b[0]].state == known_state]
        if _AREA.search(city.strip()) and not any(weight == 1 for _, weight in in_state):
            return NOT_ONE_PLACE

        if len(in_state) == 1:
            return self._city[in_state[0][0]]
        point = self._checked_point(country, latitude, longitude)
        bearers = in_state or in_country
        if point and bearers:
            near = [b for b in bearers if self._distance(point, b[0]) <= _NAMESAKE_KM]
            if near:
                return self._largest(near, dominance=1) or AMBIGUOUS
        if place := self._largest(in_state, _DOMINANCE_IN_STATE):
            return place
        if point:
            return self._at(point, city.strip(), known_state or state.strip(), country)
        if in_state:
            return AMBIGUOUS
        if known_state:
            # A name missing from its state is matched in another only for a metropolis. Otherwise
            # it is more likely a town too small for the gazetteer.
            place = self._largest(in_country, _DOMINANCE_IN_COUNTRY)
            return place if place and place.population >= 5_000_000 else NOT_FOUND
        return self._largest(in_country, _DOMINANCE_IN_COUNTRY) or (
            AMBIGUOUS if in_country else NOT_FOUND
        )

    def _largest(self, bearers: list[tuple[int, float]], dominance: float) -> Place | None:
        sizes: dict[Place, float] = defaultdict(float)
        for row, weight in bearers:
            city = self._city[row]
            sizes[city] = max(sizes[city], weight * max(self._own[row].population, 1))
        ranked = sorted(sizes, key=sizes.__getitem__, reverse=True)
        if not ranked or (len(ranked) > 1 and sizes[ranked[0]] < dominance * sizes[ranked[1]]):
            return None
        return ranked[0]

    def _distance(self, point: tuple[float, float], row: int) -> float:
        return float(distance_km(*point, self._latitude[row], self._longitude[row]))

    def _nearest(self, point: tuple[float, float], country: str, within_km: float) -> int | None:
        degrees = np.degrees(within_km / _EARTH_RADIUS_KM)
        rows = np.flatnonzero(np.abs(self._latitude - point[0]) <= degrees)
        rows = rows[self._country[rows] == country]
        distances = distance_km(*point, self._latitude[rows], self._longitude[rows])
        return int(rows[distances.argmin()]) if (distances <= within_km).any() else None

    def _checked_point(
        self, country: str, latitude: float, longitude: float
    ) -> tuple[float, float] | None:
        """The coordinates, if they are in the country. Some longitudes have lost their sign."""
        if not (abs(latitude) <= 90 and abs(longitude) <= 180):
            return None
        point = (latitude, -abs(longitude))
        return None if self._nearest(point, country, _IN_COUNTRY_KM) is None else point

    def _at(self, point: tuple[float, float], city: str, state: str, country: str) -> Place:
        row = self._nearest(point, country, _SAME_PLACE_KM)
        return Place(city, state, country, *point, 0) if row is None else self._city[row]


@cache
def bundled_gazetteer() -> Gazetteer:
    return Gazetteer(bundled_table("gazetteer.csv.gz"))
