"""Leroux's field, b ~ N(0, [λ(ρQ + (1 − ρ)I)]⁻¹), with λ and ρ from the Laplace approximation."""

import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import betainc, betaincc, digamma, expit

from shrinklab.core.numerics.arrays import LOG_ZERO, Booleans, Floats

from .factor import Graph
from .regression import POISSON, Field, Fit

# Of log σ, the spread of a typical unit about its neighbours, and of logit ρ.
_BOUNDS = ((-7.0, 2.0), (-6.0, 9.0))
_FAR_TAIL = 0.001
_REFITS = 2


def check_neighbours(neighbours: Any, units: int) -> sparse.csr_array:
    """Any entry off the diagonal, in either direction, makes two units neighbours."""
    if np.shape(neighbours) != (units, units):
        raise ValueError(
            f"The neighbours must be a {units:,} by {units:,} matrix, a row for each count, "
            f"not of shape {np.shape(neighbours)}."
        )
    linked = sparse.csr_array(neighbours).astype(bool)
    upper = sparse.triu(linked + linked.T, 1, "csr").astype(float)
    upper.eliminate_zeros()
    return (upper + upper.T).tocsr()


def smooth(start: Fit, graph: Graph) -> tuple[Fit, Booleans]:
    """Add the field to a regression, and say which counts were set aside as lone extremes.

    A normal field would bend to such a count, which would raise what is expected of its
    neighbours and make the whole map look rough.
    """
    point = np.array([math.log(min(0.01 + 0.5 / start.theta, 2)) / 2, 1.5])
    # The field takes over the overdispersion.
    fit, point = _most_likely(replace(start, theta=POISSON), graph, point)
    aside = np.zeros(len(start.counts), dtype=bool)
    for _ in range(_REFITS):
        extreme = _extreme(start.counts, start.offset, *fit.left_out)
        if (extreme == aside).all() or not start.counts[~extreme].any():
            break
        aside = extreme
        fit = replace(fit, counts=start.counts * ~aside, offset=start.offset + LOG_ZERO * aside)
        fit, point = _most_likely(fit, graph, point)
    return fit, aside


def _extreme(counts: Floats, offset: Floats, log_ratio: Floats, variance: Floats) -> Booleans:
    """Counts in a far tail of what the others predict, a negative binomial standing in for it."""
    shape = 1 / variance.clip(1e-10, 100)
    odds = expit(offset + log_ratio - digamma(shape))
    at_least = np.where(counts > 0, betainc(np.maximum(counts, 1), shape, odds), 1)
    return np.asarray(np.minimum(at_least, betaincc(counts + 1, shape, odds)) < _FAR_TAIL)


def _most_likely(fit: Fit, graph: Graph, guess: Floats) -> tuple[Fit, Floats]:
    units, degree = len(graph.degree), graph.degree.mean()
    curvature, lowest = None, math.inf
    # About the curvature in log σ, so that the optimiser's first step is of the right length.
    scale = 1 + float(np.sum(fit.counts / (fit.counts + 20))) / 2
    tolerance = 0.01 + 2e-5 * units

    @cache
    def log_determinant(rho: float) -> float:
        return graph.factor(rho, np.full(units, 1 - rho)).log_determinant()

    def loss(point: Floats) -> float:
        nonlocal fit, curvature
        rho = float(expit(point[1]))
        precision = math.exp(-2 * point[0]) / (rho * degree + 1 - rho)
        of_prior = units * math.log(precision) + log_determinant(rho)
        field = Field(graph, precision * rho, precision * (1 - rho))
        fit = replace(fit, field=field).climb(curvature)
        curvature = fit.curvature
        evidence = fit.value + (of_prior - curvature.log_determinant()) / 2
        # Flat priors on σ and ρ, which keep a small map from claiming that either is exactly 0.
        return -(evidence + point[0] + math.log(rho * (1 - rho))) / scale

    def stop(intermediate_result: Any) -> None:
        nonlocal lowest
        gain, lowest = lowest - intermediate_result.fun, intermediate_result.fun
        if gain * scale < tolerance:
            raise StopIteration

    options = {"eps": 1e-3, "gtol": 5 * tolerance / scale, "ftol": 1e-12, "maxfun": 90}
    best = minimize(loss, guess, bounds=_BOUNDS, options=options, callback=stop).x
    loss(best)
    return fit, best
