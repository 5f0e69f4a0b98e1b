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

# Beyond this, rounding leaves the density too few digits to integrate.
_TOO_SHARP = 3000.0


def mixture_quantile(
    target: Floats, mixture: Integers, mass: Floats, shape: Floats, log_scale: Floats
) -> Floats:
    """Each mixture's `target` quantile. The gammas are listed flat, each with its `mixture`.

    Halley's method on logit CDF against log θ, which is nearly a line, inside a shrinking bracket.
    The CDF is costly, so over a short move it is updated by integrating the density instead.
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
    sharpness = total(mass * (shape + 4) ** 3.5) ** (1 / 7)

    log_gamma, goal, move = gammaln(shape), logit(target), high - low
    found, unsolved = np.empty(len(target)), np.arange(len(target))
    far, cdf = np.ones(len(target), dtype=bool), np.zeros(len(target))
    for _ in range(200):
        log_ratio = root.repeat(sizes) - log_scale
        ratio = np.exp(np.minimum(log_ratio, 100))
        terms = mass * np.exp(np.minimum(shape * log_ratio - ratio - log_gamma, 30))
        rise = shape - ratio
        density = np.array([total(terms), total(terms * rise), total(terms * (rise**2 - ratio))])
        cdf += _hermite_half(move, density, -1)
        if far.any():
            at = slice(None) if far.all() else far.repeat(sizes)
            terms[at] = mass[at] * gammainc(shape[at], ratio[at])
            cdf[far] = total(terms)[far]
        cdf = np.minimum(np.maximum(cdf, TINY), 1 - 1e-16)
        slope = np.maximum(density[0] / np.maximum(cdf * (1 - cdf), 1e-100), 1e-100)
        bend = density[1] / (density[0] + TINY) - slope * (1 - 2 * cdf)
        newton = (goal - logit(cdf)) / slope
        halley = newton / np.maximum(1 + newton * bend / 2, 0.5)
        low, high = np.where(newton > 0, root, low), np.where(newton > 0, high, root)
        trusted = (root + halley >= low) & (root + halley <= high)
        trusted &= np.abs(halley) <= 0.7 * np.abs(move)
        move = np.where(trusted, halley, (low + high) / 2 - root)
        root = found[unsolved] = root + move
        # In units of the local width, Halley's error is the cube of this and Hermite's the seventh.
        reach = np.maximum(np.abs(newton), np.abs(move))
        reach *= np.maximum(np.maximum(slope, np.abs(bend)), sharpness)
        live = (reach > 2e-3) & (np.abs(move) > 1e-12)
        if not live.any():
            break
        far = (reach > 0.2) | (sharpness > _TOO_SHARP)
        cdf += _hermite_half(move, density, 1)
        if not live.all():
            kept = live.repeat(sizes)
            mass, shape, log_scale, log_gamma = (
                each[kept] for each in (mass, shape, log_scale, log_gamma)
            )
            state = unsolved, sizes, root, low, high, goal, sharpness, move, far, cdf
            unsolved, sizes, root, low, high, goal, sharpness, move, far, cdf = (
                each[live] for each in state
            )
            total = partial(np.add.reduceat, indices=sizes.cumsum() - sizes)
    return bounded_exp(found)


def _hermite_half(length: Floats, derivatives: Floats, sign: int) -> Floats:
    """One end's part in Hermite's rule for an integral: sign 1 at the start and −1 at the stop."""
    value, first, second = derivatives
    return np.asarray(length * (value / 2 + length * (sign / 10 * first + length / 120 * second)))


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
