"""Which prior fits? Every method on the same counts, judged without knowing the truth."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks.deviance import FOLDS, deal_into_folds, poisson_deviance, without_zeros
from .estimators import METHODS
from .estimators.kw import ConvergenceWarning
from .fitting import fit_sample
from .inputs.sample import Sample
from .inputs.validation import check_counts, check_exposure
from .numerics.arrays import Floats, Integers
from .priors import DiscretePrior
from .result import Result

MOST_UNITS = 20_000
COMMON = "common"
_FIGURES = (
    *("deviance", "deviance_behind_by", "deviance_behind_by_error"),
    *("held_out_error", "behind_by", "behind_by_error"),
)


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
    """Errors in predicting the held-out fifth of each count: `deviance` is the mean Poisson
    deviance, and `held_out_error` the mean squared error.

    `deviance_behind_by` and `behind_by` are how much these exceed the first-ranked method's, each
    with its standard error over units. A method that cannot take the data has only a `note`.
    """

    method: str
    label: str
    log_likelihood: float | None = None
    flagged: int | None = None
    held_out_error: float | None = None
    behind_by: float | None = None
    behind_by_error: float | None = None
    note: str = ""
    deviance: float | None = None
    deviance_behind_by: float | None = None
    deviance_behind_by_error: float | None = None


@dataclass(frozen=True)
class Comparison:
    """Scores from the lowest held-out deviance up, on `units_used` of the `units` rows."""

    scores: tuple[MethodScore, ...]
    units: int
    units_used: int


def compare(
    counts: ArrayLike,
    exposure: ArrayLike | None = None,
    methods: Sequence[str] = (*VARIANTS, COMMON),
    seed: int = 0,
    progress: Callable[[float], object] | None = None,
    dispersion: float = 1.0,
) -> Comparison:
    """Rank methods by how well they predict held-out events, and give their marginal likelihoods.

    Dealing a Poisson count's events into five folds gives five independent Poisson counts. Each
    method is fitted to four folds and predicts the fifth. Large data are judged on a seeded sample.

    Args:
        counts: As for `fit`.
        exposure: As for `fit`.
        methods: Keys of `METHODS`, "gh_likelihood" for GH's other tuning, or "common" for one rate.
        seed: For dealing the events.
        progress: A function to call with the share done.
        dispersion: Above 1, events are dealt and fitted in clusters of about this size.

    Example:
        >>> [s.method for s in compare([0] * 30 + [1, 9, 12], methods=["common", "zip"]).scores]
        ['zip', 'common']
    """
    known = (*VARIANTS, COMMON)
    if unknown := [name for name in methods if name not in known]:
        raise ValueError(f"Unknown method {unknown[0]!r}. Choose from: {', '.join(known)}.")
    count = check_counts(counts)
    size = np.ones(len(count)) if exposure is None else check_exposure(exposure, count)
    generator = np.random.default_rng(seed)
    rows = np.flatnonzero(size > 0)
    if len(rows) > MOST_UNITS:
        rows = np.sort(generator.choice(rows, MOST_UNITS, replace=False))
    whole = Sample.of(count[rows], size[rows], dispersion)
    folds = deal_into_folds(count[rows], dispersion, generator)
    training = [Sample.of(count[rows] - fold, size[rows], dispersion) for fold in folds]

    common = np.outer(
        [part.cells.pooled_rate / part.exposure_unit for part in training], size[rows]
    )

    scores, losses = {}, {}
    for done, name in enumerate(methods, start=1):
        scores[name], rates = _fit(name, whole, training)
        if rates is not None:
            fitted = rates * size[rows]
            deviance = poisson_deviance(folds, without_zeros(fitted, common) / (FOLDS - 1))
            losses[name] = np.mean([deviance, (fitted / (FOLDS - 1) - folds) ** 2], axis=1)
        if progress:
            progress(done / len(methods))
    ranked = sorted(losses, key=lambda name: losses[name][0].mean())
    for name in ranked:
        gap = losses[name] - losses[ranked[0]]
        figures = np.array([losses[name].mean(1), gap.mean(1), gap.std(1) / np.sqrt(len(rows))])
        scores[name] = replace(
            scores[name], **dict(zip(_FIGURES, figures.T.ravel().tolist(), strict=True))
        )
    order = [*ranked, *(name for name in scores if name not in losses)]
    return Comparison(tuple(scores[name] for name in order), len(count), len(rows))


def _fit(name: str, whole: Sample, training: list[Sample]) -> tuple[MethodScore, Floats | None]:
    """The score on the whole of the data, and a row of rates for each training set."""
    if name == COMMON:
        cells, rates = whole.cells, [[s.cells.pooled_rate / s.exposure_unit] for s in training]
        likelihood = DiscretePrior.single(cells.pooled_rate).log_likelihood(cells)
        return MethodScore(name, "One common rate", likelihood, 0), np.array(rates)
    variant = VARIANTS[name]
    try:
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            result = variant.fit(whole)
            means = np.array([variant.fit(part).mean for part in training])
    except ValueError as refusal:
        return MethodScore(name, variant.label, note=str(refusal)), None
    flagged = int(result.flagged.sum())
    note = " ".join(result.prior_notes)
    return MethodScore(name, variant.label, result.log_likelihood, flagged, note=note), means


def flags_by_gamma(
    counts: ArrayLike, gammas: ArrayLike, exposure: ArrayLike | None = None, **settings: object
) -> Integers:
    """How many units `gh` flags at each γ.

    With more than 20,000 distinct pairs of count and exposure, the numbers are close estimates.

    Args:
        counts: As for `fit`.
        gammas: The values of γ to try.
        exposure: As for `fit`.
        **settings: GH's other settings. Unless given, τ follows γ by the tuning rule.

    Example:
        >>> flags_by_gamma([0] * 80 + [1] * 12 + [4, 9, 31], [3, 15]).tolist()
        [3, 1]
    """
    cells = Sample.of(counts, exposure).cells
    if len(cells) > MOST_UNITS:
        cells = cells.stratified(MOST_UNITS // 4)
    sample = Sample.of_cells(cells)
    flags = (fit_sample(sample, "gh", **settings, gamma=float(g)).flagged for g in np.ravel(gammas))
    return np.rint([cells.frequency @ flagged for flagged in flags]).astype(np.int64)
