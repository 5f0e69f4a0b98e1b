"""What every prior and its posterior can do."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Protocol

import numpy as np

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import Floats
from shrinklab.core.numerics.interpolation import evaluate


class Posterior(Protocol):
    """The posteriors of θ for a block of cells. Each answer has one entry per cell."""

    @property
    def count(self) -> Floats: ...
    @property
    def log_exposure(self) -> Floats: ...
    @property
    def log_marginal(self) -> Floats: ...
    @property
    def mean(self) -> Floats: ...
    def quantile(self, probability: float) -> Floats: ...
    def quantiles(self, *probabilities: float) -> Floats: ...
    def exceedance(self, rate: float) -> Floats: ...


class Prior(ABC):
    @property
    @abstractmethod
    def block_size(self) -> int:
        """How many cells `posterior` should take at once, to stay in the processor's cache."""

    @abstractmethod
    def posterior(self, count: Floats, log_exposure: Floats) -> Posterior: ...

    @abstractmethod
    def count_cdf(self, count: Floats, log_exposure: float) -> Floats:
        """P(Y ≤ count) before any data, at one exposure."""

    def ask(
        self, question: Callable[[Posterior], list[Floats]], count: Floats, log_exposure: Floats
    ) -> Floats:
        """Put a question to the posterior of each of any number of sorted cells."""

        def in_blocks(count: Floats, log_exposure: Floats) -> Floats:
            size = self.block_size
            blocks = [slice(start, start + size) for start in range(0, len(count), size)]
            answers = [question(self.posterior(count[at], log_exposure[at])) for at in blocks]
            return np.concatenate(answers, axis=1)

        return evaluate(in_blocks, count, log_exposure)

    def log_likelihood(self, cells: Cells) -> float:
        (terms,) = self.ask(lambda each: [each.log_marginal], cells.count, cells.log_exposure)
        return float(terms @ cells.frequency)
