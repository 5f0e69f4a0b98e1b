"""Period labels (years, quarters, months, weeks and dates) as places on a calendar."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_MONTH_NAMES = (
    "january janvier januar enero janeiro gennaio januari",
    "february février februar febrero fevereiro febbraio februari",
    "march mars märz marzo março maart",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juin juni junio junho giugno",
    "july juillet juli julio julho luglio",
    "august août agosto augustus",
    "september septembre septiembre setembro settembre sept",
    "october octobre oktober octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december décembre dezember diciembre dezembro dicembre",
)
_MONTHS = {
    spelling: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_MARKS = {"q": "q", "qtr": "q", "quarter": "q", "w": "w", "wk": "w", "week": "w", "m": "m"}
_CLOCK = r"[T ]\d\d?:\d\d.*"
_IGNORED = re.compile(
    r"\(.*\)|\[.*\]|(?<=\d)(st|nd|rd|th|\.0$)|\b(fy|cy|year|to|of|de|week (ending|commencing))"
    r"(?![a-z])|^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b"
)
# A label's shape has Y for a year, n for a small number, M for a month's name, and the marks. Its
# numbers can be read as (y)ear, (e)nd year, (q)uarter, (m)onth, (w)eek and (d)ay, likeliest first.
_READINGS = {
    "Y": "y", "Yn": "ye ym", "YY": "ye", "nY": "my", "C": "ym yw",
    "Yqn": "yq", "Ynq": "yq", "qnY": "qy", "nqY": "qy", "Ynqn": "yeq", "qnYn": "qye", "qn": "q",
    "Ymn": "ym", "YM": "ym", "MY": "my", "Mn": "my md", "nM": "dm ym", "M": "m",
    "Ywn": "yw", "wnY": "wy", "wn": "w",
    "Ynn": "ymd", "YMn": "ymd", "nMY": "dmy", "MnY": "mdy", "nMn": "dmy", "Mnn": "mdy",
    "nnY": "dmy mdy", "nnn": "dmy mdy",
}  # fmt: skip
_PER_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": 52}
_LIKELIEST = ("month", "quarter", "week", "day", "year", "period")
_DATES = ("day first", "month first")
_UNDATED = 4  # The year of labels that have none. It is a leap year.
_SAMPLE = 40

# A year, then the end year, the part of the year, or the month and the day.
Time = tuple[int, ...]


@dataclass(frozen=True)
class Calendar:
    """The periods that a column's values name.

    Attributes:
        names: A label for each period, as it was typed, in order of time.
        index: Each value's place in `names`. Two spellings of a period share one, and a value that
            is no period, such as "Total", has none.
        positions: Each period's place on a regular grid, from 0. A missing period leaves a gap.
        noun: "year", "quarter", "month", "week", "day" or "period".
        season: The steps of the grid in a year (in a week, for days), or 1 if there is no cycle.
        next_name: A label for the period after the last.
        overlapping: Whether periods share years, as 2015-17 and 2016-18 do.
    """

    names: tuple[str, ...]
    index: Mapping[str, int]
    positions: tuple[int, ...]
    noun: str = "period"
    season: int = 1
    next_name: str = "the next period"
    overlapping: bool = False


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
    labels = [value for value in dict.fromkeys(values) if value.strip()]
    sample = labels[:: len(labels) // _SAMPLE + 1]
    if 2 * sum(any(_readings(label)) for label in sample) < len(sample):
        return None
    numbered = sum(bool(re.search(r"\d", label)) for label in labels)
    found = [
        _calendar(kind, times)
        for kind, times in _times(labels).items()
        if len(times) >= max(len(labels) / 2, 0.75 * numbered)
    ]
    # Of two readings, such as day first and month first, the right one leaves fewer gaps.
    found.sort(key=lambda c: (-len(c.index), c.positions[-1], _LIKELIEST.index(c.noun)))
    return found[0] if found else None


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
    labels = [value for value in dict.fromkeys(values) if value.strip()]
    numbered = [label for label in labels if re.search(r"\d", label)]
    if found := read_periods(labels) or (len(numbered) > 1 and read_periods(numbered)):
        return found
    if 2 * len(numbered) >= len(labels):
        labels = sorted(numbered, key=lambda label: list(map(int, re.findall(r"\d{1,18}", label))))
    words = [re.findall(r"\d+|[^\W\d_]+", label) for label in labels]
    shared = {w for w in (words or [[]])[0] if w.isalpha() and all(w in each for each in words)}
    for dropped in ({word for word in shared if word.lower() not in _MARKS}, shared):
        bare = [" ".join(word for word in each if word not in dropped) for each in words]
        found = read_periods(bare)
        if found and len(found.names) == len(labels):
            index = {label: found.index[text] for label, text in zip(labels, bare, strict=True)}
            names = tuple(sorted(index, key=index.__getitem__))
            return replace(found, names=names, index=index)
    index = {label: at for at, label in enumerate(labels)}
    return Calendar(tuple(labels), index, tuple(index.values()))


def join_periods(years: pd.Series, parts: pd.Series, noun: str | None = None) -> pd.Series:
    """One label for each row, from a column of years and one of quarters, months or weeks.

    Args:
        years: Each row's year, as text.
        parts: Each row's part of the year, as text: a name, or a number.
        noun: What plain numbers count: "quarter", "month" or "week". By default, the first of those
            that a year has enough of.

    Returns:
        Labels that `read_periods` reads.

    Example:
        >>> join_periods(pd.Series(["2020", "2021"]), pd.Series(["12", "1"])).tolist()
        ['2020-12', '2021-01']
    """
    in_date = r"^(?:\d\d?\D\d\d?\D(\d{4})|(\d{4})\D\d\d?\D\d).*"
    years, parts = years.str.strip().str.replace(in_date, r"\1\2", regex=True), parts.str.strip()
    plain = parts.str.fullmatch(r"[0-9]{1,2}")
    most = parts[plain].astype(int).max()
    noun = noun or ("quarter" if most <= 4 else "month" if most <= 12 else "week")
    padded = parts.str.zfill(2)
    numbered = {"quarter": " Q" + parts, "month": "-" + padded, "week": "-W" + padded}[noun]
    return years + numbered.where(plain, " " + parts)


def bin_dates(values: Iterable[str], most: int = 60) -> dict[str, str]:
    """The period of each date in a list of events.

    Args:
        values: The distinct dates, with or without times of day.
        most: The most periods wanted. The shortest of days, weeks, months, quarters and years that
            gives no more is used.

    Returns:
        For each value that is a date, a label that `read_periods` reads. It is empty if the values
        are not dates.

    Example:
        >>> bin_dates(["2019-03-30 14:05", "2021-11-02 09:00"])
        {'2019-03-30 14:05': '2019-03', '2021-11-02 09:00': '2021-11'}
    """
    stamps = pd.Series(list(values), dtype=str)
    dates = stamps.str.replace(_CLOCK, "", regex=True)
    distinct = [text for text in dates.unique() if text.strip()]
    readings = [
        {text: date(*time) for text, time in times.items()}
        for kind, times in _times(distinct).items()
        if kind in _DATES
    ]
    days = max(readings, key=lambda t: (len(t), min(t.values()) - max(t.values())), default={})
    if not days or 2 * len(days) < len(distinct) or min(days.values()) < date(1000, 1, 1):
        return {}
    span = (max(days.values()) - min(days.values())).days + 1
    lengths = {"day": 1, "week": 7, "month": 30.44, "quarter": 91.32}
    noun = next((noun for noun, length in lengths.items() if span <= most * length), "year")
    form = {"day": "%Y-%m-%d", "week": "%G-W%V", "month": "%Y-%m", "quarter": "%Y Q{}"}
    labels = {
        text: day.strftime(form.get(noun, "%Y")).format((day.month + 2) // 3)
        for text, day in days.items()
    }
    return {stamp: labels[d] for stamp, d in zip(stamps, dates, strict=True) if d in labels}


def short_names(names: tuple[str, ...]) -> tuple[str, ...]:
    """Periods' labels without a time of day, or the words that come before every year.

    Args:
        names: The labels.

    Example:
        >>> short_names(("Deaths in 2019", "Deaths in 2020"))
        ('2019', '2020')
    """
    words = "".join(re.findall(r"^\D*[\W_]", names[0]))
    shared = all(name.startswith(words) and re.search(r"\d{4}", name) for name in names)
    start = len(words) if shared else 0
    return tuple(re.sub(_CLOCK, "", name[start:]) for name in names)


def _times(labels: list[str]) -> dict[str, dict[str, Time]]:
    """For each kind of period, the labels that can be read as one, with their times."""
    times: dict[str, dict[str, Time]] = defaultdict(dict)
    for label in labels:
        for kind, time in _readings(label):
            times[kind].setdefault(label, time)
    return times


def _readings(label: str) -> Iterator[tuple[str, Time]]:
    text = _IGNORED.sub(" ", re.sub(_CLOCK, "", label[:80]).lower()).strip()
    if re.fullmatch(r"[-+<>≤≥].*|.*[%+]|\d+[.,]\d+|\d+\.\d+\.\d", text):
        return  # A measurement, or the number of a section.
    compact = re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)?", text)
    tokens = filter(None, compact.groups()) if compact else re.findall(r"\d+|[^\W\d_]+", text)
    shape, numbers = "", []
    for token in tokens:
        if token.isdecimal():
            shape += "n" if len(token) <= 2 else "Y" if 1700 <= int(token) < 2200 else "?"
            numbers.append(int(token))
        elif token in _MONTHS:
            shape += "M"
            numbers.append(_MONTHS[token])
        else:
            shape += _MARKS.get(token, "?")
    for order in _READINGS.get("C" if compact and shape == "Yn" else shape, "").split():
        part = dict(zip(order, numbers, strict=True))
        year = part.get("y", _UNDATED)
        if "y" in part and year < 100:
            year += 2000 if year < 60 else 1900
        if "d" in part:
            with suppress(ValueError):
                time = date(year, part["m"], part["d"]).timetuple()[:3]
                either = shape in ("nnY", "nnn")
                yield from ((kind, time) for kind in _DATES if not either or kind[0] == order[0])
        elif noun := next((n for n in ("quarter", "month", "week") if n[0] in part), None):
            lowest, highest = (0, 53) if noun == "week" else (1, _PER_YEAR[noun])
            if lowest <= part[noun[0]] <= highest:
                yield noun, (year, part[noun[0]])
        elif "e" not in part:
            yield "year", (year, year)
        elif 0 < (length := (part["e"] - year) % 100) <= 30:
            yield "years", (year, year + length)


def _calendar(kind: str, times: dict[str, Time]) -> Calendar:
    ticks, noun = _ticks(kind, list(times.values()))
    distinct, first, places = np.unique(ticks, return_index=True, return_inverse=True)
    labels = list(times)
    names = tuple(labels[at] for at in first)
    step = int(np.gcd.reduce(np.diff(distinct))) or 1
    cycle = _PER_YEAR.get(noun, 7)
    last = times[names[-1]]
    overlapping = False
    if noun == "year":
        years = [times[name] for name in names]
        # A financial year, such as 2019/20, ends in the year in which the next begins.
        overlapping = kind == "years" and any(a[1] > b[0] for a, b in pairwise(years))
        next_name = _later_years(names[-1], step)
    else:
        next_name = _next_name(kind, noun, last, step)
        if noun == "quarter" and len(re.findall(r"\d+", names[-1])) > 2:
            next_name = "the next quarter"  # Of a financial year.
    longer = {("month", 3): "quarter", ("month", 12): "year", ("quarter", 4): "year"}
    return Calendar(
        names,
        dict(zip(labels, places.tolist(), strict=True)),
        tuple(((distinct - distinct[0]) // step).tolist()),
        noun if step == 1 else longer.get((noun, step), "period"),
        cycle // step if cycle % step == 0 else 1,
        next_name,
        overlapping,
    )


def _ticks(kind: str, times: list[Time]) -> tuple[NDArray[np.int64], str]:
    """The times as whole numbers of years, quarters, months, weeks or days, and which of those."""
    year, part = np.array(times).T[:2]
    if kind in _DATES:
        days = np.array([date(*time).toordinal() for time in times])
        gaps = np.diff(np.unique(days))
        months = 12 * year + part
        if len(gaps) and gaps.min() >= 28 and np.median(gaps) != 28:
            return (year, "year") if gaps.min() > 350 else (months, "month")
        if len(gaps) and gaps.min() >= 5:
            return np.rint((days - days.min()) / 7).astype(int), "week"
        return days, "day"
    if kind in ("year", "years"):
        return year, "year"
    ticks = year * _PER_YEAR[kind] + part
    if kind == "week":  # Calendars disagree on which years have an extra week, so the labels say.
        ticks += np.searchsorted(np.unique(year[part == 53]), year)
        ticks += np.searchsorted(np.unique(year[part == 0]), year, side="right")
    if (year == _UNDATED).all() and (np.diff(part) % _PER_YEAR[kind] == 1).all():
        ticks = np.arange(len(part))  # Such as April to March.
    return ticks, kind


def _later_years(name: str, step: int) -> str:
    """The label with its years moved on, or just the year if it is a date or carries a note."""
    if not (found := re.search(r"(\d{4})(?:(\s?[-–/_]\s?)(\d{4}|\d\d)(?![-/\d]))?", name)):
        return "the next year"
    start, mark, end = found.groups()
    later = f"{mark}{(int(end) + step) % 10 ** len(end):0{len(end)}}" if end else ""
    return f"{int(start) + step}{later}"


def _next_name(kind: str, noun: str, last: Time, step: int) -> str:
    if last[0] == _UNDATED:
        return f"the next {noun if step == 1 else 'period'}"
    if kind in _DATES and noun != "month":
        return str(date(*last) + timedelta(step * (7 if noun == "week" else 1)))
    parts = _PER_YEAR[noun]
    if noun == "week":
        parts = max(date(last[0], 12, 28).isocalendar().week, last[1])
    years, part = divmod(last[1] - 1 + step, parts)
    year = last[0] + years
    if noun == "month":
        return f"{_MONTH_NAMES[part][:3].title()} {year}"
    return f"{year} Q{part + 1}" if noun == "quarter" else f"{year}-W{part + 1:02}"
