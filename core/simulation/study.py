"""Run contestants on many data sets, on one core, several or a cluster, with the same numbers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from joblib import effective_n_jobs

from shrinklab.core.batched import MOST_UNITS, STACKED
from shrinklab.core.estimators import METHODS
from shrinklab.core.inputs.sample import Sample
from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.parallel.workers import run_tasks

from .design import Design
from .scenarios import SCENARIOS
from .scoring import BY_FDR, CONTESTANTS, METRICS, ORACLE, answer_samples, score

# Rough cost of one fit to 200 counts, in fits of default GH. It sizes batches and limits.
_COSTS = {"auto": 14, "smoothed_robbins": 15, "two_groups": 8, BY_FDR: 8, "naive": 0, "robbins": 0}
_BATCH_WORK = 400
_MOST_TOGETHER = 256


@dataclass(frozen=True)
class Study:
    """What `run_study` returns. `scores` is indexed by replicate, contestant and metric.

    A `metric` is "squared_error", "misclassified", "false_discovery", "power", "coverage" or
    "coverage_positive" (among counts above zero).
    """

    design: Design
    contestants: tuple[str, ...]
    scores: Floats

    def values(self, contestant: str, metric: str) -> Floats:
        """The `metric` of a `contestant`, one value for each data set."""
        return self.scores[:, self.contestants.index(contestant), METRICS.index(metric)]

    def columns(self, contestant: str) -> dict[str, object]:
        """The design and every score of a `contestant`, as a table with a row for each data set."""
        settings = vars(self.design) | {"contamination": self.design.stray_share}
        last = {"expected": settings.pop("expected")}  # The other columns keep their places.
        return {
            **settings,
            "data_set": range(1, len(self.scores) + 1),
            "method": contestant,
            **{metric: self.values(contestant, metric) for metric in METRICS},
            **last,
        }

    def summary(self, contestant: str, metric: str) -> tuple[float, float]:
        """The mean `metric` of a `contestant`, and its Monte Carlo standard error."""
        values = self.values(contestant, metric)
        values = values[~np.isnan(values)]
        if len(values) < 2:
            return (float(values[0]) if len(values) else math.nan), math.nan
        return float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values)))

    def ranked(self, metric: str) -> list[str]:
        """The contestants from the lowest mean `metric` up, then any that sat out."""
        means = [self.summary(name, metric)[0] for name in self.contestants]
        return [self.contestants[at] for at in np.argsort(means, kind="stable")]

    def differ(self, first: str, second: str, metric: str) -> bool:
        """Whether `first` and `second` are over two paired standard errors apart in `metric`."""
        gap = self.values(first, metric) - self.values(second, metric)
        return bool(abs(gap.mean()) > 2 * gap.std() / math.sqrt(len(gap)))

    def gain(self, contestant: str, metric: str = "squared_error") -> tuple[float, float]:
        """The share of the oracle's gain over raw counts that `contestant` achieves in `metric`.

        It comes with its Monte Carlo error, and needs "naive" and "oracle" in the study. Raw counts
        flag nothing, so "misclassified" is set against no flags.
        """
        naive, own, best = (self.values(name, metric) for name in ("naive", contestant, ORACLE))
        attainable = (naive - best).mean()
        if attainable <= 0:
            return math.nan, math.nan
        gain = (naive - own).mean() / attainable
        residual = (naive - own) - gain * (naive - best)
        return float(gain), float(residual.std() / math.sqrt(len(residual)) / attainable)


@dataclass(frozen=True)
class Progress:
    """The `share` done, from 0 to 1, and for each design a study of its data sets so far."""

    share: float
    studies: list[Study]


def can_enter(contestant: str, design: Design) -> bool:
    refuses = contestant in METHODS and not METHODS[contestant].takes_exposure
    return not (refuses and SCENARIOS[design.scenario].log_exposure_spread)


def _stacks(design: Design, intervals: bool) -> bool:
    exposures = SCENARIOS[design.scenario].log_exposure_spread
    return not (intervals or exposures) and design.n <= MOST_UNITS


def work(design: Design, contestants: Sequence[str], intervals: bool) -> float:
    """The study's rough size. One unit is about a millisecond on one core."""
    sparse = _stacks(design, intervals) and design.signal <= 1
    costs = _COSTS | dict.fromkeys(STACKED if sparse else (), 0.4)
    per_data_set = sum(
        costs.get(name, 1.5) + 2 * intervals + design.n / 2e4 for name in contestants
    )
    growth = (max(design.n, 200) / 200) ** 0.25 * max(design.signal, 1) ** 0.5
    if SCENARIOS[design.scenario].log_exposure_spread:
        growth *= 5 * growth
    return float(design.replicates * per_data_set * growth)


@dataclass(frozen=True)
class Batch:
    """Some of one design's data sets: the task that a worker is sent."""

    design: Design
    contestants: tuple[str, ...]
    replicates: range
    intervals: bool

    def run(self) -> Floats:
        size = _MOST_TOGETHER if _stacks(self.design, self.intervals) else 1
        starts = range(0, len(self.replicates), size)
        return np.concatenate([self._scores(self.replicates[at : at + size]) for at in starts])

    def _scores(self, replicates: range) -> Floats:
        data_sets = [self.design.draw(each) for each in replicates]
        samples = [Sample.of(data.count, data.exposure) for data in data_sets]
        answers = {
            column: answer_samples(name, self.design, samples, self.intervals)
            for column, name in enumerate(self.contestants)
            if can_enter(name, self.design)
        }
        scores = np.full((len(samples), len(self.contestants), len(METRICS)), np.nan)
        for row, data in enumerate(data_sets):  # Row by row, so that contestants can share a fit.
            for column, given in answers.items():
                scores[row, column] = score(next(given), data)
        return scores


class Tally:
    """Cuts studies into batches, and gathers their scores in whatever order they come.

    The first `preview` data sets of every design get batches of their own, which lead the list.
    There are `preview_batches` of them.
    """

    def __init__(
        self,
        designs: Sequence[Design],
        contestants: Sequence[str],
        intervals: bool,
        preview: int = 0,
    ) -> None:
        if unknown := [name for name in contestants if name not in CONTESTANTS]:
            known = ", ".join(CONTESTANTS)
            raise ValueError(f"Unknown method {unknown[0]!r}. Choose from: {known}.")
        names = tuple(dict.fromkeys(contestants))
        if not names:
            raise ValueError("A study needs at least one method.")
        early: list[tuple[int, range]] = []
        late: list[tuple[int, range]] = []
        for owner, design in enumerate(designs):
            everything = range(design.replicates)
            each = work(design, names, intervals) / design.replicates
            early += [(owner, part) for part in _split(everything[:preview], each, multiple=1)]
            late += [(owner, part) for part in _split(everything[preview:], each, multiple=2)]
        self.preview_batches = len(early)
        self.batches = [Batch(designs[at], names, part, intervals) for at, part in early + late]
        self.missing = set(range(len(self.batches)))
        self._owners = [owner for owner, _ in early + late]
        self._left = self._total = sum(design.replicates for design in designs)
        self._scores = [np.empty((each.replicates, len(names), len(METRICS))) for each in designs]
        self._studies = [
            Study(design, names, own[:0]) for design, own in zip(designs, self._scores, strict=True)
        ]
        self._in_order = 0

    def record(self, index: int, scores: Floats) -> None:
        self._scores[self._owners[index]][self.batches[index].replicates] = scores
        self.missing.remove(index)
        self._left -= len(scores)
        while self._in_order < len(self.batches) and self._in_order not in self.missing:
            batch, owner = self.batches[self._in_order], self._owners[self._in_order]
            so_far = self._scores[owner][: batch.replicates.stop]
            self._studies[owner] = Study(batch.design, batch.contestants, so_far)
            self._in_order += 1

    def progress(self) -> Progress:
        return Progress(1 - self._left / self._total, self._studies.copy())


def study_steps(
    designs: Sequence[Design],
    contestants: Sequence[str],
    intervals: bool = True,
    workers: int = 1,
    scheduler: str | None = None,
) -> Iterator[Progress]:
    """Run several designs, and yield after each batch of data sets. To stop, stop asking.

    Args:
        designs: The designs to run.
        contestants: As for `run_study`.
        intervals: As for `run_study`.
        workers: As for `run_study`.
        scheduler: As for `run_study`.

    Example:
        >>> *_, last = study_steps([Design(n=n, replicates=2) for n in (50, 100)], ["gh"])
        >>> last.share, len(last.studies)
        (1.0, 2)
    """
    tally = Tally(designs, contestants, intervals)
    count = effective_n_jobs(workers)
    for index, scores in run_tasks(Batch.run, tally.batches, workers=count, scheduler=scheduler):
        tally.record(index, scores)
        yield tally.progress()


def run_study(
    design: Design,
    contestants: Sequence[str],
    intervals: bool = True,
    workers: int = 1,
    scheduler: str | None = None,
) -> Study:
    """Score methods against the truth, on each of a design's data sets.

    Args:
        design: What to simulate.
        contestants: Keys of `CONTESTANTS`. One that cannot take the design's exposures scores NaN.
        intervals: Whether to score the coverage of 90% intervals, which takes longer.
        workers: How many processes to use, or -1 for one on each core.
        scheduler: The address of a Dask cluster to use instead.

    Example:
        >>> run_study(Design(replicates=5), ["naive", "oracle"]).ranked("squared_error")
        ['oracle', 'naive']
    """
    *_, last = study_steps([design], contestants, intervals, workers, scheduler)
    return last.studies[0]


def _split(replicates: range, work_each: float, multiple: int) -> list[range]:
    """Batches of about equal work. Where the data sets allow, their number is a `multiple`."""
    size = len(replicates)
    count = min(size, multiple * math.ceil(size * work_each / _BATCH_WORK / multiple))
    return [replicates[at * size // count : (at + 1) * size // count] for at in range(count)]
