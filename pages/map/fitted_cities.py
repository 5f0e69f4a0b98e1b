"""The chosen cities with their fits, as a table and as code, and where every attack went."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.core import METHODS, Result, fit, flags_by_gamma
from shrinklab.core.numerics.caching import cached_property
from shrinklab.data.geography.cities import LARGE_POPULATION, CityAttacks
from shrinklab.pages.widgets.memory import Value, remember, share
from shrinklab.pages.widgets.upload import Upload

MAPPED = ("gh", "horseshoe", "kw")
PER_PEOPLE = 100_000


@dataclass(frozen=True)
class CityView:
    everything: CityAttacks
    chosen: CityAttacks
    per_head: bool
    overrides: dict[str, float]  # For GH alone.
    file: Upload | None

    @cached_property
    def cities(self) -> pd.DataFrame:
        table = self.chosen.table
        return table[table["large"]] if self.per_head else table

    @cached_property
    def counts(self) -> NDArray[Any]:
        return self.cities["attacks"].to_numpy()

    @property
    def exposure(self) -> NDArray[Any] | None:
        return self.cities["population"].to_numpy() / PER_PEOPLE if self.per_head else None

    @property
    def observed(self) -> NDArray[Any]:
        return self.counts if self.exposure is None else self.counts / self.exposure

    @property
    def measure(self) -> str:
        return f"Attacks per {PER_PEOPLE:,} people" if self.per_head else "Attacks"

    @cached_property
    def fits(self) -> dict[str, Result]:
        return {
            name: self.keep(
                f"fit_{name}",
                partial(fit, self.counts, name, self.exposure, **self._settings(name)),
                self._settings(name),
            )
            for name in MAPPED
        }

    @cached_property
    def intervals(self) -> dict[str, tuple[NDArray[Any], NDArray[Any]]]:
        return {
            name: self.keep(f"interval_{name}", partial(result.interval, 0.9), self._settings(name))
            for name, result in self.fits.items()
        }

    @cached_property
    def names(self) -> NDArray[Any]:
        """City and state, with a number where two places share them."""
        return self.keep("names", lambda: _names(self.cities))

    def keep(self, name: str, compute: Callable[[], Value], settings: object = None) -> Value:
        """`compute()`, worked out again only for other cities or `settings`."""
        chosen = self.chosen.decades, self.chosen.countries, self.per_head
        inputs = self.file and self.file.token, chosen, settings
        return (remember if self.file else share)(f"map_{name}", inputs, compute)

    def share_kept(self, method: str) -> NDArray[Any]:
        """Each estimate over what was observed; NaN where that is zero."""
        return self.fits[method].mean / np.where(self.counts > 0, self.observed, np.nan)

    def median_kept(self, method: str) -> float:
        return float(np.nanmedian(self.share_kept(method)))

    @property
    def most_disputed(self) -> int:
        """The attacked city whose estimates lie furthest apart, against its count's own noise."""
        gaps = np.ptp([self.share_kept(name) for name in self.fits], axis=0)
        return int(np.nanargmax(gaps * np.sqrt(self.counts)))

    def flags_at(self, gammas: NDArray[Any]) -> NDArray[Any]:
        tau = self.overrides.get("tau")
        return self.keep(
            "by_gamma",
            lambda: flags_by_gamma(self.counts, gammas, self.exposure, tau=tau),
            (tau, gammas.tolist()),
        )

    def table(self) -> pd.DataFrame:
        """Highest GH estimate first."""
        table = self.cities[["city", "state", "country", "population", "attacks"]]
        table = table.astype({"population": "Int64"}).rename(columns=str.capitalize)
        if self.per_head:
            table[self.measure] = self.observed
        for name, result in self.fits.items():
            label = METHODS[name].label
            table[f"{label} flagged"] = result.flagged
            table[f"{label} estimate"] = result.mean
            table[f"{label} weight"] = result.weight
        table[["Latitude", "Longitude"]] = self.cities[["latitude", "longitude"]]
        table = table.sort_values("GH estimate", ascending=False, kind="stable")
        table.insert(
            0, "Rank", table["GH estimate"].rank(method="min", ascending=False).astype(int)
        )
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

    def code(self) -> str:
        lines = ["from shrinklab.core import fit"]
        if self.file:
            lines.insert(0, "from pathlib import Path")
            lines += ["from shrinklab.data import read_table"]
            lines += ["from shrinklab.data.geography.gtd import read_gtd", ""]
            lines.append(f"attacks = read_gtd(read_table(Path({self.file.name!r})))")
        else:
            lines += ["from shrinklab.data.geography.cities import bundled_cities", ""]
            lines.append("attacks = bundled_cities()")
        filters = f"{list(self.chosen.decades)}, {list(self.chosen.countries)}"
        lines.append(f"cities = attacks.select({filters}).table")
        shared = ""
        if self.per_head:
            lines.append('cities = cities[cities["large"]]')
            shared = f', cities["population"] / {PER_PEOPLE:_}'
        lines.append("fits = {")
        for name in MAPPED:
            settings = "".join(f", {key}={value!r}" for key, value in self._settings(name).items())
            lines.append(f'    "{name}": fit(cities["attacks"], "{name}"{shared}{settings}),')
        return "\n".join([*lines, "}", 'print(cities[fits["gh"].flagged])'])

    def _settings(self, name: str) -> dict[str, Any]:
        return self.overrides if name == "gh" else {}


def _names(cities: pd.DataFrame) -> NDArray[Any]:
    names = cities["city"] + ", " + cities["state"]
    repeat = names.groupby(names).cumcount()
    return names.where(repeat == 0, names + " (" + (repeat + 1).astype("str") + ")").to_numpy()


def _total(attacks: CityAttacks) -> int:
    return int(np.sum(attacks.table["attacks"]) + np.sum(attacks.unplaced["attacks"]))
