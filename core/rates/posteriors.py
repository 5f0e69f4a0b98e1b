"""A fit's posterior summaries as rates, allowing for adjustments and suppressed counts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shrinklab.core.numerics.arrays import Floats, Integers, divide
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.priors import GammaPosterior
from shrinklab.core.priors.likelihoods import softplus
from shrinklab.core.result import Result, from_logs, log_interval

from .baseline import Baseline

# Stands for an expected rate of 0, as in a stratum with no events.
LEAST_SCALE = 1e-100
Question = Callable[[GammaPosterior, Integers], list[Floats]]


@dataclass(frozen=True, eq=False)
class Posteriors:
    """A fit's posteriors as rates. If adjusted, `result` has ratios, which `scale` makes rates."""

    result: Result
    baseline: Baseline

    @property
    def scale(self) -> Floats | float:
        return self.baseline.fitted.rate if self.baseline.fitted.expectation else 1.0

    @cached_property
    def mean(self) -> Floats:
        """The posterior means, on the scale of `result`, as `interval` and `exceedance` are."""
        if not self.baseline.ranges:
            return self.result.mean
        return self._mended([self.result.mean], lambda each, _: [each.mean / self._unit])[0]

    @cached_property
    def rate(self) -> Floats:
        """The mean as a rate, or as a share."""
        base = self.baseline
        if not base.noise.proportions:
            return self.as_rate(self.mean)
        if not self.result.has_posterior:
            return divide(base.counts.astype(float), base.size, base.pooled_rate)
        log_scale = np.log(np.maximum(self.scale, LEAST_SCALE) / self._unit)

        def share(each: GammaPosterior, units: Integers | None = None) -> list[Floats]:
            """E[1 − exp(−λ)], from each gamma's Laplace transform."""
            own = log_scale[units, None] if np.ndim(log_scale) else log_scale
            by_gamma = -np.expm1(-each.shape * softplus(each.log_scale + own))
            return [np.vecdot(each.probability, by_gamma)]

        shares = self._unit_by_unit(share) if np.ndim(log_scale) else self.result.answer(share)
        return np.asarray(base.noise.rarer(self._mended(shares, share)[0].clip(0, 1)))

    def as_rate(self, values: Floats) -> Floats:
        """Values on the scale of `result` as rates. Mirrored noise reverses their order."""
        fitted = values * self.scale if self.baseline.fitted.expectation else values
        return np.asarray(self.baseline.noise.from_fitted(fitted))

    def interval(self, level: float) -> tuple[Floats, Floats]:
        def ends(each: GammaPosterior, _: Integers) -> list[Floats]:
            return [from_logs(end) / self._unit for end in log_interval(level)(each)]

        lower, upper = self._mended(list(self.result.interval(level)), ends)
        return lower, upper

    def exceedance(self, bar: Floats | float) -> Floats:
        """The probability of being above one bar for all, or each unit's own."""
        question = self._above(bar)
        if isinstance(bar, np.ndarray):
            return self._mended(self._unit_by_unit(question), question)[0]
        return self._mended([self.result.exceedance(bar)], question)[0]

    def fitted_exceedance(self, fitted: Floats | float) -> Floats:
        """The probability of a fitted rate above `fitted`, which is another ratio for each unit."""
        return self.exceedance(fitted / np.maximum(self.scale, LEAST_SCALE))

    def rate_exceedance(self, rate: Floats | float) -> Floats:
        """The probability of a rate, or a share, above `rate`."""
        noise = self.baseline.noise
        return np.asarray(noise.rarer(self.fitted_exceedance(noise.to_fitted(rate))))

    @property
    def _unit(self) -> float:
        return self.result.sample.exposure_unit

    @property
    def _exposure(self) -> Floats:
        fitted = self.baseline.fitted
        return fitted.expected if fitted.expectation else fitted.size

    def _above(self, bar: Floats | float) -> Question:
        bars = np.broadcast_to(bar * self._unit, len(self.baseline.counts))

        def question(each: GammaPosterior, units: Integers) -> list[Floats]:
            above = each.probability * each.exceedance_by_gamma(bars[units, None])
            return [above.sum(axis=1).clip(0, 1)]

        return question

    def _unit_by_unit(self, question: Question) -> list[Floats]:
        """Evaluate `question` for every unit, and not once for each count and exposure."""
        prior, sample = self.result.gammas, self.result.sample
        count, log_exposure = sample.as_cells(self.baseline.fitted.counts, self._exposure)
        blocks = np.array_split(np.arange(len(count)), 1 + len(count) // prior.block_size)
        answers = [question(prior.posterior(count[at], log_exposure[at]), at) for at in blocks]
        return list(np.concatenate(answers, axis=1))

    def _mended(self, answers: list[Floats], question: Question) -> list[Floats]:
        """The answers, with each suppressed unit's recomputed from its range, not its imputed
        count.
        """
        if not (ranges := self.baseline.fitted.ranges):
            return answers
        table = np.array(answers)
        ranges.ask(self.result, self._exposure, question, table)
        return list(table)
