"""Attacks by city after shrinkage, and an account of the attacks that are not in the fit."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.numerics.caching import cached_property
from shrinklab.data.geography.cities import LARGE_POPULATION, CityAttacks

from .fits import SideBySide

PER_PEOPLE = 100_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CityFits(SideBySide):
    """What `fit_cities` returns. Arrays follow `cities`, the rows of `chosen` in the fit."""

    everything: CityAttacks
    chosen: CityAttacks
    cities: pd.DataFrame

    @property
    def per_head(self) -> bool:
        return self.exposure is not None

    @property
    def observed(self) -> NDArray[Any]:
        """The counts, or the raw rates, in the units of `measure`."""
        return self.counts if self.exposure is None else self.counts / self.exposure

    @property
    def measure(self) -> str:
        return f"Attacks per {PER_PEOPLE:,} people" if self.per_head else "Attacks"

    @cached_property
    def intervals(self) -> dict[str, tuple[Floats, Floats]]:
        """Each method's 90% intervals."""
        return {
            name: self.keep(f"interval_{name}", self._settings(name), partial(result.interval, 0.9))
            for name, result in self.fits.items()
        }

    @cached_property
    def names(self) -> NDArray[Any]:
        """City and state, with a number where two places share them."""
        return np.asarray(self.keep("names", None, lambda: _names(self.cities)))

    def share_kept(self, method: str) -> Floats:
        """Each estimate over what was observed; NaN where that is zero."""
        return self.fits[method].mean / np.where(self.counts > 0, self.observed, np.nan)

    def median_kept(self, method: str) -> float:
        return float(np.nanmedian(self.share_kept(method)))

    @property
    def most_disputed(self) -> int:
        """The attacked city whose estimates lie furthest apart, against its count's own noise."""
        gaps = np.ptp([self.share_kept(name) for name in self.fits], axis=0)
        return int(np.nanargmax(gaps * np.sqrt(self.counts)))

    def table(self) -> pd.DataFrame:
        """A row for each city, with each method's flag, estimate and weight. Highest GH first."""
        table = self.cities[["city", "state", "country", "population", "attacks"]]
        table = table.astype({"population": "Int64"}).rename(columns=str.capitalize)
        if self.per_head:
            table[self.measure] = self.observed
        table = table.assign(**self._fitted_columns())
        table[["Latitude", "Longitude"]] = self.cities[["latitude", "longitude"]]
        table = table.sort_values("GH estimate", ascending=False, kind="stable")
        rank = table["GH estimate"].rank(method="min", ascending=False)
        table.insert(0, "Rank", rank.astype(int))
        return table

    def ledger(self) -> dict[str, int]:
        """Every attack in the source, under the first reason for which it is not in the fit."""
        in_decades = self.everything.select(self.chosen.decades)
        small = int(self.chosen.table["attacks"].sum() - self.counts.sum())
        unplaced = self.chosen.unplaced.groupby("reason")["attacks"].sum()
        ledger = {
            "Outside the United States, Canada and Mexico": self.everything.other_regions,
            "In other decades": _total(self.everything) - _total(in_decades),
            "In other countries": _total(in_decades) - _total(self.chosen),
            **{f"Not placed: {reason}": int(attacks) for reason, attacks in unplaced.items()},
            f"In places under {LARGE_POPULATION:,} people, or of unknown size": small,
        }
        return {"In the fit": int(self.counts.sum())} | {k: n for k, n in ledger.items() if n}


def fit_cities(
    attacks: CityAttacks,
    *,
    decades: Iterable[int] | None = None,
    countries: Iterable[str] | None = None,
    per_head: bool = False,
    gamma: float | None = None,
    tau: float | None = None,
    single_events: bool = False,
) -> CityFits:
    """Fit GH, the horseshoe and KW to attacks by city, as the Map page does.

    Args:
        attacks: From `bundled_cities` or `read_gtd`.
        decades: The decades to add up, as 1970. By default all.
        countries: The countries to fit. By default all.
        per_head: Estimate attacks per 100,000 people. Small places are then left out.
        gamma: GH's noise threshold. By default it is chosen from the counts.
        tau: GH's global shrinkage, likewise.
        single_events: Let a city with one attack be flagged, as the paper's rule does.

    Example:
        >>> from shrinklab.data.geography.cities import bundled_cities
        >>> found = fit_cities(bundled_cities(), countries=["Canada"])
        >>> found.table()["City"].iloc[0]
        'Montréal'
    """
    chosen = attacks.select(decades, countries)
    cities = chosen.table[chosen.table["large"]] if per_head else chosen.table
    return CityFits(
        everything=attacks,
        chosen=chosen,
        cities=cities,
        counts=cities["attacks"].to_numpy(),
        exposure=cities["population"].to_numpy() / PER_PEOPLE if per_head else None,
        gamma=gamma,
        tau=tau,
        single_events=single_events,
    )


def _names(cities: pd.DataFrame) -> NDArray[Any]:
    names = cities["city"] + ", " + cities["state"]
    repeat = names.groupby(names).cumcount()
    return names.where(repeat == 0, names + " (" + (repeat + 1).astype("str") + ")").to_numpy()


def _total(attacks: CityAttacks) -> int:
    return int(np.sum(attacks.table["attacks"]) + np.sum(attacks.unplaced["attacks"]))
