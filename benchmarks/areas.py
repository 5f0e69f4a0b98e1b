"""Covariates and neighbours: accuracy and cost, beside R's packages. Name parts to run only those.

`holdout` reads its tables from the folder that the SAMPLES variable names.
"""

import io
import multiprocessing
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from shrinklab.core import fit, flag_by_ratio
from shrinklab.core.checks.deviance import poisson_deviance, without_zeros
from shrinklab.core.expected import expect, fit_expected
from shrinklab.core.numerics.arrays import Floats, Integers

from .area_tables import Contest, Map, contests, simulate
from .measuring import print_table, verdict
from .parts import run_parts

PEERS = ("EBest", "EBlocal", "glm.nb", "MRF")


def _r(task: str, columns: dict[str, Any], neighbours: Any) -> str | None:
    """What areas.R prints, or None without R and its packages."""
    probe = ["Rscript", "-e", 'quit(status = length(find.package(c("spdep", "MASS", "mgcv"))) - 3)']
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        return None
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(columns).to_csv(Path(folder, "units.csv"), index=False)
        if neighbours is not None:
            pairs = pd.DataFrame(np.transpose(neighbours.nonzero()) + 1, columns=["from", "to"])
            pairs.to_csv(Path(folder, "pairs.csv"), index=False)
        command = ["Rscript", str(Path(__file__).resolve().with_suffix(".R")), task]
        return subprocess.check_output(command, cwd=folder, text=True)


def _adjusted(counts: Integers, *known: Any) -> Floats:
    expectation = expect(counts, *known)
    return fit_expected(counts, expectation).mean * expectation.rate


def _deviances(contest: Contest) -> dict[str, float]:
    exposure, size = contest.exposure, contest.size
    rates: dict[str, Any] = {}
    for y, _ in contest.splits:
        own = {
            "common": np.ones(len(y)),
            "raw": without_zeros(y.astype(float), exposure * y.sum() / exposure.sum()) / exposure,
            "auto": _adjusted(y, exposure),
            "strata": _adjusted(y, size),
            "covariates": _adjusted(y, size, contest.covariates),
            "neighbours": _adjusted(y, size, contest.covariates, contest.neighbours),
        }
        for name, rate in own.items():
            rates.setdefault(name, []).append(rate)
    counts = {f"y{at}": y for at, (y, _) in enumerate(contest.splits)}
    columns = {"exposure": exposure, "size": size, **contest.covariates, **counts}
    if printed := _r("rates", columns, contest.neighbours):
        for name, column in pd.read_csv(io.StringIO(printed)).items():
            rates[name] = column.to_numpy().reshape(len(counts), -1)

    tests, found = np.array([test for _, test in contest.splits]), {}
    for name, rate in rates.items():
        later = exposure if name in ("common", "raw", "auto", "plain") else size
        predicted = rate * (later if contest.later_exposure is None else contest.later_exposure)
        predicted *= (tests.sum(axis=1) / predicted.sum(axis=1))[:, None]
        found[name] = float(poisson_deviance(tests, predicted).mean())
    return found


def holdout() -> None:
    if not os.environ.get("SAMPLES"):
        print("Skipped: set SAMPLES to the folder of tables that docs/adjusting.md lists.\n")
        return
    found = {each.name: _deviances(each) for each in contests(Path(os.environ["SAMPLES"]))}
    table = pd.DataFrame(found).T

    def show(headings: dict[str, str]) -> None:
        shown = table.reindex(columns=list(headings)).map("{:.3f}".format).replace("nan", "")
        print_table(["Held-out deviance", *headings.values()], shown.itertuples())

    show({"common": "One common rate", "raw": "Raw", "auto": "Auto", "plain": "EBest"})
    print(f"Auto below raw on each: {verdict((table.auto < table.raw).all())}\n")
    ours = {"strata": "Auto, standardised", "covariates": "+ covariates"}
    ours["neighbours"] = "+ neighbours"
    if "EBest" not in table:
        show(ours)
        print("The peers are skipped: they need R with spdep, MASS and mgcv.\n")
        return
    table["glm.nb"] = table[["glm.nb", "fitted"]].min(axis=1)
    show(ours | {name: name for name in PEERS})
    table["best peer"] = table[list(PEERS)].min(axis=1)
    for name in PEERS:
        print(f"Every addition over {name}: {(table.neighbours / table[name]).mean():.3f}")
    for label, own in (
        ("Every addition", table.neighbours),
        ("Best row", table[[*ours]].min(axis=1)),
    ):
        ratio = (own / table["best peer"]).mean()
        print(f"{label} over each table's best peer: {ratio:.3f}, target 1: {verdict(ratio <= 1)}")
    print()


def _judged(place: Map, outlier: float) -> list[float]:
    y, hot = place.counts, place.rate > place.smooth
    expectation = expect(y, place.exposure, place.covariates, place.neighbours)
    result = fit_expected(y, expectation)
    lower, upper = np.array(result.interval(0.9)) * expectation.rate
    covered, high = (lower <= place.rate) & (place.rate <= upper), flag_by_ratio(result).high
    ours, plain = result.mean * expectation.rate, fit(y, "auto", place.exposure).mean
    # The oracle knows every smooth rate, and how many outliers there are of what size.
    odds = logit(hot.mean()) + y * np.log(outlier) - (outlier - 1) * place.exposure * place.smooth
    return [
        covered.mean(),
        covered[place.islands].mean(),
        (ours / place.rate)[hot].mean(),
        (1 + (outlier - 1) * expit(odds[hot])).mean() / outlier,
        (high & ~hot).sum() / max(high.sum(), 1),
        high[hot].mean(),
        np.mean(np.log(ours / place.rate) ** 2) / np.mean(np.log(plain / place.rate) ** 2),
    ]


def field() -> None:
    def row(units: int, reach: float, outlier: float, median: float) -> list[object]:
        seeds = range(8 if units > 100 else 30)
        figures = [_judged(simulate(s, units, median, outlier, reach), outlier) for s in seeds]
        covered, islands, kept, oracle, false, power, error = np.mean(figures, axis=0)
        targets = {"coverage": covered >= 0.87, "kept": kept >= 0.85, "false": false <= 0.15}
        missed = ", ".join(name for name, met in targets.items() if not met)
        return [
            *(f"{units:,}", reach, f"×{outlier}", median, f"{covered:.0%} ({islands:.0%})"),
            *(f"{kept:.0%} ({oracle:.0%})", f"{false:.0%}", f"{power:.0%}", f"{error:.2f}"),
            f"{verdict(not missed)} {missed}".strip(),
        ]

    designs = [(1000, 4, 3), (1000, 4, 5), (1000, 4, 10), (1000, 1.5, 5), (100, 4, 5)]
    headings = ["Areas", "Reach", "Outliers", "Median expected", "Coverage (islands)"]
    headings += ["Rate kept (oracle)", "False flags", "Power", "Error over plain Auto's", ""]
    print_table(headings, (row(*design, median) for design in designs for median in (3, 30)))


def _cpu_seconds(place: Map) -> float:
    began = time.process_time()
    expectation = expect(place.counts, place.exposure, place.covariates, place.neighbours)
    fit_expected(place.counts, expectation).interval()
    return time.process_time() - began


def mgcv() -> None:
    place = simulate(0, 3000, 10, islands=0)
    columns = {"y0": place.counts, "size": place.exposure, **place.covariates}
    if not (printed := _r("time", columns, place.neighbours)):
        print("Skipped: this needs R with spdep, MASS and mgcv.\n")
        return
    ours = float(np.median([_cpu_seconds(place) for _ in range(3)]))
    set_up, fitting, blas = printed.split()
    ratio = (float(set_up) + float(fitting)) / ours
    headings = ["CPU seconds", "shrinklab", f"mgcv's basis ({blas})", "mgcv's fit", "Ratio", "20×"]
    cells = [f"{float(seconds):.1f}" for seconds in (ours, set_up, fitting)]
    print_table(headings, [["3,000 areas", *cells, f"{ratio:.0f}×", verdict(ratio >= 20)]])


def _cost(place: Map) -> tuple[float, float]:
    """Seconds, and MB added at the peak. Linux counts them, as tracemalloc cannot see SuperLU."""

    def megabytes(name: str) -> float:
        return int(re.findall(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024

    _cpu_seconds(simulate(0, 30, 10))
    before = megabytes("VmRSS")
    return _cpu_seconds(place), megabytes("VmHWM") - before


def tracts() -> None:
    if sys.platform != "linux":
        print("Skipped: peak memory is measured on Linux.\n")
        return
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        small, large = (pool.apply(_cost, [simulate(0, units, 10)]) for units in (8500, 85_000))
    rows = (
        [name, f"{a:.1f}", f"{b:.1f}", f"{b / a:.1f}×", f"{most}×: {verdict(b / a <= most)}"]
        for name, a, b, most in zip(("CPU seconds", "MB"), small, large, (30, 15), strict=True)
    )
    print_table(["", "8,500 areas", "85,000", "Ratio", "Target"], rows)


if __name__ == "__main__":
    run_parts(holdout, field, mgcv, tracts)
