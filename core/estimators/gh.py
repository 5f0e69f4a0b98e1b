"""The Gauss hypergeometric prior of Datta and Dunson (arXiv:1510.04320)."""

from operator import attrgetter

from shrinklab.core.gh.quadrature import data_span, gh_prior
from shrinklab.core.gh.tuning import by_likelihood, by_threshold
from shrinklab.core.inputs.cells import Cells
from shrinklab.core.inputs.validation import check_hyperparameters

from .estimate import BayesEstimate

TUNINGS = ("threshold", "likelihood")


def estimate(
    cells: Cells,
    a: float = 0.5,
    b: float = 0.5,
    alpha: float = 0.5,
    gamma: float | None = None,
    tau: float | None = None,
    tuning: str = "threshold",
) -> BayesEstimate:
    check_hyperparameters(a=a, b=b, alpha=alpha, gamma=gamma, tau=tau)
    if tuning not in TUNINGS:
        raise ValueError(f"tuning must be 'threshold' or 'likelihood', not {tuning!r}.")
    if tuning == "threshold":
        gamma, tau = by_threshold(cells, gamma, tau)
    else:
        gamma, tau = by_likelihood(cells, a, b, alpha, gamma, tau)
    used = {"a": a, "b": b, "alpha": alpha, "gamma": gamma, "tau": tau}
    prior = gh_prior(a, b, alpha, gamma, tau, data_span(cells.count, cells.log_exposure))
    return BayesEstimate(
        prior, attrgetter("weight"), {**used, "tuning": tuning}, has_prior_mean=a > 1
    )
