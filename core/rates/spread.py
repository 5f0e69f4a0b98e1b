"""How much true rates differ once chance is allowed for, fitted so that outliers do not widen it.

Auto's prior cannot say this, because it grows a tail to hold the outliers. Here the bulk of log
rates, or log odds, is normal with one spread below its mode and another above, and a fixed share
of the units may lie anywhere.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, kl_div

from shrinklab.core.numerics.arrays import TINY, Floats, bounded_exp
from shrinklab.core.numerics.optimise import Problem, maximise

_STRAY_SHARE = 0.05
# The log of the ratio of the two spreads is held to about this.
_SKEW = 0.5
_SPREADS = (0.01, 4.0)
# A spread is real if it gains this much log likelihood over none.
_REAL_GAIN = 2.0
_MOST_UNITS = 2000
# Log ratios, closest together near the mode, so that one grid serves spreads of every size.
_STEPS = np.arange(-72, 73) * 0.12
_NODES, _WIDTHS = 0.005 * np.sinh(_STEPS), 0.005 * np.cosh(_STEPS) * 0.12


@dataclass(frozen=True)
class Observed:
    """Counts, each with the log of its expected count or, given `trials`, its expected log odds.

    A `shift` is a log rate ratio, or log odds ratio, from that expectation.
    """

    counts: Floats
    offset: Floats
    trials: Floats | None = None

    def __getitem__(self, units: Any) -> "Observed":
        trials = None if self.trials is None else self.trials[units]
        return Observed(self.counts[units], self.offset[units], trials)

    def mean(self, shift: Any) -> Floats:
        if self.trials is None:
            return bounded_exp(self.offset + shift)
        return np.asarray(self.trials * expit(self.offset + shift))

    def half_deviance(self, shift: Any) -> Floats:
        """How far the log likelihood at `shift` is below its peak."""
        loss = kl_div(self.counts, self.mean(shift) + TINY)
        if self.trials is not None:
            failures = self.trials * expit(-self.offset - shift) + TINY
            loss += kl_div(self.trials - self.counts, failures)
        return np.asarray(np.maximum(loss, 0))

    @property
    def information(self) -> Floats:
        return self.counts if self.trials is None else self.counts * (1 - self.counts / self.trials)


@dataclass(frozen=True)
class Spread:
    """The bulk of true log ratios: its `mode`, and its standard deviations `below` and `above`.

    Attributes:
        is_real: Whether the bulk differs by more than chance.
        ratios: The true ratios that a tenth, a half and nine tenths of all units lie below.
        units: How many units it was fitted to.
    """

    mode: float
    below: float
    above: float
    is_real: bool
    ratios: tuple[float, float, float]
    units: int
    log_likelihood: float


def fit_spread(observed: Observed) -> Spread:
    """Fit the spread of true rates by marginal likelihood. Every unit needs some exposure."""
    some, weight = _thinned(observed)
    overall = np.log((weight @ some.counts + 0.5) / (weight @ some.mean(0.0) + 0.5))
    centre = overall + np.median(np.log((some.counts + 0.5) / (some.mean(overall) + 0.5)))
    for _ in range(3):  # The grid is fine enough only if it is centred near the mode.
        likelihood = _on_grid(some, centre)
        point, value = _best_bulk(likelihood, weight)
        if abs(point[0]) < 2 * np.exp(point[1:].min()):
            break
        centre, point[0] = centre + point[0], 0.0
    else:
        likelihood = _on_grid(some, centre)
    narrowest = np.full((len(_NODES), 2), np.log(_SPREADS[0]))
    without = np.log(_masses(np.column_stack([_NODES, narrowest])) @ likelihood.T) @ weight

    # The average posterior follows the table even where its rates are far from log-normal.
    posterior = likelihood * _masses(point[None])
    average = weight / posterior.sum(axis=1) @ posterior / weight.sum()
    deciles = np.interp([0.1, 0.5, 0.9], average.cumsum(), _NODES + _WIDTHS / 2)
    low, middle, high = np.exp(centre + deciles).tolist()
    below, above = np.exp(point[1:]).tolist()
    is_real = bool(value - without.max() > _REAL_GAIN)
    mode, units = float(centre + point[0]), len(observed.counts)
    return Spread(mode, below, above, is_real, (low, middle, high), units, value)


def _thinned(observed: Observed) -> tuple[Observed, Floats]:
    """Evenly chosen units, and how many each stands for. Zeros cannot crowd out the others."""
    chosen, weights = [], []
    for among in (observed.counts == 0, observed.counts > 0):
        units = np.flatnonzero(among)
        if (total := len(units)) > _MOST_UNITS:
            units = units[:: total // (50 * _MOST_UNITS) + 1]
            order = np.argsort(np.log(observed.counts[units] + 0.5) - observed.offset[units])
            places = (np.arange(_MOST_UNITS) + 0.5) * len(units) / _MOST_UNITS
            units = units[order[places.astype(int)]]
        chosen.append(units)
        weights.append(np.full(len(units), total / max(len(units), 1)))
    some = observed[np.concatenate(chosen)]
    facts = [some.counts, some.offset, *([] if some.trials is None else [some.trials])]
    _, first, alike = np.unique(facts, return_index=True, return_inverse=True, axis=1)
    return some[first], np.bincount(alike, np.concatenate(weights)).astype(float)


def _on_grid(observed: Observed, centre: float) -> Floats:
    """Each unit's likelihood at each node, blurred just enough never to fall between two."""
    column = observed[:, None]
    blur = 1 + column.information * _WIDTHS**2 / 2
    loss = column.half_deviance(centre + _NODES) / blur
    return np.asarray(np.exp(-np.minimum(loss, 200)) / np.sqrt(blur))


def _masses(points: Floats) -> Floats:
    """The prior's mass at each node, for each row of mode and log spreads below and above."""
    mode, below, above = points[:, :1], np.exp(points[:, 1:2]), np.exp(points[:, 2:])
    away = _NODES - mode
    squares = (away / np.where(away < 0, below, above)) ** 2
    bulk = np.exp(np.maximum(squares.min(axis=1, keepdims=True) - squares, -400) / 2) * _WIDTHS
    # Student's t with 3 degrees of freedom.
    strays = _WIDTHS / (3 + (away / (1 + below + above)) ** 2) ** 2
    bulk *= (1 - _STRAY_SHARE) / bulk.sum(axis=1, keepdims=True)
    return np.asarray(bulk + strays * _STRAY_SHARE / strays.sum(axis=1, keepdims=True))


def _best_bulk(likelihood: Floats, weight: Floats) -> tuple[Floats, float]:
    def log_marginal(points: Floats) -> Floats:
        penalty = ((points[:, 1] - points[:, 2]) / _SKEW) ** 2 / 2
        return np.log(_masses(points) @ likelihood.T) - penalty[:, None] / weight.sum()

    least, most = np.log(_SPREADS)
    lower, upper = np.array([[-10, least, least], [10, most, most]])
    spreads = np.geomspace(0.015, 3, 10)
    starts = [[side * s, np.log(s), np.log(s)] for s in spreads for side in (-1, 0, 0.5)]
    best = maximise(Problem(log_marginal, weight, lower, upper), np.array(starts), tolerance=1e-3)
    return best.point.copy(), float(best.value)
