"""Finding the calendar (years, quarters, months, weeks or days) that fits a column's labels."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from shrinklab.data.problems.messages import Message, Question

from .labels import (
    CLOCK,
    DATES,
    MARKS,
    MONTH_NAMES,
    PER_YEAR,
    UNDATED,
    Time,
    readings,
    times_by_kind,
)

CALENDARS = (*DATES, *PER_YEAR)
_LIKELIEST = ("month", "quarter", "week", "day", "year", "half-year", "period")
_SAMPLE = 40
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Calendar:
    """The periods that a column's values name.

    Attributes:
        names: A label for each period, as it was typed, in order of time.
        index: Each value's place in `names`. Two spellings of a period share one, and a value that
            is no period, such as "Total", has none.
        positions: Each period's place on a regular grid, from 0. A missing period leaves a gap.
        noun: "year", "half-year", "quarter", "month", "week", "day" or "period".
        season: The steps of the grid in a year (in a week, for days), or 1 if there is no cycle.
        next_name: A label for the period after the last.
        overlapping: Whether periods share years, as 2015-17 and 2016-18 do.
        kind: How the labels were read: one of `CALENDARS`, or "" if they are on no calendar.
        starts: For years that run over New Year, the months or weeks with which they could begin.
            The first was used.
        binned: Whether the dates of events were put in these periods.
        covered: For events, the share of the first and of the last period that the dates reach.
        last_days: If the dates stop part-way, the days that they reach and the days in the period.
        notes: What `column_calendar` assumed. It also gives `warnings`, and any `question`.
    """

    names: tuple[str, ...]
    index: Mapping[str, int]
    positions: tuple[int, ...]
    noun: str = "period"
    season: int = 1
    next_name: str = "the next period"
    overlapping: bool = False
    kind: str = ""
    starts: tuple[int, ...] = ()
    binned: bool = False
    covered: tuple[float, float] = (1.0, 1.0)
    last_days: tuple[int, int] | None = None
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    question: Question | None = None


def read_periods(values: Iterable[str]) -> Calendar | None:
    """The periods that some labels name, judged by the labels alone.

    Args:
        values: A column's distinct values.

    Returns:
        The calendar, or None if they are not periods. Plain numbers are not, unless they are years.

    Example:
        >>> found = read_periods(["Jan 2021", "Oct 2020", "Nov 2020", "Total"])
        >>> found.names, found.positions, found.next_name
        (('Oct 2020', 'Nov 2020', 'Jan 2021'), (0, 1, 3), 'Feb 2021')
    """
    labels = distinct(values)
    sample = labels[:: len(labels) // _SAMPLE + 1]
    if 2 * sum(any(readings(label)) for label in sample) < len(sample):
        return None
    return next(iter(fitting_calendars(labels)), None)


def distinct(values: Iterable[str]) -> list[str]:
    return [value for value in dict.fromkeys(values) if value.strip()]


def fitting_calendars(labels: list[str], start: int | None = None) -> list[Calendar]:
    """Each calendar that explains most of the labels, likeliest first."""
    numbered = sum(bool(re.search(r"\d", label)) for label in labels)
    kinds = times_by_kind(labels)
    own = {kind: len(times) for kind, times in kinds.items()}
    if DATES[0] in kinds and DATES[1] in kinds:  # A date that fits only one way is read that way.
        either = kinds[DATES[0]] | kinds[DATES[1]]
        kinds |= {kind: either | kinds[kind] for kind in DATES}
    found = [
        (calendar_of(kind, times, start), own[kind])
        for kind, times in kinds.items()
        if len(times) >= max(len(labels) / 2, 0.75 * numbered)
    ]

    def doubt(each: tuple[Calendar, int]) -> tuple[int, ...]:
        """A sort key: the best calendar reads most labels, merges fewest and has fewest gaps."""
        c, read = each
        return -read, -len(c.names), c.positions[-1], _LIKELIEST.index(c.noun)

    return [calendar for calendar, _ in sorted(found, key=doubt)]


def order_periods(values: Iterable[str]) -> Calendar:
    """The calendar of labels that are known to be periods, whatever they look like.

    Args:
        values: The labels, or the names of columns that each hold a period.

    Returns:
        What `read_periods` finds, if need be without the words that all labels share. Failing that,
        labels are ordered by the numbers in them or, with no numbers, stay in the order given.

    Example:
        >>> order_periods(["wave 10", "wave 9"]).names
        ('wave 9', 'wave 10')
    """
    labels = distinct(values)
    numbered = [label for label in labels if re.search(r"\d", label)]
    if found := read_periods(labels) or (len(numbered) > 1 and read_periods(numbered)):
        return found
    if 2 * len(numbered) >= len(labels):
        labels = numbered
        last = np.array([sort_key(label)[-1] for label in labels])
        if not _after_new_year(last, (12, 52, 53)).any():
            labels = sorted(labels, key=sort_key)
    words = [re.findall(r"\d+|[^\W\d_]+", label) for label in labels]
    shared = {w for w in (words or [[]])[0] if w.isalpha() and all(w in each for each in words)}
    for dropped in ({word for word in shared if word.lower() not in MARKS}, shared):
        bare = [" ".join(word for word in each if word not in dropped) for each in words]
        found = read_periods(bare) if dropped else None
        if found and len(found.names) == len(labels):
            index = {label: found.index[text] for label, text in zip(labels, bare, strict=True)}
            names = tuple(sorted(index, key=index.__getitem__))
            return replace(found, names=names, index=index)
    index = {label: at for at, label in enumerate(labels)}
    return Calendar(tuple(labels), index, tuple(index.values()))


def sort_key(label: str) -> list[float]:
    """A sort key for a period's label: the numbers in it, any year first."""
    if re.fullmatch(r"\s*\d{1,9}\.\d+\s*", label):
        return [float(label)]
    numbers = map(float, re.findall(r"\d{1,15}", label))
    return sorted(numbers, key=lambda number: not 1700 <= number < 2200)


def short_names(names: tuple[str, ...]) -> tuple[str, ...]:
    """Periods' labels without a time of day, or the words that all have around their years.

    Args:
        names: The labels.

    Example:
        >>> short_names(("Deaths in 2019", "Deaths in 2020"))
        ('2019', '2020')
    """
    words = "".join(re.findall(r"^\D*[\W_]", names[0]))
    shared = all(name.startswith(words) and re.search(r"\d{4}", name) for name in names)
    start, after = len(words) if shared else 0, "".join(re.findall(r"(?<=\d{4})[ _]\D+$", names[0]))
    after *= all(name.endswith(after) for name in names)
    return tuple(re.sub(CLOCK, "", name[start:].removesuffix(after)) for name in names)


def calendar_of(kind: str, times: dict[str, Time], start: int | None = None) -> Calendar:
    """The calendar of labels that are all of one kind. A fiscal year begins with part `start`."""
    labels, parts, starts = list(times), list(times.values()), tuple[int, ...]()
    if fiscal := kind.startswith("fiscal "):
        kind = kind.removeprefix("fiscal ")
        starts = (start,) if start else _year_starts(parts, PER_YEAR[kind])
        parts = [(year + (part < starts[0]), part) for year, part in parts]
    if kind == "week":
        parts = _whole_weeks(parts)
    ticks, noun = _ticks(kind, parts)
    ordered, first, places = np.unique(ticks, return_index=True, return_inverse=True)
    names = tuple(labels[at] for at in first)
    step = int(np.gcd.reduce(np.diff(ordered))) or 1
    cycle = PER_YEAR.get(noun, 7)
    # Spans that only touch, as the financial years 2019/20 and 2020/21 do, do not overlap.
    overlapping = kind == "years" and any(a[1] > b[0] for a, b in pairwise(sorted(set(parts))))
    fiscal |= kind not in DATES and bool(re.search(r"(?i)fy|\d\D+\d+\D+\d", names[-1]))
    if noun == "year":
        next_name = _later_years(names[-1], step, kind == "years")
    elif fiscal or parts[0][0] == UNDATED:
        next_name = f"the next {noun if step == 1 else 'period'}"
    else:
        next_name = _next_name(kind, noun, parts[first[-1]], step)
    longer = {cycle / per_year: name for name, per_year in PER_YEAR.items() if noun in PER_YEAR}
    return Calendar(
        names,
        dict(zip(labels, places.tolist(), strict=True)),
        tuple(((ordered - ordered[0]) // step).tolist()),
        noun if step == 1 else longer.get(step, "period"),
        cycle // step if cycle % step == 0 else 1,
        next_name,
        overlapping,
        "year" if kind == "years" else kind,
        starts,
    )


def _year_starts(times: list[Time], cycle: int) -> tuple[int, ...]:
    """The parts with which a fiscal year could begin: those that leave the fewest gaps."""
    year, part = np.array(times).T
    ticks = {int(start): (year + (part < start)) * cycle + part for start in np.unique(part)}
    shortest = min(map(np.ptp, ticks.values()))
    starts = [start for start, each in ticks.items() if np.ptp(each) == shortest]
    # The order of the rows, such as April to March, shows the start, unless it is merely 1 to 12.
    in_order = [s for s in starts[1:] if abs(np.sign(np.diff(ticks[s])).sum()) == len(part) - 1]
    return tuple(in_order or starts)


def _whole_weeks(times: list[Time]) -> list[Time]:
    """The (year, week) pairs, with the two halves of a week that spans New Year made one.

    The second end may be called week 0. Or a week's number may be filed under each day's own year,
    which strands a week 52 or 53 among the first weeks of a year, or a week 1 among the last.
    """
    seen = set(times)

    def whole(year: int, week: int) -> Time:
        if week == 0:
            return next((t for t in ((year - 1, 53), (year - 1, 52)) if t in seen), (year, 0))
        if week >= 52 and (year, 1) in seen and not seen & {(year, 50), (year, 51)}:
            return (year - 1, week) if (year - 1, 51) in seen else (year, week)
        if week == 1 and (year, 52) in seen and not seen & {(year, 2), (year, 3)}:
            return (year + 1, 1) if (year + 1, 2) in seen else (year, 1)
        return year, week

    return [whole(*time) for time in times]


def _ticks(kind: str, times: list[Time]) -> tuple[Integers, str]:
    """The times as integers on one scale, and the scale's unit, such as "month" or "day"."""
    year, part = np.array(times).T[:2]
    if kind in ("year", "years"):
        return year, "year"
    ends = (52, 53) if kind == "week" else (PER_YEAR.get(kind, 12),)
    wrapped = _after_new_year(part, ends) & (year == UNDATED).all()
    if kind in DATES:
        days = np.array([date(*time).toordinal() for time in times]) + 366 * wrapped
        ordered, places = np.unique(days, return_inverse=True)
        gaps = np.diff(ordered)
        if len(gaps) and gaps.min() >= 28 and np.median(gaps) != 28:
            return (year, "year") if gaps.min() > 350 else (12 * (year + wrapped) + part, "month")
        # Each gap is rounded to weeks on its own, as some calendars stretch a year's last week.
        if len(gaps) and gaps.min() >= 5:
            return np.append(0, np.rint(gaps / 7).astype(int).cumsum())[places], "week"
        return days, "day"
    year = year + wrapped
    ticks = year * PER_YEAR[kind] + part
    if kind == "week":  # ISO and MMWR differ on which years have a week 53, so the labels decide.
        ticks += np.searchsorted(np.unique(year[part == 53]), year)
        ticks += np.searchsorted(np.unique(year[part == 0]), year, side="right")
    return ticks, kind


def _after_new_year(parts: NDArray[np.number], ends: tuple[int, ...]) -> NDArray[np.bool_]:
    """Which parts come after New Year, if they run in order over it, as April to March do."""
    drops = np.flatnonzero(np.diff(parts) < 0)
    wraps = len(drops) == 1 and parts[drops[0]] in ends and parts[drops[0] + 1] == 1
    return np.arange(len(parts)) > (drops[0] if wraps and parts[-1] < parts[0] else len(parts))


def _later_years(name: str, step: int, spans: bool) -> str:
    """The label with its years moved on, or just the year if it is a date or carries a note."""
    if not (found := re.search(r"(\d{4})(?:(\s?[-–/_]\s?|)(\d{4}|\d\d?)(?![-/\d]))?", name)):
        return "the next year"
    start, mark, end = found.groups()
    later = f"{mark}{(int(end) + step) % 10 ** len(end):0{len(end)}}" if end and spans else ""
    return f"{int(start) + step}{later}"


def _next_name(kind: str, noun: str, last: Time, step: int) -> str:
    if kind in DATES and noun != "month":
        return str(date(*last) + timedelta(step * (7 if noun == "week" else 1)))
    parts = PER_YEAR[noun]
    if noun == "week":
        parts = max(date(last[0], 12, 28).isocalendar().week, last[1])
    years, part = divmod(last[1] - 1 + step, parts)
    year = last[0] + years
    if noun == "month":
        return f"{MONTH_NAMES[part][:3].title()} {year}"
    return f"{year}-W{part + 1:02}" if noun == "week" else f"{year} {noun[0].upper()}{part + 1}"
