"""Did it help? Each addition to the model is judged on counts that it was not fitted to."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shrinklab.core.checks.deviance import poisson_deviance, without_zeros
from shrinklab.core.comparison import FOLDS
from shrinklab.core.inputs.validation import check_counts, check_exposure
from shrinklab.core.numerics.arrays import Floats, Integers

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


@dataclass(frozen=True)
class Period:
    """Each unit's count, exposure and, with strata, its standardised expected count."""

    counts: ArrayLike
    exposure: ArrayLike | None = None
    standardised: ArrayLike | None = None


@dataclass(frozen=True)
class HeldOut:
    """A model's mean Poisson deviance, with its standard error over units. Lower is better.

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


def did_it_help(
    counts: ArrayLike,
    exposure: ArrayLike | None = None,
    *,
    standardised: ArrayLike | None = None,
    covariates: Mapping[str, ArrayLike] | None = None,
    neighbours: Any = None,
    later: Period | None = None,
    seed: int = 0,
) -> tuple[HeldOut, ...]:
    """One common rate, the raw rate, Auto, then each addition on top of those before it.

    The models predict the `later` period, scaled to its total, or else a fifth of the events.
    """
    count, sizes = _checked(Period(counts, exposure, standardised))
    if later is None:
        test_sizes = sizes
        folds = np.random.default_rng(seed).multinomial(count, np.full(FOLDS, 1 / FOLDS)).T
        splits = [(count - fold, fold) for fold in folds if fold.any() and (count - fold).any()]
        splits = splits[: math.ceil(_ENOUGH_COUNTS / len(count))]
    else:
        test, test_sizes = _checked(later)
        if test_sizes.shape != sizes.shape:
            raise ValueError("Both periods need the same units, and strata for both or neither.")
        splits = [(count, test)] if count.any() and test.any() else []
    scored = test_sizes[0] > 0
    if not splits or scored.sum() < 2:
        raise ValueError("There are too few events or units to hold some out.")

    losses: dict[str, Floats] = {}
    for train, test in splits:
        for name, rate in _rates(train, sizes, covariates, neighbours):
            predicted = rate * test_sizes[0 if name in ("common", "raw", "auto") else -1]
            # A model that rules an event out is charged heavily for it, but not infinitely.
            predicted = np.maximum(predicted * test.sum() / predicted.sum(), 1e-12)
            loss = poisson_deviance(test, predicted)[scored] / len(splits)
            losses[name] = losses.get(name, 0) + loss
    rows: list[HeldOut] = []
    for name, loss in losses.items():
        own = (name, LABELS[name], *_mean_and_error(loss))
        if name in ("common", "raw"):
            rows.append(HeldOut(*own))
        else:
            before = rows[-1].name
            rows.append(HeldOut(*own, before, *_mean_and_error(loss - losses[before])))
    return tuple(rows)


def _checked(period: Period) -> tuple[Integers, Floats]:
    """The counts, and a row of exposures followed by one of standardised counts, if any."""
    counts = check_counts(period.counts)
    given = [1.0 if period.exposure is None else period.exposure]
    given += [] if period.standardised is None else [period.standardised]
    return counts, np.array([check_exposure(each, counts) for each in given])


def _rates(
    counts: Integers, sizes: Floats, covariates: Mapping[str, ArrayLike] | None, neighbours: Any
) -> Iterator[tuple[str, Floats]]:
    def shrunk(*known: Any) -> Floats:
        expectation = expect(counts, *known)
        return fit_expected(counts, expectation).mean * expectation.rate

    exposure = sizes[0]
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
