"""Named columns and their numbers, in files of a known layout."""

import re

import pandas as pd

from .errors import DataError

_SEPARATOR = "[,'’ \u00a0\u202f]"
_GROUPED = rf"[1-9]\d{{0,2}}({_SEPARATOR}\d{{3}})+(\.0*)?"
_DOT_GROUPED = r"[1-9]\d{0,2}(\.\d{3})+"
_LARGEST = 10**12


def text_column(frame: pd.DataFrame, *names: str) -> pd.Series | None:
    """The trimmed cells under the first of `names` that the file has, in any case or spacing."""
    headers = [_header_key(header) for header in frame.columns]
    for key in map(_header_key, names):
        if key in headers:
            column = frame.iloc[:, headers.index(key)]
            return column.fillna("").astype(str).str.strip().reset_index(drop=True)
    return None


def decimals(cells: pd.Series) -> pd.Series:
    """Numbers with a decimal point or comma, and NaN for anything else."""
    plain = cells.str.replace(",", ".").str.replace("−", "-")
    return pd.to_numeric(plain, errors="coerce").astype(float)


def whole_numbers(cells: pd.Series) -> pd.Series:
    """Numbers written 3, 3.0, 1e3, 1,234 or 1 234. Anything else is refused."""
    refuse(
        cells,
        cells.str.fullmatch(_DOT_GROUPED),
        "could be a decimal or thousands. Save the file without thousands separators",
    )
    ungrouped = cells.mask(
        cells.str.fullmatch(_GROUPED), cells.str.replace(_SEPARATOR, "", regex=True)
    )
    numbers = decimals(ungrouped)
    usable = numbers.between(0, _LARGEST) & (numbers == numbers.round())
    refuse(cells, ~usable, f"is not a whole number from 0 to {_LARGEST:,}")
    return numbers.astype("int64")


def refuse(cells: pd.Series, wrong: pd.Series, complaint: str) -> None:
    """Raise for the first wrong cell of a `text_column`, if there is one."""
    if wrong.any():
        row = wrong.idxmax()
        value = repr(cells[row][:40]) if cells[row] else "a blank"
        others = f" Rows like it: {wrong.sum():,}." if wrong.sum() > 1 else ""
        raise DataError(
            f"Row {row + 1} below the header, column {cells.name}: {value} {complaint}.{others}"
        )


def _header_key(header: object) -> str:
    return re.sub(r"[\W_]+", "", str(header).casefold())
