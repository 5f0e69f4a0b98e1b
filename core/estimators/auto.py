"""An average of families of priors, each weighted by its evidence.

Hyperparameters are integrated out, so a family with more of them has to earn its share, and the
intervals allow for not knowing the prior. The hyperpriors and prior odds matter only for small
data, and their heavy tails give way to large data. docs/method.md says how they were chosen.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from shrinklab.core.gh.family import HeavyTails
from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import Floats, log_sum_exp
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.numerics.evidence import (
    FEW_UNITS,
    VAGUE,
    Draws,
    importance_sample,
    laplace_evidence,
)
from shrinklab.core.numerics.optimise import Hyperprior, Optimum, Problem, maximise
from shrinklab.core.priors import GammaMixture, Posterior
from shrinklab.core.priors.gamma_groups import GammaGroups

from .estimate import BayesEstimate

FAMILIES = {
    "global": "One gamma",
    "zip": "Zero or gamma",
    "two_groups": "Two gammas",
    "many_groups": "Three or more gammas",
    "gh": "GH with free shape",
    "zero_gh": "Zero or GH",
}
_ALPHAS = (1.0, 8.0)
_MOST_GROUPS = 10
# In log evidence behind the leader. A candidate out of the lead has under 5% of the say.
_OUT_OF_THE_LEAD = 3.0
_OUT_OF_THE_RUNNING = 8.0
_SMALLEST_SHARE = 3e-3
_GLANCE = 64
_THOROUGH = 2048
_MOST_SAY = 0.2
_SMALL_TABLE = 500
_FEW_CELLS = 100
_MODEST_UNITS = 100
# An optimum only places the sampler, whose points lie further than this below it.
_TOLERANCE = 0.4


@dataclass(frozen=True)
class _Candidate:
    family: str
    problem: Problem
    optimum: Optimum
    prior: Callable[[Floats, Floats], GammaMixture]
    prior_odds: float

    @cached_property
    def rough_evidence(self) -> float:
        return laplace_evidence(self.problem, self.optimum) + math.log(self.prior_odds)


def estimate(cells: Cells) -> BayesEstimate:
    summary = cells.summary(1500)
    if summary is cells and len(cells) > _FEW_CELLS:
        summary = cells.by_gauss_rules()
    candidates = [*_gamma_candidates(summary), *_heavy_tailed_candidates(summary)]
    best = max(candidate.rough_evidence for candidate in candidates)
    candidates = [c for c in candidates if c.rough_evidence > best - _OUT_OF_THE_RUNNING]

    sampled, averaged = _effort(cells)
    draws = [_sample(c, best - _OUT_OF_THE_LEAD, sampled) for c in candidates]
    shares = _shares(candidates, draws)
    for _ in candidates if len(cells) <= _SMALL_TABLE else ():
        # A point that lands on a second mode can outweigh all the rest. Then look far harder.
        say = shares * [each.probability.max() for each in draws]
        if say.max() <= _MOST_SAY:
            break
        ruled = candidates[worst := int(say.argmax())]
        thorough = importance_sample(ruled.problem, ruled.optimum, _THOROUGH, rounds=3)
        draws[worst] = thorough.truncated(_MOST_SAY / 2)
        shares = _shares(candidates, draws)
    kept = np.flatnonzero(shares > _SMALLEST_SHARE)
    shares = shares[kept] / shares[kept].sum()

    priors, by_family = [], dict.fromkeys(FAMILIES, 0.0)
    for at, share in zip(kept, shares, strict=True):
        size = math.ceil(averaged * math.sqrt(share))
        priors.append(candidates[at].prior(*draws[at].resample(size)))
        by_family[candidates[at].family] += float(share)
    weight = partial(_weight, typical=max(1.0, cells.pooled_rate))
    return BayesEstimate(GammaMixture.average(priors, shares), weight, {"shares": by_family})


def _shares(candidates: list[_Candidate], draws: list[Draws]) -> Floats:
    evidence = np.array([each.log_evidence for each in draws])
    evidence += np.log([candidate.prior_odds for candidate in candidates])
    return np.asarray(np.exp(evidence - log_sum_exp(evidence)))


def _effort(cells: Cells) -> tuple[int, int]:
    """How many priors a family samples, and how many of them a sole winner would average.

    The fewer the units, the less is known of the prior, and the more that doubt matters.
    """
    if cells.units <= _MODEST_UNITS:
        return 512 if cells.units < FEW_UNITS else 256, 96
    return 128, 48 if len(cells) <= _FEW_CELLS else 20 if len(cells) <= 20_000 else 12


def _sample(candidate: _Candidate, lead: float, size: int) -> Draws:
    """A glance will do for a candidate that it confirms to be short of the `lead`."""
    if candidate.rough_evidence < lead:
        glance = importance_sample(candidate.problem, candidate.optimum, _GLANCE, rounds=1)
        if glance.log_evidence + math.log(candidate.prior_odds) < lead:
            return glance
    return importance_sample(candidate.problem, candidate.optimum, size, rounds=2)


def _weight(posterior: Posterior, typical: float) -> Floats:
    """The families share no κ, so the weight is the estimate itself, mapped onto 0 to 1."""
    return posterior.mean / (posterior.mean + typical)


def _heavy_tailed_candidates(cells: Cells) -> Iterator[_Candidate]:
    for alpha in _ALPHAS:
        tails = HeavyTails(cells, alpha)
        for family, zero, odds in (("gh", False, 0.5), ("zero_gh", True, 0.35)):
            problem = tails.problem(zero)
            optimum = maximise(problem, tails.starts(zero), tolerance=_TOLERANCE)
            yield _Candidate(family, problem, optimum, tails.prior, odds)


def _gamma_candidates(cells: Cells) -> Iterator[_Candidate]:
    """Beliefs are (centre, scale) of each log mean over the pooled rate, log shape and log odds."""
    family = GammaGroups(cells, 1, zero=True)
    beliefs = [(1.5, VAGUE), (0.5, 0.6), (1.5, 1.2)]
    yield _fit_groups("zip", 2.0, family, beliefs, family.start_from_cuts(np.empty(0))[None])

    family = GammaGroups(cells, 1)
    beliefs = [(0.0, VAGUE), (0.0, 1.5)]
    latest = _fit_groups("global", 1.0, family, beliefs, family.start_from_cuts(np.empty(0))[None])
    yield latest

    # Groups of any width are added until two in a row bring no more evidence.
    best, misses = latest.rough_evidence, 0
    while misses < 2 and family.groups < min(_MOST_GROUPS, len(cells)):
        family, starts = _one_more_group(family, latest.optimum.point)
        size = family.groups
        if size == 2:
            # The usual sparse case: a low, widely spread background and a few signals.
            beliefs = [(-2.2, 1.2), (2, VAGUE), (-0.4, 0.6), (0.5, 0.55), (-2, 0.9)]
            yield _fit_groups("two_groups", 3.0, family, beliefs, starts)
        beliefs = [(0.0, VAGUE)] * size + [(3.0, 1.5)] * size + [(0.0, 2.0)] * (size - 1)
        name, odds = ("two_groups", 1.0) if size == 2 else ("many_groups", 0.3)
        latest = _fit_groups(name, odds, family, beliefs, starts)
        yield latest
        evidence = latest.rough_evidence
        best, misses = max(best, evidence), 0 if evidence > best else misses + 1


def _fit_groups(
    name: str,
    odds: float,
    family: GammaGroups,
    beliefs: Sequence[tuple[float, float]],
    starts: Floats,
) -> _Candidate:
    centre, scale = np.array(beliefs, dtype=float).T
    centre[: family.groups] += family.typical_log_rate
    problem = family.problem(Hyperprior(centre, scale))
    optimum = maximise(problem, starts, tolerance=_TOLERANCE)
    return _Candidate(name, problem, optimum, family.prior, odds)


def _one_more_group(family: GammaGroups, point: Floats) -> tuple[GammaGroups, Floats]:
    """Starts that split each present group in two, and starts that cut the rates afresh."""
    size, rate = family.groups, family.cells.rate[:, None]
    larger = GammaGroups(family.cells, size + 1)
    mean, shape = np.exp(point[: 2 * size]).reshape(2, size)
    cuts, group = np.append(mean, mean * (1 + 2 / np.sqrt(shape))), np.arange(2 * size) % size
    present, member = family.membership(point), np.eye(size + 1)
    moved = present[:, group] * (rate > cuts)
    splits = (present @ member[:-1])[:, None] + moved[..., None] * (member[-1] - member[group])

    shares = np.arange(1, size + 1) / (size + 1)
    quantiles = larger.rate_quantiles(np.append([0.005, 0.995], shares))
    low, high = np.sqrt(quantiles[:2])
    cuts = np.array([quantiles[2:], (low + shares * (high - low)) ** 2])
    afresh = member[(rate[..., None] > cuts).sum(axis=-1)]
    starts = larger.start(np.concatenate([splits, afresh], axis=1))
    # After one EM step, the best start is nearly always the one below the highest summit.
    return larger, np.concatenate([starts, larger.start(larger.membership(starts))])
