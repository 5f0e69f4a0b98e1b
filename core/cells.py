"""Counts grouped into cells: each distinct (count, exposure) pair with its frequency."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import LOG_ZERO, Booleans, Floats, Integers, run_starts, safe_log
from .compression import gauss_rule, stratified_choice
from .validation import check_counts, check_exposure

_FEW_CELLS = 400


@dataclass(frozen=True)
class Cells:
    """Sorted by count, then by exposure. Exposures are relative to the median exposure."""

    count: Floats
    log_exposure: Floats
    frequency: Floats

    def __len__(self) -> int:
        return len(self.count)

    @cached_property
    def exposure(self) -> Floats:
        return np.exp(self.log_exposure)

    @cached_property
    def equal_exposures(self) -> bool:
        return not self.log_exposure.any()

    @cached_property
    def rate(self) -> Floats:
        return self.count / self.exposure

    @cached_property
    def units(self) -> float:
        return float(self.frequency.sum())

    @cached_property
    def pooled_rate(self) -> float:
        return float(self.frequency @ self.count / (self.frequency @ self.exposure))

    @cached_property
    def compressed(self) -> "Cells":
        """Fewer cells that give the same sum for any smooth function of count and exposure."""
        if self.equal_exposures or len(self) <= _FEW_CELLS:
            return self
        return Cells(*gauss_rule(self.count, self.log_exposure, self.frequency))

    def summary(self, limit: int = 2500) -> "Cells":
        """At most `limit` cells that stand for all, for choosing hyperparameters."""
        if len(self) <= min(limit, _FEW_CELLS):
            return self
        return (
            self.compressed if len(self.compressed) <= limit else self.compressed.stratified(limit)
        )

    def stratified(self, limit: int) -> "Cells":
        chosen, frequency = stratified_choice(self.count, self.log_exposure, self.frequency, limit)
        return Cells(self.count[chosen], self.log_exposure[chosen], frequency)

    def select(self, keep: Booleans) -> "Cells":
        return Cells(self.count[keep], self.log_exposure[keep], self.frequency[keep])


@dataclass(frozen=True)
class Sample:
    """Checked input, and the way back from its cells to its rows.

    Rows with zero exposure tell nothing, so they are not in `cells`. They share one extra
    position, after the last cell, in `queries` and in what `to_rows` takes.
    """

    cells: Cells
    exposure_unit: float
    has_unexposed: bool
    _slot_of_row: Integers
    _slot_of_cell: Integers

    @classmethod
    def of(cls, counts: ArrayLike, exposure: ArrayLike | None = None) -> "Sample":
        checked = check_counts(counts)
        if exposure is None:
            return cls._by_count(checked, 1.0)
        exposures = check_exposure(exposure, checked)
        unit = float(np.median(exposures[exposures > 0]))
        # Rounding makes a change of unit give the very same cells.
        log_exposure = np.rint(safe_log(exposures / unit) * 2.0**36) / 2.0**36
        if not log_exposure.any():
            return cls._by_count(checked, unit)
        return cls._by_count_and_exposure(checked, log_exposure, unit)

    @classmethod
    def of_cells(cls, cells: Cells) -> "Sample":
        """A sample with one row per cell."""
        return cls(cells, 1.0, False, np.arange(len(cells)), np.arange(len(cells)))

    @classmethod
    def _by_count(cls, counts: Integers, unit: float) -> "Sample":
        # A small count is its own slot, which saves a sort; large ones are numbered after those.
        direct = max(len(counts) // 8, 256)
        slots, slot_counts = counts, np.arange(min(counts.max() + 1, direct), dtype=float)
        if len(slot_counts) == direct:
            large = counts >= direct
            distinct, inverse = np.unique(counts[large], return_inverse=True)
            slots = counts.copy()
            slots[large] = direct + inverse
            slot_counts = np.concatenate([slot_counts, distinct])
        frequency = np.bincount(slots)
        occupied = np.flatnonzero(frequency)
        cells = Cells(
            slot_counts[occupied], np.zeros(len(occupied)), frequency[occupied].astype(float)
        )
        # The narrow copy is small, and safe from later changes to the caller's array.
        return cls(cells, unit, False, slots.astype(np.min_scalar_type(occupied[-1])), occupied)

    @classmethod
    def _by_count_and_exposure(
        cls, counts: Integers, log_exposure: Floats, unit: float
    ) -> "Sample":
        exposed = np.flatnonzero(log_exposure > LOG_ZERO)
        order = exposed[np.argsort(log_exposure[exposed])]
        narrow = counts.astype(np.min_scalar_type(counts.max()))
        order = order[np.argsort(narrow[order], kind="stable")]
        sorted_counts, sorted_exposure = narrow[order], log_exposure[order]
        starts = run_starts(sorted_counts, sorted_exposure)
        frequency = np.diff(starts, append=len(order))
        slots = np.full(len(counts), len(starts), dtype=np.min_scalar_type(len(starts)))
        slots[order] = np.repeat(np.arange(len(starts)), frequency)
        cells = Cells(sorted_counts[starts] * 1.0, sorted_exposure[starts], frequency * 1.0)
        has_unexposed = len(exposed) < len(counts)
        return cls(cells, unit, has_unexposed, slots, np.arange(len(starts) + has_unexposed))

    @property
    def queries(self) -> tuple[Floats, Floats]:
        """The count and log exposure of each position that needs an answer."""
        if not self.has_unexposed:
            return self.cells.count, self.cells.log_exposure
        return np.append(self.cells.count, 0.0), np.append(self.cells.log_exposure, LOG_ZERO)

    def to_rows(self, values: NDArray[Any]) -> NDArray[Any]:
        table = np.zeros(self._slot_of_cell[-1] + 1, dtype=values.dtype)
        table[self._slot_of_cell] = values
        return table[self._slot_of_row]
