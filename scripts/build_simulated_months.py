"""Builds data/tables/simulated_months.csv: invented cases in invented districts, month by month.

python -m scripts.build_simulated_months
"""

import numpy as np
import pandas as pd

from shrinklab.data.tables.bundled import TABLES

DISTRICTS = (
    "Alder Ash Aspen Beech Birch Cedar Cherry Chestnut Cypress Elder Elm Fir Hawthorn Hazel "
    "Hickory Holly Hornbeam Juniper Larch Laurel Linden Maple Myrtle Oak Olive Pine Poplar Rowan "
    "Sequoia Spruce Sycamore Tamarack Teak Walnut Willow Yew"
)
# What multiplies these districts' rates in the last month.
PLANTED = {"Hazel": 3, "Larch": 2.5, "Rowan": 2.5, "Oak": 0.25}


def simulate() -> pd.DataFrame:
    generator, names = np.random.default_rng(0), DISTRICTS.split()
    months = pd.period_range("2022-01", "2024-12", freq="M")
    population = (90_000 * generator.lognormal(0, 0.5, (len(names), 1))).round(-2)
    shared = 2.5e-4 * np.exp(0.35 * np.cos(2 * np.pi * (months.month.to_numpy() - 1) / 12))
    mean = population * generator.lognormal(0, 0.25, population.shape) * shared
    mean *= generator.lognormal(0, 0.08, mean.shape)
    mean[:, -1] *= [PLANTED.get(name, 1) for name in names]
    columns = {
        "district": np.repeat(names, len(months)),
        "month": np.tile(months.astype(str), len(names)),
        "cases": generator.poisson(mean).ravel(),
        "population": np.repeat(population, len(months)).astype(int),
    }
    return pd.DataFrame(columns)


if __name__ == "__main__":
    simulate().to_csv(TABLES / "simulated_months.csv", index=False, lineterminator="\n")
