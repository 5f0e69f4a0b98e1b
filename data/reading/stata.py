"""Read a Stata file, with its value labels."""

import io
import struct
import warnings
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.io.stata import StataReader

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.text import strings

from .containers import reporting_damage
from .decoding import decode_cells
from .frames import typed_table
from .table import Table
from .values import repeated, series_as_text

_DAMAGE = (struct.error, TypeError, ArithmeticError, AttributeError, MemoryError, StopIteration)
_ONLY_LATIN_1 = r"(?-i)^[\x00-\x7f]*[\x80-\xff][\x00-\xff]*$"

# The year and month that followed each leap second.
_LEAP_SECONDS = (
    "7207 7301 7401 7501 7601 7701 7801 7901 8001 8107 8207 8307 8507 8801 9001 9101 9207 9307 "
    "9407 9601 9707 9901 0601 0901 1207 1507 1701"
)


def read_stata(content: bytes, encoding: str | None = None) -> Table:
    with reporting_damage("Stata file"), warnings.catch_warnings():
        warnings.simplefilter("ignore", UnicodeWarning)  # pandas then reads the text as Latin-1
        warnings.filterwarnings("ignore", "Encountered %tC")
        try:
            return _read(content, encoding)
        except _DAMAGE as error:
            raise ValueError from error


def _read(content: bytes, encoding: str | None) -> Table:
    with StataReader(io.BytesIO(content), convert_categoricals=False) as reader:
        names = list(reader.variable_labels())
        # pandas has no public access to the row count, formats or label sets with repeats.
        rows, label_sets, styles = reader._nobs, reader._lbllist, reader._fmtlist
        if not rows or not names:
            raise DataError("The file is empty.")
        limits.check_shape(rows, len(names))
        # Many cells can point to one long text, so only so many may be read between checks.
        longest = max(map(len, content.partition(b"<strls>")[2].split(b"\0")))
        step = max(1, limits.MAX_BYTES // (len(names) * (longest + 1000)))
        parts: list[list[pa.Array]] = [[] for _ in names]
        size = 0
        for _ in range(0, rows, step):
            batch = reader.read(step)
            for part, name, style in zip(parts, names, styles, strict=True):
                part.append(series_as_text(_as_period(batch[name], style)))
                size += part[-1].nbytes - 8 * len(batch)
            limits.check_bytes(size, "Unpacked, the file")
        labels = reader.value_labels()
    headers: list[str] = []
    columns: list[pa.Array] = []
    numeric, labelled = [], []
    for name, label_set in zip(names, label_sets, strict=True):
        codes = pa.concat_arrays(parts.pop(0))
        if len(codes) != rows:
            raise ValueError("cut short")
        worded = _labelled(codes, labels.get(label_set, {}))
        found = {name: codes} if worded.equals(codes) else {name: worded, f"{name} code": codes}
        labelled += [len(headers)] if len(found) > 1 else []
        headers += found
        columns += found.values()
        numeric += [pd.api.types.is_numeric_dtype(batch[name])] * len(found)
    (names_read, *columns), encoding, notes = _decoded(
        [pa.array(headers, strings.TEXT), *columns], content, encoding
    )
    table = typed_table(names_read.to_pylist(), columns, numeric, "stata")
    if labelled:
        shown = strings.listed(
            (strings.quoted(table.columns[at]) for at in labelled), len(labelled)
        )
        notes.append(
            f'Value labels were used for {shown}. The numbers are in columns that end in "code".'
        )
    return replace(table, encoding=encoding, notes=tuple(notes))


def _as_period(column: pd.Series, style: str) -> pd.Series:
    """A year, half, quarter or month as such, where pandas gives its first day."""
    if style[:3] == "%tC":  # Milliseconds since 1960, with leap seconds, which pandas leaves.
        clock = pd.Timestamp("1960") + pd.to_timedelta(column, "ms")
        leaps = pd.to_datetime(_LEAP_SECONDS.split(), format="%y%m")
        leaps += pd.to_timedelta(range(len(leaps)), "s")
        return clock - pd.to_timedelta(leaps.searchsorted(clock, "right"), "s")
    if style[:3] == "%ty":
        return column.dt.year
    if style[:3] in ("%th", "%tq"):
        quarters = column.dt.to_period("Q").dt.strftime("%Y-Q%q")
        return (
            quarters.replace({"Q1": "H1", "Q3": "H2"}, regex=True) if "h" in style[:3] else quarters
        )
    return column.dt.to_period("M") if style[:3] == "%tm" else column


def _decoded(
    columns: list[pa.Array], content: bytes, encoding: str | None
) -> tuple[list[pa.Array], str | None, list[str]]:
    """Decode again what pandas took for Latin-1: all text up to Stata 13, and later non-UTF-8."""
    accented = (column.filter(strings.matches(column, _ONLY_LATIN_1)) for column in columns)
    texts = pc.unique(pa.concat_arrays(list(accented))).to_pylist()
    # The texts were stored as UTF-8, so pandas read them correctly.
    if all(text.encode() in content for text in texts[:20]):
        return columns, None, []
    decoded, encoding, notes = decode_cells([text.encode("latin-1") for text in texts], encoding)
    old, new = pa.array(texts, strings.TEXT), pa.array(decoded, strings.TEXT)
    return [pc.coalesce(new.take(pc.index_in(c, old)), c) for c in columns], encoding, notes


def _labelled(codes: pa.Array, labels: dict[int, str]) -> pa.Array:
    if not labels:
        return codes
    words = {str(code): label for code, label in labels.items()}
    values = pc.unique(codes)
    if any(value and value not in words for value in values.to_pylist()):
        words.pop("0", None)  # among bare numbers, a zero labelled "none" is still a count
    names = pa.array([words.get(value, value) for value in values.to_pylist()], strings.TEXT)
    return repeated(names, pc.index_in(codes, values))
