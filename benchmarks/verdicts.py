"""Seeded studies of what a verdict rests on: outliers, the spread, and traps for flags."""

import itertools
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from shrinklab.core.checks.dispersion import measure_dispersion
from shrinklab.core.checks.funnel import funnel_limits, overdispersion
from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.rates import Baseline, assess

from .measuring import print_table
from .parts import run_parts

SEED = int(os.environ.get("SEED", 2826))
TABLES = int(os.environ.get("TABLES", 60))
PLANTED, SPREADS_OUT = 3, 5
Generator = np.random.Generator


def _means(table: Callable[..., list[float]], at: int, *design: object) -> Floats:
    generator = np.random.default_rng([SEED, at])
    return np.asarray(np.mean([table(generator, *design) for _ in range(TABLES)], axis=0))


def _baseline(generator: Generator, kind: str, expected: Floats, ratio: Floats) -> Baseline:
    if kind == "Shares of 80%":
        trials = np.ceil(6 * expected).astype(int)
        successes = generator.binomial(trials, expit(logit(0.8) + np.log(ratio)))
        return Baseline.of(successes, trials, proportions=True)
    if kind == "With a covariate":
        x = generator.normal(size=len(ratio))
        counts = generator.poisson(expected * ratio * np.exp(0.4 * x))
        return Baseline.of(counts, expected, covariates={"x": x})
    counts = generator.poisson(expected * ratio)
    if kind == "1 to 9 suppressed":
        hidden = (counts > 0) & (counts < 10)
        return Baseline.of(
            np.where(hidden, 1, counts), expected, at_most=np.where(hidden, 9, counts)
        )
    return Baseline.of(counts, expected)


def outliers() -> None:
    """Log sizes have sd 0.8. A planted unit is 5 spreads high, or for shares 5 spreads low."""

    def table(generator: Generator, kind: str, units: int, median: int, sd: float) -> list[float]:
        expected = median * generator.lognormal(0, 0.8, units)
        ratio = generator.lognormal(0, sd, units)
        if kind == "Gamma rates":
            ratio = generator.gamma(1 / np.expm1(sd**2), np.expm1(sd**2), units)
        null = assess(_baseline(generator, kind, expected, ratio), level=None)
        assert null.spread
        true, fitted = np.quantile(ratio, [0.1, 0.9]), null.spread.ratios
        error = np.log(fitted[2] / fitted[0]) / np.log(true[1] / true[0])
        sign = -1 if kind == "Shares of 80%" else 1
        ratio[:PLANTED] = np.exp(sign * SPREADS_OUT * sd)
        found = assess(_baseline(generator, kind, expected, ratio), level=None).outliers
        power = (found.high if sign > 0 else found.low)[:PLANTED].mean()
        false = [null.outliers.high.sum(), null.outliers.low.sum(), found.high[PLANTED:].sum()]
        return [*false, power, error]

    designs = [
        *itertools.product(["Log-normal rates"], (30, 100, 1000), (5, 100), (0.2, 0.5)),
        *itertools.product(["Gamma rates"], (100, 1000), (100,), (0.2, 0.5)),
        *(
            (kind, 100, 30, 0.4)
            for kind in ("Shares of 80%", "With a covariate", "1 to 9 suppressed")
        ),
    ]
    rows = []
    for at, design in enumerate(designs):
        *false, power, error = _means(table, at, *design)
        rows.append([*design, *(f"{n:.2f}" for n in false), f"{power:.0%}", f"{error:.2f}"])
    headings = ["Table", "Units", "Median expected", "Spread", "False high", "False low"]
    print_table([*headings, "False high beside 3", "Found", "Range ÷ true range"], rows)


def funnels() -> None:
    """Outliers on medpar's bed days, and on tables of its sizes and spread that have none."""
    if not (path := Path(os.environ.get("SAMPLES") or "none", "medpar.csv")).exists():
        print("Skipped: SAMPLES has no medpar.csv.")
        return
    medpar = pd.read_csv(path)
    days, expected = (medpar[name].to_numpy() for name in ("bed_days", "expected_bed_days"))

    def named(counts: Floats) -> list[float]:
        found = assess(Baseline.of(counts, expected, is_expected=True), level=None).outliers
        lower, upper = funnel_limits(expected, overdispersion(counts, expected) or 0.0)
        beyond = (counts < lower * expected) | (counts > upper * expected)
        return [found.high.sum() + found.low.sum(), beyond.sum()]

    spread = assess(Baseline.of(days, expected, is_expected=True)).spread
    assert spread
    sd = (spread.below + spread.above) / 2
    false = _means(lambda g: named(g.poisson(expected * g.lognormal(0, sd, len(days)))), 0)
    rows = [["medpar", *named(days)], [f"No outliers, spread {sd:.2f}", *false.round(2)]]
    print_table(["Table", "Outliers", "Beyond Spiegelhalter's 99.8% limits"], rows)


def small_units() -> None:
    """Coverage of 90% intervals for 300 units, whose log sizes have sd 1.2 about 20 events."""
    kinds: dict[str, Callable[[Generator, Floats], Floats]] = {
        "Nothing depends on size": lambda g, size: g.lognormal(0, 0.3, len(size)),
        "Small units vary more": lambda g, size: g.lognormal(0, 0.25 * (size / 20) ** -0.5),
        "Small units are another kind": lambda g, size: np.where(
            size < np.quantile(size, 0.25),
            g.lognormal(0.5, 0.7, len(size)),
            g.lognormal(0, 0.1, len(size)),
        ),
    }

    def table(generator: Generator, kind: str) -> list[float]:
        size = 20 * generator.lognormal(0, 1.2, 300).clip(0.05)
        truth = kinds[kind](generator, size)
        plain = Baseline.of(generator.poisson(truth * size), size)
        figures = [float(plain.by_size().bands > 1)]
        for baseline in (plain, plain.by_size()):
            found = assess(baseline).columns
            covered = (found["lower"] <= truth) & (truth <= found["upper"])
            figures += [covered.mean(), covered[size < np.quantile(size, 0.2)].mean()]
        return figures

    rows = [[kind, *(f"{n:.0%}" for n in _means(table, at, kind))] for at, kind in enumerate(kinds)]
    headings = ["Rates", "Bands chosen", "One prior", "its smallest fifth"]
    print_table([*headings, "Guided", "its smallest fifth"], rows)


def one_unit() -> None:
    """What one giant, or one real jump, does to the other 39 units."""

    def giant(generator: Generator, times: float) -> list[float]:
        size = np.append(50_000.0 if times else 20.0, 20 * generator.lognormal(0, 0.3, 39))
        ratio = np.concatenate([[times or 1], np.full(PLANTED, 3.0), np.ones(36)])
        flagged = assess(Baseline.of(generator.poisson(size * ratio), size), level=None).flagged
        return [flagged[1 : PLANTED + 1].mean()]

    def jump(generator: Generator, cluster: int, times: float) -> list[float]:
        mean = np.full((40, 4), 6.5 / cluster)
        mean[0, -1] *= times
        return [measure_dispersion(cluster * generator.poisson(mean), 1)]

    rows = [
        [f"Hotspots found {where}", f"{_means(giant, at, times)[0]:.0%}"]
        for at, (where, times) in enumerate([("with no giant", 0), ("beside a high giant", 4)])
    ]
    for at, (cluster, times) in enumerate(itertools.product((1, 3), (1, 15))):
        name = f"Dispersion measured for clusters of {cluster}" + ", with a jump" * (times > 1)
        rows.append([name, f"{_means(jump, at, cluster, times)[0]:.2f}"])
    print_table(["", "Mean"], rows)


if __name__ == "__main__":
    run_parts(outliers, funnels, small_units, one_unit)
