"""Likelihoods of many GH priors at once: one table for the data, then a matrix product each."""

import numpy as np

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import TINY, Floats
from shrinklab.core.priors.likelihoods import negative_binomial


class LikelihoodTable:
    def __init__(self, cells: Cells, alpha: float, log_scale: Floats) -> None:
        shape = np.full(len(log_scale), float(alpha))
        table = negative_binomial(cells.count, cells.log_exposure, shape, log_scale)
        self._peak = table.max(axis=1)
        # The floors keep subnormal numbers, which are very slow, out of the product.
        self._scaled = np.exp(np.maximum(table.T - self._peak, -340))

    def log_marginal(self, log_masses: Floats) -> Floats:
        """One row per row of masses, one column per cell."""
        return self.log_marginal_of(np.exp(np.maximum(log_masses, -340)))

    def log_marginal_of(self, masses: Floats) -> Floats:
        """The same, from the masses themselves."""
        return np.asarray(np.log(masses @ self._scaled + TINY) + self._peak)

    def average(self, values: Floats, masses: Floats) -> Floats:
        """The posterior mean of a value that each gamma has, laid out in the same way."""
        return np.asarray((masses * values) @ self._scaled / (masses @ self._scaled))
