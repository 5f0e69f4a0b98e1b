"""Run contestants on many data sets, on one core or several, with the same numbers either way."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs, parallel_config

from shrinklab.core.estimators import METHODS
from shrinklab.core.inputs.sample import Sample
from shrinklab.core.numerics.arrays import Floats

from .design import Design
from .scenarios import SCENARIOS
from .scoring import BY_FDR, CONTESTANTS, METRICS, ORACLE, answer_sample, score

# Rough cost of one fit to 200 counts, in fits of default GH. It sizes batches and limits.
_COSTS = {"auto": 40, "smoothed_robbins": 15, "two_groups": 8, BY_FDR: 8, "naive": 0, "robbins": 0}
_BATCH_WORK = 400


@dataclass(frozen=True)
class Study:
    """`scores` is indexed by replicate, contestant and metric."""

    design: Design
    contestants: tuple[str, ...]
    scores: Floats

    def values(self, contestant: str, metric: str) -> Floats:
        """One value per data set. The metrics are listed in `scoring.METRICS`."""
        return self.scores[:, self.contestants.index(contestant), METRICS.index(metric)]

    def summary(self, contestant: str, metric: str) -> tuple[float, float]:
        """The mean and its Monte Carlo standard error."""
        values = self.values(contestant, metric)
        values = values[~np.isnan(values)]
        if len(values) < 2:
            return (float(values[0]) if len(values) else math.nan), math.nan
        return float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values)))

    def ranked(self, metric: str) -> list[str]:
        """The contestants from the lowest mean up."""
        return sorted(self.contestants, key=lambda name: self.summary(name, metric)[0])

    def differ(self, first: str, second: str, metric: str) -> bool:
        """Whether two means are more than two standard errors apart, on the same data sets."""
        gap = self.values(first, metric) - self.values(second, metric)
        return bool(abs(gap.mean()) > 2 * gap.std() / math.sqrt(len(gap)))

    def gain(self, contestant: str) -> tuple[float, float]:
        """The share of the oracle's improvement on raw counts that is achieved, with its error."""
        naive, own, best = (
            self.values(name, "squared_error") for name in ("naive", contestant, ORACLE)
        )
        attainable = (naive - best).mean()
        if attainable <= 0:
            return math.nan, math.nan
        gain = (naive - own).mean() / attainable
        residual = (naive - own) - gain * (naive - best)
        return float(gain), float(residual.std() / math.sqrt(len(residual)) / attainable)


@dataclass(frozen=True)
class Progress:
    """`studies` has one study per design, of the data sets done so far."""

    share: float
    studies: list[Study]


def can_enter(contestant: str, design: Design) -> bool:
    refuses = contestant in METHODS and not METHODS[contestant].takes_exposure
    return not (refuses and SCENARIOS[design.scenario].log_exposure_spread)


def work(design: Design, contestants: Sequence[str], intervals: bool) -> float:
    """The study's rough size. One unit is about a millisecond on one core."""
    per_data_set = sum(
        _COSTS.get(name, 1.5) + 2 * intervals + design.n / 2e4 for name in contestants
    )
    growth = (max(design.n, 200) / 200) ** 0.25 * max(design.signal, 1) ** 0.5
    if SCENARIOS[design.scenario].log_exposure_spread:
        growth *= 5 * growth
    return float(design.replicates * per_data_set * growth)


def study_steps(
    designs: Sequence[Design], contestants: Sequence[str], intervals: bool = True, workers: int = 1
) -> Iterator[Progress]:
    """Yields about twice a second, and last with a share of 1.

    Nothing runs between steps, so to stop a study, stop asking. `workers` is joblib's n_jobs.
    """
    if unknown := [name for name in contestants if name not in CONTESTANTS]:
        raise ValueError(f"Unknown method {unknown[0]!r}. Choose from: {', '.join(CONTESTANTS)}.")
    names = tuple(dict.fromkeys(contestants))
    if not names:
        raise ValueError("A study needs at least one method.")
    batches = [
        (index, replicates)
        for index, design in enumerate(designs)
        for replicates in _batches(design, work(design, names, intervals))
    ]
    scores = [np.empty((design.replicates, len(names), len(METRICS))) for design in designs]
    studies = [Study(design, names, own[:0]) for design, own in zip(designs, scores, strict=True)]
    width = effective_n_jobs(workers)
    for start in range(0, len(batches), width):
        wave = batches[start : start + width]
        # Whole waves, because abandoning a joblib call kills workers that other callers share.
        with parallel_config("loky", inner_max_num_threads=1, initializer=_yield_to_pages):
            done = Parallel(workers, max_nbytes=None)(
                delayed(_run_batch)(designs[index], names, replicates, intervals)
                for index, replicates in wave
            )
        for (index, replicates), batch in zip(wave, done, strict=True):
            scores[index][replicates] = batch
            studies[index] = Study(designs[index], names, scores[index][: replicates.stop])
        yield Progress((start + len(wave)) / len(batches), studies.copy())


def run_study(
    design: Design, contestants: Sequence[str], intervals: bool = True, workers: int = 1
) -> Study:
    *_, last = study_steps([design], contestants, intervals, workers)
    return last.studies[0]


def _batches(design: Design, total_work: float) -> list[range]:
    count = min(design.replicates, 2 * math.ceil(total_work / _BATCH_WORK / 2))
    edges = np.linspace(0, design.replicates, count + 1).astype(int)
    return [range(edges[at], edges[at + 1]) for at in range(count)]


def _yield_to_pages() -> None:
    if hasattr(os, "nice"):
        os.nice(4)


def _run_batch(
    design: Design, contestants: tuple[str, ...], replicates: range, intervals: bool
) -> Floats:
    scores = np.full((len(replicates), len(contestants), len(METRICS)), np.nan)
    for row, replicate in enumerate(replicates):
        data = design.draw(replicate)
        sample = Sample.of(data.count, data.exposure)
        for column, name in enumerate(contestants):
            if can_enter(name, design):
                scores[row, column] = score(answer_sample(name, design, sample, intervals), data)
    return scores
