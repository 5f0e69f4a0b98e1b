"""Quantiles of many gamma mixtures at once."""

from functools import partial

import numpy as np
from scipy.special import gammainc, gammaincinv, gammaln, logit

from shrinklab.core.numerics.arrays import (
    TINY,
    Floats,
    Integers,
    bounded_exp,
    run_sizes,
    run_starts,
)


def mixture_quantile(
    target: Floats, mixture: Integers, mass: Floats, shape: Floats, log_scale: Floats
) -> Floats:
    """Each mixture's `target` quantile. The gammas are listed flat, each with its `mixture`.

    Halley's method on logit CDF against log θ, which is nearly a line, inside a shrinking bracket.
    It takes about two evaluations, far fewer than SciPy's bracketing solvers.
    """
    if np.count_nonzero(mixture[1:] < mixture[:-1]):
        order = mixture.argsort()
        return mixture_quantile(target, mixture[order], mass[order], shape[order], log_scale[order])
    starts = run_starts(mixture)
    sizes = run_sizes(starts, len(mixture))
    total = partial(np.add.reduceat, indices=starts)
    mass = mass / total(mass).repeat(sizes)
    centres, variances = _log_moments(shape)
    centres += log_scale
    centre = total(mass * centres)
    variance = total(mass * (variances + (centres - centre.repeat(sizes)) ** 2))
    root, low, high = _first_guess(target, centre, variance)
    # A few narrow gammas can bend the CDF much more than the mixture's width suggests.
    sharpness = np.cbrt(1 + total(mass * shape * np.sqrt(shape)))

    log_gamma, goal, last_move = gammaln(shape), logit(target), high - low
    found, unsolved = np.empty(len(target)), np.arange(len(target))
    for _ in range(200):
        log_ratio = root.repeat(sizes) - log_scale
        ratio = bounded_exp(log_ratio)
        cdf = np.minimum(np.maximum(total(mass * gammainc(shape, ratio)), TINY), 1 - 1e-16)
        densities = mass * bounded_exp(shape * log_ratio - ratio - log_gamma)
        density = total(densities) + TINY
        slope = np.minimum(np.maximum(density / (cdf * (1 - cdf)), 1e-100), 1e100)
        bend = total(densities * (shape - ratio)) / density - slope * (1 - 2 * cdf)
        newton = (goal - logit(cdf)) / slope
        move = newton / np.maximum(1 + newton * bend / 2, 0.5)
        low, high = np.where(newton > 0, root, low), np.where(newton > 0, high, root)
        trusted = (root + move >= low) & (root + move <= high) & (np.abs(move) <= 0.7 * last_move)
        root = found[unsolved] = np.where(trusted, root + move, (low + high) / 2)
        last_move = np.where(trusted, np.abs(move), (high - low) / 2)
        # Halley's error is about the cube of Newton's move, in units of the local width.
        near = np.abs(newton) * np.maximum(np.maximum(slope, np.abs(bend)), sharpness) < 2e-3
        live = ~(trusted & near) & (last_move > 1e-12)
        if not live.any():
            break
        if not live.all():
            kept = live.repeat(sizes)
            mass, shape, log_scale, log_gamma = (
                each[kept] for each in (mass, shape, log_scale, log_gamma)
            )
            unsolved, sizes, root, low, high, goal, sharpness, last_move = (
                each[live]
                for each in (unsolved, sizes, root, low, high, goal, sharpness, last_move)
            )
            total = partial(np.add.reduceat, indices=sizes.cumsum() - sizes)
    return bounded_exp(found)


def _log_moments(shape: Floats) -> tuple[Floats, Floats]:
    """The mean of a gamma's logarithm to 2% of its spread, and a close bound on its variance."""
    inverse = 1 / shape
    return np.log(shape + 0.5) - inverse, inverse**2 + 1 / (shape + 0.5)


def _first_guess(target: Floats, centre: Floats, variance: Floats) -> tuple[Floats, Floats, Floats]:
    """The log quantile of one gamma like the mixture, and bounds from Cantelli's inequality."""
    spread, odds = np.sqrt(variance), np.sqrt(target / (1 - target))
    low, high = centre - spread * (1.01 / odds + 0.05), centre + spread * (1.01 * odds + 0.05)
    shape = np.maximum((1 + np.sqrt(1 + 2 * variance)) / (2 * variance), 1 / spread)
    own_centre, own_variance = _log_moments(shape)
    standard = (np.log(gammaincinv(shape, target) + TINY) - own_centre) / np.sqrt(own_variance)
    return np.minimum(np.maximum(centre + spread * standard, low), high), low, high
