"""Outliers: the units that lie beyond the real spread of the rest."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import logit, ndtr, ndtri

from shrinklab.core.checks.flagging import benjamini_hochberg
from shrinklab.core.numerics.arrays import Booleans, Floats

from .baseline import Baseline
from .spread import Observed, Spread

FEWEST_UNITS = 5
# Spreads are widened by this share over √(number of units), as they are only estimates.
_DOUBT = 1.5
_BLOCK = 100_000
_FURTHEST = 40.0


@dataclass(frozen=True)
class Outliers:
    """Which units are `high` and `low` outliers. `cutoffs` are the scores to pass, low first."""

    high: Booleans
    low: Booleans
    spread: Spread | None
    cutoffs: tuple[float, float]

    def limits(self, at: Observed) -> tuple[Floats, Floats]:
        """The counts beyond which units of these sizes would be outliers, low and high."""
        assert self.spread
        ends = []
        for sign, cutoff in zip((-1, 1), self.cutoffs, strict=True):
            near, far = np.zeros(len(at.offset)), np.full(len(at.offset), _FURTHEST)
            for _ in range(24):
                counts = at.mean(self.spread.mode + sign * (near + far) / 2)
                beyond = scores(replace(at, counts=counts), self.spread, sign) > cutoff
                near, far = np.where(beyond, [near, (near + far) / 2], [(near + far) / 2, far])
            ends.append(counts)
        return ends[0], ends[1]


def observed(baseline: Baseline, rate: Floats | float, counts: Any = None) -> tuple[Observed, Any]:
    """The units that have any exposure, against a `rate` for each, and which units those are."""
    noise, size = baseline.noise, baseline.size
    rate = np.broadcast_to(rate, len(size))
    used = (size > 0) & (rate > 0) & ((rate < 1) | (not noise.proportions))
    counts = (baseline.counts if counts is None else counts)[used] / noise.dispersion
    size = size[used] / noise.dispersion
    if noise.proportions:
        return Observed(np.minimum(counts, size), logit(rate[used]), size), used
    return Observed(counts, np.log(size * rate[used])), used


def find_outliers(baseline: Baseline, rate: Floats | float, spread: Spread, fdr: float) -> Outliers:
    """The outliers on each side, by Benjamini and Hochberg's rule on the units' tail areas."""
    found, cutoffs, ranges = [], [], baseline.ranges
    for sign in (-1, 1):
        counts = baseline.counts
        if ranges:  # A suppressed count is judged by the least extreme end of its range.
            counts = counts.copy()
            counts[ranges.units] = ranges.low if sign > 0 else ranges.high
        units, used = observed(baseline, rate, counts)
        tail = _tail_areas(units, spread, sign, fdr, _extra_variance(baseline, used))
        marks = np.zeros(len(counts), dtype=bool)
        marks[used] = benjamini_hochberg(tail, fdr) & (spread.units >= FEWEST_UNITS)
        cutoffs.append(float(-ndtri(fdr * max(marks.sum(), 1) / max(len(tail), 1))))
        # A single event, or a single failure, never makes an outlier.
        if (sign < 0) == baseline.noise.mirrored:
            marks &= baseline.noise.rarer(counts, baseline.size) > 1
        found.append(marks)
    return Outliers(found[1], found[0], spread, (cutoffs[0], cutoffs[1]))


def scores(units: Observed, spread: Spread, sign: int, extra: Any = 0.0, steps: int = 24) -> Floats:
    """How many standard deviations, of chance and the spread together, each unit lies above the
    mode, or with a `sign` of −1 below it. 0 for a unit on the other side.

    This is the root of the least deviance that any true rate leaves, counting its own distance from
    the mode. Its normal tail is close to the mid-p. With no `steps`, it is a cheap upper bound.
    """
    units = _with_continuity(units, sign)
    deviation = (spread.above if sign > 0 else spread.below) * (1 + _DOUBT / spread.units**0.5)
    variance = deviation**2 + extra
    counts = np.maximum(units.counts, 1e-12)
    own = np.log(counts) if units.trials is None else logit((counts / units.trials).clip(0, 1))
    own = (sign * (own - units.offset - spread.mode)).clip(0, _FURTHEST)

    near, far = np.zeros(len(own)), own
    for _ in range(steps):
        middle = (near + far) / 2
        pull = sign * (units.counts - units.mean(spread.mode + sign * middle))
        near, far = np.where(pull > middle / variance, [middle, far], [near, middle])
    least = np.minimum(
        *(2 * units.half_deviance(spread.mode + sign * at) + at**2 / variance for at in (near, far))
    )
    return np.where(own > 0, np.sqrt(least), 0.0)


def _with_continuity(units: Observed, sign: int) -> Observed:
    """The units with a continuity correction: deviance overstates a shortfall by 1/3 event."""
    share = 0.0 if units.trials is None else units.counts / units.trials
    return replace(units, counts=units.counts + ((sign < 0) - share) / 3)


def _tail_areas(units: Observed, spread: Spread, sign: int, fdr: float, extra: Floats) -> Floats:
    """Each unit's tail area: a cheap bound, made exact only where it could give an outlier."""
    tail = np.empty(len(extra))
    for start in range(0, len(tail), _BLOCK):
        at = slice(start, start + _BLOCK)
        tail[at] = ndtr(-scores(units[at], spread, sign, extra[at], steps=0))
    running = np.flatnonzero(benjamini_hochberg(tail, fdr))
    if len(running):
        tail[running] = ndtr(-scores(units[running], spread, sign, extra[running]))
    return np.where(tail < 0.5, tail, 1.0)


def _extra_variance(baseline: Baseline, used: Booleans) -> Floats:
    """The added variance of units whose expected counts are unusually unsure, as on islands."""
    if not (baseline.expectation and used.any()):
        return np.broadcast_to(0.0, used.sum())
    variance = baseline.expectation.uncertainty[used] ** 2
    return np.asarray(np.maximum(variance - np.median(variance), 0))
