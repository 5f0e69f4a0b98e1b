"""Which column the counts should be divided by, judged by its name and by its values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from shrinklab.data import vocabulary

from .profiles import Profile

_MOST_COLUMNS = 200
_NEVER = (
    vocabulary.DERIVED
    | vocabulary.MEASURE
    | vocabulary.MONEY
    | {"distance", "stay", "lost"}
    | vocabulary.LATITUDE
    | vocabulary.LONGITUDE
)
_BASES = vocabulary.AT_RISK | vocabulary.EXTENT
_GENERIC = (["n"], ["total"], ["units"], ["size"], ["sample", "size"])
# How a column came to be a candidate, best first. The last is only ever offered.
_EXPECTED, _NAMED, _USUAL, _SCALES, _DOUBTFUL = range(5)


@dataclass(frozen=True)
class _Candidate:
    column: Profile
    kind: int
    pairing: int  # 1 if its name goes with the count's, -1 if with another count's
    misfit: float


def is_expected_count(name: str, counts: ArrayLike, exposure: ArrayLike) -> bool:
    """Whether an exposure is an expected count, so that rates are ratios around 1."""
    words = vocabulary.words(name)
    if not vocabulary.EXPECTED.isdisjoint(words):
        return True
    observed, expected = np.sum(counts, dtype=float), np.sum(exposure, dtype=float)
    return bool(observed > 0 and abs(expected - observed) <= 0.01 * observed)


def rank_exposures(count: Profile, columns: list[Profile]) -> tuple[Profile | None, list[Profile]]:
    """The exposure to use unasked, if there is one, and the plausible ones, best first."""
    numeric = [c for c in columns if c.is_numeric and c is not count]
    numeric = sorted(numeric, key=lambda column: not column.named_exposure)[:_MOST_COLUMNS]
    # A column that has an expected count of its own is an outcome, whatever its name.
    foretold = [set(c.words) - vocabulary.EXPECTED for c in numeric if c.says(vocabulary.EXPECTED)]
    outcomes = [c for c in numeric if c.could_count or set(c.words) in foretold]
    theirs = {word for c in outcomes if not c.says(_BASES) for word in c.words}
    events = sum(np.nansum(c.numbers) for c in columns if c.could_count)
    found = []
    for column in numeric:
        known = (count.numbers >= 0) & (column.numbers >= 0)
        y, x = count.numbers[known], column.numbers[known]
        if column.words in _GENERIC and x.sum() < 3 * (events - np.nansum(column.numbers)):
            continue  # the sum of the other counts
        if (kind := _kind(column, count, y, x)) is not None:
            own = set(column.words) - _BASES - vocabulary.COUNT_PREFIX - {"of", "number", "count"}
            pairing = 1 if own & set(count.words) else -bool(own & theirs and kind < _SCALES)
            found.append(_Candidate(column, kind, pairing, _misfit(y, x)))
    if any(one.pairing >= 0 and one.kind < _SCALES for one in found):
        found = [one for one in found if one.pairing >= 0]
    found = [one for one in found if not any(_is_part(one, other) for other in found)]
    found.sort(key=lambda one: (one.kind, -one.pairing, len(one.column.words), one.misfit))
    if not found or found[0].kind == _DOUBTFUL:
        return None, [one.column for one in found]
    best = _winner(found)
    ranked = sorted(found, key=lambda one: one is not best)
    return best.column if best else None, [one.column for one in ranked]


def _kind(
    column: Profile, count: Profile, y: NDArray[np.float64], x: NDArray[np.float64]
) -> int | None:
    if column.named_exposure:
        if column.says(vocabulary.EXPECTED):
            return _EXPECTED
        return _USUAL if column.says(vocabulary.SUBGROUP) else _NAMED
    if column.says(_NEVER) or not len(x) or np.mean(x > 0) < 0.9:
        return None
    usual = not column.says(vocabulary.IDENTIFIER | vocabulary.DAY)
    outcome = column.says(vocabulary.COUNT - vocabulary.AT_RISK - {"count", "anzahl", "nombre"})
    # A name such as "staff" or "km" is believed unless the counts do better without it.
    named = _DOUBTFUL if len(y) >= 20 and _misfit(y, x) > 1.15 * _misfit(y, x**0) else _USUAL
    # A common outcome, such as passing an exam, comes close to its denominator but not past it.
    bounded = len(y) >= 8 and (x >= y).all() and (x > y).mean() > 0.5
    if usual and not outcome and column.says(vocabulary.AT_RISK):
        return named if bounded or (np.mean(x >= y) >= 0.9 and x.sum() > 1.5 * y.sum()) else None
    if column.words in _GENERIC and (x >= y).all() and x.sum() > 5 * y.sum():
        return named
    if usual and column.says(vocabulary.EXTENT) and not count.says(vocabulary.EXTENT):
        return named
    if outcome or column.is_identifier or not _scales(y[x > 0], x[x > 0]):
        return None
    # Whole numbers not far above the counts are most likely another outcome.
    alike = column.is_whole and x.sum() < 10 * y.sum()
    if alike and x.sum() < 2 * y.sum() and not bounded:
        return None
    return _DOUBTFUL if alike or column.says(vocabulary.SUBGROUP) else _SCALES


def _scales(y: NDArray[np.float64], x: NDArray[np.float64]) -> bool:
    """Whether counts grow in proportion to x, beyond chance, and with a count's own noise."""
    if len(y) < 8 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return False
    correlation = np.corrcoef(pd.Series(y).rank(), pd.Series(x).rank())[0, 1]
    if np.arctanh(min(correlation, 0.999)) * np.sqrt(len(y) - 3) < 3.3:
        return False
    expected = x * y.sum() / x.sum()
    if np.mean((y - expected) ** 2 / expected) < 0.3:
        return False  # worked out from the counts
    y = np.minimum(y, 5 * expected + 2)  # so that a hotspot does not set the slope
    large = x > np.median(x) if (x > np.median(x)).any() else x == x.max()
    growth = (y[large].mean() + 0.5 / len(y)) / (y[~large].mean() + 0.5 / len(y))
    return bool(0.6 < np.log(growth) / np.log(x[large].mean() / x[~large].mean()) < 1.6)


def _misfit(y: NDArray[np.float64], x: NDArray[np.float64]) -> float:
    """How far the counts lie from one common rate, on the scale where Poisson noise is about 1."""
    if not x.sum():
        return np.inf
    return float(4 * np.mean((np.sqrt(y + 0.375) - np.sqrt(x * y.sum() / x.sum() + 0.375)) ** 2))


def _is_part(one: _Candidate, other: _Candidate) -> bool:
    """Whether a column that has only its values to show is a subgroup of a named exposure."""
    if one.kind < _SCALES or other.kind not in (_NAMED, _USUAL) or not one.column.is_whole:
        return False
    return not (one.column.numbers > other.column.numbers).any()


def _winner(found: list[_Candidate]) -> _Candidate | None:
    first = found[0]
    if first.kind == _EXPECTED:
        return first
    named = [one for one in found if one.kind <= max(first.kind, _USUAL)]
    closest = min(named, key=lambda one: one.misfit)
    if first.misfit > 2 * max(closest.misfit, 1):
        return closest
    rivals = [
        one
        for one in found[1:]
        if (one.kind == first.kind or one.column.says(_BASES))
        and one.pairing == first.pairing
        and one.misfit < 2 * max(first.misfit, 1)
        and not _in_proportion(one.column.numbers, first.column.numbers)
    ]
    return None if rivals and first.kind != _NAMED else first


def _in_proportion(a: NDArray[np.float64], b: NDArray[np.float64]) -> bool:
    both = (a > 0) & (b > 0)
    return bool(both.any() and np.std(np.log(a[both]) - np.log(b[both])) < 0.25)
