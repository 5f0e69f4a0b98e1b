"""Warnings of rows that are fitted side by side, or added up, and should not be."""

import itertools
import math
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.data.periods import read_periods
from shrinklab.data.problems.messages import Choice, Message, Question
from shrinklab.data.text import strings, vocabulary
from shrinklab.data.text.strings import listed, quoted

from .description import RowPeriods
from .keys import Keys
from .values import Numbers

_BAND = re.compile(
    r"(?:aged? )?(?:(\d+) ?(?:-|–|to) ?(\d+)"
    r"|(\d+) ?(?:\+|and over|or more)|(?:under|<) ?(\d+))(?: ?y\w*)?",
    re.I,
)
_MOST_ROWS = 200_000


def several_rows(keys: Keys, label: str, dimensions: list[str]) -> Message:
    """The warning that each place has several rows, and that each was fitted as a unit."""
    values = {name: keys.values(name) for name in dimensions}
    shown = (f"{quoted(name)} ({listed(v, len(v), most=3)})" for name, v in values.items())
    fact = (
        f"Each {quoted(label)} has several rows, by {' and '.join(shown)}, and each row was "
        "fitted as a unit."
    )
    example = quoted(f"{dimensions[0]}={values[dimensions[0]][-1]}")
    return Message("several_rows", fact, f"To keep one, use --where {example}.")


def mixed_levels(keys: Keys) -> tuple[Message, Question] | None:
    """A warning and a question, if a column mixes levels such as regions and districts."""
    for key in keys.columns:
        if key.levels <= 12 and key.says(vocabulary.LEVEL):
            values = keys.values(key.name)
            if len(values) > 1 and any(re.match(vocabulary.UPPER_LEVEL, v, re.I) for v in values):
                sizes = np.bincount(keys.codes(key.name))
                commonest = [values[at] for at in np.argsort(-sizes, kind="stable")]
                fact = f"{quoted(key.name)} mixes {listed(values, len(values))}."
                remedy = "If some of these areas lie within others, keep one level with --where "
                choices = tuple(Choice(v, {"where": [f"{key.name}={v}"]}) for v in commonest[:6])
                return (
                    Message("levels", fact, f"{remedy}{quoted(f'{key.name}={commonest[0]}')}."),
                    Question("levels", f"{fact} Which should be compared?", choices),
                )
    return None


def namesakes(keys: Keys, unit: list[str]) -> list[Message]:
    """A warning, if one name in the unit's column occurs under several states or codes."""
    name = unit[-1]
    own = vocabulary.PLACE.intersection(vocabulary.words(name))
    for key in keys.columns:
        coded = key.says(vocabulary.IDENTIFIER) and key.variety < 0.9
        if key.is_time or key.says(vocabulary.STRATUM) or key.filled < 0.9:
            continue
        if not (key.says(vocabulary.PLACE) or coded):
            continue
        split = keys.varying(key.name, *unit)
        wider = key.says(vocabulary.WIDE_PLACE) and vocabulary.WIDE_PLACE.isdisjoint(own)
        # Unless the column is a wider place, few names may vary in it: a state's many towns do not
        # make it several places.
        if split.any() and ((own and wider) or split.mean() < 0.25):
            first = keys.codes(*unit) == np.argmax(split)
            places = keys.values(key.name, first)
            fact = (
                f"{strings.plural(int(split.sum()), 'name')} in {quoted(name)} "
                f"{'occurs' if split.sum() == 1 else 'occur'} under several values of "
                f"{quoted(key.name)}, such as {quoted(keys.values(name, first)[0])} "
                f"({listed(places, len(places), most=3)}), and each was counted as one place."
            )
            flags = f"--group-by {quoted(key.name)} --group-by {quoted(name)}"
            return [Message("namesakes", fact, f"To count them apart, use {flags}.")]
    return []


def overlapping_bands(keys: Keys, dimensions: list[str]) -> list[Message]:
    """A warning for each dimension whose bands of age or years overlap."""
    said = []
    for name in dimensions:
        values = keys.values(name)
        bands = sorted((band, value) for value in values if (band := _band(value)))
        calendar = read_periods(values) if bands else None
        if len(bands) < 0.7 * len(values) or (calendar and not calendar.overlapping):
            continue
        for (first, one), (second, other) in itertools.pairwise(bands):
            if second[0] < first[1]:
                fact = (
                    f"{quoted(name)} has overlapping groups: {quoted(one)} and {quoted(other)} "
                    "were added up, which counts events twice."
                )
                said.append(Message("overlap", fact, "Pick others with --where."))
                break
    return said


def _band(text: str) -> tuple[float, float] | None:
    if not (found := _BAND.fullmatch(text)):
        return None
    start, end, least, under = found.groups()
    if least or under:
        return (int(least), math.inf) if least else (0, int(under))
    last = int(start[:2] + end) if len(start) == 4 and len(end) == 2 else int(end)
    return (int(start), last) if 0 < last - int(start) <= (9 if len(start) == 4 else 120) else None


def ended_early(
    keys: Keys, counts: NDArray[np.float64], series: list[str], periods: RowPeriods
) -> list[Message]:
    """A warning, if some running totals stop before the last period and so look low."""
    when = periods.of_row[keys.rows]
    known = ~np.isnan(counts[keys.rows]) & (when <= periods.last)
    last = pd.Series(when[known]).groupby(keys.codes(*series)[known]).max()
    if not (early := int((last < periods.last).sum())):
        return []
    fact = f"{early:,} of the running totals stop before {quoted(periods.names[periods.last])}, "
    remedy = "To end them all together, use --last-period."
    return [Message("missing_periods", f"{fact}which makes them look low.", remedy)]


def placeholder_counts(count: Numbers, kept: NDArray[np.bool_]) -> tuple[Message, Question] | None:
    """A warning and a question, if an outlying count such as 9999 may mean "not known"."""
    screen = count.screen
    values = np.where(screen.in_use & ~kept, count.rough, np.nan)
    top = np.nanmax(values, initial=0)
    if top not in (999, 9999, 99_999, 999_999) or top < 5 * np.max(values[values < top], initial=0):
        return None
    rows = np.flatnonzero(values == top)
    fact, lines = f"{screen.cite(rows[0], count.column)}.", screen.table.lines[rows].tolist()
    choices = Choice("Not known", {"drop_rows": lines}), Choice("A count", {"keep_rows": lines})
    return (
        Message("placeholder", fact, "If that means “not known”, use --drop-rows."),
        Question("placeholder", f"{fact} What does it mean?", choices),
    )


def repeated_rows(keys: Keys, kept: NDArray[np.bool_]) -> tuple[Message, Question] | None:
    """A warning and a question, if some rows are duplicates. Rows in `kept` are exempt."""
    table, rows = keys.screen.table, keys.rows[:_MOST_ROWS]
    again = table.frame.take(rows).duplicated().to_numpy() & ~kept[rows]
    if not 0 < again.mean() <= 0.5:
        return None
    lines = table.lines[rows[again]].tolist()
    fact = f"{strings.plural(len(lines), 'row')} in the file twice, from {table.line_word} "
    fact = f"There {'is' if len(lines) == 1 else 'are'} {fact}{lines[0]}."
    choices = (
        Choice("Count each once", {"drop_rows": lines}),
        Choice("Count every copy", {"keep_rows": lines}),
    )
    remedy = "To leave the copies out, use --drop-rows."
    return (
        Message("repeated_rows", f"{fact} Each copy was counted.", remedy),
        Question("repeated_rows", f"{fact} How should they count?", choices),
    )
