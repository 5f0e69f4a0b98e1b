"""What Datta and Dunson's theorems say, as curves, and reference priors to set beside GH.

The bounds are for a = b = 1/2, as in the paper (arXiv:1510.04320, sections 2 and 3).
"""

import math
from dataclasses import asdict, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import betainc, betaln, digamma, gammaln, xlogy

from .gh.model import GHModel
from .gh.quadrature import gh_prior
from .inputs.validation import check_counts, check_number, check_share
from .numerics.arrays import Floats

_TAU_SEARCH = (1e-4, 3.0)


def treat_as_noise(count: int, a: float = 0.5, b: float = 0.5, alpha: float = 0.5) -> GHModel:
    """A model whose weight is below ½ for counts up to `count`, and above ½ for larger ones.

    As τ → 0 the weight of y tends to d / (d + a + α), where d = max(y + b − γ, 0). γ makes that ½
    at count + 1. τ, to two figures and from 0.0001 to 3, puts the weight of `count` a fifth of the
    way from its limit to ½: at 0.1 for the default shapes.

    Args:
        count: The largest count to treat as noise.
        a: As in `GHModel`.
        b: As in `GHModel`.
        alpha: As in `GHModel`.

    Example:
        >>> (treat_as_noise(2).weight([2, 3]) > 0.5).tolist()
        [False, True]
    """
    model = GHModel(a, b, alpha)
    count = int(check_counts([count])[0])
    gamma = round(count + 1 + b - a - alpha, 10)
    if gamma <= 0:
        raise ValueError(
            f"With a = {a:g}, b = {b:g} and α = {alpha:g}, a count of {count + 1} loses half its "
            "weight even at γ = 0. Lower a or α, or raise b."
        )
    excess = max(a + alpha - 1, 0)
    target = 0.8 * excess / (excess + a + alpha) + 0.1

    def miss(log_tau: float) -> float:
        return float(replace(model, gamma=gamma, tau=math.exp(log_tau)).weight(count)) - target

    low, high = np.log(_TAU_SEARCH)
    if miss(low) >= 0 or miss(high) <= 0:
        return replace(model, gamma=gamma, tau=_TAU_SEARCH[miss(low) < 0])
    tau = math.exp(brentq(miss, low, high, xtol=1e-6))
    step = 10.0 ** (math.floor(math.log10(tau)) - 1)
    return replace(model, gamma=gamma, tau=float(f"{math.floor(tau / step + 1e-9) * step:.2g}"))


def gamma_pdf(theta: ArrayLike, shape: float = 1.0, scale: float = 1.0) -> Floats:
    """By default the exponential density: bounded at zero, with a light tail."""
    ratio = np.asarray(theta, dtype=float) / scale
    return np.asarray(np.exp(xlogy(shape - 1, ratio) - ratio - gammaln(shape)) / scale)


def half_cauchy_pdf(theta: ArrayLike) -> Floats:
    """Bounded at zero, with a heavy tail."""
    return np.asarray(2 / (math.pi * (1 + np.asarray(theta, dtype=float) ** 2)))


def global_mean(counts: ArrayLike, weight: float, alpha: float = 0.5) -> Floats:
    """E[θ | y] under one gamma prior of shape α, which gives every count the same weight."""
    return check_share("weight", weight) * (check_counts(counts) + alpha)


def global_mean_log(counts: ArrayLike, weight: float, alpha: float = 0.5) -> Floats:
    """E[log θ | y] under the same prior."""
    log_weight = math.log(check_share("weight", weight))
    return np.asarray(digamma(check_counts(counts) + alpha) + log_weight)


def zero_inflated_mean(
    counts: ArrayLike, zeros: float, weight: float, alpha: float = 0.5
) -> Floats:
    """E[θ | y] when θ is zero with probability `zeros`, and otherwise has that gamma prior."""
    mean = global_mean(counts, weight, alpha)
    silent = (1 - check_number("zeros", zeros, 0, 1)) * (1 - weight) ** alpha
    return np.where(check_counts(counts) == 0, silent / (silent + zeros), 1) * mean


def density_bounds(theta: ArrayLike, alpha: float) -> tuple[Floats, Floats]:
    """Corollary 1: (lower, upper) bounds on p(θ) at γ = τ = 1, for α = ½ or 1.

    For α = 1 the factor is 1/√π. The paper prints 1/π, which puts both bounds below the density.
    """
    rate = np.asarray(theta, dtype=float)
    root = np.sqrt(rate)
    if alpha == 0.5:
        front = 1 / (math.pi**1.5 * root)
        return front * np.log1p(2 / rate) / 2, front * np.log1p(1 / rate)
    if alpha != 1:
        raise ValueError(f"The paper bounds p(θ) for alpha = 0.5 or 1 only, not {alpha!r}.")
    # 1/√θ − 2/(√θ + √(θ + c)), with no subtraction.
    lower, upper = (c / (root * (root + np.sqrt(rate + c)) ** 2) for c in (4 / math.pi, 2))
    return lower / math.sqrt(math.pi), upper / math.sqrt(math.pi)


def large_count_bound(counts: ArrayLike, gamma: float, tau: float, eta: float) -> Floats:
    """Theorem 1: a bound on P(κ > η | y), for τ < 1. NaN unless y > γ + ½, as its proof needs."""
    constant = (check_share("eta", eta) ** -1.5 - 1) / (1 - check_share("tau", tau) ** 2)
    excess = check_counts(counts) - 0.5 - gamma
    decay = (1 + tau**2 * eta / (1 - eta)) ** -np.maximum(excess, 0)
    return np.where(excess > 0, constant * decay, np.nan)


def small_tau_rate(taus: ArrayLike, count: int, gamma: float, eta: float) -> Floats:
    """Theorem 2: (τ² / (1 − η))^d, with d = γ − ½ − y.

    P(κ < η | y) falls at this rate as τ → 0. The paper calls it a bound, but it can be exceeded.
    """
    power = gamma - 0.5 - count
    if power <= 0:
        raise ValueError("The rate holds only for counts below gamma − 0.5.")
    return np.asarray((np.square(taus) / (1 - check_share("eta", eta))) ** power)


def first_kept(model: GHModel) -> int:
    """The smallest count whose weight is above ½. Weights rise with the count."""
    reach = 32
    while not (kept := model.weight(np.arange(reach)) > 0.5).any():
        reach *= 4
    return int(kept.argmax())


def type_one_error(model: GHModel, beta: float) -> float:
    """The chance of a weight above ½ for a unit whose rate is Gamma(shape α, scale β)."""
    check_number("beta", beta, 1e-8, 1e8)
    first = first_kept(model)
    return float(betainc(first, model.alpha, beta / (1 + beta))) if first else 1.0


def type_one_bound(gammas: ArrayLike, beta: float) -> Floats:
    """Theorem 3: a bound on `type_one_error` as τ → 0, for α = ½."""
    power = np.asarray(gammas, dtype=float) + 0.5
    log_top = power * math.log(beta / (1 + beta)) + math.log1p(beta) / 2
    return np.asarray(np.exp(log_top - betaln(power, 0.5)) / power)


def risk_at_zero(model: GHModel, observations: ArrayLike) -> Floats:
    """The Kullback-Leibler risk of predicting n counts in turn from one rate that is truly zero.

    Every count is zero, so the n risks sum to −log E[exp(−nθ)]. Divide by n for the Cesàro risk.
    """
    log_n = np.log(np.maximum(sizes := check_counts(observations), 1.0))
    prior = gh_prior(**asdict(model), span=(-float(log_n.max()), 0.0))
    return np.where(sizes > 0, -prior.posterior(np.zeros(len(log_n)), log_n).log_marginal, 0.0)


def bounded_risk_at_zero(observations: ArrayLike, mean: float = 1.0) -> Floats:
    """`risk_at_zero` for an exponential prior, whose density is bounded by 1 / `mean`."""
    return np.asarray(np.log1p(check_counts(observations) * check_number("mean", mean, 1e-8, 1e8)))
