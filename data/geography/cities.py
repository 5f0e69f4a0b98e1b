"""Attacks by city and decade: the bundled table, and the type that a user's GTD file becomes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import pandas as pd

from shrinklab.data.problems.errors import DataError
from shrinklab.data.tables.bundled import bundled_table

COUNTRIES = ("United States", "Canada", "Mexico")
LARGE_POPULATION = 15_000

DESCRIPTION = (
    "Terrorist attacks recorded in the Global Terrorism Database (GTD) from 1970 to 2017, summed "
    "by city and decade. The GTD has no records for 1993. Names were cleaned, boroughs were "
    "counted under their city, and cities with no attack were added. The counts describe the "
    "past and forecast nothing."
)
TERMS = (
    "The GTD is for non-commercial research and analysis only, and its records may not be "
    "republished. These city totals are an analysis of it. shrinklab's code licence does not "
    "cover them."
)
CREDIT = (
    "National Consortium for the Study of Terrorism and Responses to Terrorism (START), "
    "University of Maryland (2018), The Global Terrorism Database (GTD), "
    "https://www.start.umd.edu/gtd. Copyright University of Maryland 2018. "
    "Places and populations: GeoNames (CC BY 4.0)."
)


@dataclass(frozen=True, eq=False)
class CityAttacks:
    """Every attack in the three countries is in `table` or in `unplaced`.

    `table` has `city`, `state`, `country`, `latitude`, `longitude`, `population` (NaN where not
    known), `large`, `attacks` and a column for each decade ("1970s"), most attacked first. Large
    cities are there whether attacked or not. Smaller places are there only because they were
    attacked, so they do not belong in rates per head.

    `unplaced` has `country`, `state`, `city` (both as typed), `decade`, `reason` and `attacks`.
    """

    table: pd.DataFrame
    unplaced: pd.DataFrame
    decades: tuple[int, ...]
    countries: tuple[str, ...]
    other_regions: int = 0  # events elsewhere in the world, in the whole file

    def select(
        self, decades: Iterable[int] | None = None, countries: Iterable[str] | None = None
    ) -> "CityAttacks":
        """Keep some decades and countries. Small places left with no attack drop out."""
        decades = _chosen("decade", decades, self.decades)
        countries = _chosen("country", countries, self.countries)
        table = self.table[self.table["country"].isin(countries)]
        table = table.drop(columns=[f"{d}s" for d in self.decades if d not in decades])
        table = table.assign(attacks=table[[f"{d}s" for d in decades]].sum(axis=1))
        table = table[table["large"] | (table["attacks"] > 0)].sort_values(
            ["attacks", "country", "state", "city", "latitude"],
            ascending=[False, True, True, True, True],
            ignore_index=True,
        )
        kept = self.unplaced["decade"].isin(decades) & self.unplaced["country"].isin(countries)
        unplaced = self.unplaced[kept].reset_index(drop=True)
        return replace(self, table=table, unplaced=unplaced, decades=decades, countries=countries)


def bundled_cities() -> CityAttacks:
    table = bundled_table("cities.csv")
    table["population"] = pd.to_numeric(table["population"]).astype(float)
    decades = tuple(int(column[:-1]) for column in table if column[0].isdigit())
    return CityAttacks(table, bundled_table("unplaced_attacks.csv"), decades, COUNTRIES)


def _chosen(kind: str, wanted: Iterable | None, available: tuple) -> tuple:
    chosen = list(available if wanted is None else wanted)
    if not chosen:
        raise DataError(f"Choose at least one {kind}.")
    for value in chosen:
        if value not in available:
            options = ", ".join(map(str, available))
            raise DataError(f"There is no {kind} {value!r} in this table. Choose from {options}.")
    return tuple(value for value in available if value in chosen)
