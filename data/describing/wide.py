"""Wide tables, which have a column for each period."""

import re

from shrinklab.data.periods import order_periods, read_periods
from shrinklab.data.text import vocabulary

from .profiles import Profile

_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
PERIOD = re.compile(
    r"(?<!\d)(?:\d\d?[-/.]\d\d?[-/.]\d{2,4}"
    rf"|(?:(?:{_MONTH})[a-z]*[-_ ]|q\d[-_ ])?(?:19|20)\d\d(?:[-/_ .]?[qmw]?\d\d?){{0,2}})(?!\d)"
    rf"|(?<![a-z])(?:{_MONTH})(?:[a-z]{{0,3}}(?:ary|ber)|ch|il|e|y|ust)?(?:[-_ ]\d\d)?(?![a-z])",
    re.IGNORECASE,
)
SHORT_YEAR = re.compile(r"(?<!\d)\d\d(?!\d)")


def period_families(counts: list[Profile], period: re.Pattern[str]) -> list[list[Profile]]:
    """The groups of count columns whose names differ only by a period, each in order of time."""
    found: dict[str, dict[str, Profile]] = {}
    for column in counts:
        if len(times := period.findall(column.name)) == 1 and not column.says(vocabulary.STRATUM):
            found.setdefault(period.sub("\0", column.name), {})[times[0]] = column
    families = []
    for members in (each for each in found.values() if len(each) > 1):
        calendar = read_periods(members) if period is PERIOD else order_periods(members)
        if calendar and len(calendar.names) == len(members):
            families.append([members[name] for name in calendar.names])
    return families


def same_period(name: str, model: str, count: str) -> str:
    """`name` with the period in `model` replaced by that in `count`: births74 to births79."""
    for period in (PERIOD, SHORT_YEAR):
        if (old := period.search(model)) and (new := period.search(count)):
            return name.replace(old[0], new[0])
    return name
