"""The settings of one simulation, and the data sets that they give."""

import numbers
from dataclasses import dataclass

import numpy as np

from shrinklab.core.inputs.validation import check_number, check_share
from shrinklab.core.numerics.arrays import Booleans, Floats, Integers

from .scenarios import SCENARIOS


@dataclass(frozen=True)
class DataSet:
    """One simulated data set: each unit's true rate and kind, with its count and exposure."""

    rate: Floats
    is_signal: Booleans
    count: Integers
    exposure: Floats | None


@dataclass(frozen=True)
class Design:
    """The settings of one simulation.

    Args:
        scenario: A key of `SCENARIOS`. "outliers", "overdispersed" and "low_units" have unequal
            populations, and there a signal is a true rate over 1.5 times the true median.
        n: The units in each data set.
        sparsity: The share of signals.
        signal: Multiplies the signals' rates.
        contamination: The share of zero counts recorded as ones. None is the scenario's own.
        replicates: How many data sets.
        seed: A seed gives the same numbers for any number of workers.
        redraw: If false, all data sets share one draw of the rates.
        fdr: The false discovery rate for the contestants "ratio" and "two_groups_fdr".
        expected: The median unit's expected count, in the scenarios with populations.

    Example:
        >>> Design("two_gammas", n=50).draw(0).count.shape
        (50,)
    """

    scenario: str = "folded_t"
    n: int = 200
    sparsity: float = 0.1
    signal: float = 1.0
    contamination: float | None = None
    replicates: int = 100
    seed: int = 0
    redraw: bool = True
    fdr: float = 0.1
    expected: float = 20.0

    def __post_init__(self) -> None:
        if self.scenario not in SCENARIOS:
            known = ", ".join(SCENARIOS)
            raise ValueError(f"Unknown scenario {self.scenario!r}. Choose from: {known}.")
        for name, lowest in (("n", 1), ("replicates", 1), ("seed", 0)):
            value = getattr(self, name)
            if not isinstance(value, numbers.Integral) or value < lowest:
                raise ValueError(f"{name} must be a whole number from {lowest}, not {value!r}.")
        check_share("sparsity", self.sparsity)
        check_share("fdr", self.fdr)
        check_number("signal", self.signal, 0.01, 100)
        check_number("expected", self.expected, 0.01, 1000)
        check_number("contamination", self.stray_share, 0, 1)

    @property
    def stray_share(self) -> float:
        own = SCENARIOS[self.scenario].contamination
        return own if self.contamination is None else self.contamination

    @property
    def description(self) -> str:
        """The true rates in words, with the signals' strength and any stray ones."""
        scenario = SCENARIOS[self.scenario]
        said = [scenario.summary]
        if self.signal != 1:
            what = "every rate is" if scenario.background is None else "the signals' rates are"
            what = "the signals' excess over the usual rate is" if scenario.populations else what
            said.append(f"Then {what} multiplied by {self.signal:g}.")
        if self.stray_share:
            said.append(f"Of the zero counts, {self.stray_share:.0%} are recorded as ones.")
        if scenario.in_paper and self.signal == 1 and self.stray_share == scenario.contamination:
            said.append(f"This is the paper's {scenario.in_paper} study.")
        return " ".join(said)

    def draw(self, replicate: int) -> DataSet:
        """The data set numbered `replicate`. It is the same whoever draws it, and whenever."""
        scenario = SCENARIOS[self.scenario]
        truth = np.random.default_rng([self.seed, 0, replicate if self.redraw else 0])
        is_signal = truth.random(self.n) < self.sparsity
        above = 1 - truth.random(self.n)
        rate = np.empty(self.n)
        for kind, members in ((True, is_signal), (False, ~is_signal)):
            rate[members] = scenario.rates(kind, above[members], self.sparsity, self.signal)
        spread = scenario.log_exposure_spread
        exposure = truth.lognormal(0, spread, self.n) if spread else None
        if scenario.populations and exposure is not None:
            exposure *= self.expected
            is_signal = rate > scenario.high_bar(self.sparsity, self.signal)

        noise = np.random.default_rng([self.seed, 1, replicate])
        count = noise.poisson(rate if exposure is None else rate * exposure)
        count[(count == 0) & (noise.random(self.n) < self.stray_share)] = 1
        return DataSet(rate, is_signal, count, exposure)
