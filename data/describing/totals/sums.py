"""Whether some rows are the sums of others, and how unlikely that is to be chance.

Evidence is in bits: a sum that matches where one in 2**b would by chance gives b of them.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

PROOF = 13.0
HINT = 6.5
_PER_GAP = 10  # the most that a suppressed cell is assumed to hide
_NEAR = 0.03  # a total may hold a few events that were assigned to no part

Floats = NDArray[np.float64]
Index = NDArray[np.intp]


@dataclass(frozen=True)
class Amounts:
    """Things that should add up, one measure (counts, population, ...) to a row of `values`."""

    values: Floats  # 0 where there is no number
    gaps: Floats  # how many cells with no number each value hides
    steps: Floats  # what each measure is rounded to, as a column
    binding: int  # how many of the first measures must add up; the rest only add evidence

    @classmethod
    def of(cls, measures: list[Floats], binding: int) -> "Amounts":
        values = np.array(measures)
        gaps = ~(values >= 0)
        values[gaps] = 0
        steps = np.array([[_step(row)] for row in values])
        return cls(values, gaps.astype(np.float32), steps, binding)

    def __len__(self) -> int:
        return self.values.shape[1]

    def take(self, entries: Index) -> "Amounts":
        return replace(self, values=self.values[:, entries], gaps=self.gaps[:, entries])

    def pooled(self, cell: Index, size: int) -> "Amounts":
        values, gaps = (
            [np.bincount(cell, row, size) for row in a] for a in (self.values, self.gaps)
        )
        return replace(self, values=np.array(values, float), gaps=np.array(gaps, float))

    @cached_property
    def sizes(self) -> Floats:
        """The measure that tells rows apart best, as a population does better than a count."""
        binding = slice(self.binding)
        detail = np.log1p(self.values[binding, :5000] / self.steps[binding]).mean(axis=1)
        return self.values[np.argmax(detail * (1 - (self.gaps[binding] > 0).mean(axis=1)) ** 4)]


def _step(values: Floats) -> float:
    head = values[:: len(values) // 5000 + 1]
    for scale in 10.0 ** np.arange(7):
        if head.max(initial=0) * scale > 1e15:
            break
        whole = np.round(head * scale)
        if np.abs(whole - head * scale).max(initial=0) < 1e-6:
            return max(1, int(np.gcd.reduce(whole.astype(np.int64)))) / scale
    return float(head.mean() * 1e-6) or 1.0


@dataclass(frozen=True)
class Match:
    """The result of comparing some possible totals with their parts, one entry for each total."""

    parts: Index  # the number of parts
    fits: NDArray[np.bool_]  # the total is the sum of its parts, or nearly
    reaches: NDArray[np.bool_]  # the total is about that sum, or more
    covers: NDArray[np.bool_]  # the total is at least its largest part, as when parts overlap
    telling: NDArray[np.bool_]  # the total and its parts are not all zero
    bits: Floats


def compare(totals: Amounts, sums: Amounts, parts: Index, largest: Floats, spread: Floats) -> Match:
    """Compare totals with their parts' sums. `spread` is the range of a sum that is chance."""
    total, step, binding = totals.values, totals.steps, slice(totals.binding)
    excess = total - sums.values
    rounding = np.where(step == 1, 0, np.minimum(step * np.sqrt(parts), 0.1 * total)) + 1e-9 * total
    unknown = totals.gaps > 0
    exact = (excess >= -rounding) & (excess <= rounding + _PER_GAP * sums.gaps) & ~unknown
    near = exact | unknown | (np.abs(excess) <= _NEAR * total) | ((sums.gaps > 0) & (excess > 0))
    closeness = np.log2((spread + step) / (2 * np.abs(excess) + step)) - 2 * ~exact
    closeness = near * ~unknown * closeness.clip(0)
    bits = (exact * closeness).sum(axis=0)
    # Measures rise and fall together, so near misses count once, and only beside an exact sum.
    bits += (bits > 0) * (~exact * closeness).max(axis=0)
    # Where the populations agree to the last digit, the counts may be rounded or incomplete.
    near |= (bits >= 10) & (np.abs(excess) <= 0.2 * total)
    # Causes of death share one population, which their total repeats.
    shared = np.isclose(total * parts, sums.values) & (total == largest)
    shared[0] = False
    fits = (near | shared)[binding].all(axis=0) & (parts > 0) & ~unknown[binding].all(axis=0)
    return Match(
        parts=parts,
        fits=fits,
        reaches=(near | shared | (total >= 0.9 * sums.values))[binding].all(axis=0) & (parts > 0),
        covers=(near | ((total >= largest) & (4 * total >= sums.values)))[0] & (parts > 0),
        telling=((total > 0) | (sums.values > 0) | unknown)[binding].any(axis=0) & (parts > 0),
        bits=fits * bits,
    )


def compare_cells(amounts: Amounts, totals: Index, parts: Index, cell: Index) -> Match:
    """Compare each total with the parts that have the same `cell` number."""
    size, given, own = int(cell.max()) + 1, amounts.take(parts), cell[totals]
    largest = np.zeros((len(given.values), size))
    for highest, values in zip(largest, given.values, strict=True):
        np.maximum.at(highest, cell[parts], values)
    sums, largest = given.pooled(cell[parts], size).take(own), largest[:, own]
    number = np.bincount(cell[parts], minlength=size)[own]
    return compare(amounts.take(totals), sums, number, largest, sums.values - largest)


def mostly(passes: NDArray[np.bool_], among: NDArray[np.bool_], share: float = 0.8) -> bool:
    return bool(among.any() and passes[among].mean() >= share)
