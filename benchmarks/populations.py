"""Seeded studies of the defaults on counts with populations. Name parts to run only those."""

import itertools
from collections.abc import Callable

import numpy as np

from shrinklab.core import fit
from shrinklab.core.checks.ratios import FDR, RATIO, flag_against
from shrinklab.core.numerics.arrays import Booleans, Floats, Integers
from shrinklab.core.parallel.workers import run_tasks
from shrinklab.core.rates import Baseline, assess

from .measuring import print_table, verdict
from .parts import run_parts

SEED = 2611
Draw = Callable[[np.random.Generator, int], Floats]
Cell = tuple[str, int, int]


def _one(_: np.random.Generator, n: int) -> Floats:
    return np.ones(n)


def _lognormal(generator: np.random.Generator, n: int) -> Floats:
    return generator.lognormal(0, np.sqrt(np.log1p(0.4**2)), n)


def _with(rest: Draw, share: float, low: float, high: float) -> Draw:
    return lambda g, n: np.where(g.random(n) < share, g.uniform(low, high, n), rest(g, n))


QUIET = {"One rate": _one, "10% at 0.3 to 0.5": _with(_one, 0.1, 0.3, 0.5)}
WITH_SIGNALS = {
    "1, with 5% at 2 to 3": _with(_one, 0.05, 2, 3),
    "Log-normal, CV 0.4": _lognormal,
    "Gamma, CV 0.2, with the 5%": _with(lambda g, n: g.gamma(25, 0.04, n), 0.05, 2, 3),
    "Log-normal, with the 5%": _with(_lognormal, 0.05, 2, 3),
    "10% at 0.3 to 0.5, with the 5%": _with(QUIET["10% at 0.3 to 0.5"], 0.05, 2, 3),
}
TRUTHS = QUIET | WITH_SIGNALS
SIZES = list(itertools.product((100, 1000), (2, 20, 200)))
_DATA_SETS = {100: 200, 1000: 40}
_HEADINGS = [f"n {n:,}, expected {size}" for n, size in SIZES]


def _score(cell: Cell) -> dict[str, float]:
    """Means over the cell's data sets."""
    name, n, size = cell
    generator = np.random.default_rng([SEED, n, size, list(TRUTHS).index(name)])
    # The oracle's prior: evenly spaced quantiles of the true ratios.
    known = np.quantile(TRUTHS[name](generator, 400_000), (np.arange(600) + 0.5) / 600)
    typical, scores = float(np.median(known)), []
    for _ in range(_DATA_SETS[n] * (1 + 2 * (name in QUIET and n > 100))):
        truth, expected = TRUTHS[name](generator, n), size * generator.lognormal(0, 1, n)
        counts = generator.poisson(truth * expected)
        found = assess(Baseline.of(counts, expected))
        rates, high, low = found.columns, truth > RATIO * typical, truth < typical / RATIO
        best = _oracle_flags(counts, expected, known)
        scores.append(
            {
                "false": (found.flagged & ~high).sum() / max(found.flagged.sum(), 1),
                "false_low": (found.low & ~low).sum() / max(found.low.sum(), 1),
                "power": (found.flagged & high).sum() / max(high.sum(), 1),
                "oracle": (best & high).sum() / max(high.sum(), 1),
                "quiet": not found.flagged.any(),
                "quiet_fdr": name in QUIET
                and not fit(counts, "two_groups", expected).flagged_at(FDR).any(),
                "error": np.mean((rates["posterior_mean"] - truth) ** 2),
                "raw_error": np.mean((counts / expected - truth) ** 2),
                "covered": np.mean((rates["lower"] <= truth) & (truth <= rates["upper"])),
            }
        )
    return {key: float(np.mean([each[key] for each in scores])) for key in scores[0]}


def _oracle_flags(counts: Integers, expected: Floats, known: Floats) -> Booleans:
    logs = counts[:, None] * np.log(known) - expected[:, None] * known
    chances = np.exp(logs - logs.max(axis=1, keepdims=True))
    chances /= chances.sum(axis=1, keepdims=True)
    typical = float(np.median(known))
    flags = flag_against(lambda bar: chances @ (known > bar), typical, typical, RATIO, FDR, True)
    return flags.high


def defaults() -> None:
    cells = [(name, *size) for name in TRUTHS for size in SIZES]
    scores = {cells[at]: score for at, score in run_tasks(_score, cells)}

    def table(title: str, names: dict[str, Draw], show: Callable[[dict[str, float]], str]) -> None:
        rows = ([name, *(show(scores[name, *size]) for size in SIZES)] for name in names)
        print_table([title, *_HEADINGS], rows)

    table(
        "False share / power (oracle's), %",
        WITH_SIGNALS,
        lambda s: f"{100 * s['false']:.0f} / {100 * s['power']:.0f} ({100 * s['oracle']:.0f})",
    )
    table(
        "No high flag: default / `fdr`", QUIET, lambda s: f"{s['quiet']:.1%} / {s['quiet_fdr']:.1%}"
    )
    table(
        "Squared error over raw, coverage",
        TRUTHS,
        lambda s: f"{s['error'] / s['raw_error']:.2f}, {s['covered']:.0%}",
    )
    every = scores.values()
    false, false_low = (max(s[key] for s in every) for key in ("false", "false_low"))
    gap = max(s["oracle"] - s["power"] for (_, n, _), s in scores.items() if n == 1000)
    quiet = min(
        min(s["quiet"], s["quiet_fdr"]) for (name, *_), s in scores.items() if name in QUIET
    )
    error, covered = (
        max(s["error"] / s["raw_error"] for s in every),
        min(s["covered"] for s in every),
    )
    rows: list[list[object]] = [
        ["False share of high flags", f"{false:.1%}", "15%", verdict(false <= 0.15)],
        ["False share of low flags", f"{false_low:.1%}", "none", ""],
        [
            "Power behind the oracle's, n = 1,000",
            f"{100 * gap:.1f} points",
            7,
            verdict(gap <= 0.07),
        ],
        ["No high flag where none is due", f"{quiet:.1%}", "95%", verdict(quiet >= 0.95)],
        ["Squared error over the raw rate's", f"{error:.2f}", 1, verdict(error <= 1)],
        ["Coverage of 90% intervals", f"{covered:.1%}", "85%", verdict(covered >= 0.85)],
    ]
    print_table(["Worst cell", "Measured", "Target", ""], rows)


def _suppress(design: tuple[int, int]) -> list[str]:
    size, limit = design
    generator, scores = np.random.default_rng([SEED, size, limit]), []
    for _ in range(20):
        truth, expected = _lognormal(generator, 500), size * generator.lognormal(0, 1, 500)
        counts = generator.poisson(truth * expected)
        hidden = (counts > 0) & (counts <= limit)
        ranges = Baseline.of(
            np.where(hidden, 1, counts), expected, at_most=np.where(hidden, limit, counts)
        )
        censored, whole = assess(ranges).columns, fit(counts, "auto", expected).mean
        dropped = fit(counts[~hidden], "auto", expected[~hidden]).mean
        covered = (censored["lower"] <= truth) & (truth <= censored["upper"])
        small = expected[~hidden] < limit  # Their estimates lean most on the prior.
        estimates = dropped, censored["posterior_mean"][~hidden]
        biases = [each[small].mean() / whole[~hidden][small].mean() - 1 for each in estimates]
        own = censored["posterior_mean"][hidden].mean() / truth[hidden].mean() - 1
        scores.append([hidden.mean(), *biases, own, covered[hidden].mean()])
    share, *biases, covered = np.mean(scores, axis=0)
    return [
        str(size),
        f"1-{limit}",
        f"{share:.0%}",
        *(f"{b:+.1%}" for b in biases),
        f"{covered:.0%}",
    ]


def suppressed() -> None:
    """Bias is against the estimates from the full counts, and for hidden units the truth."""
    rows = dict(run_tasks(_suppress, [(2, 4), (2, 9), (8, 9), (20, 9)]))
    headings = ["Median expected", "Hidden", "Share hidden", "Others' bias: left out", "as ranges"]
    print_table([*headings, "Hidden units: bias", "coverage"], (rows[at] for at in sorted(rows)))


if __name__ == "__main__":
    run_parts(defaults, suppressed)
