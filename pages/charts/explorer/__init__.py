"""The explorer's views of one setting, with pinned settings beside it and an optional sweep."""

from .drawing import SWEEPS, draw
from .setting import LIMITS, MOST_PINS, SYMBOLS, TAUS, Setting
from .views import VIEWS, View

__all__ = ["LIMITS", "MOST_PINS", "SWEEPS", "SYMBOLS", "TAUS", "VIEWS", "Setting", "View", "draw"]
