"""Calls of `shrinklab analyse` and `fit`, and a digest of what each gives.

Run with a release on the path to record it: python tests/released/calls.py > outputs.json
"""

import contextlib
import io
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from shrinklab import cli
from shrinklab.data.examples import examples

CALLS = """
analyse pik3ca_tumours.csv
analyse city_attacks.csv --no-intervals
analyse attack_frequencies.csv
analyse sids.csv
analyse sids.csv --no-exposure
analyse sids.csv --covariate nonwhite_share --neighbours borders --against both
analyse sids.csv --method kw --flag-method gh --per 100000 --exceeds 0.003 --no-intervals
analyse long.csv
analyse long.csv --period year
analyse long.csv --strata age
analyse long.csv --strata age --period year --first-period 2020 --covariate poverty
analyse long.csv --where year=2021 --where age=65+
analyse long.csv --group-by town --sum-exposure
analyse long.csv --by year --strata age
analyse causes.csv --period year
analyse causes.csv --by cause --where year=2020
analyse wide.csv
analyse wide.csv --period columns --last-period 2020
analyse wide.csv --count 2019 --count 2021 --exposure population
analyse events.csv
analyse events.csv --group-by town --total-units 90
analyse events.csv --group-by town --count killed
analyse hidden.csv
analyse hidden.csv --suppressed omit
fit pik3ca_tumours.csv
fit attack_frequencies.csv --method horseshoe
fit sids.csv --count deaths
fit sids.csv --count deaths --exposure births --method two_groups --fdr 0.1
fit events.csv --group-by town --total-units 90
fit hidden.csv --count deaths
"""


def write_inputs(folder):
    for example in examples():
        (folder / example.file_name).write_bytes(example.content)
    random = np.random.default_rng(8)
    trees = ("Ash", "Elm", "Oak", "Yew", "Fir", "Bay", "Ivy", "Rye")
    towns = [tree + ending for tree in trees for ending in ("by", "ton", "wick", "ford", "mere")]
    index = [towns, [2019, 2020, 2021], ["0-64", "65+"]]
    long = pd.MultiIndex.from_product(index, names=["town", "year", "age"]).to_frame(index=False)
    long["population"] = random.integers(2000, 30_000, len(long))
    long["poverty"] = random.uniform(0.05, 0.3, len(towns)).round(3).repeat(6)
    risk = random.gamma(6, 1 / 6, len(towns)).repeat(6) * np.where(long["age"] == "65+", 4, 1)
    long["deaths"] = random.poisson(long["population"] * risk / 4000)
    old = long.query("age == '65+'").drop(columns=["age", "poverty"])
    other = old.assign(deaths=random.poisson(old["deaths"] / 2), cause="Stroke")
    wide = old.assign(population=old.groupby("town")["population"].transform("first"))
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(random.integers(0, 700, 300), "D")
    places = random.choice(towns, 300, p=random.dirichlet(np.full(len(towns), 0.5)))
    last = old.query("year == 2021").drop(columns="year")
    tables = {
        "long": long,
        "causes": pd.concat([old.assign(cause="Heart"), other]),
        "wide": wide.pivot(index=["town", "population"], columns="year", values="deaths"),
        "events": pd.DataFrame({"date": days, "town": places, "killed": random.poisson(0.4, 300)}),
        "hidden": last.assign(deaths=last["deaths"].astype(str).mask(last["deaths"] < 5, "<5")),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=name == "wide")


def digest(call, folder):
    """The columns in order. Numbers are summed with weights by row, so that order counts."""
    with contextlib.chdir(folder), contextlib.redirect_stderr(io.StringIO()) as said:
        assert cli.main([*call.split(), "-q", "--workers=1", "-o", "out.csv"]) == 0, said.getvalue()
    table = pd.read_csv(folder / "out.csv")
    weights = np.linspace(1, 2, len(table))
    sums = {}
    for name, cells in table.items():
        numbers = pd.to_numeric(cells.replace({True: 1, False: 0}), errors="coerce")
        values = numbers if numbers.notna().any() else cells.str.len()
        sums[name] = float(f"{np.nansum(values.to_numpy(float) * weights):.8g}")
    return {"rows": len(table), "sums": sums}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_inputs(Path(scratch))
        calls = CALLS.strip().splitlines()
        lines = [f" {json.dumps(c)}: {json.dumps(digest(c, Path(scratch)))}" for c in calls]
    print("{\n" + ",\n".join(lines) + "\n}")
