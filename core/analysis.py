"""Rates by one method and flags by another, on the same counts."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from numpy.typing import ArrayLike, NDArray

from .estimators import METHODS
from .estimators.estimate import BayesEstimate
from .fitting import fit_sample, method_entry, unnamed_method
from .inputs.sample import Sample
from .inputs.validation import check_number, check_share
from .numerics.arrays import Booleans, Floats
from .numerics.caching import cached_property
from .result import Result

Value = TypeVar("Value")
Widen = Callable[[BayesEstimate], BayesEstimate]


@dataclass(frozen=True, eq=False)
class Work:
    """The fits and answers of one analysis, with those that it may take over from the last."""

    counts: object
    exposure: object
    sample: Sample
    widen: Widen | None
    inherited: dict[object, Any] = field(default_factory=dict)
    done: dict[object, Any] = field(default_factory=dict)
    # Applied to Auto's estimate in place of `widen`.
    refine_auto: Widen | None = None

    @classmethod
    def of(
        cls,
        counts: ArrayLike,
        exposure: ArrayLike | None,
        last: "Work | None",
        widen: Widen | None = None,
        dispersion: float = 1.0,
        zeros: tuple[Floats, Floats] | None = None,
    ) -> "Work":
        same = last and last.counts is counts and last.exposure is exposure
        if last and same and last.sample.dispersion == dispersion:
            return cls(counts, exposure, last.sample, widen, dict(last.done))
        if zeros and exposure is not None:
            return cls(counts, exposure, Sample.with_zeros(counts, exposure, zeros), widen)
        return cls(counts, exposure, Sample.of(counts, exposure, dispersion), widen)

    def once(self, key: object, compute: Callable[[], Value]) -> Value:
        if key not in self.done:
            self.done[key] = self.inherited[key] if key in self.inherited else compute()
        value: Value = self.done[key]
        return value

    def fitted(self, method: str, settings: dict[str, Any]) -> Result:
        """The method takes those of the settings that it has."""
        own = {k: v for k, v in settings.items() if k in METHODS[method].settings}

        def compute() -> Result:
            result = fit_sample(self.sample, method, **own)
            change = self.refine_auto if method == "auto" and self.refine_auto else self.widen
            return result.with_estimate(change) if change else result

        return self.once((method, repr(own), bool(self.refine_auto)), compute)


@dataclass(frozen=True)
class Analysis:
    """`rates` gives the estimates and intervals, and `flags` the weights. `errors` is the
    `two_groups` fit, present when flags are set by false discovery rate."""

    rates: Result
    flags: Result
    errors: Result | None
    fdr: float | None
    level: float | None
    exceeds: float | None
    _work: Work = field(repr=False)

    @cached_property
    def flagged(self) -> Booleans:
        """Whether each unit stands out."""
        if self.errors and self.fdr:
            return self.errors.flagged_at(self.fdr)
        return self.flags.flagged

    @cached_property
    def columns(self) -> dict[str, NDArray[Any]]:
        """The results by name, in order: the columns that `shrinklab fit` adds to a table."""
        columns: dict[str, NDArray[Any]] = {
            "posterior_mean": self.rates.mean,
            "weight": self.flags.weight,
            "flagged": self.flagged,
        }
        if self.level and self.rates.has_posterior:
            columns["lower"], columns["upper"] = self._ask(Result.interval, self.level)
        if self.errors:
            columns |= {"local_fdr": self.errors.local_fdr, "q_value": self.errors.q_value}
        if self.exceeds is not None:
            columns["probability_above"] = self._ask(Result.exceedance, self.exceeds)
        self._work.inherited.clear()
        return columns

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Plain sentences from both fits."""
        return tuple(dict.fromkeys([*self.rates.notes, *self.flags.prior_notes]))

    def _ask(self, question: Callable[[Result, float], Any], value: float) -> Any:
        return self._work.once((self.rates, question, value), lambda: question(self.rates, value))


def analyse(
    counts: ArrayLike,
    method: str | None = None,
    exposure: ArrayLike | None = None,
    *,
    flag_method: str | None = None,
    fdr: float | None = None,
    level: float | None = 0.9,
    exceeds: float | None = None,
    reuse: Analysis | None = None,
    **settings: Any,
) -> Analysis:
    """Estimate rates by one method, and flag them by another or at a false discovery rate.

    Args:
        counts: As for `fit`.
        method: As for `fit`. It gives the rates and intervals.
        exposure: As for `fit`.
        flag_method: The method that gives the weights and flags. By default, `method`.
        fdr: Flag at this false discovery rate instead.
        level: The intervals' probability, or None for no intervals.
        exceeds: Adds the probability that each rate is above this one.
        reuse: An earlier analysis of the very same, unchanged arrays. What still holds is kept.
        **settings: Each goes to whichever of the two methods has it.

    Example:
        >>> list(analyse([0] * 30 + [1, 1, 12], "kw", flag_method="gh").columns)
        ['posterior_mean', 'weight', 'flagged', 'lower', 'upper']
    """
    work = Work.of(counts, exposure, reuse._work if reuse else None)
    method = unnamed_method(work.sample) if method is None else method
    return analyse_work(work, method, flag_method, fdr, level, exceeds, settings)


def analyse_work(
    work: Work,
    method: str,
    flag_method: str | None,
    fdr: float | None,
    level: float | None,
    exceeds: float | None,
    settings: dict[str, Any],
) -> Analysis:
    for name, share in (("fdr", fdr), ("level", level)):
        if share is not None:
            check_share(name, share)
    chosen = {name: method_entry(name) for name in (method, flag_method or method)}
    if exceeds is not None:
        check_number("exceeds", exceeds, 0, 1e200)
        if not METHODS[method].has_posterior:
            raise ValueError(f"{method} has no posterior, so it gives no probabilities.")
    for setting, value in settings.items():
        if value is not None and not any(setting in each.settings for each in chosen.values()):
            raise ValueError(f"{setting} is not a setting of {' or '.join(chosen)}.")

    rates, flags = work.fitted(method, settings), work.fitted(flag_method or method, settings)
    errors = work.fitted("two_groups", {}) if fdr or "two_groups" in chosen else None
    return Analysis(rates, flags, errors, fdr, level, exceeds, work)
