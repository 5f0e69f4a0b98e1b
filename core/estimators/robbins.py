"""Robbins' formula, (y + 1) N(y + 1) / N(y), where N counts the units with each count."""

import numpy as np

from shrinklab.core.inputs.cells import Cells

from .estimate import RuleEstimate


def estimate(cells: Cells) -> RuleEstimate:
    next_frequency = np.append(cells.frequency[1:] * (np.diff(cells.count) == 1), 0)
    ratio = next_frequency / cells.frequency
    return RuleEstimate((cells.count + 1) * ratio, ratio)
