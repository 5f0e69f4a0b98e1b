"""Seeded studies of proportions, clustered events and rates that depend on size."""

import itertools
import os
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import betaln, expit, logit

from shrinklab.core.checks.deviance import poisson_deviance
from shrinklab.core.checks.dispersion import measure_dispersion
from shrinklab.core.expected import did_it_help
from shrinklab.core.numerics.arrays import Booleans, Floats, Integers
from shrinklab.core.rates import Assessment, Baseline, assess

from .measuring import print_table, verdict
from .parts import run_parts

SEED = int(os.environ.get("SEED", 4417))
TABLES = int(os.environ.get("TABLES", 30))
UNITS = 300
SHARES = (0.1, 0.3, 0.5, 0.7, 0.9)
Draw = Callable[[np.random.Generator], Floats]
LOG_ODDS: dict[str, Draw] = {
    "Normal, sd 0.3": lambda g: g.normal(0, 0.3, UNITS),
    "Normal, sd 1": lambda g: g.normal(0, 1, UNITS),
    "sd 0.25, with 5% at ±1.2": lambda g: (
        g.normal(0, 0.25, UNITS) + g.choice([-1.2, 0, 1.2], UNITS, p=[0.025, 0.95, 0.025])
    ),
}


def _covered(found: Assessment, truth: Floats) -> Booleans:
    return np.asarray((found.columns["lower"] <= truth) & (truth <= found.columns["upper"]))


def _mean(tables: Iterable[Iterable[float]]) -> Floats:
    return np.asarray(np.mean([list(each) for each in tables], axis=0))


def _shares(name: str, trials: int, share: float) -> Floats:
    """Means of coverage, the false share of flags, power, false flags and all flags."""
    generator = np.random.default_rng([SEED, list(LOG_ODDS).index(name), trials, int(100 * share)])

    def table() -> list[float]:
        log_odds = LOG_ODDS[name](generator)
        size = np.ceil(trials * generator.lognormal(0, 0.8, UNITS)).astype(int)
        truth = expit(logit(share) + log_odds)
        found = assess(Baseline.of(generator.binomial(size, truth), size, proportions=True))
        high, low = log_odds > np.log(1.5), log_odds < -np.log(1.5)
        false = (found.flagged & ~high).sum() + (found.low & ~low).sum()
        flags = found.flagged.sum() + found.low.sum()
        power = (flags - false) / (high | low).sum()
        return [_covered(found, truth).mean(), false / max(flags, 1), power, false, flags]

    return _mean(table() for _ in range(TABLES))


def proportions() -> None:
    """A flag, high or low, is false unless the true odds are 1.5 times from the median's."""
    scores = {
        (name, trials): [_shares(name, trials, share) for share in SHARES]
        for name, trials in itertools.product(LOG_ODDS, (5, 20, 200))
    }

    def cell(figures: Floats) -> str:
        return " / ".join(f"{100 * each:.0f}" for each in figures[:3])

    print("Coverage / false share of flags / power, in %\n")
    print_table(
        ["True log odds", "Median trials", *(f"{share:.0%}" for share in SHARES)],
        ([*design, *map(cell, row)] for design, row in scores.items()),
    )
    covered, false_share, _, false, flags = np.concatenate(list(scores.values())).T
    worst, pooled = false_share.max(), false.sum() / flags.sum()
    within = 0.87 <= covered.min() <= covered.max() <= 0.94
    rows = [
        ["Coverage", f"{covered.min():.1%} to {covered.max():.1%}", "87 to 94%", verdict(within)],
        ["A table's false share, worst cell", f"{worst:.1%}", "15%", verdict(worst <= 0.15)],
        ["False share of all flags", f"{pooled:.1%}", "15%", verdict(pooled <= 0.15)],
    ]
    print_table(["Over all cells", "Measured", "Target", ""], rows)


def _beta_binomial(successes: Integers, trials: Integers) -> Floats:
    """Posterior mean shares under the most likely beta prior."""

    def loss(logs: Floats) -> float:
        a, b = np.exp(logs)
        return float((betaln(a, b) - betaln(a + successes, b + trials - successes)).sum())

    a, b = np.exp(minimize(loss, np.ones(2), method="Nelder-Mead").x)
    return np.asarray((a + successes) / (a + b + trials))


def schools() -> None:
    """Half of each school's pupils predict the other half. The table is from R's mlmRev."""
    path = Path(os.environ.get("SAMPLES", "")).parent / "panels" / "chem97_schools.csv"
    if not path.is_file():
        print("Skipped: needs panels/chem97_schools.csv beside the SAMPLES folder.\n")
        return
    table, generator, rows = pd.read_csv(path), np.random.default_rng(SEED), []

    def halves(successes: Integers, trials: Integers) -> list[float]:
        seen, other = (generator.binomial(n, 0.5) for n in (successes, trials - successes))
        tried = seen + other
        left, unseen = trials - tried, successes - seen
        shares = [
            assess(Baseline.of(seen, tried, proportions=True), level=None).columns[
                "posterior_mean"
            ],
            _beta_binomial(seen, tried),
            np.full(len(seen), seen.sum() / tried.sum()),
        ]
        both = np.array([unseen, left - unseen])
        return [poisson_deviance(both, [left * p, left * (1 - p)]).sum(0).mean() for p in shares]

    for outcome in ("pass", "grade_c", "grade_a"):
        counts, pupils = table[outcome].to_numpy(), table["pupils"].to_numpy()
        own, beta, common = _mean(halves(counts, pupils) for _ in range(10))
        figures = f"{own:.3f}", f"{beta:.3f}", f"{common:.3f}", f"{own / beta - 1:+.1%}"
        rows.append(
            [outcome, f"{counts.sum() / pupils.sum():.0%}", *figures, verdict(own < 1.03 * beta)]
        )
    headings = ["Held-out binomial deviance", "Share", "Auto", "Beta-binomial", "One share"]
    print_table([*headings, "Auto over beta-binomial", "Within 3%"], rows)


CLUSTERS: dict[str, Callable[[np.random.Generator, Floats], Integers]] = {
    "Independent": lambda g, mean: g.poisson(mean),
    "Always 3": lambda g, mean: 3 * g.poisson(mean / 3),
    "1 + Poisson, mean 3": lambda g, mean: (n := g.poisson(mean / 3)) + g.poisson(2 * n),
    "Geometric, mean 3": lambda g, mean: (
        (n := g.poisson(mean / 3)) + g.poisson(g.gamma(n + 1e-300, 2))
    ),
}


def _panel(name: str, periods: int, expected: float, raised: float) -> Floats:
    """The dispersion, then false flags, power and coverage with and without allowing for it."""
    design = [list(CLUSTERS).index(name), periods, int(10 * expected), int(100 * raised)]
    generator = np.random.default_rng([SEED, *design])

    def table() -> Iterable[float]:
        high = np.arange(200) < 200 * raised
        size = np.outer(generator.lognormal(0, 0.8, 200), np.full(periods, expected / periods))
        truth, trend = np.where(high, 2.5, 1.0), np.linspace(0.8, 1.2, periods)
        counts = CLUSTERS[name](generator, size * truth[:, None] * trend)
        yield (measured := measure_dispersion(counts, size))
        for dispersion in (measured, 1.0):
            found = assess(Baseline.of(counts.sum(1), size.sum(1), dispersion=dispersion))
            yield (found.flagged & ~high).sum() + found.low.sum()
            yield (found.flagged & high).sum() / max(high.sum(), 1)

    return _mean(table() for _ in range(TABLES))


def clusters() -> None:
    """200 places with a common trend. Figures in brackets take the events as independent."""
    designs, rows, worst, lost = list(itertools.product((2, 6), (2, 10, 60))), [], 0.0, 0.0
    for name in list(CLUSTERS)[1:]:
        scores = [_panel(name, *design, 0) for design in designs]
        rows.append([name, *(f"{s[1]:.2f} ({s[3]:.1f}), φ {s[0]:.1f}" for s in scores)])
        worst = max(worst, *(s[1] for s in scores))
    headings = [f"{periods} periods, {expected} expected" for periods, expected in designs]
    print_table(["False flags a table, under one rate", *headings], rows)
    rows = []
    for name in ("Independent", "Geometric, mean 3"):
        scores = [_panel(name, *design, 0.05) for design in designs]
        rows.append([name, *(f"{s[2]:.0%} ({s[4]:.0%}), {s[1]:.1f} ({s[3]:.1f})" for s in scores)])
        lost = lost if rows[1:] else max(100 * (s[4] - s[2]) for s in scores)
    print_table(["Power and false flags, with 5% at 2.5 times", *headings], rows)
    rows = [
        ["False flags a table", f"{worst:.2f}", "0.5", verdict(worst <= 0.5)],
        ["Power lost on independent events", f"{lost:.1f} points", "3", verdict(lost <= 3)],
    ]
    print_table(["Worst cell", "Measured", "Target", ""], rows)


def sizes() -> None:
    """Log sizes have sd 1.2, and 20 events are expected at the median."""

    def table(generator: np.random.Generator, slope: float, spread: float) -> list[float]:
        size = 20 * generator.lognormal(0, 1.2, UNITS)
        truth = (size / 20) ** slope * generator.lognormal(0, spread, UNITS)
        plain, small = (
            Baseline.of(generator.poisson(truth * size), size),
            size < np.quantile(size, 0.1),
        )
        allowed = plain.allowing_for_size() if plain.size_slope else plain
        covered = [_covered(assess(each), truth)[small].mean() for each in (plain, allowed)]
        return [allowed is not plain, *covered]

    rows = []
    for at, design in enumerate(itertools.product((-0.25, -0.12, -0.05, 0, 0.12), (0.1, 0.3))):
        generator = np.random.default_rng([SEED, at])
        figures = _mean(table(generator, *design) for _ in range(TABLES))
        rows.append([*design, *(f"{each:.0%}" for each in figures)])
    headings = ["Slope", "Other spread", "Detected", "Smallest tenth covered", "allowing for size"]
    print_table(headings, rows)


def helped() -> None:
    """How often "Did it help?" says so of what cannot have helped, and of what has."""

    def table(
        generator: np.random.Generator, slope: float, name: str, dispersion: float
    ) -> list[float]:
        size, covariate = 10 * generator.lognormal(0, 0.8, 100), generator.normal(size=100)
        truth = np.exp(slope * covariate) * generator.lognormal(0, 0.3 * (dispersion == 1), 100)
        counts = CLUSTERS[name](generator, size * truth)
        *_, last = did_it_help(counts, size, covariates={"x": covariate}, dispersion=dispersion)
        return [(last.change or 0) < 0, (last.change or 0) < 0 and last.is_clear]

    rows = []
    designs = [(0, "Independent", 1), (0.4, "Independent", 1), (0, "Geometric, mean 3", 5)]
    for at, design in enumerate(designs):
        generator = np.random.default_rng([SEED, at])
        figures = _mean(table(generator, *design) for _ in range(TABLES))
        rows.append([*design, *(f"{each:.0%}" for each in figures)])
    print_table(["Covariate's slope", "Events", "Dispersion", "Any gain", "A clear gain"], rows)


if __name__ == "__main__":
    run_parts(proportions, schools, clusters, sizes, helped)
