"""How a table divides its places: by a wider area, by period, by stratum or by kind of event."""

import itertools
import math
import re
from collections.abc import Sequence

import pandas as pd

from shrinklab.data import ColumnGuess, Counts, Table, vocabulary
from shrinklab.data.strings import plural, quoted

from .options import Options

SAMPLE = 200_000
_KINDS_OF_PEOPLE = vocabulary.STRATUM - {"cause", "causa", "ursache", "indicator"}
_BAND = re.compile(
    r"(?:aged? )?(?:(\d+) ?(?:-|–|to) ?(\d+)"
    r"|(\d+) ?(?:\+|and over|or more)|(?:under|<) ?(\d+))(?: ?y\w*)?",
    re.I,
)


def _says(name: str, words: frozenset[str]) -> bool:
    return not words.isdisjoint(vocabulary.words(name))


def wider_area(table: Table, label: str) -> str | None:
    """The column, such as the state, that tells places of one name apart."""
    rows = table.frame.head(SAMPLE)
    for name in table.columns:
        if name != label and _says(name, vocabulary.WIDE_PLACE):
            pairs = rows.loc[rows[name] != "", [label, name]].drop_duplicates()
            if pairs[label].duplicated().any() and pairs[name].duplicated().any():
                return name
    return None


def dividers(guess: ColumnGuess, named: Sequence[str], keys: Sequence[str]) -> list[str]:
    """The columns by which a unit's rows may differ."""
    found = dict.fromkeys([*named, *guess.strata, guess.period])
    return [
        n
        for n in found
        if n and n not in keys and (n in named or not _says(n, vocabulary.WIDE_PLACE))
    ]


def same_people(rows: pd.DataFrame, keys: list[str], within: list[str], exposure: str) -> list[str]:
    """Columns, such as the cause of death, whose rows all repeat one population."""
    found = []
    for name in within:
        if not _says(name, _KINDS_OF_PEOPLE | vocabulary.TIME):
            cells = rows.head(SAMPLE).groupby(
                [*keys, *(other for other in within if other != name)]
            )
            several = cells[name].nunique() > 1
            if several.any() and (cells[exposure].nunique()[several] == 1).mean() > 0.95:
                found.append(name)
    return found


def ways_to_combine(guess: ColumnGuess, counts: Counts) -> Options:
    """The options that would give each place one unit, if it now has several rows."""
    if counts.group_by or "label" not in counts.columns or not (guess.strata or guess.period):
        return {}
    rows = counts.frame.take(counts.rows[:SAMPLE])
    rows = rows.assign(**{counts.columns["label"]: counts.row_labels.take(counts.rows[:SAMPLE])})
    key = guess.id or counts.columns["label"]
    if rows[key].duplicated().mean() < 0.25:
        return {}
    within = [name for name in dividers(guess, (), [key]) if rows[name].nunique() > 1]
    kinds = [name for name in within if name != guess.period]
    strata = []
    if counts.exposure_columns:
        shared = same_people(rows, [key], within, counts.exposure_columns[0])
        strata = [name for name in kinds if name not in shared]
    found = {"strata": strata, "period": guess.period in within and guess.period}
    return {name: value for name, value in found.items() if value} or dict.fromkeys(
        ["by"] * bool(kinds), next(iter(kinds), None)
    )


def overlaps(rows: pd.DataFrame, within: list[str]) -> list[str]:
    """Warnings of bands of age or years that count some events twice."""
    said = []
    for name in within:
        values = rows[name].str.strip().unique()
        bands = sorted((band, value) for value in values if (band := _band(value)))
        # Months such as 2010-12 only look like spans of years.
        if len(bands) < 0.7 * len(values):
            continue
        for (first, one), (second, other) in itertools.pairwise(bands):
            if second[0] < first[1]:
                said.append(
                    f"{quoted(name)} has overlapping groups: {quoted(one)} and {quoted(other)} "
                    "were added up, which counts events twice. Pick others with --where."
                )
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


def repeated_rows(table: Table, counts: Counts) -> list[str]:
    """A warning of named rows that are in the file twice."""
    if not counts.exposure_columns or not counts.count_columns or "label" not in counts.columns:
        return []
    used = (counts.parts.row[counts.parts.column == 0] if counts.parts else counts.rows)[:SAMPLE]
    if (
        counts.shape == "frequencies"
        or not 0 < (again := table.frame.take(used).duplicated().to_numpy()).mean() <= 0.5
    ):
        return []
    return [
        f"{plural(int(again.sum()), 'row')} in the file twice: the first is "
        f"{table.line_word} {table.lines[used[again.argmax()]]}. Each copy was counted."
    ]
