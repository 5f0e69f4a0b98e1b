"""Numbers as people type them: 3.0, 1e3, 1,234, 1 234, 1.234,5."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from . import strings

_MOST_DIGITS = 300
_SPACES = " \u00a0\u202f\u2009'’"


def _grammar(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}([{thousands}{_SPACES}]\d{{3}})+"
    if thousands == ",":
        grouped += r"|[1-9]\d?(,\d\d)+,\d{3}"  # lakhs and crores
    return rf"^[-+−]?((\d+|{grouped})([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?$"


WITH_POINT = _grammar(".", ",")
WITH_COMMA = _grammar(",", ".")
_EITHER = re.compile(f"{WITH_POINT}|{WITH_COMMA}", re.ASCII)
_DEGREE_SPELLINGS = (
    ("", ""),
    (r"^\s*(-?[\d.,]+) ?°? ?[NE]?\s*$", r"\1"),
    (r"^\s*([\d.,]+) ?°? ?[SW-]\s*$", r"-\1"),
    (r"^\s*\(([\d.,]+)\)\s*$", r"-\1"),
)
# What agencies put after a number: 14 p, 9 bp, 12*, 7 (e), 5 [r], 30E, 91 [41-150], 8 (5.6).
_STATUS = (
    r"(\d)([\s\pZ]+[bdefnprsu]{1,3}|[Eepr]"
    r"|[\s\pZ]*[\[(]<?[\d\pZ.,]+(-|–|to|;|, )<?[\d\pZ.,]+[\])]"
    r"|[\s\pZ]*\(\d+([.,]\d+ ?%?| ?%)\)"
    r"|[\s\pZ]*([*†‡§#¹²³]+|\([a-zA-Z]{1,2}\)|\[[a-zA-Z, ]{1,5}\]))[\s\pZ]*$"
)


def without_status(column: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(column, _STATUS, r"\1")


def is_digits(column: pa.Array) -> bool:
    """Whether every cell is a bare whole number, so that no pattern need be tried."""
    if not pc.all(pc.ascii_is_decimal(column), min_count=0).as_py():
        return False
    return (pc.max(pc.binary_length(column)).as_py() or 0) < _MOST_DIGITS


def is_number(cell: str) -> bool:
    return _EITHER.match(cell.strip()) is not None


@dataclass(frozen=True)
class Numerals:
    """A column read with each decimal mark. NaN marks a cell that is no number that way."""

    with_point: NDArray[np.float64]
    with_comma: NDArray[np.float64]

    @property
    def ambiguous(self) -> NDArray[np.bool_]:
        """Cells such as 1.234, which are a different number with each mark."""
        return np.abs(self.with_point - self.with_comma) > 0

    @property
    def marks(self) -> set[str]:
        """The decimal marks that some cell proves, as 0.5 and 1,234,567 prove a point."""
        point, comma = np.isnan(self.with_point), np.isnan(self.with_comma)
        return {mark for mark, only in ((".", comma & ~point), (",", point & ~comma)) if only.any()}

    @property
    def likeliest(self) -> NDArray[np.float64]:
        """The numbers, with 1.234 as thousands unless the column shows otherwise."""
        if len(marks := self.marks) == 1:
            return self.values(*marks)
        return np.fmax(self.with_point, self.with_comma)

    def values(self, decimal: str | None) -> NDArray[np.float64]:
        """The column's numbers. `decimal` settles the ambiguous cells, which are NaN without it."""
        first, second = self.with_point, self.with_comma
        if decimal == ",":
            first, second = second, first
        values = np.where(np.isnan(first), second, first)
        return values if decimal else np.where(self.ambiguous, np.nan, values)


def read_numerals(column: pa.Array, decimal: str | None = None) -> Numerals:
    """Read a column with each decimal mark. `decimal` is the mark that the user chose, if any."""
    if is_digits(column):
        numbers = column.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)
        return Numerals(numbers, numbers)
    plain = None if decimal == "," else _read_plain(column)
    if plain is not None:
        return plain
    values, codes = strings.distinct(column)
    values = pc.utf8_trim_whitespace(values)
    wide = strings.matches(values, "[０-９]")  # as East Asian keyboards type digits
    if wide.any():
        values = pc.if_else(wide, pc.utf8_normalize(values, "NFKC"), values)
    return Numerals(
        _read_with(values, WITH_POINT, ".", ",")[codes],
        _read_with(values, WITH_COMMA, ",", ".")[codes],
    )


def read_degrees(column: pa.Array) -> NDArray[np.float64]:
    """Decimal degrees, which may also be written 33.9°S, (33.9) or 33.9-."""
    values = np.full(len(column), np.nan)
    rows = np.arange(len(column))
    for pattern, signed in _DEGREE_SPELLINGS:
        typed = column.take(rows)
        numerals = read_numerals(
            pc.replace_substring_regex(typed, pattern, signed) if pattern else typed
        )
        # Degrees never run to thousands, so the smaller reading is the right one.
        point, comma = numerals.with_point, numerals.with_comma
        values[rows] = np.where(np.isnan(point) | (np.abs(comma) < np.abs(point)), comma, point)
        rows = np.flatnonzero(np.isnan(values))
    return values


def _read_plain(column: pa.Array) -> Numerals | None:
    """A long column parsed quickly by Arrow, if its first cells prove a point; otherwise None."""
    head = 1000
    if len(column) <= head:
        return None
    sample = read_numerals(column[:head])
    if sample.marks != {"."} or np.isnan(sample.with_point).any():
        return None
    try:
        column[:head].cast(pa.float64())
        values = pc.if_else(strings.is_blank(column), None, column).cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    numbers = values.to_numpy(zero_copy_only=False)
    # A column that proves its mark has no use for a second reading.
    return Numerals(_within_range(numbers), np.full(len(column), np.nan))


def _read_with(values: pa.Array, grammar: str, decimal: str, thousands: str) -> NDArray[np.float64]:
    valid = strings.matches(values, grammar)
    digits = pc.replace_substring_regex(values.filter(valid), f"[{thousands}{_SPACES}+]", "")
    digits = pc.replace_substring(pc.replace_substring(digits, "−", "-"), decimal, ".")
    numbers = np.full(len(values), np.nan)
    numbers[valid] = digits.cast(pa.float64()).to_numpy()
    return _within_range(numbers)


def _within_range(numbers: NDArray[np.float64]) -> NDArray[np.float64]:
    """The numbers, with NaN for any that are infinite or could overflow a sum."""
    return np.where(np.abs(numbers) < 1e300, numbers, np.nan)


def customary_mark(cell: str, separator: str | None) -> str | None:
    """The decimal mark to assume for an ambiguous measurement, where custom is strong enough.

    Semicolons are the separator of countries that write 1.234 for a thousand and more.
    """
    if "," in cell:
        return "." if separator == "," else None
    return None if separator == ";" else "."
