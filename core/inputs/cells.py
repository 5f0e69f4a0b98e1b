"""Counts grouped into cells: each distinct (count, exposure) pair with its frequency."""

from dataclasses import dataclass

import numpy as np

from shrinklab.core.numerics.arrays import Booleans, Floats
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.numerics.compression import gauss_rule, stratified_choice

_FEW_CELLS = 400


@dataclass(frozen=True)
class Cells:
    """Sorted by count, then by exposure. Exposures are relative to the median exposure."""

    count: Floats
    log_exposure: Floats
    frequency: Floats

    @classmethod
    def up_to(cls, highest: int) -> "Cells":
        """Each count from zero, once."""
        return cls(np.arange(highest + 1.0), np.zeros(highest + 1), np.ones(highest + 1))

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
        return self if len(self) <= _FEW_CELLS else self.by_gauss_rules()

    def by_gauss_rules(self) -> "Cells":
        """Fewer cells that give the same sum for any smooth function of count and exposure."""
        if self.equal_exposures:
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
