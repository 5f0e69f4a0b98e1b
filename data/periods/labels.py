"""The possible readings of a single period label. `calendars.py` chooses among them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

# Month names without accents. A prefix of three letters or more counts, if it is unambiguous.
MONTH_NAMES = (
    "january janvier januari enero janeiro gennaio janner styczen ocak январь января",
    "february fevrier februari febrero fevereiro febbraio luty subat февраль февраля",
    "march mars marts marz maerz mrz marzo marco maart mrt maret marzec марта",
    "april avril abril aprile kwiecien nisan апрель апреля",
    "may mai mayo maio maggio mei maj mayıs маи мая",
    "june juin juni junio junho giugno czerwiec haziran июнь июня",
    "july juillet juli julio julho luglio lipiec temmuz июль июля",
    "august aout agosto augustus augusti agustus agustos sierpien августа",
    "september septembre septiembre setiembre setembro settembre wrzesien eylul сентябрь сентября",
    "october octobre oktober octubre outubro ottobre pazdziernik ekim октябрь октября",
    "november novembre noviembre novembro listopad kasım ноябрь ноября",
    "december decembre dezember desember diciembre dezembro dicembre grudzien aralık декабрь "
    "декабря",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
MARKS = {
    mark: noun
    for noun, marks in {
        "half-year": "h half hj s semester semestre",
        "quarter": "q qtr quarter quartal t trim trimestre kvartal kwartaal",
        "month": "m month",
        "week": "w wk week kw cw ew se sem semaine semana settimana woche uke vecka",
    }.items()
    for mark in marks.split()
}
PER_YEAR = {"year": 1, "half-year": 2, "quarter": 4, "month": 12, "week": 52}
DATES = ("day-first", "month-first")
UNDATED = 4  # The stand-in year for labels with none: a leap year, so that 29 February exists.
CLOCK = r"(?:[T ]|(?<=\d{4}):)\d\d?:\d\d.*"
_IGNORED = re.compile(
    r"\(.*\)|\[.*\]|(?<=\d)(st|nd|rd|th|\.0$)|[年月日]|^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?"
    r"|sun)(day)?\b|\b(fy|cy|year|season|to date|ytd|to|of|de|epi|mmwr|iso|provisional|partial"
    r"|week (ending|commencing|beginning|starting|of))(?![a-z])"
)
# A label's shape has Y for a year, n for a small number, M for a month's name and p for a mark.
# Its numbers can be read as (y)ear, (e)nd year, the mark's (p)art of a year, (h)alf, (q)uarter,
# (m)onth, (w)eek and (d)ay, likeliest first.
_READINGS = {
    "Y": "y", "Yn": "ye ym yq yh yw", "YY": "ye", "nY": "my qy hy wy",
    "Ypn": "yp", "Ynp": "yp", "pnY": "py", "npY": "py", "pn": "p", "pnn": "py", "npn": "py yp",
    "Ynpn": "yep", "YYpn": "yep", "pnYn": "pye", "pnYY": "pye",
    "YM": "ym", "MY": "my", "Mn": "my md", "nM": "dm ym", "M": "m",
    "YnM": "yem", "YYM": "yem", "MYn": "mye", "MYY": "mye",
    "Ynn": "ymd", "YMn": "ymd", "nMY": "dmy", "MnY": "mdy", "nMn": "dmy", "Mnn": "mdy",
    "nnY": "dmy mdy", "nnn": "dmy mdy",
}  # fmt: skip
_PARTS = {noun[0]: noun for noun in PER_YEAR if noun != "year"}

# A year, then the end year, the part of the year, or the month and the day.
Time = tuple[int, ...]


def times_by_kind(labels: list[str]) -> dict[str, dict[str, Time]]:
    """For each kind of period, the labels that can be read as one, with their times."""
    times: dict[str, dict[str, Time]] = defaultdict(dict)
    # Stored as a number, October 2020 is 2020.1, between 2020.09 and 2020.11.
    decimal = any(re.fullmatch(r"\d{4}\.0[1-9]", label) for label in labels)
    for label in labels:
        for kind, time in readings(re.sub(r"\.1$", ".10", label) if decimal else label):
            times[kind].setdefault(label, time)
    return times


def readings(label: str) -> Iterator[tuple[str, Time]]:
    """Each kind of period that a label could be, with its time.

    The kinds are the keys of `PER_YEAR`, those in `DATES`, "years" for a span, and "fiscal month"
    and "fiscal week" for the parts of a year that runs over New Year.
    """
    text = unicodedata.normalize("NFKD", re.sub(CLOCK, "", label[:80]).lower())
    text = re.sub(r"[\u0300-\u036f]", "", text)
    text, fiscal = re.subn(r"\bfy\W?(\d\d)?(\d\d)(?!\d)", _fiscal_year, text)
    text = re.sub(r"(?<=99[-/])100\b", "00", _IGNORED.sub(" ", text)).strip()
    dotted = re.fullmatch(r"\d{4}\.\d\d?|\d\d?\.\d{4}", text)
    if re.fullmatch(r"[-+<>≤≥].*|.*[%+]|\d+[.,]\d+|\d+\.\d+\.\d", text) and not dotted:
        return  # The label is a measurement or a section number, not a period.
    compact = re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)?", text)
    tokens = filter(None, compact.groups()) if compact else re.findall(r"\d+|[^\W\d_]+", text)
    shape, numbers, mark = "", [], ""
    for token in tokens:
        if token.isdecimal():
            shape += "n" if len(token) <= 2 else "Y" if 1700 <= int(token) < 2200 else "?"
            numbers.append(token)
        elif token in _MONTHS:
            shape += "M"
            numbers.append(str(_MONTHS[token]))
        else:
            mark = MARKS.get(token, "")
            shape += "p" if mark else "?"
    if shape[:3] == shape[3:] and "p" not in shape:  # A range of dates is read as its first date.
        shape, numbers = shape[:3], numbers[:3]
    financial = compact and shape == "Yn" and (int(numbers[0]) + 1) % 100 == int(numbers[1])
    excluded = {"e", "w"} if dotted else {"e"} if compact and not financial else set()
    for order in _READINGS.get(shape, "").split():
        digits = dict(zip(order.replace("p", mark[:1]), numbers, strict=True))
        padded = not mark and len(digits.get("q", digits.get("h", ""))) > 1
        if padded or excluded & set(order) or len(digits.get("y", "yy")) < 2:
            continue
        for kind, time in _times(digits, bool(fiscal)):
            if shape not in ("nnY", "nnn") or kind[0] == order[0]:
                yield kind, time


def _fiscal_year(found: re.Match[str]) -> str:
    return f" {_full_year(int(''.join(found.groups(''))))}"


def _full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 60 else 1900)


def _times(digits: dict[str, str], fiscal: bool) -> Iterator[tuple[str, Time]]:
    """Yield each kind of period and time that the digits, keyed by role, validly name."""
    part = {role: int(text) for role, text in digits.items()}
    year = _full_year(part["y"]) if "y" in part else UNDATED
    length = (part["e"] - year) % 10 ** len(digits["e"]) if "e" in part else 0
    noun = next((noun for role, noun in _PARTS.items() if role in part), None)
    if "d" in part:
        with suppress(ValueError):
            time = date(year, part["m"], part["d"]).timetuple()[:3]
            yield from ((kind, time) for kind in DATES)
    elif noun:
        lowest, highest = (0, 53) if noun == "week" else (1, PER_YEAR[noun])
        # A fiscal year numbers its own quarters, but its months and weeks may be the calendar's.
        crosses = (fiscal or length) and noun in ("month", "week")
        if lowest <= part[noun[0]] <= highest and length == ("e" in part):
            yield f"fiscal {noun}" if crosses else noun, (year, part[noun[0]])
    elif "e" not in part:
        yield "year", (year, year)
    elif 0 < length <= (30 if len(digits["e"]) > 1 else 1):
        yield "years", (year, year + length)
