"""Arithmetic between columns, which means the same in any language."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from shrinklab.data.text import vocabulary

from .profiles import Profile

Floats = NDArray[np.float64]
_MOST_COLUMNS = 48
_MOST_ROWS = 60
_FEWEST_ROWS = 5
_FEWEST_FOR_CORRELATION = 8
_FEWEST_BREACHES = 3
MIN_CORRELATION_Z = 3.3


@dataclass(frozen=True)
class Quotient:
    """Three columns, where `count` over `exposure` is `rate` times a power of ten."""

    count: Profile
    exposure: Profile
    rate: Profile


def spread_rows(column: Profile) -> NDArray[np.intp]:
    """A few rows in which the column is positive."""
    rows = np.flatnonzero(column.numbers > 0)
    return rows[:: len(rows) // _MOST_ROWS + 1]


def find_quotients(counts: list[Profile], numeric: list[Profile]) -> list[Quotient]:
    numeric = sorted(numeric, key=lambda c: not (c.named_exposure or c.is_derived))[:_MOST_COLUMNS]
    if len(numeric) < 3:
        return []
    table = np.array([np.where(c.numbers > 0, c.numbers, np.nan) for c in numeric])
    steps = np.array([rounding_step(c.values) for c in numeric])[:, None]
    found = []
    for count in counts[:_MOST_COLUMNS]:
        rows = spread_rows(count)
        values, y = table[:, rows], count.numbers[rows]
        # Axes: the exposure, the rate and the row.
        powers = np.log10(values[:, None] * values[None] / y)
        rounding = (steps / values)[:, None] + (steps / values)[None]
        telling = ~np.isnan(powers) & (rounding < 0.2)
        number = telling.sum(axis=2)
        power = np.round(np.where(telling, powers, 0).sum(axis=2) / np.maximum(number, 1))
        close = np.abs(powers - power[..., None]) * np.log(10) <= 0.6 * rounding + 1e-3
        fits = (number >= _FEWEST_ROWS) & ((close & telling).sum(axis=2) >= 0.9 * number)
        for first, second in zip(*np.nonzero(np.triu(fits, 1)), strict=True):
            exposure, rate = sorted((numeric[first], numeric[second]), key=_rate_likeness)
            # Among many columns of small whole numbers, some three will fit by chance.
            exact = rate.is_derived or not rate.is_whole or rate.levels > len(numeric)
            if count not in (exposure, rate) and rate.levels >= 4 and count.levels > 1 and exact:
                found.append(Quotient(count, exposure, rate))
    return found


def _rate_likeness(column: Profile) -> tuple[object, ...]:
    """A sort key that puts the exposure before the rate, since arithmetic cannot tell which."""
    sized = column.named_exposure or column.says(vocabulary.AT_RISK | vocabulary.EXTENT)
    named_rate = column.says(vocabulary.RATE) or column.is_percent
    return not column.named_exposure, named_rate, not sized, not column.is_whole, column.is_derived


def rounding_step(values: Floats) -> float:
    """The last decimal place in use: 0.1 for 3.2 and 14.0."""
    values = values[np.abs(values) < 1e9][:200]
    for places in range(7):
        if np.allclose(values, values.round(places), rtol=1e-12, atol=0):
            return 10.0**-places
    return 1e-7


def find_sums(whole: list[Profile]) -> dict[Profile, tuple[Profile, ...]]:
    """Each column that is the sum of two others, of its neighbours, or of all that are smaller."""
    whole, found = whole[:_MOST_COLUMNS], {}
    for total in whole:
        rows = spread_rows(total)
        if len(rows) < _FEWEST_ROWS:
            continue
        target = total.numbers[rows]
        parts = {c: np.nan_to_num(c.numbers[rows]) for c in whole if c is not total}
        parts = {c: values for c, values in parts.items() if (values <= target).mean() >= 0.9}
        smaller = [c for c in parts if parts[c].any()]
        if not 2 <= len(smaller) <= 24:
            continue
        runs = (smaller[a:b] for a, b in combinations(range(len(smaller) + 1), 2) if b - a > 2)
        sums = {c: values.sum() for c, values in parts.items()}
        for chosen in (*combinations(smaller, 2), *runs):
            near = abs(sum(sums[c] for c in chosen) - target.sum()) <= 0.1 * target.sum()
            if near and np.mean(sum(parts[c] for c in chosen) == target) >= 0.9:
                found[total] = tuple(chosen)
                break
    return found


def is_bounded(y: Floats, x: Floats) -> bool:
    """Whether the counts could be successes out of x: never above it, and mostly below."""
    return bool(len(y) and np.mean(x >= y) >= 0.99 and np.mean(x > y) > 0.4)


def is_nested(y: Floats, x: Floats) -> bool:
    """Whether y stays within x although, with the rows shuffled, it often would not."""
    by_chance = np.searchsorted(np.sort(x), y).sum() / max(1, len(x))
    return is_bounded(y, x) and bool(by_chance >= _FEWEST_BREACHES)


def is_correlated(y: Floats, x: Floats) -> bool:
    """Whether the ranks rise together, beyond chance."""
    if len(y) < _FEWEST_FOR_CORRELATION or np.ptp(x) == 0 or np.ptp(y) == 0:
        return False
    correlation = np.corrcoef(_ranks(y), _ranks(x))[0, 1]
    fisher_z = np.arctanh(np.clip(correlation, -0.999, 0.999)) * np.sqrt(len(y) - 3)
    return bool(fisher_z >= MIN_CORRELATION_Z)


def _ranks(values: Floats) -> NDArray[np.intp]:
    """Twice the ranks, with ties given their mean."""
    ordered = np.sort(values)
    return np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")


def is_proportional(y: Floats, x: Floats) -> bool:
    """Whether counts grow in proportion to x, with a count's own noise."""
    y, x = y[x > 0], x[x > 0]
    if not is_correlated(y, x):
        return False
    expected = x * y.sum() / x.sum()
    if np.mean((y - expected) ** 2 / expected) < 0.3:
        return False  # Too little noise: x was calculated from the counts.
    y = np.minimum(y, 5 * expected + 2)  # Capped, so that a hotspot does not set the slope.
    large = x > np.median(x) if (x > np.median(x)).any() else x == x.max()
    growth = (y[large].mean() + 0.5 / len(y)) / (y[~large].mean() + 0.5 / len(y))
    return bool(0.6 < np.log(growth) / np.log(x[large].mean() / x[~large].mean()) < 1.6)


def misfit(y: Floats, x: Floats) -> float:
    """How far the counts lie from one common rate, on the scale where Poisson noise is about 1."""
    if not x.sum():
        return np.inf
    return float(4 * np.mean((np.sqrt(y + 0.375) - np.sqrt(x * y.sum() / x.sum() + 0.375)) ** 2))


def restates_outcome(column: Profile, count: Profile, exposure: Profile | None) -> bool:
    """Whether a few categories, such as "met target", follow from the count and the exposure."""
    if column.says(vocabulary.PLACE):
        return False
    y = count.numbers
    x = np.ones(len(y)) if exposure is None else exposure.numbers
    known = (y > 0) & (x > 0)
    sizes = np.bincount(column.codes)
    if not 2 <= len(sizes) <= 8 or known.sum() < 12:
        return False
    codes, y, x = column.codes[known], y[known], x[known]
    by_chance = (1 - np.sum((np.bincount(codes) / len(codes)) ** 2)) * len(codes)
    expected = x * y.sum() / x.sum()
    orders = np.argsort(y / x), np.argsort((y - expected) / np.sqrt(expected))
    changes = min(np.count_nonzero(np.diff(codes[order])) for order in orders)
    return bool(by_chance > 0 and changes <= max(len(sizes) - 1, 0.3 * by_chance) < by_chance)
