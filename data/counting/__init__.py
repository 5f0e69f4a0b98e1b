"""Table + Description → counts. Nothing here guesses what a column means."""

from .extraction import extract_counts

__all__ = ["extract_counts"]
