"""Which units rose or fell in the latest period, and what to expect in the next."""

from .detection import Changes, find_changes

__all__ = ["Changes", "find_changes"]
