"""The calendar of a column of periods, with its questions and warnings. Event dates are binned."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from shrinklab.data.problems.errors import DataError
from shrinklab.data.problems.messages import Choice, Message, Question
from shrinklab.data.text.strings import listed, plural, quoted

from .calendars import Calendar, distinct, fitting_calendars, order_periods, sort_key
from .labels import CLOCK, DATES, MONTH_NAMES, PER_YEAR, UNDATED, times_by_kind

# The days in each length of period, and the form of its labels.
LENGTHS = {
    "day": (1, "%Y-%m-%d"),
    "week": (7, "%G-W%V"),
    "month": (30.44, "%Y-%m"),
    "quarter": (91.32, "%Y Q{}"),
    "year": (np.inf, "%Y"),
}
_MOST_PERIODS = 60
# Days with no event are taken as not covered if this many events were expected on them.
_EVENTS_DUE = 5
_FISCAL = r"(?i)fiscal|financial|(?<![a-z])fy(?![a-z])"


def column_calendar(
    rows: Mapping[str, int], name: str, options: Mapping[str, Any], events: bool, guided: bool
) -> Calendar:
    """The calendar of a column of periods, with its notes, warnings and any question.

    Args:
        rows: The number of rows with each label, in the order in which the labels first appear.
        name: The column's header.
        options: The user's `calendar`, `year_start` and `period_length`, if any.
        events: Whether each row is an event. Their dates are put in periods.
        guided: Whether to ask in doubt. Unguided, over 60 labels are taken by year.

    Raises:
        DataError: An option does not fit the labels.

    Example:
        >>> column_calendar({"1/2/2020": 9, "2/1/2020": 9}, "date", {}, False, True).question.code
        'calendar'
    """
    labels, length = distinct(rows), options.get("period_length")
    texts = {label: re.sub(CLOCK, "", label) for label in labels}
    found = _chosen(distinct(texts.values()), name, options)
    days = _days(found) if events and (guided or length) else {}
    if length and not days:
        raise DataError("--period-length needs a list of events with their dates.")
    if days:
        dated = {label: days[text] for label, text in texts.items() if text in days}
        binned = _binned(dated, [rows[label] for label in dated], length or _length(days.values()))
        found = replace(binned, warnings=found.warnings, question=found.question)
    elif not guided and len(years := _years(labels)) > _MOST_PERIODS:
        found = _relabelled(order_periods(years.values()), years)
    elif found.kind:
        found = _relabelled(replace(found, notes=_merged(found)), texts)
    else:
        found = order_periods(labels)
    warnings = [*found.warnings, *_doubts(found, labels, name)]
    if found.question and not guided:
        fact = f"{found.question.text} It was read as: {found.question.choices[0].label}."
        warnings.append(Message("calendar", fact, f"Settle it with --{found.question.code}."))
    notes, question = (*found.notes, *_gaps(found)), found.question if guided else None
    return replace(found, notes=notes, warnings=tuple(warnings), question=question)


def _relabelled(calendar: Calendar, labels: Mapping[str, str]) -> Calendar:
    index = {old: calendar.index[new] for old, new in labels.items() if new in calendar.index}
    return replace(calendar, index={**calendar.index, **index})


def _years(labels: list[str]) -> dict[str, str]:
    years = {label: re.search(r"(?<!\d)(1[89]|2[01])\d\d(?!\d)", label) for label in labels}
    return {label: year[0] for label, year in years.items() if year}


def _chosen(labels: list[str], name: str, options: Mapping[str, Any]) -> Calendar:
    """The calendar that the user named, or the likeliest, with a question if another fits too."""
    found, wanted = fitting_calendars(labels, options.get("year_start")), options.get("calendar")
    if wanted and not (found := [c for c in found if c.kind == wanted]):
        raise DataError(f"The labels of {quoted(name)} do not fit --calendar {wanted}.")
    if not found:
        return Calendar((), {}, ())
    found = [c for c in found if len(c.names) >= len(found[0].names) or c.kind in DATES]
    found = [c for c in found if c.kind != "year" and c.kind in name.lower()] or found
    best, question = found[0], None
    if (start := options.get("year_start")) is not None:
        if not best.starts:
            raise DataError("--year-start needs months or weeks in years such as 2023/24.")
        if not 1 <= start <= PER_YEAR[best.kind]:
            raise DataError(f"A year has no {best.kind} {start} for --year-start.")
    if mixed := _mixed_dates(labels) if best.kind in DATES else "":
        fact = f"{quoted(name)} has dates with {mixed}."
        warning = Message("mixed_dates", f"{fact} Those that fit both ways may be misread.")
        best = replace(best, warnings=(warning,))
    rivals = [c for c in found[1:] if mixed or _is_rival(c, best)]
    if rivals:
        text = f"{fact} How are the rest written?" if mixed else f"How is {quoted(name)} written?"
        choices = (_choice(c.kind, c, calendar=c.kind) for c in (best, *rivals))
        question = Question("calendar", text, tuple(choices))
    elif len(best.starts) > 1:
        usual = (1, 4, 7, 9, 10) if best.kind == "month" else (1, 14, 27, 36, 40)
        choices = (
            _choice(
                _part_name(best.kind, s) if s > 1 else "number 1",
                fitting_calendars(labels, s)[0],
                year_start=s,
            )
            for s in best.starts
            if s in usual or s == best.starts[0] or len(best.starts) <= len(usual)
        )
        text = f"With which {best.kind} does each year of {quoted(name)} begin?"
        question = Question("year-start", text, tuple(choices))
    return replace(best, question=question)


def _is_rival(other: Calendar, best: Calendar) -> bool:
    """Whether a calendar reads as many labels, in another order, with not many more gaps."""
    fits = len(other.index) == len(best.index) and other.positions[-1] <= 2 * best.positions[-1]
    # Both orders of date accept every label, so compare how many each reads by itself.
    if best.kind in DATES:
        fits &= len(set(map(len, times_by_kind(list(best.index)).values()))) == 1
    return fits and other.names != best.names


def _choice(label: str, calendar: Calendar, /, **options: Any) -> Choice:
    label = label.replace("-first", " first").capitalize()
    if days := _days(calendar):
        text, day = next(
            ((t, d) for t, d in days.items() if d.month != d.day <= 12), min(days.items())
        )
        return Choice(f"{label}: {text} is {day.day} {_part_name('month', day.month)}", options)
    return Choice(f"{label}: {calendar.names[0]} to {calendar.names[-1]}", options)


def _part_name(kind: str, part: int) -> str:
    return MONTH_NAMES[part - 1].split()[0].title() if kind == "month" else f"week {part}"


def _mixed_dates(labels: list[str]) -> str:
    """A phrase citing one day-first and one month-first date, or "" unless there are both."""
    kinds = times_by_kind(labels)
    only = [[each for each in kinds[a] if each not in kinds[b]] for a, b in (DATES, DATES[::-1])]
    if not all(only):
        return ""
    return f"the day first ({quoted(only[0][0])}) and the month first ({quoted(only[1][0])})"


def _merged(calendar: Calendar) -> tuple[Message, ...]:
    pairs = [
        f"{quoted(label)} with {quoted(calendar.names[at])}"
        for label, at in calendar.index.items()
        if label != calendar.names[at]
    ]
    fact = f"Labels for one {calendar.noun} were taken together: {listed(pairs, len(pairs))}."
    return (Message("same_period", fact),) if pairs else ()


def _gaps(calendar: Calendar) -> list[Message]:
    steps = np.diff(calendar.positions)
    if calendar.noun == "period" or not (missing := int((steps - 1).sum())):
        return []
    after = quoted(calendar.names[np.argmax(steps > 1)])
    fact = f"There are no rows for {plural(missing, calendar.noun)}. The first gap follows {after}."
    return [Message("period_gaps", fact)]


def _doubts(calendar: Calendar, labels: list[str], name: str) -> list[Message]:
    """Warnings of labels that were not read, or whose order is a guess."""
    said, names = [], calendar.names
    unread = [each for each in labels if each not in calendar.index and re.search(r"\d", each)]
    if unread and names:
        fact = (
            f"{quoted(name)} has {plural(len(unread), 'label')} unlike the rest, and so in no "
            f"{calendar.noun}: {listed(map(quoted, unread), len(unread))}."
        )
        said.append(Message("unread_periods", fact))
    keys = [tuple(sort_key(each)) for each in names]
    several = sum(len(set(numbers)) > 1 for numbers in zip(*keys, strict=False)) > 1
    if not calendar.kind and len(names) > 2 and (several or len(set(keys)) < len(keys)):
        order = f"{', '.join(map(quoted, names[:3]))} and so on to {quoted(names[-1])}"
        order = order if len(names) > 3 else listed(map(quoted, names), 3)
        fact = f"{quoted(name)} fits no calendar, so its order is a guess: {order}."
        said.append(Message("period_order", fact))
    return said


def join_periods(years: pd.Series, parts: pd.Series, noun: str | None = None) -> pd.Series:
    """One label for each row, from a column of years and one of quarters, months or weeks.

    Args:
        years: Each row's year, as text. Its name may say that the years are fiscal.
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
    if re.search(_FISCAL, str(years.name)):
        years = years.str.replace(r"^(\d{4})$", r"FY\1", regex=True)
    if noun == "month" and not years.str.fullmatch(r"(\d{4}(\.0)?)?").all():
        numbered = " M" + padded  # Without the M, April of 2011/12 would look like a date.
    return years + numbered.where(plain, " " + parts)


def _days(calendar: Calendar) -> dict[str, date]:
    """The date of each label, if they are dates with years."""
    if calendar.kind not in DATES:
        return {}
    kinds = times_by_kind(list(calendar.index))
    times = kinds[DATES[0]] | kinds[DATES[1]] | kinds[calendar.kind]
    return {} if min(times.values())[0] == UNDATED else {k: date(*t) for k, t in times.items()}


def _length(days: Iterable[date]) -> str:
    span = np.ptp([day.toordinal() for day in days]) + 1
    return next(noun for noun, (each, _) in LENGTHS.items() if span <= _MOST_PERIODS * each)


def _label(day: date, length: str) -> str:
    return day.strftime(LENGTHS[length][1]).format((day.month + 2) // 3)


def _binned(days: dict[str, date], events: list[int], length: str) -> Calendar:
    """The calendar of dated events, with how much of its first and last periods they reach."""
    daily: Counter[date] = Counter()
    for day, count in zip(days.values(), events, strict=True):
        daily[day] += count
    periods = pd.PeriodIndex(sorted(daily), freq=length[0].upper())
    counts = pd.Series([daily[day] for day in sorted(daily)])
    totals = counts.groupby(periods).sum()
    # Where events are few, a period with none is a zero. Elsewhere it is missing.
    few = totals.median() <= _EVENTS_DUE
    every = pd.period_range(periods[0], periods[-1]) if few else totals.index
    names = tuple(_label(day, length) for day in every.start_time.date)
    places = dict(zip(sorted(daily), every.get_indexer(periods).tolist(), strict=True))
    index = {name: at for at, name in enumerate(names)} | {k: places[d] for k, d in days.items()}
    found = replace(
        order_periods(names[-1:]),
        names=names,
        index=index,
        positions=tuple((every.asi8 - every.asi8[0]).tolist()),
    )
    # Judge coverage by when events fall in the other periods: there may be none at weekends.
    into = (pd.DatetimeIndex(sorted(daily)) - periods.start_time).days
    covered = []
    for end, beyond in ((0, into < into[0]), (-1, into > into[-1])):
        missed = counts[beyond].sum() / max(counts[periods != periods[end]].sum(), 1)
        stops = missed < 1 and missed * totals.median() >= _EVENTS_DUE
        covered.append(float(1 - missed) if stops else 1.0)
    whole = (every[-1].end_time - every[-1].start_time).days + 1
    last_days = (int(into[-1]) + 1, whole) if covered[1] < 1 else None
    return replace(found, binned=True, covered=(covered[0], covered[1]), last_days=last_days)
