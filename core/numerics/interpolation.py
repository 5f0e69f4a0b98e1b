"""A costly function of count and exposure at many cells, by adaptive interpolation."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.polynomial import chebyshev

from .arrays import LOG_ZERO, Floats, Integers, run_sizes, run_starts

TOLERANCE = 1e-8
_NODES = chebyshev.chebpts2(12)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_WORTH_INTERPOLATING = 3 * len(_NODES)
_LARGE_COUNT = 64
_BLOCK = 16384

CellFunction = Callable[[Floats, Floats], Floats]
# Positions of some cells, and the outputs there.
Piece = tuple[Integers, Floats]


def evaluate(function: CellFunction, count: Floats, log_exposure: Floats) -> Floats:
    """`function(count, log_exposure)`, one row per output, to an absolute error near TOLERANCE.

    The cells are sorted. Each region of cells gets a Chebyshev interpolant, and is halved until
    that converges or is too small to be worth it. So a jump costs time, not accuracy.
    """
    if len(count) <= 4 * _WORTH_INTERPOLATING or not log_exposure.any():
        return function(count, log_exposure)
    pieces = list(_by_patches(function, count, log_exposure))
    rest = _uncovered(len(count), pieces)
    if len(rest):
        runs = _by_runs(function, count[rest], log_exposure[rest])
        pieces += [(rest[positions], values) for positions, values in runs]
    rest = _uncovered(len(count), pieces)
    if len(rest):
        pieces.append((rest, function(count[rest], log_exposure[rest])))
    result = np.empty((len(pieces[0][1]), len(count)))
    for positions, values in pieces:
        result[:, positions] = values
    return result


def _uncovered(size: int, pieces: list[Piece]) -> Integers:
    waiting = np.ones(size, dtype=bool)
    for positions, _ in pieces:
        waiting[positions] = False
    return np.flatnonzero(waiting)


def _basis(values: Floats, low: float, high: float) -> Floats:
    scaled = (2 * values - low - high) / (high - low)
    return np.asarray(chebyshev.chebvander(scaled, len(_NODES) - 1))


def _by_runs(function: CellFunction, count: Floats, log_exposure: Floats) -> Iterator[Piece]:
    """Interpolate in log exposure within each run of one count."""
    starts = run_starts(count, log_exposure <= LOG_ZERO)
    sizes = run_sizes(starts, len(count))
    # So wide a run would only fail first.
    wide = (log_exposure[starts + sizes - 1] - log_exposure[starts] > 4) & (sizes > 72)
    halves = _halve(starts[wide], sizes[wide], log_exposure)
    starts, sizes = np.append(starts[~wide], halves[0]), np.append(sizes[~wide], halves[1])
    while (long := sizes > _WORTH_INTERPOLATING).any():
        starts, sizes = starts[long], sizes[long]
        first, last = log_exposure[starts], log_exposure[starts + sizes - 1]
        nodes = (first + last)[:, None] / 2 + (last - first)[:, None] / 2 * _NODES
        values = function(np.repeat(count[starts], len(_NODES)), nodes.ravel())
        coefficients = values.reshape(len(values), *nodes.shape) @ _TO_COEFFICIENTS.T
        converged = np.abs(coefficients[..., -2:]).max(axis=(0, 2)) <= TOLERANCE
        for run in np.flatnonzero(converged):
            for start in range(starts[run], starts[run] + sizes[run], _BLOCK):
                rows = np.arange(start, min(start + _BLOCK, starts[run] + sizes[run]))
                basis = _basis(log_exposure[rows], first[run], last[run])
                yield rows, coefficients[:, run] @ basis.T
        starts, sizes = _halve(starts[~converged], sizes[~converged], log_exposure)


def _by_patches(function: CellFunction, count: Floats, log_exposure: Floats) -> Iterator[Piece]:
    """Large counts seldom repeat, so interpolate these in log count and log rate together."""
    large = np.flatnonzero(count >= _LARGE_COUNT)
    log_count = np.log(count[large])
    place = np.array([log_count, log_count - log_exposure[large]])
    patches = [np.arange(len(large))]
    while patches:
        members = patches.pop()
        if len(members) <= _WORTH_INTERPOLATING * len(_NODES):
            continue
        points = place.take(members, axis=1)  # Indexing would give an order that is slow to reduce.
        low, high = points.min(axis=1), points.max(axis=1)
        if (high - low).min() < 1e-9:
            continue
        across, up = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * _NODES
        values = function(np.repeat(np.exp(across), len(up)), (across[:, None] - up).ravel())
        coefficients = _TO_COEFFICIENTS @ values.reshape(-1, len(up), len(up)) @ _TO_COEFFICIENTS.T
        errors = np.abs(coefficients[:, -2:]).max(), np.abs(coefficients[..., -2:]).max()
        if max(errors) > TOLERANCE:
            axis = int(np.argmax(errors))
            lower = points[axis] < (low[axis] + high[axis]) / 2
            patches += [members[lower], members[~lower]]
            continue
        for start in range(0, len(members), _BLOCK):
            at = slice(start, start + _BLOCK)
            first, second = (_basis(points[axis, at], low[axis], high[axis]) for axis in (0, 1))
            yield large[members[at]], (first @ coefficients * second).sum(axis=-1)


def _halve(starts: Integers, sizes: Integers, values: Floats) -> tuple[Integers, Integers]:
    runs = [values[start : start + size] for start, size in zip(starts, sizes, strict=True)]
    lower = np.array([np.searchsorted(run, (run[0] + run[-1]) / 2) for run in runs], dtype=int)
    lower = lower.clip(1, sizes - 1)
    return (
        np.column_stack([starts, starts + lower]).ravel(),
        np.column_stack([lower, sizes - lower]).ravel(),
    )
