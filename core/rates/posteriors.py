"""A fit's answers as rates, whatever its units were compared with and whatever was hidden."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shrinklab.core.numerics.arrays import Floats, Integers, safe_log
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.priors import GammaPosterior
from shrinklab.core.result import Result, from_logs, log_interval

from .baseline import Baseline

Question = Callable[[GammaPosterior, Integers], list[Floats]]


@dataclass(frozen=True, eq=False)
class Posteriors:
    """With an expectation, `result` is of ratios to it, and `scale` turns those into rates."""

    result: Result
    baseline: Baseline

    @property
    def scale(self) -> Floats | float:
        return self.baseline.rate if self.baseline.expectation else 1.0

    @cached_property
    def mean(self) -> Floats:
        """On the result's scale, as are `interval` and `exceedance`."""
        if not self.baseline.ranges:
            return self.result.mean
        return self._mended([self.result.mean], lambda each, _: [each.mean / self._unit])[0]

    def interval(self, level: float) -> tuple[Floats, Floats]:
        def ends(each: GammaPosterior, _: Integers) -> list[Floats]:
            return [from_logs(end) / self._unit for end in log_interval(level)(each)]

        lower, upper = self._mended(list(self.result.interval(level)), ends)
        return lower, upper

    def exceedance(self, bar: float) -> Floats:
        return self._mended([self.result.exceedance(bar)], self._above(bar))[0]

    def rate_exceedance(self, rate: float) -> Floats:
        """The probability of a rate above `rate`, which is another ratio for each unit."""
        if not self.baseline.expectation:
            return self.exceedance(rate)
        prior, counts = self.result.gammas, self.baseline.counts
        question = self._above(rate / np.maximum(self.scale, 1e-100))
        log_exposure, share = safe_log(self._exposure / self._unit), np.empty(len(counts))
        for units in np.array_split(np.arange(len(counts)), 1 + len(counts) // prior.block_size):
            (share[units],) = question(
                prior.posterior(counts[units].astype(float), log_exposure[units]), units
            )
        return self._mended([share], question)[0]

    @property
    def _unit(self) -> float:
        return self.result.sample.exposure_unit

    @property
    def _exposure(self) -> Floats:
        return self.baseline.expected if self.baseline.expectation else self.baseline.size

    def _above(self, bar: Floats | float) -> Question:
        bars = np.broadcast_to(bar * self._unit, len(self.baseline.counts))

        def question(each: GammaPosterior, units: Integers) -> list[Floats]:
            above = each.probability * each.exceedance_by_gamma(bars[units, None])
            return [above.sum(axis=1).clip(0, 1)]

        return question

    def _mended(self, answers: list[Floats], question: Question) -> list[Floats]:
        """A hidden count was filled in only to learn the prior. Its own answer uses its range."""
        if not self.baseline.ranges:
            return answers
        table = np.array(answers)
        self.baseline.ranges.ask(self.result, self._exposure, question, table)
        return list(table)
