"""Shrinkage estimators for sparse counts: the numerics, with no pages, charts or files."""

from shrinklab.core.analysis import Analysis, analyse
from shrinklab.core.checks.ratios import RatioFlags, flag_by_ratio
from shrinklab.core.comparison import Comparison, compare, flags_by_gamma
from shrinklab.core.estimators import METHODS
from shrinklab.core.estimators.kw import ConvergenceWarning
from shrinklab.core.fitting import NotSparseWarning, fit
from shrinklab.core.gh.distribution import GaussHypergeometric
from shrinklab.core.gh.model import GHModel
from shrinklab.core.result import Result

__all__ = [
    "METHODS",
    "Analysis",
    "Comparison",
    "ConvergenceWarning",
    "GHModel",
    "GaussHypergeometric",
    "NotSparseWarning",
    "RatioFlags",
    "Result",
    "analyse",
    "compare",
    "fit",
    "flag_by_ratio",
    "flags_by_gamma",
]
