"""Each unit's expected count, from everything that is known of it but its own count."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shrinklab.core.estimators.estimate import BayesEstimate
from shrinklab.core.fitting import fit_sample
from shrinklab.core.inputs.sample import Sample
from shrinklab.core.inputs.validation import check_counts, check_exposure
from shrinklab.core.numerics.arrays import Booleans, Floats, safe_log
from shrinklab.core.result import Result

from .factor import Graph
from .leroux import check_neighbours, smooth
from .regression import POISSON, Fit
from .terms import Design, Effect
from .widening import widened

_FAINT_PRIOR = 1e-9
_UNBOUNDED_VARIANCE = 1e5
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

    def with_effects_times(self, factor: float) -> "Expectation":
        """The same expected counts, with the effects told on another scale."""
        effects = (
            replace(
                each, slope=each.slope * factor, standard_error=each.standard_error * abs(factor)
            )
            for each in self.effects
        )
        return replace(self, effects=tuple(effects))

    def widen(self, estimate: BayesEstimate) -> BayesEstimate:
        """An estimate fitted to `expected` as the exposure, now allowing for its error."""
        if not self.uncertainty.any():
            return estimate
        wider = partial(widened, expected=self.expected, uncertainty=self.uncertainty)
        for_intervals = estimate.interval_prior and wider(estimate.interval_prior)
        return replace(estimate, prior=wider(estimate.prior), interval_prior=for_intervals)


def fit_expected(
    counts: ArrayLike,
    expectation: Expectation,
    method: str = "auto",
    dispersion: float = 1.0,
    **settings: Any,
) -> Result:
    """Shrink observed over expected. The result's rates are ratios."""
    result = fit_sample(Sample.of(counts, expectation.expected, dispersion), method, **settings)
    return result.with_estimate(expectation.widen)


def expect(
    counts: ArrayLike,
    exposure: ArrayLike | None = None,
    covariates: Mapping[str, ArrayLike] | None = None,
    neighbours: Any = None,
    dispersion: float = 1.0,
) -> Expectation:
    """Expected counts from exposure, covariates and a sparse matrix of which units are neighbours.

    A covariate of numbers has NaN for missing; any other is a category, with "" for missing.
    `dispersion` multiplies the variance that chance gives a count.
    """
    checked = check_counts(counts)
    exposures = check_exposure(1.0 if exposure is None else exposure, checked)
    observed, exposed = checked / dispersion, exposures > 0
    if not observed.any():
        raise ValueError("Every count is zero, so there are no rates to explain or to smooth.")
    design = Design.of(covariates or {}, observed, exposed)
    graph, notes = _graph(neighbours, len(observed))
    notes = design.notes + notes
    pooled = checked.sum(dtype=float) / exposures.sum()

    plain = _regress(observed, safe_log(exposures * pooled / dispersion), design, notes)
    fit = replace(plain, prior=design.prior).climb()
    theta = math.inf if plain.theta == POISSON else plain.theta
    if not (design.terms or graph):
        rate, none = np.full(len(observed), pooled), np.zeros(len(observed))
        return Expectation(exposures * rate, rate, none, math.log(pooled), theta, notes=(*notes,))
    if theta == math.inf and design.terms:
        notes.append("Given the covariates, the counts vary no more than chance would make them.")

    (log_ratio, variance), alone = fit.left_out, fit.high_leverage
    if graph:
        fit, aside = smooth(fit, graph)
        plain, log_ratio, variance = fit, fit.left_out[0], _error_variance(fit)
        if aside.any():
            notes.append(
                f"{_units(aside)} far out of line with the neighbours, and so not used to say "
                "what to expect of others."
            )
    if alone.any() and (rest := exposed & ~alone).any():
        log_ratio = log_ratio.clip(log_ratio[rest].min(), log_ratio[rest].max())
        if design.terms:
            notes.append(
                f"{_units(alone)} so unusual in size, count or covariates as to sway the effects. "
                "No expected rate goes beyond the range of the others'."
            )
    rate = pooled * np.exp(log_ratio.clip(-_WIDEST_LOG_RATIO, _WIDEST_LOG_RATIO))
    return Expectation(
        expected=exposures * rate,
        rate=rate,
        uncertainty=np.sqrt(variance.clip(0, 1)),
        intercept=design.intercept(plain.slopes) + math.log(pooled),
        theta=theta,
        effects=design.effects(plain.slopes, plain.covariance),
        precision=fit.field.precision if fit.field else None,
        rho=fit.field.coupling / fit.field.precision if fit.field else None,
        notes=tuple(notes),
    )


def _graph(neighbours: Any, units: int) -> tuple[Graph | None, list[str]]:
    if neighbours is None:
        return None, []
    adjacency = check_neighbours(neighbours, units)
    if not adjacency.nnz:
        return None, ["No place has a neighbour, so nothing is smoothed."]
    graph = Graph(adjacency)
    if (islands := graph.degree == 0).any():
        return graph, [
            f"{_units(islands)} without neighbours, and so set against the whole table, with "
            "wider intervals and more evidence needed for a flag."
        ]
    return graph, []


def _units(chosen: Booleans) -> str:
    return "1 place is" if chosen.sum() == 1 else f"{chosen.sum():,} places are"


def _error_variance(fit: Fit) -> Floats:
    """What a typical unit would still vary by, were its neighbours' rates known, is no error."""
    assert fit.field
    variance, field = fit.left_out[1], fit.field
    # As ρ nears 1 the model lets an island be anything, but it is just another place on the map.
    variance = np.minimum(variance, np.median(variance) + fit.smooth.var())
    return np.asarray(variance - np.median(1 / (field.coupling * field.graph.degree + field.own)))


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
