"""Quantiles of many gamma mixtures at once."""

import numpy as np
from scipy.special import digamma, gammainc, gammaln, logit, ndtri, zeta

from shrinklab.core.numerics.arrays import TINY, Floats, Integers, bounded_exp


def mixture_quantile(
    target: Floats, mixture: Integers, mass: Floats, shape: Floats, log_scale: Floats
) -> Floats:
    """Each mixture's `target` quantile. The gammas are listed flat, each with its `mixture`.

    Newton's method on logit CDF against log θ, which is nearly a line, inside a shrinking bracket.
    It takes a third of the evaluations of SciPy's bracketing solvers.
    """
    size = len(target)
    mass = mass / np.bincount(mixture, mass)[mixture]
    centres = digamma(shape) + log_scale
    centre = np.bincount(mixture, mass * centres)
    variances = zeta(2, shape) + (centres - centre[mixture]) ** 2
    spread = np.sqrt(np.bincount(mixture, mass * variances))
    # By Cantelli's inequality for log θ, the root is sure to lie between these.
    odds = np.sqrt(target / (1 - target))
    low, high = centre - 1.01 * spread / odds, centre + 1.01 * spread * odds
    root = (centre + spread * ndtri(target)).clip(low, high)

    log_gamma, unsolved, last_move = gammaln(shape), np.ones(size, dtype=bool), high - low
    for _ in range(200):
        log_ratio = root[mixture] - log_scale
        ratio = bounded_exp(log_ratio)
        cdf = np.bincount(mixture, mass * gammainc(shape, ratio), size).clip(TINY, 1 - 1e-16)
        density = bounded_exp(shape * log_ratio - ratio - log_gamma)
        slope = np.bincount(mixture, mass * density, size) / (cdf * (1 - cdf))
        low, high = np.where(cdf < target, root, low), np.where(cdf < target, high, root)
        newton = root + (logit(target) - logit(cdf)) / np.maximum(slope, 1e-100)
        trusted = (newton >= low) & (newton <= high) & (np.abs(newton - root) <= 0.7 * last_move)
        move = np.where(trusted, newton, (low + high) / 2) - root
        root += move * unsolved
        last_move = np.abs(move)
        # Newton's error is about the square of its last move, in units of the local width.
        unsolved &= np.where(trusted, last_move * np.maximum(slope, 1) > 1e-6, last_move > 1e-12)
        if not unsolved.any():
            break
        live = unsolved[mixture]
        mixture, mass, shape = mixture[live], mass[live], shape[live]
        log_scale, log_gamma = log_scale[live], log_gamma[live]
    return bounded_exp(root)
