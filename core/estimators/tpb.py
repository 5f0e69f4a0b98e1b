"""The three-parameter beta prior: GH with γ = a + b, and τ by maximum marginal likelihood."""

from ..cells import Cells
from ..estimate import BayesEstimate
from ..validation import check_hyperparameters
from . import gh


def estimate(
    cells: Cells, a: float = 0.5, b: float = 0.5, alpha: float = 0.5, tau: float | None = None
) -> BayesEstimate:
    check_hyperparameters(a=a, b=b)
    return gh.estimate(cells, a, b, alpha, a + b, tau, tuning="likelihood")
