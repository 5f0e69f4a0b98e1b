"""Did it help? Each addition to the model is judged on counts that it was not fitted to."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shrinklab.core.checks.deviance import deal_into_folds, poisson_deviance, without_zeros
from shrinklab.core.inputs.noise import Noise
from shrinklab.core.inputs.validation import check_counts, check_exposure, check_trials
from shrinklab.core.numerics.arrays import Floats, Integers, divide

from .expectation import expect, fit_expected

LABELS = {
    "common": "One common rate",
    "raw": "Raw rate",
    "auto": "Auto",
    "strata": "Auto, with strata",
    "covariates": "Auto, with covariates",
    "neighbours": "Auto, with neighbours",
}
# Folds are scored until this many held-out counts have been seen.
_ENOUGH_COUNTS = 1500
# A clear change is this many standard errors, and this share of the deviance.
_CLEAR_Z = 2.0
_CLEAR_SHARE = 0.005
# The counts, and a row of exposures followed by one of standardised counts, if any.
Counted = tuple[Integers, Floats]


@dataclass(frozen=True)
class Period:
    """Each unit's count, exposure and, with strata, its standardised expected count."""

    counts: ArrayLike
    exposure: ArrayLike | None = None
    standardised: ArrayLike | None = None


@dataclass(frozen=True)
class HeldOut:
    """A model's mean deviance, with its standard error over units. Lower is better.

    `change` is from the model named `against`, with its paired standard error `change_error`.
    Auto is set against the raw rate, and each addition against the model that it adds to.
    """

    name: str
    label: str
    deviance: float
    standard_error: float
    against: str | None = None
    change: float | None = None
    change_error: float | None = None

    @property
    def is_clear(self) -> bool:
        """Whether the change is both beyond chance and large enough to matter."""
        least = max(_CLEAR_Z * (self.change_error or 0), _CLEAR_SHARE * self.deviance)
        return abs(self.change or 0) > least


def did_it_help(
    counts: ArrayLike,
    exposure: ArrayLike | None = None,
    *,
    standardised: ArrayLike | None = None,
    covariates: Mapping[str, ArrayLike] | None = None,
    neighbours: Any = None,
    later: Period | None = None,
    seed: int = 0,
    proportions: bool = False,
    dispersion: float = 1.0,
) -> tuple[HeldOut, ...]:
    """One common rate, the raw rate, Auto, then each addition on top of those before it.

    The models predict the `later` period, scaled to its total, or else a fifth of the events.
    With `proportions` that is a fifth of the trials, and the deviance is binomial. With a
    `dispersion` above 1, events are held out in clusters.
    """
    whole = _checked(Period(counts, exposure, standardised))
    noise = Noise.of(whole[0], None if exposure is None else whole[1][0], proportions, dispersion)
    splits = [(whole, _checked(later))] if later else _thinned(whole, noise, seed)
    if later and proportions:
        check_trials(np.asarray(later.exposure, dtype=float), check_counts(later.counts))
    splits = [pair for pair in splits if all(noise.rarer(n, sizes[0]).any() for n, sizes in pair)]
    splits = splits[: math.ceil(_ENOUGH_COUNTS / len(whole[0]))]
    if any(test[1].shape != whole[1].shape for _, test in splits):
        raise ValueError("Both periods need the same units, and strata for both or neither.")
    seen = whole[1][0] > 0  # No model can predict a unit with no past.
    splits = [(train, (test[0] * seen, test[1] * seen)) for train, test in splits]
    scored = sum(test[1][0] for _, test in splits) > np.zeros(len(whole[0]))
    if scored.sum() < 2:
        raise ValueError("There are too few events or units to hold some out.")

    losses: dict[str, Floats] = {}
    for train, test in splits:
        for name, rate in _rates(train, noise, covariates, neighbours):
            loss = _deviance(rate, test, noise, stratified=name not in ("common", "raw", "auto"))
            losses[name] = losses.get(name, 0) + loss[scored] / len(splits)
    rows: list[HeldOut] = []
    for name, loss in losses.items():
        own = (name, LABELS[name], *_mean_and_error(loss))
        if name in ("common", "raw"):
            rows.append(HeldOut(*own))
        else:
            before = rows[-1].name
            rows.append(HeldOut(*own, before, *_mean_and_error(loss - losses[before])))
    return tuple(rows)


def _checked(period: Period) -> Counted:
    counts = check_counts(period.counts)
    given = [1.0 if period.exposure is None else period.exposure]
    given += [] if period.standardised is None else [period.standardised]
    return counts, np.array([check_exposure(each, counts) for each in given])


def _thinned(whole: Counted, noise: Noise, seed: int) -> list[tuple[Counted, Counted]]:
    (counts, sizes), generator = whole, np.random.default_rng(seed)
    if not noise.proportions:
        folds = deal_into_folds(counts, noise.dispersion, generator)
        return [((counts - fold, sizes), (fold, sizes)) for fold in folds]
    trials = np.ceil(sizes[0]).astype(np.int64)
    events = noise.rarer(counts, trials)
    folds, others = (
        deal_into_folds(n, noise.dispersion, generator) for n in (events, trials - events)
    )
    per_trial = np.array([divide(row, sizes[0], 0.0) for row in sizes])
    return [
        ((counts - fold, per_trial * (trials - tried)), (fold, per_trial * tried))
        for fold, tried in zip(noise.rarer(folds, folds + others), folds + others, strict=True)
    ]


def _deviance(rate: Floats, test: Counted, noise: Noise, stratified: bool) -> Floats:
    """Of the held-out counts, from fitted rates that are scaled to predict their total."""
    counts, sizes = test
    if not noise.proportions:
        predicted = rate * sizes[-1 if stratified else 0]
        # A model that rules an event out is charged heavily for it, but not infinitely.
        return poisson_deviance(
            counts, np.maximum(predicted * counts.sum() / predicted.sum(), 1e-12)
        )
    trials, events = sizes[0], noise.rarer(counts, sizes[0])
    if stratified and len(sizes) > 1:
        rate = rate * noise.to_fitted(divide(sizes[-1], trials, 0.5))
    for _ in range(30):
        share = -np.expm1(-rate)
        rate = rate * events.sum() / (share @ trials)
    predicted = share.clip(1e-12, 1 - 1e-12) * trials
    return poisson_deviance(events, predicted) + poisson_deviance(
        trials - events, trials - predicted
    )


def _rates(
    train: Counted, noise: Noise, covariates: Mapping[str, ArrayLike] | None, neighbours: Any
) -> Iterator[tuple[str, Floats]]:
    """Each model's rates, on the scale on which they are fitted."""

    def shrunk(size: Floats, covariates: Any = None, neighbours: Any = None) -> Floats:
        expectation = expect(counts, size, covariates, neighbours, noise.dispersion)
        return fit_expected(counts, expectation, "auto", noise.dispersion).mean * expectation.rate

    counts, exposure, standardised = noise.as_poisson(train[0], *train[1])
    sizes = [exposure] if standardised is None else [exposure, standardised]
    common = np.full(len(counts), counts.sum() / exposure.sum())
    yield "common", common
    events = without_zeros(counts.astype(float), common * exposure)
    yield "raw", np.divide(events, exposure, out=common.copy(), where=exposure > 0)
    yield "auto", shrunk(exposure)
    if len(sizes) > 1:
        yield "strata", shrunk(sizes[-1])
    if covariates:
        yield "covariates", shrunk(sizes[-1], covariates)
    if neighbours is not None:
        yield "neighbours", shrunk(sizes[-1], covariates, neighbours)


def _mean_and_error(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values)))
