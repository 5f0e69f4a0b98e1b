"""Which prior fits? Every method on the same counts, judged without knowing the truth."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .estimators import METHODS
from .estimators.kw import ConvergenceWarning
from .fitting import fit_sample
from .inputs.sample import Sample
from .inputs.validation import check_counts, check_exposure
from .numerics.arrays import Floats, Integers
from .result import Result

FOLDS = 5
MOST_UNITS = 20_000


@dataclass(frozen=True)
class Variant:
    """A method as it is compared: at its defaults, or GH under its other tuning."""

    label: str
    summary: str
    method: str
    settings: dict[str, Any] = field(default_factory=dict)

    def fit(self, sample: Sample) -> Result:
        return fit_sample(sample, self.method, **self.settings)


_DEFAULTS = {name: Variant(entry.label, entry.summary, name) for name, entry in METHODS.items()}
VARIANTS = {
    "gh": _DEFAULTS["gh"],
    "gh_likelihood": Variant(
        "GH (likelihood)",
        "GH with γ and τ chosen to estimate rates, not to find hotspots.",
        "gh",
        {"tuning": "likelihood"},
    ),
    **_DEFAULTS,
}


@dataclass(frozen=True)
class MethodScore:
    """`held_out_error` is the mean squared error in predicting the held-out fifth of each count.

    `behind_by` is how much that exceeds the best method's, and `behind_by_error` its standard
    error over units. A method that cannot take the data has a `note` and no figures.
    """

    method: str
    label: str
    log_likelihood: float | None = None
    flagged: int | None = None
    held_out_error: float | None = None
    behind_by: float | None = None
    behind_by_error: float | None = None
    note: str = ""


@dataclass(frozen=True)
class Comparison:
    """Scores from the lowest held-out error up, on `units_used` of the `units` rows."""

    scores: tuple[MethodScore, ...]
    units: int
    units_used: int


def compare(
    counts: ArrayLike,
    exposure: ArrayLike | None = None,
    methods: Sequence[str] = tuple(VARIANTS),
    seed: int = 0,
    progress: Callable[[float], object] | None = None,
) -> Comparison:
    """Marginal likelihood, and held-out error by Poisson thinning.

    Dealing a Poisson count's events into five folds gives five independent Poisson counts. Each
    method is fitted to four folds and predicts the fifth. Large data are judged on a seeded sample.
    """
    if unknown := [name for name in methods if name not in VARIANTS]:
        raise ValueError(f"Unknown method {unknown[0]!r}. Choose from: {', '.join(VARIANTS)}.")
    count = check_counts(counts)
    size = np.ones(len(count)) if exposure is None else check_exposure(exposure, count)
    generator = np.random.default_rng(seed)
    rows = np.flatnonzero(size > 0)
    if len(rows) > MOST_UNITS:
        rows = np.sort(generator.choice(rows, MOST_UNITS, replace=False))
    whole = Sample.of(count[rows], size[rows])
    folds = generator.multinomial(count[rows], np.full(FOLDS, 1 / FOLDS)).T
    training = [Sample.of(count[rows] - fold, size[rows]) for fold in folds]

    scores, errors = {}, {}
    for done, name in enumerate(methods, start=1):
        scores[name], error = _score(name, whole, training, folds, size[rows])
        if error is not None:
            errors[name] = error
        if progress:
            progress(done / len(methods))
    ranked = sorted(errors, key=lambda name: errors[name].mean())
    for name in ranked:
        gap = errors[name] - errors[ranked[0]]
        standard_error = float(gap.std() / np.sqrt(len(gap)))
        scores[name] = replace(
            scores[name], behind_by=float(gap.mean()), behind_by_error=standard_error
        )
    order = [*ranked, *(name for name in scores if name not in errors)]
    return Comparison(tuple(scores[name] for name in order), len(count), len(rows))


def _score(
    name: str, whole: Sample, training: list[Sample], folds: Integers, size: Floats
) -> tuple[MethodScore, Floats | None]:
    variant = VARIANTS[name]
    try:
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            result = variant.fit(whole)
            predicted = np.array([variant.fit(part).mean * size for part in training]) / (FOLDS - 1)
    except ValueError as refusal:
        return MethodScore(name, variant.label, note=str(refusal)), None
    errors = ((predicted - folds) ** 2).mean(axis=0)
    flagged = int(result.flagged.sum())
    note = " ".join(note for note in result.notes if note.startswith(variant.label))
    score = MethodScore(name, variant.label, result.log_likelihood, flagged, float(errors.mean()))
    return replace(score, note=note), errors


def flags_by_gamma(
    counts: ArrayLike, gammas: ArrayLike, exposure: ArrayLike | None = None, **settings: object
) -> Integers:
    """How many units `gh` flags at each γ. Unless given, τ follows γ by the tuning rule.

    With more than 20,000 distinct pairs of count and exposure, the numbers are close estimates.
    """
    cells = Sample.of(counts, exposure).cells
    if len(cells) > MOST_UNITS:
        cells = cells.stratified(MOST_UNITS // 4)
    sample = Sample.of_cells(cells)
    flags = (fit_sample(sample, "gh", **settings, gamma=float(g)).flagged for g in np.ravel(gammas))
    return np.rint([cells.frequency @ flagged for flagged in flags]).astype(np.int64)
