"""Maps for benchmarks/areas.py: published tables split for holding out, and simulated ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import Delaunay

from shrinklab.core.numerics.arrays import Booleans, Floats, Integers

SEED = 2026
THINNINGS = 8


@dataclass(frozen=True)
class Contest:
    """`size` is the exposure, standardised where the table allows. Splits are (train, test)."""

    name: str
    splits: list[tuple[Integers, Integers]]
    exposure: Floats
    size: Floats
    covariates: dict[str, Floats]
    neighbours: Any = None
    later_exposure: Floats | None = None


def contests(folder: Path) -> Iterator[Contest]:
    def read(name: str) -> pd.DataFrame:
        return pd.read_csv(folder / f"{name}.csv")

    def borders(name: str, ids: Any) -> Any:
        """An island is joined to the nearest area, since the peers cannot do without."""
        areas = gpd.read_file(folder / f"{name}.geojson").set_index("id").geometry.loc[ids]
        touching = np.hstack(
            [areas.sindex.query(areas, "intersects"), areas.sindex.nearest(areas, exclusive=True)]
        )
        return _linked(touching[0], touching[1], len(areas))

    t, pairs = read("scotland"), read("scotland_neighbours") - 1
    near = _linked(pairs.id, pairs.neighbour, len(t))
    yield _thinned("Scotland, lip cancer", t.observed, t.expected, t.expected, [t.aff], near)

    t = read("penn")
    near = borders("penn", t.id)
    yield _thinned(
        "Pennsylvania, lung cancer", t.cases, t.population, t.expected, [t.smoking], near
    )

    t = read("medpar")
    yield _thinned("Hospitals, deaths", t.deaths, t.admissions, t.expected_deaths, [])

    t = read("sids")
    births, near = t.births74 + t.births79, borders("sids", t.id)
    share = (t.nonwhite74 + t.nonwhite79) / births
    yield _thinned("SIDS, both periods", t.sids74 + t.sids79, births, births, [share], near)
    periods = (t.sids74, t.births74), (t.sids79, t.births79)
    yield _later("SIDS, 1979-84 from 1974-78", *periods, [t.nonwhite74 / t.births74], near)

    t = read("imd")
    last = t[t.year == 2008].set_index("id")
    past = t[t.year < 2008].groupby("id").sum().loc[last.index]
    periods = (past.cases, past.population), (last.cases, last.population)
    known = [np.log(last.density)]
    yield _later("Meningococcal, 2008 from 2002-07", *periods, known, borders("imd", last.index))

    t = read("wa_roads").assign(traffic=lambda t: t.aadt * t.length)
    past = t[t.year < 2018].groupby("id").sum()
    last = t[(t.year == 2018) & t.id.isin(past.index)].set_index("id")
    past = past.loc[last.index]
    periods = (past.crashes, past.traffic), (last.crashes, last.traffic)
    known = [np.log(last.aadt), last.speed50, last.shoulder04]
    yield _later("Roads, 2018 from 2016-17", *periods, known)


def _thinned(
    name: str, counts: Any, exposure: Any, size: Any, known: list[Any], near: Any = None
) -> Contest:
    halves = np.random.default_rng(SEED).binomial(counts, 0.5, (THINNINGS, len(counts)))
    splits = [(half, counts.to_numpy() - half) for half in halves]
    covariates = {f"x{at}": each.to_numpy(float) for at, each in enumerate(known)}
    return Contest(name, splits, exposure.to_numpy(float), size.to_numpy(float), covariates, near)


def _later(name: str, past: Any, last: Any, known: list[Any], near: Any = None) -> Contest:
    return replace(
        _thinned(name, past[0], past[1], past[1], known, near),
        splits=[(past[0].to_numpy(), last[0].to_numpy())],
        later_exposure=last[1].to_numpy(float),
    )


def _linked(first: Any, second: Any, units: int) -> Any:
    links = sparse.coo_array((first != second, (first, second)), (units, units)).tocsr()
    return (links + links.T).astype(bool)


@dataclass(frozen=True)
class Map:
    """`smooth` is the rate that the covariate and the field give; `rate` has the outliers too."""

    counts: Integers
    exposure: Floats
    covariates: dict[str, Floats]
    neighbours: Any
    smooth: Floats
    rate: Floats
    islands: Booleans


def simulate(
    seed: int,
    units: int,
    median: float,
    outlier: float = 5,
    reach: float = 4,
    islands: float = 0.02,
) -> Map:
    """Random points, joined by triangulation. The field has a standard deviation of 0.4 and is
    correlated over `reach` areas. 3% of the units have `outlier` times their smooth rate."""
    generator = np.random.default_rng([SEED, seed])
    places = generator.random((units, 2)) * np.sqrt(units)
    corners = Delaunay(places).simplices
    first, second = corners.ravel(), np.roll(corners, 1, axis=1).ravel()
    cut_off = generator.permutation(units) < islands * units
    kept = ~(cut_off[first] | cut_off[second])
    waves = places @ generator.normal(0, 1 / reach, (2, 50)) + generator.uniform(0, 2 * np.pi, 50)
    field, x = np.cos(waves).sum(axis=1), generator.normal(size=units)
    smooth = np.exp(0.4 * (field - field.mean()) / field.std() + 0.3 * x)
    rate = smooth * np.where(generator.permutation(units) < 0.03 * units, outlier, 1)
    exposure = median * generator.lognormal(0, 1, units)
    near = _linked(first[kept], second[kept], units)
    return Map(generator.poisson(exposure * rate), exposure, {"x0": x}, near, smooth, rate, cut_off)
