"""An average of families of priors, each weighted by its evidence.

Hyperparameters are integrated out, so a family with more of them has to earn its share, and the
intervals allow for not knowing the prior.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Floats, log_sum_exp
from ..cells import Cells
from ..estimate import BayesEstimate
from ..evidence import importance_sample, laplace_evidence
from ..gamma_groups import GammaGroups
from ..gh.family import HeavyTails
from ..optimise import Hyperprior, Optimum, Problem, maximise
from ..priors import GammaMixture, Posterior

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
_OUT_OF_THE_RUNNING = 12.0
_SMALLEST_SHARE = 1e-3
_TOLERANCE = 0.01


@dataclass(frozen=True)
class _Candidate:
    family: str
    problem: Problem
    optimum: Optimum
    prior: Callable[[Floats, Floats], GammaMixture]
    log_prior_share: float = 0.0

    @property
    def rough_evidence(self) -> float:
        return laplace_evidence(self.problem, self.optimum) + self.log_prior_share


def estimate(cells: Cells) -> BayesEstimate:
    summary = cells.summary(1500)
    candidates = [*_gamma_candidates(summary), *_heavy_tailed_candidates(summary)]
    rough = np.array([candidate.rough_evidence for candidate in candidates])
    candidates = [
        candidates[at] for at in np.flatnonzero(rough > rough.max() - _OUT_OF_THE_RUNNING)
    ]

    few = len(summary) <= 100
    draws = [importance_sample(c.problem, c.optimum, 512 if few else 128, 2) for c in candidates]
    evidence = np.array([each.log_evidence for each in draws])
    evidence += [candidate.log_prior_share for candidate in candidates]
    shares = np.exp(evidence - log_sum_exp(evidence))
    kept = np.flatnonzero(shares > _SMALLEST_SHARE)
    shares = shares[kept] / shares[kept].sum()

    priors, by_family = [], dict.fromkeys(FAMILIES, 0.0)
    for at, share in zip(kept, shares, strict=True):
        size = math.ceil((96 if few else 32) * math.sqrt(share))
        priors.append(candidates[at].prior(*draws[at].resample(size)))
        by_family[candidates[at].family] += float(share)
    weight = partial(_weight, typical=max(1.0, cells.pooled_rate))
    return BayesEstimate(GammaMixture.average(priors, shares), weight, {"shares": by_family})


def _weight(posterior: Posterior, typical: float) -> Floats:
    """The families share no κ, so the weight is the estimate itself, mapped onto 0 to 1."""
    return posterior.mean / (posterior.mean + typical)


def _heavy_tailed_candidates(cells: Cells) -> Iterator[_Candidate]:
    for alpha in _ALPHAS:
        tails = HeavyTails(cells, alpha)
        for family, zero in (("gh", False), ("zero_gh", True)):
            problem = tails.problem(zero)
            optimum = maximise(problem, tails.starts(zero), tolerance=_TOLERANCE)
            yield _Candidate(family, problem, optimum, tails.prior, -math.log(len(_ALPHAS)))


def _gamma_candidates(cells: Cells) -> Iterator[_Candidate]:
    for name, zero in (("zip", True), ("global", False)):
        family = GammaGroups(cells, 1, zero)
        latest = _fit_groups(name, family, [family.start_from_cuts(np.empty(0))])
        yield latest
    # Groups are added until two in a row bring no more evidence.
    best, misses = latest.rough_evidence, 0
    while misses < 2 and family.groups < min(_MOST_GROUPS, len(cells)):
        family, starts = _one_more_group(family, latest.optimum.point)
        latest = _fit_groups("two_groups" if family.groups == 2 else "many_groups", family, starts)
        yield latest
        evidence = latest.rough_evidence
        best, misses = max(best, evidence), 0 if evidence > best else misses + 1


def _fit_groups(name: str, family: GammaGroups, starts: list[Floats]) -> _Candidate:
    centre = family.per_parameter(family.typical_log_rate, 1.0, 0.0)
    problem = family.problem(Hyperprior(centre, family.per_parameter(2.0, 1.5, 2.0)))
    optimum = maximise(problem, np.array(starts), tries=2, tolerance=_TOLERANCE)
    return _Candidate(name, problem, optimum, family.prior)


def _one_more_group(family: GammaGroups, point: Floats) -> tuple[GammaGroups, list[Floats]]:
    """Starts that split each present group in two, and starts that cut the rates afresh."""
    cells, larger = family.cells, GammaGroups(family.cells, family.groups + 1)
    membership = family.membership(point)
    starts = []
    for group in range(family.groups):
        mean, shape = np.exp(point[[group, family.groups + group]])
        for cut in (mean, mean * (1 + 2 / math.sqrt(shape))):
            moved = membership[:, group] * (cells.rate > cut)
            split = np.column_stack([membership, moved])
            split[:, group] -= moved
            starts.append(larger.start(split))
    shares = np.arange(1, larger.groups) / larger.groups
    low, high = np.sqrt(larger.rate_quantiles(np.array([0.005, 0.995])))
    starts.append(larger.start_from_cuts(larger.rate_quantiles(shares)))
    starts.append(larger.start_from_cuts((low + shares * (high - low)) ** 2))
    return larger, starts
