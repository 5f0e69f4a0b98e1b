"""The result that every estimator gives."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .checks.background import COMMON_RATE_LEVEL
from .checks.cautions import about_the_data, about_the_fit
from .checks.flagging import flag_by_weight, q_values
from .checks.rootogram import Rootogram, tabulate
from .estimators import METHODS
from .estimators.estimate import BayesEstimate, RuleEstimate
from .inputs.sample import Sample
from .inputs.validation import check_number, check_share
from .numerics.arrays import LOG_ZERO, TINY, Booleans, Floats, safe_log
from .numerics.caching import cached_property
from .priors import DiscretePrior, GammaMixture, GammaPosterior, Posterior, Prior

COMMON_RATE_NOTE = "The counts are consistent with one common rate, so nothing is flagged."
_NARROW = 1e8
_CELLS_WORTH_KEEPING = 32


def _log(values: Floats) -> Floats:
    return np.log(np.maximum(values, TINY))


def from_logs(logs: Floats) -> Floats:
    return np.where(logs > -690, np.exp(logs), 0.0)


def log_interval(level: float) -> Callable[[Posterior], list[Floats]]:
    """Logs interpolate to a relative error."""
    tail = (1 - check_share("level", level)) / 2
    return lambda each: list(_log(each.quantiles(tail, 1 - tail)))


class Result:
    """What `fit` returns. Arrays are in input order, and rates are per unit of exposure.

    Intervals, probabilities, `typical_rate` and `rootogram` need `has_posterior`.

    Attributes:
        hyperparameters: What was used. "auto" adds its `shares`, and "kw" its `rates`, `masses`,
            `gap` and whether the optimum is `certified`.
        log_likelihood: The counts' log marginal likelihood under the fitted prior, or None.
    """

    def __init__(self, method: str, sample: Sample, estimate: BayesEstimate | RuleEstimate) -> None:
        self.method = method
        self.hyperparameters: dict[str, Any] = dict(estimate.hyperparameters)
        self.log_likelihood: float | None = None
        self.sample = sample
        self.prior_notes = estimate.notes if isinstance(estimate, BayesEstimate) else ()
        self._bayes = estimate if isinstance(estimate, BayesEstimate) else None
        if isinstance(estimate, BayesEstimate):
            self._mean, self._weight = self._summarise(estimate)
        else:
            # With no prior to fall back on, a unit with no exposure gets the pooled rate.
            unexposed = int(sample.has_unexposed)
            self._mean = np.append(estimate.mean, [sample.cells.pooled_rate] * unexposed)
            self._weight = np.append(estimate.weight, [0.0] * unexposed)

    def __repr__(self) -> str:
        units = len(self.mean)
        return f"Result(method={self.method!r}, units={units}, flagged={self.flagged.sum()})"

    @cached_property
    def mean(self) -> Floats:
        """The posterior mean rate."""
        return self.sample.to_rows(self._mean / self.sample.exposure_unit)

    @cached_property
    def weight(self) -> Floats:
        """The shrinkage weight: near 0 for noise, near 1 for signal."""
        return self.sample.to_rows(self._weight)

    @cached_property
    def flagged(self) -> Booleans:
        """Whether the weight is in the upper of two groups. All false under one common rate."""
        return self._flags_to_rows(self._split[0])

    @property
    def threshold(self) -> float | None:
        """The weight that divides the two groups, or None if there are not two."""
        return self._split[1]

    @property
    def common_rate_p_value(self) -> float:
        """The p-value of a test that all units have one rate."""
        return self.sample.common_rate_p_value

    @property
    def common_rate(self) -> bool:
        """Whether the counts are consistent with one rate for all units."""
        return self.common_rate_p_value > COMMON_RATE_LEVEL

    @property
    def has_posterior(self) -> bool:
        """Whether the method fits a prior. Robbins' formulas and raw counts do not."""
        return self._bayes is not None

    @property
    def notes(self) -> tuple[str, ...]:
        """Plain sentences on anything that the numbers alone would hide."""
        notes = list(self.prior_notes)
        if self.common_rate:
            notes.append(COMMON_RATE_NOTE)
        if self.sample.has_unexposed:
            given = "the pooled rate"
            if self._bayes:
                given = "the prior's mean"
                if not self._bayes.has_prior_mean:
                    given = "the prior's median, since its mean is infinite"
            notes.append(f"Units with zero exposure carry no information and get {given}.")
        return tuple(notes)

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Plain warnings: too few rows, counts that are not sparse, a prior that fits badly."""
        return (*about_the_data(self.sample.cells), *self.misfit_cautions)

    @cached_property
    def misfit_cautions(self) -> list[str]:
        """A warning, if the prior fits the counts badly."""
        if not self._bayes:
            return []
        for_flags = self.hyperparameters.get("tuning") == "threshold"
        return about_the_fit(METHODS[self.method].label, self.rootogram(), for_flags)

    def rootogram(self) -> Rootogram:
        """How often each count was seen, and how often the fitted prior expects it.

        It has bins from `lowest` to `highest`, `observed`, `expected`, `misfit` and `p_value`.
        """
        return tabulate(self._prior, self.sample.cells)

    @cached_property
    def gammas(self) -> GammaMixture:
        """The prior behind the intervals, with each point mass as a very narrow gamma."""
        prior = self._spread
        if isinstance(prior, GammaMixture):
            return prior
        assert isinstance(prior, DiscretePrior)
        shape = np.full(len(prior.rates), _NARROW)
        return GammaMixture.single(shape, safe_log(prior.rates / _NARROW), np.log(prior.masses))

    def with_estimate(self, change: Callable[[BayesEstimate], BayesEstimate]) -> "Result":
        changed = self._bayes and change(self._bayes)
        return Result(self.method, self.sample, changed) if changed else self

    @property
    def pooled_rate(self) -> float:
        """All the events over all the exposure."""
        return self.sample.cells.pooled_rate / self.sample.exposure_unit

    @cached_property
    def typical_rate(self) -> float:
        """The fitted prior's median."""
        unexposed = self._prior.posterior(np.zeros(1), np.array([LOG_ZERO]))
        return float(unexposed.quantile(0.5)[0]) / self.sample.exposure_unit

    def interval(self, level: float = 0.9) -> tuple[Floats, Floats]:
        """The equal-tailed credible interval of probability `level`, as (lower, upper)."""
        ends = self._ask(self._spread, log_interval(level))
        lower, upper = from_logs(ends) / self.sample.exposure_unit
        if self._spread is not self._prior:
            lower = np.minimum(lower, self._mean / self.sample.exposure_unit)
        return self.sample.to_rows(np.minimum(lower, upper)), self.sample.to_rows(upper)

    def exceedance(self, rate: float) -> Floats:
        """The posterior probability that each unit's rate is above `rate`."""
        scaled = check_number("rate", rate, 0, 1e200) * self.sample.exposure_unit
        (share,) = self._ask(self._spread, lambda each: [each.exceedance(scaled)])
        return self.sample.to_rows(share.clip(0, 1))

    def answer(self, question: Callable[[GammaPosterior], list[Floats]]) -> list[Floats]:
        """Each unit's answers to a question about its posterior, in rates per median exposure."""
        answers = self.gammas.ask(question, *self.sample.queries)  # type: ignore[arg-type]
        return [self.sample.to_rows(each) for each in answers]

    @property
    def local_fdr(self) -> Floats:
        """The probability that each unit is not a signal (`two_groups` only)."""
        return self.sample.to_rows(self._local_fdr)

    @property
    def q_value(self) -> Floats:
        """The lowest false discovery rate at which each unit is flagged (`two_groups` only)."""
        return self.sample.to_rows(np.append(self._q_value, [1.0] * self.sample.has_unexposed))

    def flagged_at(self, fdr: float) -> Booleans:
        """Flags that hold the expected share of false ones to `fdr` (`two_groups` only)."""
        within = (self._q_value <= check_share("fdr", fdr)) & self._probably_signals
        return self._flags_to_rows(within & (self.sample.cells.count > 0) & (not self.common_rate))

    def _ask(self, prior: Prior, question: Callable[[Posterior], list[Floats]]) -> Floats:
        if prior is self._prior and len(self.sample.cells) <= _CELLS_WORTH_KEEPING:
            return np.array(question(self._posterior))
        return prior.ask(question, *self.sample.queries)

    @cached_property
    def _posterior(self) -> Posterior:
        return self._prior.posterior(*self.sample.queries)

    def _summarise(self, estimate: BayesEstimate) -> tuple[Floats, Floats]:
        cells, unit = self.sample.cells, self.sample.exposure_unit
        self.hyperparameters |= {name: rate / unit for name, rate in estimate.rates.items()}
        log_mean, log_weight, log_marginal = self._ask(
            estimate.prior,
            lambda each: [_log(each.mean), _log(estimate.weight(each)), each.log_marginal],
        )
        self.log_likelihood = float(log_marginal[: len(cells)] @ cells.frequency)
        mean = from_logs(log_mean)
        if self.sample.has_unexposed and not estimate.has_prior_mean:
            mean[-1] = self.typical_rate * unit
        return mean, from_logs(log_weight)

    @property
    def _prior(self) -> Prior:
        if self._bayes is None:
            raise ValueError(f"{self.method} has no prior, so no posterior or expected counts.")
        return self._bayes.prior

    @property
    def _spread(self) -> Prior:
        """The prior behind intervals and probabilities."""
        return (self._bayes and self._bayes.interval_prior) or self._prior

    @cached_property
    def _split(self) -> tuple[Booleans, float | None]:
        cells = self.sample.cells
        if self.common_rate:
            return np.zeros(len(cells), dtype=bool), None
        flagged, threshold = flag_by_weight(cells, self._weight[: len(cells)])
        if self._bayes and self._bayes.weight_is_signal_probability:
            flagged &= self._probably_signals
        return flagged, threshold

    @property
    def _probably_signals(self) -> Booleans:
        """Sure signals would otherwise make room in a list for units that are probably noise."""
        return self._local_fdr[: len(self.sample.cells)] < 0.5

    @property
    def _local_fdr(self) -> Floats:
        if not (self._bayes and self._bayes.weight_is_signal_probability):
            raise ValueError(f"False discovery rates come from two_groups, not {self.method}.")
        return (1 - self._weight).clip(0, 1)

    @cached_property
    def _q_value(self) -> Floats:
        cells = self.sample.cells
        return q_values(self._local_fdr[: len(cells)], cells.frequency)

    def _flags_to_rows(self, flags: Booleans) -> Booleans:
        return self.sample.to_rows(np.append(flags, False) if self.sample.has_unexposed else flags)
