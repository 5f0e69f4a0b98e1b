"""One analysis of a user's counts. The page and the command line both call this, so they agree."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike, NDArray

from .estimators import METHODS
from .fitting import fit_sample, method_entry
from .inputs.sample import Sample
from .inputs.validation import check_number, check_share
from .numerics.arrays import Booleans
from .numerics.caching import cached_property
from .result import Result


@dataclass(frozen=True, eq=False)
class _Work:
    """The fits and answers of one analysis, with those that it may take over from the last."""

    counts: object
    exposure: object
    sample: Sample
    done: dict[object, Any] = field(default_factory=dict)
    inherited: dict[object, Any] = field(default_factory=dict)

    def once(self, key: object, compute: Callable[[], Any]) -> Any:
        if key not in self.done:
            self.done[key] = self.inherited[key] if key in self.inherited else compute()
        return self.done[key]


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
    _work: _Work = field(repr=False)

    @cached_property
    def flagged(self) -> Booleans:
        if self.errors and self.fdr:
            return self.errors.flagged_at(self.fdr)
        return self.flags.flagged

    @cached_property
    def columns(self) -> dict[str, NDArray[Any]]:
        """What is added to the user's table, in order."""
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
        shared = (note for note in self.flags.notes if "zero exposure" not in note)
        return tuple(dict.fromkeys([*self.rates.notes, *shared]))

    def _ask(self, question: Callable[[Result, float], Any], value: float) -> Any:
        return self._work.once((self.rates, question, value), lambda: question(self.rates, value))


def analyse(
    counts: ArrayLike,
    method: str = "gh",
    exposure: ArrayLike | None = None,
    *,
    flag_method: str | None = None,
    fdr: float | None = None,
    level: float | None = 0.9,
    exceeds: float | None = None,
    reuse: Analysis | None = None,
    **settings: Any,
) -> Analysis:
    """Rates by `method`, and flags by `flag_method` (the same unless given) or at an `fdr`.

    `level` is the intervals' probability (None for no intervals), and `exceeds` asks for the
    probability that each rate is above it. A setting goes to whichever of the two methods has it.
    `reuse` is an earlier analysis of the very same, unchanged arrays: what still holds is kept.
    """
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

    if reuse and reuse._work.counts is counts and reuse._work.exposure is exposure:
        work = _Work(counts, exposure, reuse._work.sample, inherited=dict(reuse._work.done))
    else:
        work = _Work(counts, exposure, Sample.of(counts, exposure))

    def fitted(name: str) -> Result:
        own = {k: v for k, v in settings.items() if k in METHODS[name].settings}
        result: Result = work.once((name, repr(own)), lambda: fit_sample(work.sample, name, **own))
        return result

    rates, flags = fitted(method), fitted(flag_method or method)
    errors = fitted("two_groups") if fdr or "two_groups" in chosen else None
    return Analysis(rates, flags, errors, fdr, level, exceeds, work)
