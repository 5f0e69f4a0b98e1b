"""Each unit's expected count, from everything that is known of it but its own count."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from shrinklab.core.estimators.estimate import BayesEstimate, RuleEstimate
from shrinklab.core.fitting import fit_sample
from shrinklab.core.inputs.sample import Sample
from shrinklab.core.inputs.validation import check_counts, check_exposure
from shrinklab.core.numerics.arrays import Floats, safe_log
from shrinklab.core.result import Result

from .factor import Graph
from .leroux import check_neighbours, smooth
from .regression import POISSON, Fit
from .terms import Design, Effect
from .widening import widened

Estimate = TypeVar("Estimate", BayesEstimate, RuleEstimate)

_FAINT_PRIOR = 1e-9
_UNBOUNDED_VARIANCE = 1e5
_HIGH_LEVERAGE = 0.5
_WIDEST_LOG_RATIO = 20.0


@dataclass(frozen=True)
class Expectation:
    """`rate` is `expected` per unit of exposure, and is known even where the exposure is 0.

    `uncertainty` is the standard error of each log expected count. `theta` is the regression's,
    before any smoothing; `precision` and `rho` are Leroux's λ and ρ, or None without neighbours.
    """

    expected: Floats
    rate: Floats
    uncertainty: Floats
    intercept: float
    theta: float
    effects: tuple[Effect, ...] = ()
    precision: float | None = None
    rho: float | None = None
    notes: tuple[str, ...] = ()

    def widen(self, estimate: Estimate, sample: Sample | None = None) -> Estimate:
        """The estimate, with a prior no narrower than the error in the expected counts."""
        variance = float(np.mean(self.uncertainty[self.expected > 0] ** 2))
        if isinstance(estimate, RuleEstimate) or not variance:
            return estimate
        return replace(estimate, prior=widened(estimate.prior, variance))


def fit_expected(
    counts: ArrayLike, expectation: Expectation, method: str = "auto", **settings: Any
) -> Result:
    """Shrink observed over expected. The result's rates are ratios."""
    sample = Sample.of(counts, expectation.expected)
    result = fit_sample(sample, method, **settings)
    return Result(method, sample, expectation.widen(result._bayes)) if result._bayes else result


def expect(
    counts: ArrayLike,
    exposure: ArrayLike | None = None,
    covariates: Mapping[str, ArrayLike] | None = None,
    neighbours: Any = None,
) -> Expectation:
    """Expected counts from exposure, covariates and a sparse matrix of which units are neighbours.

    A covariate of numbers has NaN for missing; any other is a category, with "" for missing.
    """
    checked = check_counts(counts)
    exposures = check_exposure(1.0 if exposure is None else exposure, checked)
    observed, exposed = checked.astype(float), exposures > 0
    if not observed.any():
        raise ValueError("Every count is zero, so there are no rates to explain or to smooth.")
    design = Design.of(covariates or {}, observed, exposed)
    graph, notes = _graph(neighbours, len(observed))
    notes = design.notes + notes
    pooled = observed.sum() / exposures.sum()

    plain = _regress(observed, safe_log(exposures * pooled), design, notes)
    fit = replace(plain, prior=design.prior).climb()
    theta = math.inf if plain.theta == POISSON else plain.theta
    if not (design.terms or graph):
        rate, none = np.full(len(observed), pooled), np.zeros(len(observed))
        return Expectation(exposures * rate, rate, none, math.log(pooled), theta, notes=(*notes,))
    if theta == math.inf and design.terms:
        notes.append("Given the covariates, the counts vary no more than chance would make them.")

    log_ratio, variance, leverage = fit.left_out()
    precision = rho = None
    if graph:
        plain = fit = smooth(fit, graph)
        assert fit.field
        precision = fit.field.coupling + fit.field.own
        rho = fit.field.coupling / precision
        log_ratio, variance, _ = fit.left_out()
        # What would remain were the neighbours' rates known is the unit's own, and not an error.
        variance = variance - 1 / (fit.field.coupling * graph.degree + fit.field.own)
    if (alone := leverage > _HIGH_LEVERAGE).any() and (rest := exposed & ~alone).any():
        log_ratio = log_ratio.clip(log_ratio[rest].min(), log_ratio[rest].max())
        variance = np.minimum(variance, variance[rest].max())
        if design.terms:
            notes.append(
                f"The effects rest largely on {alone.sum():,} of the units, of unusual size, count "
                "or covariates. Their expected rates are kept within the range of the others'."
            )
    rate = pooled * np.exp(log_ratio.clip(-_WIDEST_LOG_RATIO, _WIDEST_LOG_RATIO))
    return Expectation(
        expected=exposures * rate,
        rate=rate,
        uncertainty=np.sqrt(variance.clip(0)),
        intercept=design.intercept(plain.slopes) + math.log(pooled),
        theta=theta,
        effects=design.effects(plain.slopes, plain.covariance),
        precision=precision,
        rho=rho,
        notes=tuple(notes),
    )


def _graph(neighbours: Any, units: int) -> tuple[Graph | None, list[str]]:
    if neighbours is None:
        return None, []
    adjacency = check_neighbours(neighbours, units)
    if not adjacency.nnz:
        return None, ["No unit has a neighbour, so nothing is smoothed."]
    graph = Graph(adjacency)
    if islands := (graph.degree == 0).sum():
        return graph, [f"With no neighbour, {islands:,} of the units borrow from the whole table."]
    return graph, []


def _regress(counts: Floats, offset: Floats, design: Design, notes: list[str]) -> Fit:
    """Maximum likelihood, but for slopes that it would send to infinity: those get their prior."""
    faint = _FAINT_PRIOR * np.eye(len(design.prior))
    fit = Fit.start(counts, offset, design.matrix, faint)
    fit = replace(fit, theta=1.0).climb()
    unbounded = fit.covariance.diagonal() > _UNBOUNDED_VARIANCE
    for term, held in zip(design.terms, unbounded[1:], strict=True):
        if held:
            empty = term.effect.level and not counts @ term.values
            cause = "has no events" if empty else "sets apart units with no events"
            notes.append(f"{term.name} {cause}, so its effect is only a cautious guess.")
    prior = faint + np.diag(design.prior.diagonal() * unbounded)
    return Fit.start(counts, offset, design.matrix, prior).with_best_theta()
