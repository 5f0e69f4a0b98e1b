"""The three-parameter beta prior: GH with γ = a + b, and τ by maximum marginal likelihood."""

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.inputs.validation import check_hyperparameters

from . import gh
from .estimate import BayesEstimate


def estimate(
    cells: Cells, a: float = 0.5, b: float = 0.5, alpha: float = 0.5, tau: float | None = None
) -> BayesEstimate:
    check_hyperparameters(a=a, b=b)
    return gh.estimate(cells, a, b, alpha, a + b, tau, tuning="likelihood")
