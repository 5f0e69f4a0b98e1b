"""Keep only the rows that the user asks for: one year, sex or cause."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shrinklab.data.problems.errors import DataError
from shrinklab.data.reading.table import Table
from shrinklab.data.text import strings
from shrinklab.data.text.numerals import read_numerals

from .screening import Screen

Where = Mapping[str, str | Sequence[str]] | Sequence[str]


def select(screen: Screen, where: Where) -> None:
    """Leave out the rows that fail a condition. Values for one column are alternatives."""
    for column, wanted in conditions(screen.table, where).items():
        names, codes = screen.distinct(column)
        chosen = np.zeros(len(names), bool)
        for value in wanted:
            if not (found := _matching(names, value)).any():
                present = names.take(np.unique(codes[screen.is_unit]))
                shown = (strings.quoted(name.as_py()) for name in present)
                raise DataError(
                    f"No row has {strings.quoted(value)} in the column {strings.quoted(column)}. "
                    f"The values for --where are {strings.listed(shown, len(present), most=30)}."
                )
            chosen |= found
        reason = f"{column} is not {strings.listed(wanted, len(wanted)).replace(', ', ' or ')}"
        screen.no_units.add(reason)
        screen.filters[column] = chosen[codes]
        screen.leave_out(np.flatnonzero(~chosen[codes]), reason, column)
    if screen.filters and not screen.in_use.any():
        raise DataError("No row meets all the conditions of --where at once.")


def conditions(table: Table, where: Where) -> dict[str, list[str]]:
    pairs: list[tuple[str, object]] = []
    if isinstance(where, Mapping):
        for name, given in where.items():
            several = np.iterable(given) and not isinstance(given, str)
            pairs += [(name, value) for value in (given if several else [given])]
    else:
        for text in [where] if isinstance(where, str) else where:
            if "=" not in text:
                raise DataError(f"--where takes COLUMN=VALUE, not {strings.quoted(text)}.")
            # A column's name and a value may both contain "=", so known names are tried first.
            whole = (name for name in table.columns if text.startswith(f"{name}="))
            name = max(whole, key=len, default=text.partition("=")[0])
            pairs.append((name, text[len(name) + 1 :]))
    wanted: dict[str, list[str]] = {}
    for name, value in pairs:
        wanted.setdefault(table.column(name), []).append(strings.composed(str(value).strip()))
    return wanted


def _matching(names: pa.Array, value: str) -> NDArray[np.bool_]:
    """Match as typed, then in any case, then as a number, so that 1 finds 01 and 1.0."""
    for fold in (lambda cells: cells, pc.utf8_lower):
        found = pc.equal(fold(names), fold(strings.text(value))).to_numpy(zero_copy_only=False)
        if found.any():
            return found
    number = read_numerals(pa.array([value], strings.TEXT)).with_point
    return read_numerals(names).with_point == number
