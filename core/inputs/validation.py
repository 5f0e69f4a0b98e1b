"""Checks on what callers pass in. Every refusal is a ValueError that names the cause."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shrinklab.core.numerics.arrays import Booleans, Floats, Integers

LARGEST_COUNT = 10**15
WIDEST_EXPOSURE_RATIO = 1e30

DOMAINS = {
    "a": (0.01, 100.0),
    "b": (0.01, 100.0),
    "alpha": (0.01, 100.0),
    "gamma": (0.0, 1e4),
    "tau": (1e-8, 1e8),
    "h": (1e-6, 20.0),
}


def check_number(name: str, value: object, lowest: float, highest: float) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{name} must be a number, not {value!r}.")
    if not lowest <= float(value) <= highest:
        raise ValueError(f"{name} must be between {lowest:g} and {highest:g}, not {value}.")
    return float(value)


def check_share(name: str, value: object) -> float:
    """A probability strictly between 0 and 1."""
    share = check_number(name, value, 0, 1)
    if share in (0, 1):
        raise ValueError(f"{name} must be above 0 and below 1, not {value}.")
    return share


def check_hyperparameters(**given: float | None) -> None:
    for name, value in given.items():
        if value is not None:
            check_number(name, value, *DOMAINS[name])


def check_counts(counts: ArrayLike) -> Integers:
    values = _numbers(counts, "count")
    if values.size == 0:
        raise ValueError("There are no counts: the input is empty.")
    if values.dtype.kind == "f":
        _refuse(np.isnan(values), values, "Counts must not be missing")
        _refuse(np.isinf(values), values, "Counts must be finite")
        _refuse(values != np.floor(values), values, "Counts must be whole numbers, not fractional")
    if values.min() < 0:
        _refuse(values < 0, values, "Counts must not be negative")
    if float(values.max()) > LARGEST_COUNT:
        _refuse(values > LARGEST_COUNT, values, f"Counts must be at most {LARGEST_COUNT:.0e}")
    return values.astype(np.int64, copy=False)


def check_exposure(exposure: ArrayLike, counts: Integers) -> Floats:
    if np.ndim(exposure) == 0:
        exposure = np.full(len(counts), exposure)
    values = _numbers(exposure, "exposure").astype(float, copy=False)
    if len(values) != len(counts):
        raise ValueError(
            f"The exposure has the wrong length: {len(values):,} values for {len(counts):,} counts."
        )
    _refuse(np.isnan(values), values, "Exposures must not be missing")
    _refuse(np.isinf(values), values, "Exposures must be finite")
    _refuse(values < 0, values, "Exposures must not be negative")
    _refuse((values == 0) & (counts > 0), values, "A positive count cannot have zero exposure")
    if not values.any():
        raise ValueError("Every exposure is zero, so there is nothing to learn from.")
    if values.max() / WIDEST_EXPOSURE_RATIO > values[values > 0].min():
        raise ValueError(
            f"The largest exposure is more than {WIDEST_EXPOSURE_RATIO:.0e} times the smallest. "
            "Check that they share one unit."
        )
    return values


def check_trials(trials: Floats | None, counts: Integers) -> Floats:
    if trials is None:
        raise ValueError("Proportions need an exposure: the number of trials behind each count.")
    _refuse(counts > trials, counts, "A count of successes cannot be above its number of trials")
    return trials


def _numbers(given: ArrayLike, noun: str) -> NDArray[Any]:
    if isinstance(given, np.ma.MaskedArray):
        given = np.ma.filled(given.astype(float), np.nan)
    try:
        values = np.asarray(given)
    except ValueError:
        raise ValueError(f"The {noun}s must be one flat list, not nested lists.") from None
    if values.ndim != 1:
        found = f"an array of shape {values.shape}" if values.ndim else type(given).__name__
        raise ValueError(f"The {noun}s must be a one-dimensional list or array, not {found}.")
    if values.dtype.kind in "iufb":
        return values
    if values.dtype.kind in "mM":
        raise ValueError(f"The {noun}s must be numbers, not dates or durations.")
    items = values.tolist()
    return np.array([_number(item, index, noun) for index, item in enumerate(items)], dtype=float)


def _number(item: Any, index: int, noun: str) -> float:
    # pandas' NA is recognised by name, since the core does not import pandas.
    if item is None or type(item).__name__ == "NAType":
        return np.nan
    if not isinstance(item, numbers.Number) or isinstance(item, complex):
        raise ValueError(f"The {noun}s must be numbers: found {item!r} at index {index}.")
    try:
        return float(item)  # type: ignore[arg-type]
    except OverflowError:
        return np.inf


def _refuse(wrong: Booleans, values: NDArray[Any], rule: str) -> None:
    if wrong.any():
        index, others = int(wrong.argmax()), int(wrong.sum()) - 1
        more = f", and {others:,} more" if others else ""
        raise ValueError(f"{rule}: found {values[index]} at index {index}{more}.")
