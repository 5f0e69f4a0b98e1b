"""No shrinkage: the count, divided by the exposure."""

import numpy as np

from shrinklab.core.inputs.cells import Cells

from .estimate import RuleEstimate


def estimate(cells: Cells) -> RuleEstimate:
    return RuleEstimate(cells.rate, np.ones(len(cells)))
