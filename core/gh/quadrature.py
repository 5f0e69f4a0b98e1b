"""The GH prior as a mixture of gammas, by trapezoid quadrature in u = log s = −logit κ.

In u the prior's density is proportional to s^b (1 + s)^(γ−a−b) (s + τ²)^(−γ). Everything stays
in logs, because scipy.special.hyp2f1 overflows or loses its digits at ordinary settings.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from shrinklab.core.numerics.arrays import LOG_ZERO, Floats, log_sum_exp
from shrinklab.core.priors import GammaMixture
from shrinklab.core.priors.likelihoods import softplus

_TAIL_DEPTH = 45.0
_MARGIN = 1.5
_WORTH_GRADING = 20.0
# Means allow wide steps in the tails, but a quantile that lies out there does not.
QUANTILE_DEPTH = 5.0


def log_kernel(
    u: Floats, a: float | Floats, b: float | Floats, gamma: float | Floats, tau: float | Floats
) -> Floats:
    """The log of the prior's density in u, up to a constant."""
    log_one_minus_kappa = -softplus(-u)
    # 1 − (1 − τ²)κ = (1 − κ)(1 + τ²/s), with no subtraction.
    log_tilt = softplus(2 * np.log(tau) - u) + log_one_minus_kappa
    return np.asarray(b * log_one_minus_kappa - a * softplus(u) - gamma * log_tilt)


@dataclass(frozen=True)
class Grid:
    nodes: Floats
    log_widths: Floats
    step: float

    @classmethod
    def spanning(cls, low: float, high: float, step: float, a: float, b: float) -> "Grid":
        """Even from `low` to `high`, then ever wider, as far as tails with slopes b and −a need."""
        low, high = low - _MARGIN, high + _MARGIN
        start = low - math.log(1 + _TAIL_DEPTH / b)
        stop = high + math.log(1 + _TAIL_DEPTH / a)
        even = start + step * np.arange(math.ceil((stop - start) / step) + 1)
        left, right = np.exp(low - even), np.exp(even - high)
        return cls(even - left + right, np.log(step * (1 + left + right)), step)

    def log_masses(
        self, a: float | Floats, b: float | Floats, gamma: float | Floats, tau: float | Floats
    ) -> Floats:
        """The prior's mass at each node. Columns of hyperparameters give one row each."""
        masses = log_kernel(self.nodes, a, b, gamma, tau) + self.log_widths
        return masses - log_sum_exp(masses)[..., None]


def data_span(count: Floats, log_exposure: Floats) -> tuple[float, float]:
    """The range of u in which the likelihoods of these cells bend."""
    exposed = log_exposure > LOG_ZERO
    if not exposed.any():
        return 0.0, 0.0
    highest = (np.log1p(count[exposed]) - log_exposure[exposed]).max()
    return -float(log_exposure.max()), float(highest)


def exact_grid(
    a: float,
    b: float,
    alpha: float,
    gamma: float,
    tau: float,
    span: tuple[float, ...],
    depth: float = 0,
) -> Grid:
    """Ten digits or more for data within `span`; even until the tails have fallen by `depth`."""
    # No peak of prior times likelihood is sharper than this, however large the count.
    step = 0.8 / math.sqrt(gamma + a + alpha + 9)
    return Grid.spanning(*_even_range(a, b, alpha, gamma, tau, span, depth), step, a, b)


def _even_range(
    a: float,
    b: float,
    alpha: float,
    gamma: float,
    tau: float,
    span: tuple[float, ...],
    depth: float,
) -> tuple[float, float]:
    low = min(0, 2 * math.log(tau), *span) - math.log(gamma + a + alpha + 9)
    high = max([max(0, 2 * math.log(tau)) + math.log1p(gamma + b), *span])
    return low - depth / b, high + depth / a


def _graded_grid(
    a: float, b: float, alpha: float, gamma: float, tau: float, span: tuple[float, ...]
) -> Grid:
    """As exact as `exact_grid`, with far fewer nodes when γ is large.

    γ sharpens peaks only between u = 0 and u = log τ², and its effect fades exponentially outside.
    So the nodes are even in a coordinate that stretches that range.
    """
    curvature = a + alpha + 9
    extra = math.sqrt(gamma / curvature)
    ends = np.sort([0, 2 * math.log(tau)])[:, None] + [[-2], [2]]

    def stretch(u: Floats) -> Floats:
        return np.asarray(u + 2 * extra * np.subtract(*softplus((u - ends) / 2)))

    def slope(u: Floats) -> Floats:
        return np.asarray(1 + extra * np.subtract(*expit((u - ends) / 2)))

    known = np.linspace(*_even_range(a, b, alpha, gamma, tau, span, QUANTILE_DEPTH), 500)
    stretched = stretch(known)
    even = Grid.spanning(stretched[0], stretched[-1], 0.8 / math.sqrt(curvature), a, b)
    nodes = np.interp(even.nodes, stretched, known)
    for _ in range(4):
        nodes -= (stretch(nodes) - even.nodes) / slope(nodes)
    return Grid(nodes, even.log_widths - np.log(slope(nodes)), even.step / (1 + extra))


def gh_prior(
    a: float, b: float, alpha: float, gamma: float, tau: float, span: tuple[float, ...]
) -> GammaMixture:
    if gamma > _WORTH_GRADING:
        grid = _graded_grid(a, b, alpha, gamma, tau, span)
    else:
        grid = exact_grid(a, b, alpha, gamma, tau, span, QUANTILE_DEPTH)
    shape = np.full(len(grid.nodes), float(alpha))
    masses = grid.log_masses(a, b, gamma, tau)
    return GammaMixture.single(shape, grid.nodes, masses, stride=min(int(0.4 / grid.step), 8))
