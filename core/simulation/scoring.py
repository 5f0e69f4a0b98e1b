"""Each contestant's answer to a data set, and how that answer is scored against the truth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from shrinklab.core.batched import estimate_together
from shrinklab.core.checks.ratios import flag_by_ratio
from shrinklab.core.comparison import VARIANTS
from shrinklab.core.inputs.sample import Sample
from shrinklab.core.numerics.arrays import Booleans, Floats
from shrinklab.core.result import Result

from .design import DataSet, Design
from .oracle import oracle

INTERVAL_LEVEL = 0.9
ORACLE = "oracle"
BY_FDR = "two_groups_fdr"
BY_RATIO = "ratio"
CONTESTANTS = {
    **{name: variant.label for name, variant in VARIANTS.items()},
    BY_FDR: "Two groups (FDR)",
    BY_RATIO: "Ratio rule",
    ORACLE: "Oracle",
}
METRICS = (
    "squared_error",
    "misclassified",
    "false_discovery",
    "power",
    "coverage",
    "coverage_positive",
)


@dataclass(frozen=True)
class Answer:
    """Each unit's estimated rate and flag, with 90% intervals as (lower, upper) or None."""

    mean: Floats
    flagged: Booleans
    interval: tuple[Floats, Floats] | None


def answer(contestant: str, design: Design, data: DataSet, intervals: bool = True) -> Answer:
    """One method's answer to one simulated data set.

    Args:
        contestant: A key of `CONTESTANTS`.
        design: The design that the data set is from.
        data: From `Design.draw`.
        intervals: Whether to work out intervals.

    Example:
        >>> answer("gh", Design(n=50), Design(n=50).draw(0)).mean.shape
        (50,)
    """
    return answer_sample(contestant, design, Sample.of(data.count, data.exposure), intervals)


def answer_samples(
    contestant: str, design: Design, samples: Sequence[Sample], intervals: bool
) -> Iterator[Answer]:
    cells = [sample.cells for sample in samples]
    estimates = [None] * len(cells) if intervals else estimate_together(contestant, cells)
    for sample, estimate in zip(samples, estimates, strict=True):
        if estimate:
            result = Result(VARIANTS[contestant].method, sample, estimate)
            yield Answer(result.mean, result.flagged, None)
        else:
            yield answer_sample(contestant, design, sample, intervals)


def answer_sample(contestant: str, design: Design, sample: Sample, intervals: bool) -> Answer:
    if contestant == ORACLE:
        tails = ((1 - INTERVAL_LEVEL) / 2, (1 + INTERVAL_LEVEL) / 2) if intervals else ()
        mean, signal, *ends = oracle(design, sample, tails)
        return Answer(mean, signal > 0.5, (ends[0], ends[1]) if ends else None)
    if contestant == BY_RATIO:
        result = _auto(sample)
        flagged = flag_by_ratio(result, fdr=design.fdr).high
    elif contestant == BY_FDR:
        result = VARIANTS["two_groups"].fit(sample)
        flagged = result.flagged_at(design.fdr)
    else:
        result = _auto(sample) if contestant == "auto" else VARIANTS[contestant].fit(sample)
        flagged = result.flagged
    wanted = intervals and result.has_posterior
    return Answer(result.mean, flagged, result.interval(INTERVAL_LEVEL) if wanted else None)


_latest_auto: list[tuple[Sample, Result]] = []


def _auto(sample: Sample) -> Result:
    """Auto is the slowest to fit, and the ratio rule needs the same fit."""
    result = next((fit for seen, fit in _latest_auto if seen is sample), None)
    result = result or VARIANTS["auto"].fit(sample)
    _latest_auto[:] = [(sample, result)]
    return result


def score(given: Answer, data: DataSet) -> list[float]:
    """One value for each of METRICS; NaN where there is nothing to measure."""
    coverage = [np.nan, np.nan]
    if given.interval:
        covered = (given.interval[0] <= data.rate) & (data.rate <= given.interval[1])
        coverage = [covered.mean(), _share(covered[data.count > 0])]
    return [
        float(np.mean((given.mean - data.rate) ** 2)),
        float(np.count_nonzero(given.flagged != data.is_signal)),
        _share(~data.is_signal[given.flagged]) if given.flagged.any() else 0.0,
        _share(given.flagged[data.is_signal]),
        *coverage,
    ]


def _share(outcomes: Booleans) -> float:
    return np.count_nonzero(outcomes) / len(outcomes) if len(outcomes) else np.nan
