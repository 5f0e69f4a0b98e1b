"""Counts known only to lie in a range, as agencies publish small ones."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from shrinklab.core.fitting import fit_sample
from shrinklab.core.inputs.noise import Noise
from shrinklab.core.inputs.sample import Sample
from shrinklab.core.inputs.validation import check_counts
from shrinklab.core.numerics.arrays import Floats, Integers
from shrinklab.core.priors import GammaMixture, GammaPosterior
from shrinklab.core.priors.likelihoods import normalise
from shrinklab.core.result import Result

WIDEST_RANGE = 1000
# Rounds of imputation for each prior: a cheap one gets close, and the flexible one finishes.
_ROUNDS = {"global": 12, "auto": 4}
_SETTLED = 0.003
_GOLDEN = 0.6180339887
_TABLE_ENTRIES = 2**18


def check_width(widest: int) -> None:
    if widest > WIDEST_RANGE:
        raise ValueError(
            f"A suppressed count's range is {widest:,} wide; the limit is {WIDEST_RANGE:,}."
        )


@dataclass(frozen=True)
class Ranges:
    """The units whose counts are hidden, and the ends of each one's range.

    `log_weights` has, for each count in each range, the chance of what was published given it.
    """

    units: Integers
    low: Integers
    high: Integers
    log_weights: list[Floats] | None = None

    @classmethod
    def of(cls, counts: Integers, at_most: ArrayLike | None) -> "Ranges | None":
        if at_most is None:
            return None
        high = check_counts(at_most)
        if len(high) != len(counts) or (high < counts).any():
            raise ValueError("at_most needs one value for each count, and none below its count.")
        check_width((high - counts).max())
        units = np.flatnonzero(high > counts)
        return cls(units, counts[units], high[units]) if len(units) else None

    def fill_in(self, counts: Integers, exposure: Floats | None) -> Integers:
        """The counts, with each hidden one drawn from its range as the fitted prior predicts.

        This is stochastic EM. The draws are evenly spread by size, so they add little noise.
        """
        size = np.ones(len(counts)) if exposure is None else exposure
        order = np.lexsort((self.high, self.low, size[self.units]))
        share = np.empty(len(order))
        share[order] = (0.5 + np.arange(len(order)) * _GOLDEN) % 1
        filled = counts.copy()
        filled[self.units] = self.low + share * (self.high - self.low + 1)
        if self.log_weights:  # A sum of ranges is far wider than its likely part, so start low.
            filled[self.units] = self.low + (self.high - self.low) // 4
        filled[size == 0] = counts[size == 0]
        for method, rounds in _ROUNDS.items():
            for _ in range(rounds):
                result, before = fit_sample(Sample.of(filled, size), method), filled[self.units]
                for at, chances, _each in self._candidates(result, size):
                    steps = (np.cumsum(chances[:, :-1], axis=1) < share[at, None]).sum(axis=1)
                    filled[self.units[at]] = self.low[at] + steps
                if np.abs(filled[self.units] - before).sum() <= _SETTLED * before.sum():
                    break
        return filled

    def as_poisson(self, noise: Noise, trials: Floats, exposure: Floats) -> "Ranges":
        """Ranges of successes, as the Poisson counts at which `exposure` gives the same shares."""
        tried = trials[self.units]
        events = noise.rarer(np.minimum([self.low, self.high], tried), tried)
        # The added half keeps a share of 1 from being an infinite rate.
        shares = noise.rarer(events / (tried + 0.5))
        low, high = np.sort(np.rint(noise.to_fitted(shares) * exposure[self.units]), 0).astype(int)
        weights = self.log_weights and [
            np.interp(noise.rarer(np.linspace(0, 1, width)), np.linspace(0, 1, len(each)), each)
            for each, width in zip(self.log_weights, high - low + 1, strict=True)
        ]
        return Ranges(self.units, low, high, weights)

    def ask(
        self,
        result: Result,
        exposure: Floats,
        question: Callable[[GammaPosterior, Integers], list[Floats]],
        answers: Floats,
    ) -> None:
        """Overwrites the hidden units' columns of `answers`, from posteriors given each range."""
        for at, chances, each in self._candidates(result, exposure):
            units, width = chances.shape
            # One more event adds to a gamma's shape, so counts become columns.
            added = np.arange(width)[:, None] / result.sample.dispersion
            given_range = replace(
                each,
                count=each.count[::width],
                log_exposure=each.log_exposure[::width],
                probability=(each.probability * chances.reshape(-1, 1)).reshape(units, -1),
                prior_shape=(added + each.prior_shape).ravel(),
                prior_log_scale=np.tile(each.prior_log_scale, width),
            )
            answers[:, self.units[at]] = question(given_range, self.units[at])

    def _candidates(
        self, result: Result, exposure: Floats
    ) -> Iterator[tuple[Integers, Floats, GammaPosterior]]:
        """Yield blocks of positions in `units`, each possible count's chance, and its posterior."""
        prior: GammaMixture = result.gammas
        widths = self.high - self.low + 1
        for width in np.unique(widths):
            same = np.flatnonzero(widths == width)
            blocks = min(len(same), 1 + len(same) * width * len(prior.shape) // _TABLE_ENTRIES)
            for at in np.array_split(same, blocks):
                count = (self.low[at, None] + np.arange(width, dtype=float)).ravel()
                size = np.repeat(exposure[self.units[at]], width)
                each = prior.posterior(*result.sample.as_cells(count, size))
                logs = each.log_marginal.reshape(len(at), width)
                if self.log_weights:
                    logs = logs + [self.log_weights[unit] for unit in at]
                yield at, normalise(logs)[0], each
