"""Speed against fixed yardsticks, each ratio within one run. Name parts to run only those."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from scripts.driving import ROOT, find_chromium
from shrinklab.analysis import analyse_table
from shrinklab.core import fit
from shrinklab.core.numerics.arrays import Floats, Integers
from shrinklab.core.simulation import Design

from . import explorer_latency, gains, peers
from .measuring import Rows, median_seconds, peak_bytes, print_table, skipped, verdict


def _everything(counts: Integers, method: str, exposure: Floats | None = None) -> object:
    result = fit(counts, method, exposure)
    return result.mean, result.weight, result.flagged


def large() -> Rows:
    counts = Design("two_gammas", 10_000_000).draw(0).count
    for method in ("gh", "kw"):
        job = partial(_everything, counts, method)
        ours, floor = median_seconds(job, lambda: (np.bincount(counts) * 1.0)[counts], repeats=7)
        memory = peak_bytes(job) / counts.nbytes
        yield (
            f"`{method}`, 10 million counts",
            f"{ours / floor:.1f}× `np.bincount` and a gather ({ours:.2f} s); "
            f"memory {memory:.1f}× the input",
            "5× time, 5× memory",
            verdict(ours <= 5 * floor and memory <= 5),
        )


def mixsqp() -> Rows:
    if not peers.has_mixsqp():
        yield skipped("`kw` against mixsqp", "r-cran-mixsqp")
        return
    for work, design, data_sets in (
        ("500 counts (median of 5 data sets)", Design("folded_t", 500, 0.2), 5),
        ("100,000 distinct exposures", Design("exposures", 100_000), 1),
    ):
        timings, gaps = [], []
        for data in map(design.draw, range(data_sets)):
            theirs, reached = peers.mixsqp(data.count, data.exposure)
            job = partial(_everything, data.count, "kw", data.exposure)
            (ours,) = median_seconds(job, repeats=9)
            timings.append((theirs / ours, ours, theirs))
            gaps.append(1 - (fit(data.count, "kw", data.exposure).log_likelihood or 0) / reached)
        ratio, ours, theirs = sorted(timings)[data_sets // 2]
        yield (
            f"`kw`, {work}",
            f"{ratio:,.0f}× faster than mixsqp ({1e3 * ours:,.1f} ms against {1e3 * theirs:,.0f}); "
            f"log-likelihood {min(gaps):+.0e} relative at worst",
            "20×, −1e-6",
            verdict(ratio >= 20 and min(gaps) >= -1e-6),
        )


def jags() -> Rows:
    work = "`gh` with intervals, 200 counts"
    if not peers.has_jags():
        yield skipped(work, "jags")
        return
    counts = Design("contaminated").draw(0).count
    result = fit(counts)
    used = result.hyperparameters
    theirs, draws = peers.jags(counts, used["gamma"], used["tau"], 10_000)
    (ours,) = median_seconds(lambda: fit(counts).interval(), repeats=25)
    # The mean, and the share of draws below each end of the interval, by batch means.
    lower, upper = (end[:, None] for end in result.interval(0.9))
    errors = []
    for residual in (draws - result.mean[:, None], (draws < lower) - 0.05, (draws < upper) - 0.95):
        for count in np.unique(counts):
            batches = residual[counts == count].reshape(-1, 500).mean(axis=1)
            errors.append(abs(batches.mean()) / batches.std(ddof=1) * np.sqrt(len(batches)))
    yield (
        work,
        f"{theirs / ours:,.0f}× faster than JAGS ({1e3 * ours:.1f} ms against {theirs:.1f} s); "
        f"largest of {len(errors)} differences {max(errors):.1f} Monte Carlo errors",
        "100×, 4 errors",
        verdict(theirs >= 100 * ours and max(errors) < 4),
    )


def scaling() -> Rows:
    data_sets = [Design("exposures", size).draw(0) for size in (100_000, 1_000_000)]
    for method in ("gh", "auto"):
        jobs = [partial(_everything, data.count, method, data.exposure) for data in data_sets]
        small, big = median_seconds(*jobs, repeats=5)
        memory = peak_bytes(jobs[1]) / peak_bytes(jobs[0])
        yield (
            f"`{method}`, a million distinct exposures",
            f"{big / small:.1f}× the time of 100,000 ({big:.2f} s); {memory:.1f}× the memory",
            "12×, a few seconds",
            verdict(big <= 12 * small and memory <= 12 and big < 5),
        )


def csv() -> Rows:
    counts = Design("two_gammas", 5_000_000).draw(0).count
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "in.csv"), Path(folder, "out.csv")
        names = "site " + pd.Series(range(len(counts))).astype("str")
        pd.DataFrame({"site": names, "cases": counts}).to_csv(source, index=False)
        command = [sys.executable, str(ROOT / "cli.py"), "fit", str(source), "-o", str(out)]
        (ours,) = median_seconds(
            lambda: subprocess.run(command, check=True, capture_output=True), repeats=1
        )
        result = pd.read_csv(out)
        began = time.perf_counter()
        pd.read_csv(source)
        result.to_csv(out, index=False)
        theirs = time.perf_counter() - began
    yield (
        "`fit`, a CSV of 5 million rows",
        f"{ours / theirs:.2f}× pandas' reading and writing ({ours:.1f} s against {theirs:.1f})",
        "1×",
        verdict(ours <= theirs),
    )


def explorer() -> Rows:
    if find_chromium():
        yield from explorer_latency.report()
    else:
        yield skipped("Explorer", "Chromium")


def analyse() -> Rows:
    data = Design("exposures", 100, signal=5).draw(0)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "in.csv")
        sites = [f"site {row}" for row in range(100)]
        pd.DataFrame({"site": sites, "cases": data.count, "exposure": data.exposure}).to_csv(
            source, index=False
        )
        commands = [ROOT / "cli.py", "analyse", source], ["-c", "import pandas, scipy.special"]
        run = partial(subprocess.run, check=True, capture_output=True)
        jobs = [partial(run, [sys.executable, *command]) for command in commands]
        ours, floor = median_seconds(*jobs, repeats=9)
    yield (
        "`analyse`, 100 rows, the whole process",
        f"{ours / floor:.2f}× importing pandas and scipy.special "
        f"({ours:.2f} s against {floor:.2f})",
        "2×",
        verdict(ours <= 2 * floor),
    )


def groups() -> Rows:
    generator, size, number = np.random.default_rng(0), 10, 20_000
    people = generator.integers(1000, 90_000, size * number)
    cases = generator.poisson(people * generator.gamma(4, 2.5e-5, len(people)))
    gene, site = np.divmod(np.arange(len(people)), size)
    names = {"gene": np.char.add("g", gene.astype(str)), "site": np.char.add("s", site.astype(str))}
    table, seconds = pd.DataFrame(names | {"cases": cases, "population": people}), []
    for part in (table[:1000], table[: len(table) // 20], table):  # The first starts the workers.
        began = time.perf_counter()
        fitted = analyse_table(part, by="gene", workers=2).summary["units"].notna().sum()
        seconds.append(time.perf_counter() - began)
    yield (
        f"`--by`, {number:,} groups of {size} rows, two workers",
        f"{seconds[2] / seconds[1]:.1f}× the time of 1,000 ({seconds[2]:.0f} s); {fitted:,} fitted",
        "",
        "",
    )


def wide() -> Rows:
    generator, seconds = np.random.default_rng(0), []
    people = generator.integers(1000, 90_000, 500)
    for years in (10, 100):
        counts = {str(1920 + n): generator.poisson(people / 9000) for n in range(years)}
        table = pd.DataFrame({"town": [f"t{n}" for n in range(500)], "population": people} | counts)
        content = table.to_csv(index=False).encode()
        job = partial(lambda file: analyse_table(file, period="columns").table, content)
        seconds += median_seconds(job, repeats=5)
    yield (
        "`--period columns`, 500 rows by 100 years",
        f"{seconds[1] / seconds[0]:.1f}× the time of 10 years ({seconds[1]:.2f} s)",
        "4×",
        verdict(seconds[1] <= 4 * seconds[0]),
    )


def main() -> None:
    own = large, mixsqp, jags, scaling, csv, analyse, groups, wide, explorer
    since_release = gains.auto, gains.studies, gains.intervals, gains.certified
    parts = {part.__name__: part for part in (*own, *since_release)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown part {unknown.pop()!r}. Choose from: {', '.join(parts)}.")
    rows = (row for name in sys.argv[1:] or parts for row in parts[name]())
    print_table(["Work", "Measured", "Target", ""], rows)


if __name__ == "__main__":
    main()
