"""Estimates for many data sets in one pass, where no intervals are wanted.

A sparse data set has about six distinct counts, so fitting it alone costs thousands of NumPy calls
on tiny arrays. Here each call serves a whole stack. The estimates are those of `core.estimators`,
to within the tolerance of its optimisers.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from shrinklab.core.estimators.estimate import RuleEstimate
from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import Floats

from . import gammas, gh, kw

# Each takes how often each data set (row) has each count (column, from 0), and gives means and
# weights in the same layout. NaN says that a data set must be fitted alone.
STACKED: dict[str, Callable[[Floats], tuple[Floats, Floats]]] = {
    "gh_likelihood": gh.by_likelihood,
    "horseshoe": gh.horseshoe,
    "kw": kw.most_likely,
    "global": gammas.one_gamma,
    "zip": gammas.zero_or_gamma,
}
MOST_UNITS = 5000
_HIGHEST_COUNTS = (8, 16, 64)


def estimate_together(variant: str, data_sets: Sequence[Cells]) -> list[RuleEstimate | None]:
    """None for each data set that does not suit a stack, and for all if the variant has none."""
    stacks = defaultdict(list)
    for at, cells in enumerate(data_sets):
        highest = cells.count[-1]
        small = 2 <= highest <= _HIGHEST_COUNTS[-1] and cells.units <= MOST_UNITS
        if variant in STACKED and small and cells.equal_exposures and cells.count[0] == 0:
            # Grids follow from the key, so a data set's answer does not depend on its company.
            stacks[min(top for top in _HIGHEST_COUNTS if top >= highest), cells.units].append(at)

    estimates: list[RuleEstimate | None] = [None] * len(data_sets)
    for (top, _), members in stacks.items():
        counts = [data_sets[at].count.astype(int) for at in members]
        frequency = np.zeros((len(members), top + 1))
        for row, at in enumerate(members):
            frequency[row, counts[row]] = data_sets[at].frequency
        means, weights = STACKED[variant](frequency)
        for row in np.flatnonzero(~np.isnan(means[:, 0])).tolist():
            own = row, counts[row]
            estimates[members[row]] = RuleEstimate(means[own], weights[own])
    return estimates
