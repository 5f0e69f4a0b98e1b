"""A costly function of count and exposure at many cells, by interpolating in log exposure."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from .arrays import Floats, Integers, run_starts

TOLERANCE = 1e-8
_NODES = chebyshev.chebpts2(12)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_WORTH_INTERPOLATING = 3 * len(_NODES)
_BLOCK = 16384

CellFunction = Callable[[Floats, Floats], Floats]


def evaluate(function: CellFunction, count: Floats, log_exposure: Floats) -> Floats:
    """`function(count, log_exposure)`, one row per output, to an absolute error near TOLERANCE.

    The cells are sorted. Each run of one count gets a Chebyshev interpolant, and is halved until
    that converges or is too short to be worth it. So a jump costs time, not accuracy.
    """
    if len(count) <= 4 * _WORTH_INTERPOLATING:
        return function(count, log_exposure)
    starts = run_starts(count, log_exposure < -1e3)
    sizes = np.diff(starts, append=len(count))
    direct: list[Integers] = []
    pieces: list[tuple[Integers, Floats]] = []
    while True:
        short = sizes <= _WORTH_INTERPOLATING
        direct.append(_members(starts[short], sizes[short]))
        starts, sizes = starts[~short], sizes[~short]
        if not len(starts):
            break
        first, last = log_exposure[starts], log_exposure[starts + sizes - 1]
        centre, radius = (first + last) / 2, (last - first) / 2
        nodes = centre[:, None] + radius[:, None] * _NODES
        values = function(np.repeat(count[starts], len(_NODES)), nodes.ravel())
        coefficients = values.reshape(len(values), *nodes.shape) @ _TO_COEFFICIENTS.T
        converged = np.abs(coefficients[..., -2:]).max(axis=(0, 2)) <= TOLERANCE
        for run in np.flatnonzero(converged):
            for start in range(starts[run], starts[run] + sizes[run], _BLOCK):
                rows = np.arange(start, min(start + _BLOCK, starts[run] + sizes[run]))
                scaled = (log_exposure[rows] - centre[run]) / radius[run]
                basis = chebyshev.chebvander(scaled, len(_NODES) - 1)
                pieces.append((rows, coefficients[:, run] @ basis.T))
        starts, sizes = _halve(starts[~converged], sizes[~converged], log_exposure)
    remaining = np.sort(np.concatenate(direct))
    if len(remaining):
        pieces.append((remaining, function(count[remaining], log_exposure[remaining])))
    result = np.empty((len(pieces[0][1]), len(count)))
    for positions, piece in pieces:
        result[:, positions] = piece
    return result


def _members(starts: Integers, sizes: Integers) -> Integers:
    offsets = np.cumsum(sizes) - sizes
    return np.repeat(starts - offsets, sizes) + np.arange(sizes.sum())


def _halve(starts: Integers, sizes: Integers, values: Floats) -> tuple[Integers, Integers]:
    runs = [values[start : start + size] for start, size in zip(starts, sizes, strict=True)]
    lower = np.array([np.searchsorted(run, (run[0] + run[-1]) / 2) for run in runs], dtype=int)
    lower = lower.clip(1, sizes - 1)
    return (
        np.column_stack([starts, starts + lower]).ravel(),
        np.column_stack([lower, sizes - lower]).ravel(),
    )
