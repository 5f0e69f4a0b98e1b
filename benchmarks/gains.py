"""The parts of the speed benchmark whose yardstick is the first release."""

import time

import numpy as np

from shrinklab.core import fit
from shrinklab.pages.sandbox.controls import DEFAULT_METHODS, DEFAULT_REPLICATES, YARDSTICKS

from .measuring import Rows, verdict
from .released import Job, against_release

_IN_BOTH = "folded_t contaminated two_points two_gammas dense lognormal exposures"


def auto() -> Rows:
    study = f"[run_study(Design(each, replicates=20), ['auto']) for each in {_IN_BOTH.split()}]"
    jobs: list[Job] = [
        ("Auto in a study, n = 200: 20 data sets of each of seven scenarios", study, 4)
    ]
    for rows, tables in ((20, 40), (300, 10), (3000, 4)):
        work = f"Auto with intervals, {tables} tables of {rows:,} rows with exposures"
        each = f"for counts, exposure in [table({rows}, 20, seed) for seed in range({tables})]"
        jobs.append((work, f"[fit(counts, 'auto', exposure).interval() {each}]", None))
    return against_release("run_study(Design(replicates=2), ['auto'])", jobs)


def studies() -> Rows:
    names = [*DEFAULT_METHODS, *YARDSTICKS]
    default = f"run_study(Design(replicates={DEFAULT_REPLICATES}), {names}, workers=2)"
    table = "list(study_steps(TABLE_1.designs(), list(TABLE_1.published), False, workers=2))"
    jobs: list[Job] = [
        ("The sandbox's default run, two workers already started", default, None),
        ("Table 1: 6,000 data sets, seven estimators, two workers", table, 3),
    ]
    return against_release(default.replace("replicates", "seed=1, replicates"), jobs, rounds=1)


def intervals() -> Rows:
    setup = "counts, exposure = table(10**6, 1000)\n"
    setup += "gh, auto = fit(counts, 'gh', exposure), fit(counts, 'auto', exposure)"
    jobs: list[Job] = [
        ("GH's intervals, a million rows with exposures, counts near 1,000", "gh.interval()", 10),
        ("Auto's intervals, the same rows", "auto.interval()", None),
        ("Auto's probabilities of exceeding a rate, the same rows", "auto.exceedance(1500)", None),
    ]
    return against_release(setup, jobs, rounds=1)


def certified() -> Rows:
    generator = np.random.default_rng(0)
    exposure = generator.lognormal(0, 1, 100_000)
    counts = generator.poisson(exposure * generator.gamma(3, 1000, 100_000))
    began = time.perf_counter()
    used = fit(counts, "kw", exposure).hyperparameters
    yield (
        "`kw`, 100,000 distinct exposures, counts in the thousands",
        f"gap {used['gap']:.0e} ({time.perf_counter() - began:.1f} s)",
        "certified, gap 1e-6",
        verdict(used["certified"]),
    )
