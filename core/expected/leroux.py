"""Leroux's field, b ~ N(0, [λ(ρQ + (1 − ρ)I)]⁻¹), with λ and ρ from the Laplace approximation."""

import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import expit

from shrinklab.core.numerics.arrays import Floats

from .factor import Graph
from .regression import POISSON, Field, Fit

# Of log σ, the spread of a typical unit about its neighbours, and of logit ρ.
_BOUNDS = ((-7.0, 2.0), (-6.0, 9.0))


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


def smooth(start: Fit, graph: Graph) -> Fit:
    """Add the field to a regression. It takes over the overdispersion, so counts are Poisson."""
    units, degree = len(graph.degree), graph.degree.mean()
    latest, curvature, lowest = replace(start, theta=POISSON), None, math.inf

    @cache
    def log_determinant(rho: float) -> float:
        return graph.factor(rho, np.full(units, 1 - rho)).log_determinant()

    def loss(point: Floats) -> float:
        nonlocal latest, curvature
        rho = float(expit(point[1]))
        precision = math.exp(-2 * point[0]) / (rho * degree + 1 - rho)
        of_prior = units * math.log(precision) + log_determinant(rho)
        field = Field(graph, precision * rho, precision * (1 - rho))
        latest = replace(latest, field=field).climb(curvature)
        curvature = latest.curvature
        evidence = latest.value + (of_prior - curvature.log_determinant()) / 2
        # Flat priors on σ and ρ, which keep a small map from claiming that either is exactly 0.
        return -(evidence + point[0] + math.log(rho * (1 - rho))) / math.sqrt(units)

    guess = np.array([math.log(min(0.01 + 0.5 / start.theta, 2)) / 2, 1.5])
    options = {"eps": 1e-3, "gtol": 0.1 / math.sqrt(units), "ftol": 1e-12, "maxfun": 90}

    def stop(intermediate_result: Any) -> None:
        nonlocal lowest
        gain, lowest = lowest - intermediate_result.fun, intermediate_result.fun
        if gain < 0.01 / math.sqrt(units):
            raise StopIteration

    loss(minimize(loss, guess, bounds=_BOUNDS, options=options, callback=stop).x)
    return latest
