"""Shrinkage estimators for sparse counts: the numerics, with no pages, charts or files."""

from .analysis import Analysis, analyse
from .comparison import Comparison, compare, flags_by_gamma
from .estimators import METHODS
from .estimators.kw import ConvergenceWarning
from .fitting import fit
from .gh.distribution import GaussHypergeometric
from .gh.model import GHModel
from .result import Result

__all__ = [
    "METHODS",
    "Analysis",
    "Comparison",
    "ConvergenceWarning",
    "GHModel",
    "GaussHypergeometric",
    "Result",
    "analyse",
    "compare",
    "fit",
    "flags_by_gamma",
]
