"""A table of rates: what each unit is compared with, and how it compares."""

from .assessment import AGAINST, BY_RATIO, Assessment, assess
from .baseline import Baseline

__all__ = ["AGAINST", "BY_RATIO", "Assessment", "Baseline", "assess"]
