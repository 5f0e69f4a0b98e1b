"""A file of populations, read as one row for each place, period and stratum."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shrinklab.analysis.options import Options, pick
from shrinklab.data import DataError, Table, read_table
from shrinklab.data.describing.describe import describe
from shrinklab.data.problems.messages import Choice, Message, Question
from shrinklab.data.text import vocabulary
from shrinklab.data.text.strings import listed, quoted

from .lookup import holds_numbers, partner, second_table, sizes

YEAR = r"(?<!\d)((?:19|20)\d\d)(?!\d)"
_NO_SIZES = vocabulary.IDENTIFIER | vocabulary.LATITUDE | vocabulary.LONGITUDE | vocabulary.MEASURE


@dataclass(frozen=True, eq=False)
class Populations:
    """A table of populations. `frame` has numbers in the column `size`, and text in the others.

    `dimensions` are the columns by which a place's rows differ, and `periods` is some of them.
    """

    frame: pd.DataFrame
    size: str
    dimensions: list[str]
    periods: list[str]
    notes: list[Message]


def read_populations(counts: pd.DataFrame, options: Options) -> Populations:
    table = second_table(options["populations"], "the populations")
    try:
        table, size = _with_one_size(table, counts, options.get("exposure"))
        given = {"count": size, "exposure": False, "suppressed": "omit"}
        found = describe(table, given | pick(options, ["decimal"]))
        rows = np.flatnonzero(found.rows.is_unit)
        values = sizes(table, size, rows, options.get("decimal"))
    except DataError as problem:
        raise DataError(f"In the populations: {problem}", question=problem.question) from None
    frame = table.frame.take(rows).apply(lambda cells: cells.str.strip()).assign(**{size: values})
    said = [each.fact for each in found.rows.report()[1] if len(rows) < len(table.frame)]
    return Populations(
        frame.reset_index(drop=True),
        size,
        [each.column for each in found.dimensions],
        [each.column for each in found.dimensions if each.kind == "period"],
        [Message("populations", f"In the populations: {fact}") for fact in said],
    )


def _with_one_size(table: Table, counts: pd.DataFrame, named: object) -> tuple[Table, str]:
    """The table and its column of populations. A column for each year becomes rows."""
    if named:
        return table, table.column(str(named[-1] if isinstance(named, list | tuple) else named))
    frame = table.frame
    numeric = [name for name in frame if holds_numbers(frame[name])]
    years = {name: found[1] for name in numeric if (found := re.search(YEAR, name))}
    if len(set(years.values())) == len(years) > 1 and not {"year", "population"} & set(frame):
        others = [name for name in frame if name not in years]
        long = frame.rename(columns=years).melt(others, var_name="year", value_name="population")
        # Keep the file's line numbers, so that messages cite the right lines.
        return replace(read_table(long), lines=np.tile(table.lines, len(years))), "population"
    words = {name: set(vocabulary.words(name)) for name in numeric}
    numeric = [
        name for name in numeric if not words[name] & _NO_SIZES and words[name] - vocabulary.TIME
    ]
    likely = [name for name in numeric if words[name] & vocabulary.EXPOSURE] or [
        name for name in numeric if not partner(counts, frame[name])
    ]
    if len(likely) == 1:
        return table, likely[0]
    if not likely:
        shown = listed(map(quoted, frame), frame.shape[1])
        raise DataError(f"none of {shown} looks like a population. Name it with --exposure.")
    choices = tuple(Choice(n, {"exposure": n}, tuple(frame[n].head(4))) for n in likely[:6])
    raise DataError(
        f"{listed(map(quoted, likely), len(likely))} could each be meant. Choose with --exposure.",
        question=Question("population", "Which column holds the populations?", choices),
    )
