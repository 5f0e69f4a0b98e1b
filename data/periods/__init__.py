"""The one reader of period labels: years and their parts, and dates, as places on a calendar."""

from .calendars import CALENDARS, Calendar, order_periods, read_periods, short_names
from .columns import LENGTHS, column_calendar, join_periods
from .labels import DATES

__all__ = [
    "CALENDARS",
    "DATES",
    "LENGTHS",
    "Calendar",
    "column_calendar",
    "join_periods",
    "order_periods",
    "read_periods",
    "short_names",
]
