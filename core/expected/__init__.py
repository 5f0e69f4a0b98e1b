"""Better expected counts, from strata, covariates and neighbours, and whether they helped."""

from .expectation import Expectation, expect, fit_expected
from .held_out import HeldOut, Period, did_it_help
from .strata import standardise
from .terms import Effect

__all__ = [
    "Effect",
    "Expectation",
    "HeldOut",
    "Period",
    "did_it_help",
    "expect",
    "fit_expected",
    "standardise",
]
