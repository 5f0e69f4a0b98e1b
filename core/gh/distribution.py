"""The Gauss hypergeometric distribution of Armero and Bayarri (1994)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, xlog1py, xlogy

from shrinklab.core.inputs.validation import (
    DOMAINS,
    LARGEST_COUNT,
    check_hyperparameters,
    check_number,
)
from shrinklab.core.numerics.arrays import Floats, log_sum_exp
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.priors.likelihoods import softplus

from .quadrature import Grid, exact_grid, log_kernel

_LEGENDRE_NODES, _LEGENDRE_WEIGHTS = np.polynomial.legendre.leggauss(10)


@dataclass(frozen=True)
class GaussHypergeometric:
    """The distribution p(κ) ∝ κ^(a−1) (1−κ)^(b−1) (1 − (1−τ²)κ)^(−γ), with SciPy's method names.

    Args:
        a: The shape at κ = 0.
        b: The shape at κ = 1.
        gamma: The power of the tilt. At 0, this is the beta distribution.
        tau: Below 1, it tilts the mass towards κ = 1.

    Example:
        >>> round(GaussHypergeometric(a=1, b=3, gamma=0).mean(), 6)
        0.25
    """

    a: float = 0.5
    b: float = 0.5
    gamma: float = 1.0
    tau: float = 1.0

    def __post_init__(self) -> None:
        check_hyperparameters(gamma=self.gamma, tau=self.tau)
        # A posterior adds α to a and the count to b.
        check_number("a", self.a, DOMAINS["a"][0], DOMAINS["a"][1] + DOMAINS["alpha"][1])
        check_number("b", self.b, DOMAINS["b"][0], 2 * LARGEST_COUNT)

    def pdf(self, kappa: ArrayLike) -> Floats:
        """The density at each `kappa`, which is zero outside 0 to 1."""
        return np.exp(self.logpdf(kappa))

    def logpdf(self, kappa: ArrayLike) -> Floats:
        """The log of the density at each `kappa`."""
        given = np.asarray(kappa, dtype=float)
        inside = given.clip(0, 1)
        tilt = np.log((1 - inside) + self.tau**2 * inside)
        log_density = xlogy(self.a - 1, inside) + xlog1py(self.b - 1, -inside) - self.gamma * tilt
        return np.where((given < 0) | (given > 1), -np.inf, log_density - self._log_normaliser)[()]

    def logit_pdf(self, logit_kappa: ArrayLike) -> Floats:
        """The density of `logit_kappa`, which has no poles and resolves mass close to an end."""
        return self._density_in_u(-np.asarray(logit_kappa, dtype=float))

    def cdf(self, kappa: ArrayLike) -> Floats:
        """The probability up to each `kappa`."""
        given = np.asarray(kappa, dtype=float)
        return np.where(given >= 1, 1.0, self._logit_cdf(logit(given.clip(0, 1))))[()]

    def sf(self, kappa: ArrayLike) -> Floats:
        """The probability above each `kappa`, accurate far into the tail."""
        given = np.asarray(kappa, dtype=float)
        point, panel = self._locate(logit(given.clip(0, 1)))
        above = np.append(np.cumsum(self._panel_masses[::-1])[::-1], 0)[panel + 1]
        return np.minimum(above + self._mass_between(point, self._edges[panel + 1]), 1)

    def ppf(self, probability: ArrayLike) -> Floats:
        """The quantile of κ at each `probability`."""
        return np.asarray(expit(self.logit_ppf(probability)))[()]

    def logit_ppf(self, probability: ArrayLike) -> Floats:
        """The quantile of logit κ at each `probability`."""
        from scipy.optimize.elementwise import find_root  # Slow to import.

        given = np.asarray(probability, dtype=float)
        if not np.all((given >= 0) & (given <= 1)):
            raise ValueError("Probabilities must be between 0 and 1.")
        panel = (np.searchsorted(self._mass_below, given) - 1).clip(0, len(self._edges) - 2)
        bracket = self._edges[panel], self._edges[panel + 1]
        found = find_root(lambda x, target: self._logit_cdf(x) - target, bracket, args=(given,))
        # Rounding can put a root a hair outside its panel.
        nearest = np.where(self._logit_cdf(bracket[0]) >= given, *bracket)
        root = np.where(found.success, found.x, nearest)
        return np.select([given == 0, given == 1], [-np.inf, np.inf], root)[()]

    def rvs(self, size: int = 1, seed: int | np.random.Generator | None = None) -> Floats:
        """`size` random draws. `seed` makes them repeatable."""
        return self.ppf(np.random.default_rng(seed).random(size))

    def moment(self, order: float) -> float:
        """The mean of κ to the power `order`."""
        check_number("order", order, 0, DOMAINS["a"][1])
        grid = exact_grid(self.a, self.b, order, self.gamma, self.tau, ())
        log_masses = grid.log_masses(self.a, self.b, self.gamma, self.tau)
        return float(np.exp(log_sum_exp(log_masses - order * softplus(grid.nodes))))

    def mean(self) -> float:
        """The mean of κ."""
        return self.moment(1)

    def var(self) -> float:
        """The variance of κ."""
        masses = np.exp(self._grid.log_masses(self.a, self.b, self.gamma, self.tau))
        # κ and 1 − κ share a variance; the smaller of the two keeps its digits.
        values = expit(self._grid.nodes if self.mean() > 0.5 else -self._grid.nodes)
        return float(masses @ (values - masses @ values) ** 2)

    @cached_property
    def _grid(self) -> Grid:
        return exact_grid(self.a, self.b, 0, self.gamma, self.tau, ())

    @cached_property
    def _log_normaliser(self) -> float:
        return float(log_sum_exp(self._log_kernel(self._grid.nodes) + self._grid.log_widths))

    @cached_property
    def _edges(self) -> Floats:
        return -self._grid.nodes[::-1]

    @cached_property
    def _panel_masses(self) -> Floats:
        return self._mass_between(self._edges[:-1], self._edges[1:])

    @cached_property
    def _mass_below(self) -> Floats:
        return np.append(0, np.cumsum(self._panel_masses))

    def _log_kernel(self, u: Floats) -> Floats:
        return log_kernel(u, self.a, self.b, self.gamma, self.tau)

    def _density_in_u(self, u: Floats) -> Floats:
        return np.exp(self._log_kernel(u) - self._log_normaliser)

    def _mass_between(self, low: Floats, high: Floats) -> Floats:
        centre, radius = np.asarray((low + high) / 2), np.asarray((high - low) / 2)
        points = centre[..., None] + radius[..., None] * _LEGENDRE_NODES
        return np.asarray(radius * (self._density_in_u(-points) @ _LEGENDRE_WEIGHTS))

    def _locate(self, logit_kappa: Floats) -> tuple[Floats, np.ndarray]:
        point = np.clip(logit_kappa, self._edges[0], self._edges[-1])
        return point, np.clip(np.searchsorted(self._edges, point) - 1, 0, len(self._edges) - 2)

    def _logit_cdf(self, logit_kappa: Floats) -> Floats:
        point, panel = self._locate(logit_kappa)
        partial = self._mass_between(self._edges[panel], point)
        return np.minimum(self._mass_below[panel] + partial, 1)
