"""The hotspots in every gene of a cohort, from its mutation file."""

from .findings import CohortHotspots, find_hotspots

__all__ = ["CohortHotspots", "find_hotspots"]
