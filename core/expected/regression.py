"""Negative binomial regression by Newton's method, with or without a field over a graph."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from shrinklab.core.numerics.arrays import Booleans, Floats, safe_log
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.priors.likelihoods import negative_binomial

from .factor import Factor, Graph

# The θ that stands for no overdispersion. Being finite, it also bounds any one count's weight.
POISSON = 1e10
_LOG_THETAS = np.arange(20.0, -9, -2)
_LONGEST_STEP = 5.0


@dataclass(frozen=True)
class Field:
    """A normal prior whose precision is `coupling` times the Laplacian, plus `own`."""

    graph: Graph
    coupling: float
    own: float

    @property
    def precision(self) -> float:
        return self.coupling + self.own

    def pull(self, values: Floats) -> Floats:
        return np.asarray(self.coupling * (self.graph.laplacian @ values) + self.own * values)


@dataclass(frozen=True)
class Fit:
    """log mean = offset + matrix · slopes + smooth. `prior` is the precision of the slopes."""

    counts: Floats
    offset: Floats
    matrix: Floats
    prior: Floats
    slopes: Floats
    smooth: Floats
    theta: float = POISSON
    field: Field | None = None

    @classmethod
    def start(cls, counts: Floats, offset: Floats, matrix: Floats, prior: Floats) -> "Fit":
        return cls(counts, offset, matrix, prior, np.zeros(len(prior)), np.zeros(len(counts)))

    @cached_property
    def log_ratio(self) -> Floats:
        return self.matrix @ self.slopes + self.smooth

    @cached_property
    def mean(self) -> Floats:
        return np.exp(np.minimum(self.offset + self.log_ratio, 200))

    @cached_property
    def value(self) -> float:
        """The log posterior, less the log-likelihood of means that equal the counts."""
        y, theta = self.counts, self.theta
        gap = np.log1p(np.maximum((self.mean - y) / (y + theta), 1e-16 - 1))
        value = y @ (self.offset + self.log_ratio - safe_log(y)) - (y + theta) @ gap
        if self.field:
            value -= self.smooth @ self.field.pull(self.smooth) / 2
        return float(value - self.slopes @ self.prior @ self.slopes / 2)

    @cached_property
    def score(self) -> Floats:
        return (self.counts - self.mean) / (1 + self.mean / self.theta)

    @cached_property
    def weight(self) -> Floats:
        return self.mean * (1 + self.counts / self.theta) / (1 + self.mean / self.theta) ** 2

    @property
    def expected_weight(self) -> Floats:
        return self.mean / (1 + self.mean / self.theta)

    @cached_property
    def curvature(self) -> "Curvature":
        return Curvature.of(self, self.weight)

    @property
    def covariance(self) -> Floats:
        """Of the slopes, from the expected information, as R's glm.nb gives it."""
        return Curvature.of(self, self.expected_weight).covariance

    def climb(self, curvature: "Curvature | None" = None, tolerance: float = 1e-11) -> "Fit":
        """The mode. A curvature is costly, so one is kept for as long as it makes fast progress."""
        fit, promised = self, math.inf
        for _ in range(200):
            curvature = curvature or fit.curvature
            slopes, smooth, promise = curvature.step(fit)
            if promise < tolerance:
                break
            if promise > promised / 10 and promised < math.inf:
                curvature, promised = None, math.inf
                continue
            length = min(1, _LONGEST_STEP / np.abs(fit.matrix @ slopes + smooth).max())
            for _ in range(30):
                moved = replace(
                    fit, slopes=fit.slopes + length * slopes, smooth=fit.smooth + length * smooth
                )
                # Close to the mode a step is safe, and rounding would hide its gain.
                if promise < 1e-3 or moved.value > fit.value:
                    break
                length /= 2
            else:
                if curvature is fit.curvature:
                    break
                moved = fit
            fit, promised = moved, promise
        return fit

    def with_best_theta(self) -> "Fit":
        """Maximum likelihood. A scan comes first, since the profile can have two peaks."""
        latest = poisson = replace(self, theta=POISSON).climb()
        best, highest = poisson, poisson.profile + 1e-4

        def loss(log_theta: float) -> float:
            nonlocal latest, best, highest
            latest = replace(latest, theta=math.exp(log_theta)).climb()
            if latest.profile > highest:
                best, highest = latest, latest.profile
            return -latest.profile

        peak = _LOG_THETAS[np.argmin([loss(each) for each in _LOG_THETAS])]
        latest = best
        minimize_scalar(loss, bounds=(peak - 2, peak + 2), options={"xatol": 1e-6})
        return best

    @cached_property
    def profile(self) -> float:
        """The log posterior in full, which can be compared between values of θ."""
        counts, times = np.unique(self.counts, return_counts=True)
        theta = np.array([self.theta])
        saturated = negative_binomial(counts, safe_log(counts), theta, -np.log(theta))[:, 0]
        return self.value + float(times @ saturated)

    @cached_property
    def left_out(self) -> tuple[Floats, Floats]:
        """Each unit's log ratio and its variance, had its count not been seen."""
        variance = self.curvature.variance()
        variance = variance / np.maximum(1 - variance * self.weight, 1e-14)
        return self.log_ratio - variance * self.score, variance

    @property
    def high_leverage(self) -> Booleans:
        """Whether a unit's count says, or could say, more about its mean than all the others."""
        return self.left_out[1] * np.maximum(self.weight, self.expected_weight) > 1


@dataclass(frozen=True)
class Curvature:
    """The Hessian, by blocks. `apart` is what the field cannot mimic of each column."""

    factor: Factor | None
    apart: Floats
    covariance: Floats

    @classmethod
    def of(cls, fit: Fit, weight: Floats) -> "Curvature":
        factor, apart, weighted = None, fit.matrix, fit.matrix * weight[:, None]
        if fit.field:
            factor = fit.field.graph.factor(fit.field.coupling, fit.field.own + weight)
            apart = factor.solve(fit.field.pull(fit.matrix))
        bends, axes = np.linalg.eigh(weighted.T @ apart + fit.prior)
        return cls(factor, apart, axes / np.maximum(bends, 1e-15 * bends[-1] + 1e-100) @ axes.T)

    def step(self, fit: Fit) -> tuple[Floats, Floats, float]:
        """Newton's step in the slopes and in the field, and twice the gain that it promises."""
        by_slopes = fit.matrix.T @ fit.score - fit.prior @ fit.slopes
        if not (self.factor and fit.field):
            slopes = self.covariance @ by_slopes
            return slopes, np.zeros(len(fit.smooth)), float(slopes @ by_slopes)
        by_smooth, mimicked = fit.score - fit.field.pull(fit.smooth), fit.matrix - self.apart
        slopes = self.covariance @ (by_slopes - mimicked.T @ by_smooth)
        smooth = self.factor.solve(by_smooth) - mimicked @ slopes
        return slopes, smooth, float(slopes @ by_slopes + smooth @ by_smooth)

    def log_determinant(self) -> float:
        of_field = self.factor.log_determinant() if self.factor else 0.0
        return of_field - float(np.linalg.slogdet(self.covariance)[1])

    def variance(self) -> Floats:
        """Of each unit's log ratio."""
        of_field = self.factor.inverse_diagonal() if self.factor else 0.0
        return np.asarray(
            of_field + np.einsum("ij,ij->i", self.apart @ self.covariance, self.apart)
        )
