"""The same code timed on this checkout and on the first release, each in its own process."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from scripts.driving import ROOT

from .measuring import Rows, skipped, verdict

RELEASE = "02effc5"
# The released import paths, which both versions have.
_SCRIPT = """
import time
import numpy as np
from core import fit
from core.simulation import Design, run_study, study_steps
from core.simulation.paper import TABLE_1

def table(rows, typical, seed=0):
    generator = np.random.default_rng(seed)
    exposure = generator.lognormal(0, 1, rows)
    return generator.poisson(typical * exposure * generator.gamma(3, 1 / 3, rows)), exposure

{setup}
for job in [{jobs}]:
    began = time.perf_counter()
    job()
    print(time.perf_counter() - began)
"""
# What the work is, an expression that does it, and how many times faster it should be, if set.
Job = tuple[str, str, float | None]


def against_release(setup: str, jobs: Sequence[Job], rounds: int = 3) -> Rows:
    """Only the jobs are timed. The two versions take turns, so a slow spell hits them alike."""
    script = _SCRIPT.format(setup=setup, jobs=", ".join(f"lambda: {job[1]}" for job in jobs))
    with tempfile.TemporaryDirectory() as folder:
        try:
            archive = subprocess.check_output(
                ["git", "archive", RELEASE, "core"], cwd=ROOT, stderr=subprocess.DEVNULL
            )
        except (OSError, subprocess.CalledProcessError):
            yield from (skipped(job[0], f"git with commit {RELEASE}") for job in jobs)
            return
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        turns = [list(_seconds(script, at)) for _ in range(rounds) for at in (Path(folder), ROOT)]
    for (work, _, target), *seconds in zip(jobs, *turns, strict=True):
        then, now = statistics.median(seconds[::2]), statistics.median(seconds[1::2])
        yield (
            work,
            f"{then / now:.1f}× faster than {RELEASE} ({now:.2f} s against {then:.2f})",
            f"{target:g}×" if target else "",
            verdict(then >= target * now) if target else "",
        )


def _seconds(script: str, checkout: Path) -> Iterator[float]:
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", script]
    return map(float, subprocess.check_output(command, cwd=checkout, env=environment).split())
