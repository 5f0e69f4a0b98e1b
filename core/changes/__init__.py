"""Change over time: outbreaks, who rose or fell beside the others, and what to expect next."""

from .alarms import Alarms, find_alarms
from .detection import Changes, find_changes
from .episodes import Episode
from .two_periods import TwoPeriods, compare_two_periods

__all__ = [
    "Alarms",
    "Changes",
    "Episode",
    "TwoPeriods",
    "compare_two_periods",
    "find_alarms",
    "find_changes",
]
