"""Helpers that read named columns as text or numbers, in files of a known layout."""

import re

import pandas as pd

from shrinklab.data.problems.errors import DataError
from shrinklab.data.reading.table import Table
from shrinklab.data.text.numerals import read_numerals
from shrinklab.data.text.strings import quoted, to_arrow
from shrinklab.data.text.vocabulary import TOTAL

from .screening import BELOW

_LARGEST = 10**12


def records(source: Table | pd.DataFrame) -> pd.DataFrame:
    """A table's rows, indexed by the line or row numbers that error messages cite."""
    if isinstance(source, pd.DataFrame):
        return source.set_axis(pd.RangeIndex(1, len(source) + 1, name="Data row"))
    frame = source.frame.set_axis(pd.Index(source.lines, name=source.line_word.capitalize()))
    for row, reason in source.set_aside.items():
        if reason not in BELOW:
            raise DataError(
                f"{frame.index.name} {frame.index[row]:,} cannot be read ({reason}). "
                "Mend or remove it, or download the file again."
            )
    return frame.drop(frame.index[list(source.set_aside)])


def without_total(frame: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """The rows above a closing "Total" row, and how many rows were dropped."""
    typed = (str(cell).strip() for cell in frame.tail(1).to_numpy().ravel())
    if re.match(TOTAL, next(filter(None, typed), ""), re.IGNORECASE):
        return frame.iloc[:-1], 1
    return frame, 0


def text_column(frame: pd.DataFrame, *names: str) -> pd.Series | None:
    """The trimmed cells under the first of `names` that the file has, in any case or spacing."""
    headers = [_header_key(header) for header in frame.columns]
    for key in map(_header_key, names):
        if key in headers:
            return frame.iloc[:, headers.index(key)].fillna("").astype(str).str.strip()
    return None


def small_numbers(cells: pd.Series) -> pd.Series:
    """Cells as numbers, or NaN. A comma is a decimal mark, since no thousands are expected."""
    numerals = read_numerals(to_arrow(cells.str.replace(",", ".")))
    return pd.Series(numerals.with_point, cells.index)


def whole_numbers(cells: pd.Series) -> pd.Series:
    """Numbers written 3, 3.0, 1e3, 1,234 or 1 234. Anything else is refused."""
    numerals = read_numerals(to_arrow(cells))
    if not numerals.marks:
        refuse(
            cells,
            cells.str.contains(".", regex=False) & numerals.ambiguous,
            "could be a decimal or thousands. Save the file without thousands separators",
        )
    numbers = pd.Series(numerals.values("," if numerals.marks == {","} else "."), cells.index)
    usable = numbers.between(0, _LARGEST) & (numbers == numbers.round())
    refuse(cells, ~usable, f"is not a whole number from 0 to {_LARGEST:,}")
    return numbers.astype("int64")


def refuse(cells: pd.Series, wrong: pd.Series, complaint: str) -> None:
    """Raise for the first wrong cell of a `text_column`, if there is one."""
    if wrong.any():
        row = wrong.idxmax()
        value = quoted(cells[row]) if cells[row] else "a blank"
        others = f" There are {wrong.sum():,} such rows." if wrong.sum() > 1 else ""
        raise DataError(
            f"{cells.index.name} {row:,}, column {cells.name}: {value} {complaint}.{others}"
        )


def _header_key(header: object) -> str:
    return re.sub(r"[\W_]+", "", str(header).casefold())
