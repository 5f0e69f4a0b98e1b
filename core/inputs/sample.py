"""Checked input, grouped into cells, and the way back to its rows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shrinklab.core.numerics.arrays import LOG_ZERO, Floats, Integers, run_starts, safe_log
from shrinklab.core.numerics.caching import cached_property

from .cells import Cells
from .common_rate import common_rate_p_value
from .validation import check_counts, check_exposure


@dataclass(frozen=True)
class Sample:
    """Rows with zero exposure tell nothing, so they are not in `cells`. They share one extra
    position, after the last cell, in `queries` and in what `to_rows` takes.

    The cells' counts and exposures are divided by `dispersion`, which gives the quasi-likelihood.
    """

    cells: Cells
    exposure_unit: float
    has_unexposed: bool
    _slot_of_row: Integers
    _slot_of_cell: Integers
    dispersion: float = 1.0

    @classmethod
    def of(
        cls, counts: ArrayLike, exposure: ArrayLike | None = None, dispersion: float = 1.0
    ) -> "Sample":
        if dispersion != 1:
            plain = cls.of(counts, exposure)
            cells = replace(plain.cells, count=plain.cells.count / dispersion)
            unit = plain.exposure_unit / dispersion
            return replace(plain, cells=cells, exposure_unit=unit, dispersion=dispersion)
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

    @classmethod
    def with_zeros(
        cls, counts: ArrayLike, exposure: ArrayLike, zeros: tuple[Floats, Floats]
    ) -> "Sample":
        """`zeros` are more units with no events, which inform the prior but get no row: some
        exposures, and how many such units have each."""
        rows = np.size(counts)
        padded = np.append(counts, np.zeros(len(zeros[0]), np.int64))
        whole = cls.of(padded, np.append(exposure, zeros[0]))
        cell = np.searchsorted(whole._slot_of_cell, whole._slot_of_row[rows:])
        frequency = whole.cells.frequency + np.bincount(cell, zeros[1] - 1, len(whole.cells))
        cells = replace(whole.cells, frequency=frequency)
        return replace(whole, cells=cells, _slot_of_row=whole._slot_of_row[:rows])

    @cached_property
    def common_rate_p_value(self) -> float:
        return common_rate_p_value(self.cells)

    @property
    def queries(self) -> tuple[Floats, Floats]:
        """The count and log exposure of each position that needs an answer."""
        if not self.has_unexposed:
            return self.cells.count, self.cells.log_exposure
        return np.append(self.cells.count, 0.0), np.append(self.cells.log_exposure, LOG_ZERO)

    def as_cells(self, counts: NDArray[Any], exposure: Floats) -> tuple[Floats, Floats]:
        """Any counts and exposures, as a prior fitted to these cells takes them."""
        return counts / self.dispersion, safe_log(exposure / self.dispersion / self.exposure_unit)

    def to_rows(self, values: NDArray[Any]) -> NDArray[Any]:
        table = np.zeros(self._slot_of_cell[-1] + 1, dtype=values.dtype)
        table[self._slot_of_cell] = values
        return table[self._slot_of_row]
