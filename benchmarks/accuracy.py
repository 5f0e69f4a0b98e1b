"""Seeded studies of the estimators' accuracy. Name parts to run only those."""

from collections.abc import Callable, Iterator

import numpy as np

from shrinklab.core import fit
from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.simulation import CONTESTANTS, SCENARIOS, Design, Study, run_study, study_steps
from shrinklab.core.simulation.paper import TABLE_1, TABLE_2, PaperTable

from .measuring import print_table, verdict
from .parts import run_parts

# Not a seed that was used to choose auto's hyperpriors.
SEED = 2026
FIVE = ("folded_t", "two_points", "two_gammas", "dense", "lognormal")

Draw = Callable[[np.random.Generator, int], Floats]
UNSEEN: dict[str, Draw] = {
    "Three clusters: 0.5, 8, 40": lambda g, n: g.choice([0.5, 8, 40], n, p=[0.6, 0.3, 0.1]),
    "Uniform on 5 to 15": lambda g, n: g.uniform(5, 15, n),
    "Half zero, half Gamma(4, 5)": lambda g, n: g.gamma(4, 5, n) * (g.random(n) < 0.5),
    "95% at 2, 5% uniform to 60": lambda g, n: np.where(g.random(n) < 0.95, 2, g.uniform(0, 60, n)),
    "Pareto, index 2.5": lambda g, n: g.pareto(2.5, n) * 3,
    "Normal(3,000, 60)": lambda g, n: g.normal(3000, 60, n),
    "90% at 1,000, 10% Gamma(5, 1,000)": lambda g, n: np.where(
        g.random(n) < 0.9, 1000, g.gamma(5, 1000, n)
    ),
}


def _with_error(value: tuple[float, float], digits: int = 2) -> str:
    return f"{value[0]:.{digits}f} ± {value[1]:.{digits}f}"


def _paper_table(table: PaperTable) -> list[Study]:
    *_, last = study_steps(table.designs(), table.contestants, intervals=False, workers=-1)
    studies = last.studies
    rows = []
    for name in table.contestants:
        rows.append([CONTESTANTS[name], *(f"{value:.1f}" for value in table.ours(studies, name))])
        if name in table.published:
            rows.append(["*paper*", *(f"*{value}*" for value in table.published[name])])
    print_table(["", *table.headings], rows)
    return studies


def table1() -> None:
    _paper_table(TABLE_1)


def table2() -> None:
    studies = _paper_table(TABLE_2)
    for name, allowed in (("gh", 0.8), ("kw", 1.5)):
        gap = np.abs(TABLE_2.ours(studies, name) - TABLE_2.published[name]).max()
        print(f"{name}: largest gap {gap:.2f}, target {allowed}: {verdict(gap <= allowed)}\n")


def auto() -> None:
    def rows() -> Iterator[list[str]]:
        for n, replicates, target in ((200, 2000, 0.75), (2000, 400, 0.85)):
            for scenario in FIVE:
                design = Design(scenario, n, replicates=replicates, seed=SEED)
                names = ["auto", "gh_likelihood", "kw", "naive", "oracle"]
                study = run_study(design, names, workers=-1)
                covered = [study.summary("auto", m)[0] for m in ("coverage", "coverage_positive")]
                yield [
                    SCENARIOS[scenario].label,
                    f"{n:,}",
                    *(_with_error(study.gain(name)) for name in names[:3]),
                    *(f"{share:.1%}" for share in covered),
                    verdict(study.gain("auto")[0] >= target and min(covered) >= 0.85),
                ]

    gains = ["Gain: Auto", "GH (likelihood)", "KW"]
    print_table(["True rates", "n", *gains, "Auto's coverage", "where count > 0", ""], rows())


def unseen() -> None:
    """Auto's squared error as a share of the raw counts', where no scenario guided its design."""

    def cell(draw: Draw, n: int, replicates: int) -> str:
        generator = np.random.default_rng(SEED)
        totals = np.zeros(4)
        for _ in range(replicates):
            rates = draw(generator, n).astype(float)
            counts = generator.poisson(rates)
            result = fit(counts, "auto")
            lower, upper = result.interval(0.9)
            errors = [
                ((e - rates) ** 2).mean() for e in (counts, result.mean, fit(counts, "kw").mean)
            ]
            totals += [*errors, ((lower <= rates) & (rates <= upper)).mean() / replicates]
        return f"{totals[1] / totals[0]:.2f} ({totals[2] / totals[0]:.2f}), {totals[3]:.0%}"

    sizes = {20: 100, 200: 40, 2000: 8, 1_000_000: 1}
    rows = ([name, *(cell(draw, *size) for size in sizes.items())] for name, draw in UNSEEN.items())
    print_table(["True rates", *(f"n = {n:,}" for n in sizes)], rows)


def fdr() -> None:
    design = Design("two_gammas", 2000, replicates=1000, seed=SEED)
    study = run_study(design, ["two_groups_fdr"], intervals=False, workers=-1)
    realised, power = (study.summary("two_groups_fdr", m) for m in ("false_discovery", "power"))
    print(
        f"Nominal FDR 10%: realised {_with_error(realised, 3)}, power {_with_error(power, 3)}; "
        f"target 0.13: {verdict(realised[0] <= 0.13)}\n"
    )


def noise() -> None:
    """The share of data sets judged to have one rate, which then get no flag from any method."""

    def quiet(rate: float, n: int, orders: int) -> str:
        generator = np.random.default_rng(SEED)
        exposures = 10 ** (orders * generator.uniform(-0.5, 0.5, (1000, n)))
        fits = (fit(generator.poisson(rate * each), "naive", each) for each in exposures)
        return f"{np.mean([result.common_rate for result in fits]):.1%}"

    cases = [(n, orders) for orders in (0, 4) for n in (20, 200, 2000)]
    headings = [f"{'spread' if orders else 'equal'}, n = {n:,}" for n, orders in cases]
    rows = ([rate, *(quiet(rate, *case) for case in cases)] for rate in (0.05, 1, 50))
    print_table(["Rate", *headings], rows)


if __name__ == "__main__":
    run_parts(table1, table2, auto, unseen, fdr, noise)
