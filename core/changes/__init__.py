"""Change over time: outbreaks, who rose or fell beside the others, and what to expect next."""

from .alarms import Alarms, find_alarms
from .detection import Changes, find_changes
from .episodes import Episode

__all__ = ["Alarms", "Changes", "Episode", "find_alarms", "find_changes"]
