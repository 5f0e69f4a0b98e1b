"""Outbreaks, rises in the latest period, and forecasts. Name parts to run only those.

`forecasts` and `newport` read from the folder that SAMPLES names, and from ../panels beside it.
"""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shrinklab.core import fit
from shrinklab.core.changes import compare_two_periods, find_alarms, find_changes
from shrinklab.core.checks.deviance import poisson_deviance
from shrinklab.core.numerics.arrays import Floats

from .measuring import peak_bytes, print_table, verdict
from .parts import run_parts

SEED = int(os.environ.get("SEED", 2026))
TABLES = int(os.environ.get("TABLES", 200))
DESIGNS: dict[str, dict[str, Any]] = {
    "3 expected": {"median": 3},
    "30 expected": {"median": 30},
    "30 expected, 25% noise": {"median": 30, "noise": 0.25},
    "10 expected, clusters of 2": {"median": 10, "cluster": 2},
}
WEEKLY: dict[str, dict[str, Any]] = {
    "8 expected": {"median": 8},
    "8 expected, one season": {"median": 8, "season": 0.4},
    "8 expected, seasons differ": {"median": 8, "season": 0.4, "own_season": 0.15},
    "8 expected, 25% noise": {"median": 8, "season": 0.4, "noise": 0.25},
    "2 expected, clusters of 1.5": {"median": 2, "season": 0.4, "cluster": 1.5},
}


def simulate(
    seed: int,
    median: float,
    noise: float = 0,
    cluster: float = 1,
    raised: int = 0,
    shape: tuple[int, int] = (200, 8),
    season: float = 0,
    own_season: float = 0,
    cycle: int = 12,
    rises: Sequence[tuple[slice, int, float]] = (),
) -> tuple[Floats, Floats]:
    """Counts and exposures. Sizes and levels are lognormal, and the shared rate is a random walk.
    The first `raised` places are 2.5 times as high in the last period. Each of `rises` has some
    places, a number of last periods and a factor; those places lately expect the median."""
    generator = np.random.default_rng([SEED, seed])
    places, periods = shape
    exposure = median * generator.lognormal(0, 0.8, (places, 1))
    angle = 2 * np.pi * (np.arange(periods) / cycle + generator.normal(0, own_season, (places, 1)))
    step = 0.05 if periods < cycle else 0.01 * (12 / cycle) ** 0.5
    trend = generator.normal(0, step, periods).cumsum() + season * np.sin(angle)
    mean = exposure * generator.lognormal(0, 0.3, (places, 1)) * np.exp(trend)
    for which, length, factor in rises:
        mean[which] *= median / mean[which, -8:].mean(axis=1, keepdims=True)
        mean[which, -length:] *= factor
    mean *= generator.lognormal(0, noise, shape)
    mean[:raised, -1] *= 2.5
    events = generator.poisson(mean / cluster)
    return (events + generator.poisson(events * (cluster - 1))).astype(float), exposure


def rises() -> None:
    def row(name: str, design: dict[str, Any]) -> list[str]:
        rose = np.array(
            [find_changes(*simulate(s, raised=6, **design)).rose for s in range(TABLES)]
        )
        false = np.mean(rose[:, 6:].sum(axis=1) / np.maximum(rose.sum(axis=1), 1))
        power = rose[:, :6].mean()
        quiet = (find_changes(*simulate(TABLES + s, **design)) for s in range(TABLES))
        flags = np.mean([each.rose.sum() + each.fell.sum() for each in quiet])
        met = false <= 0.15 and flags <= 0.5 and (power >= 0.85 or name != "30 expected")
        return [name, f"{false:.1%}", f"{power:.0%}", f"{flags:.2f}", verdict(met)]

    headings = [
        "200 places, 8 periods",
        "False share of rises",
        "Power",
        "Flags with no change",
        "",
    ]
    print_table(headings, (row(*each) for each in DESIGNS.items()))


def outbreaks() -> None:
    def row(name: str, design: dict[str, Any]) -> list[str]:
        def found(first: int, *rises: tuple[slice, int, float]) -> list[Any]:
            tables = (
                simulate(first + s, shape=(40, 156), cycle=52, rises=rises, **design)
                for s in range(TABLES)
            )
            return [find_changes(*table, season=52) for table in tables]

        shares = [
            np.mean([[each.above_usual[0], each.rose[0]] for each in found(*case)], axis=0)
            for case in ((0, (slice(1), 8, 1.7)), (TABLES, (slice(1), 1, 3)))
        ]
        false = np.mean([each.above_usual.sum() for each in found(2 * TABLES)])
        met = false <= 0.5 and (name != "8 expected" or shares[0][0] >= 0.85)
        both = ("{:.0%} / {:.0%}".format(*each) for each in shares)
        return [name, *both, verdict(shares[1][0] >= shares[1][1]), f"{false:.2f}", verdict(met)]

    headings = ["40 places, 156 weeks: above_usual / rose", "1.7 times for 8 weeks"]
    headings += ["3 times for 1", "", "False alarms in a table", ""]
    print_table(headings, (row(*each) for each in WEEKLY.items()))


def newport() -> None:
    if not os.environ.get("SAMPLES"):
        print("Skipped: set SAMPLES to the folder of tables that docs/benchmarks.md describes.\n")
        return
    table = pd.read_csv(Path(os.environ["SAMPLES"]).parent / "panels" / "newport.csv.gz")
    weeks = table.pivot(index="state", columns="week", values="cases")
    alarm, start = find_alarms(weeks, season=52).alarm, list(weeks).index("2011-10-31")
    states, earlier = alarm[:-1].sum(axis=0)[start : start + 5], alarm[:, :start].any(axis=0).mean()
    met = verdict(states[2] >= 9 and earlier <= 0.1)
    headings = ["States above usual, week of", *weeks.columns[start : start + 5]]
    row = ["Salmonella Newport", *map(str, states), f"{earlier:.1%}", met]
    print_table([*headings, "Earlier weeks with any alarm", ""], [row])


def two_periods() -> None:
    def row(name: str, design: dict[str, Any]) -> list[str]:
        rose = np.array(
            [
                compare_two_periods(*simulate(s, raised=6, shape=(200, 2), **design)).rose
                for s in range(TABLES)
            ]
        )
        false = np.mean(rose[:, 6:].sum(axis=1) / np.maximum(rose.sum(axis=1), 1))
        return [name, f"{false:.1%}", f"{rose[:, :6].mean():.0%}", verdict(false <= 0.15)]

    headings = ["200 places, 2 periods", "False share of rises", "Power", ""]
    print_table(headings, (row(*each) for each in DESIGNS.items()))


def _panels(areas: Path) -> Iterator[tuple[str, Floats, Floats, dict[str, Any]]]:
    files = {
        "Ohio lung cancer": "ohio_lung.csv",
        "County murders": "us_county_murders.csv.gz",
        "Meningococcal disease": "../areas/imd.csv",
        "Glasgow admissions": "glasgow_respiratory.csv",
        "Glasgow house sales": "glasgow_sales.csv",
        "Road deaths": "us_road_deaths.csv",
        "Emergency waits": "nhs_ae.csv",
        "Hepatitis A": "us_hepatitis_a.csv",
    }
    same = {"id": "place", "year": "period", "cases": "count", "population": "exposure"}
    same |= {"breaches": "count", "attendances": "exposure"}
    for name, file in files.items():
        table = pd.read_csv(areas.parent / "panels" / file).rename(columns=same)
        cells = table.groupby(["place", "period"])[["count", "exposure"]].sum().unstack()
        settings = {"season": 12} if name == "Emergency waits" else {}
        yield name, cells["count"].to_numpy(float), cells["exposure"].to_numpy(float), settings


def _held_out(counts: Floats, exposure: Floats, last: int, settings: dict[str, Any]) -> list[float]:
    """Coverage, and the two deviances with the period's total taken as known."""
    past, size = counts[:, :last], exposure[:, :last].copy()
    scored = (exposure[:, last] > 0) & (size[:, -1] > 0) & ~np.isnan(counts[:, last] + past[:, -1])
    found = find_changes(past, size, trials=size if settings else None, **settings)
    # The forecast is for the same exposure, so it is scaled to the one that came.
    growth = exposure[scored, last] / size[scored, -1]
    came = counts[scored, last]
    ours, lower, upper = found.forecast[:, scored] * growth
    # Whole limits must cover more than they claim. Sharing out the counts at a limit undoes that.
    due = replace(found.coming, centre=found.coming.centre * exposure[:, last] / size[:, -1])
    top, bottom = (due.above(counts[:, last] - step)[scored] for step in (1, 0))
    inside = (top.clip(0.05, 0.95) - bottom.clip(0.05, 0.95)) / np.maximum(top - bottom, 1e-12)
    pooled = np.nansum(past[scored], axis=1), np.nansum(size[scored], axis=1)
    auto = fit(np.rint(pooled[0]), "auto", pooled[1]).mean * exposure[scored, last]
    deviances = [
        poisson_deviance(came, each * came.sum() / each.sum()).mean() for each in (auto, ours)
    ]
    return [np.mean((lower.round() <= came) & (came <= upper.round())), inside.mean(), *deviances]


def forecasts() -> None:
    if not os.environ.get("SAMPLES"):
        print("Skipped: set SAMPLES to the folder of tables that docs/benchmarks.md describes.\n")
        return

    def row(name: str, counts: Floats, exposure: Floats, settings: dict[str, Any]) -> list[str]:
        held = range(counts.shape[1])[3:][-5:]
        figures = [_held_out(counts, exposure, last, settings) for last in held]
        covered, shared_out, auto, ours = np.mean(figures, axis=0)
        met = verdict(0.87 <= covered <= 0.97 and ours <= auto)
        return [
            name,
            str(len(held)),
            f"{covered:.1%} ({shared_out:.1%})",
            f"{auto:.3f}",
            f"{ours:.3f}",
            met,
        ]

    headings = ["Panel", "Periods held out", "90% forecasts cover (ties shared out)"]
    headings += ["Deviance: pooled Auto", "Forecast", ""]
    print_table(headings, (row(*each) for each in _panels(Path(os.environ["SAMPLES"]))))


def _everything(counts: Floats, exposure: Floats) -> object:
    found = find_changes(counts, exposure, season=12)
    return found.alarms.episodes, found.ratios, found.forecast, found.detectable


def _cpu_seconds(job: Callable[[], object]) -> float:
    def once() -> float:
        began = time.process_time()
        job()
        return time.process_time() - began

    return float(np.median([once() for _ in range(3)]))


def _farrington(counts: Floats) -> tuple[Floats, float]:
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(counts.T).to_csv(Path(folder, "counts.csv"), index=False)
        command = ["Rscript", str(Path(__file__).resolve().with_suffix(".R")), "8"]
        seconds = float(subprocess.check_output(command, cwd=folder, text=True))
        return pd.read_csv(Path(folder, "p.csv")).fillna(1).to_numpy().T, seconds


def farrington() -> None:
    probe = ["Rscript", "-e", 'find.package("surveillance")']
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        print("Skipped: this needs R with surveillance.\n")
        return
    lasting, sudden, quiet = slice(12), slice(12, 24), slice(24, None)

    def power(p: Floats, raised: slice, false: float) -> float:
        """The share found, at the threshold that this share of the quiet places pass."""
        return float(np.mean(p[:, raised] <= np.quantile(p[:, quiet], false)))

    def row(name: str, design: dict[str, Any]) -> list[str]:
        ours, theirs, ratios, rises = [], [], [], ((lasting, 8, 1.7), (sudden, 1, 3))
        for seed in range(max(TABLES // 25, 1)):
            table = simulate(seed, shape=(100, 312), cycle=52, rises=rises, **design)
            p, seconds = _farrington(table[0])
            job = partial(find_alarms, *table, season=52)
            ours.append(np.nan_to_num(job().p[:-1, -8:], nan=1))
            theirs.append(p)
            ratios.append(seconds / _cpu_seconds(job))
        both = np.array([ours, theirs])
        powers = (
            [power(p.min(axis=2), lasting, 0.05) for p in both],
            [power(p[..., -1], lasting, 0.01) for p in both],
            [power(p[..., -1], sudden, 0.01) for p in both],
        )
        faster, more = np.median(ratios), bool(np.diff(np.sum(powers, axis=0)) < 0)
        shares = ("{:.0%} / {:.0%}".format(*each) for each in powers)
        weekly = faster * np.isfinite(job().p[0]).sum() / 8
        speed = f"{weekly:,.0f}× ({faster:.0f}×)"
        return [name, *shares, verdict(more), speed, verdict(weekly >= 100)]

    headings = ["100 places, 312 weeks: ours / Farrington", "1.7 times, in any of its 8 weeks"]
    headings += [
        "In its last",
        "3 times for 1",
        "",
        "Faster for each week judged (for all ours against its 8)",
        "",
    ]
    print_table(headings, (row(*each) for each in WEEKLY.items()))


def panel_speed() -> None:
    def cost(places: int) -> tuple[float, float]:
        table = simulate(0, 10, 0.1, shape=(places, 120), season=0.3)
        job = partial(_everything, *table)
        return _cpu_seconds(job), peak_bytes(job) / 1e6

    rows = (
        [name, f"{a:.2f}", f"{b:.2f}", f"{b / a:.1f}×", f"12×: {verdict(b / a <= 12)}"]
        for name, a, b in zip(("CPU seconds", "MB"), cost(3000), cost(30_000), strict=True)
    )
    print_table(["120 months", "3,000 places", "30,000", "Ratio", "Target"], rows)


if __name__ == "__main__":
    run_parts(outbreaks, newport, rises, two_periods, forecasts, farrington, panel_speed)
