"""Read a Stata file, with its value labels."""

import io
import struct
import warnings
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.io.stata import StataReader

from shrinklab.data import limits, strings
from shrinklab.data.errors import DataError
from shrinklab.data.table import Table

from .containers import reporting_damage
from .frames import typed_table
from .values import repeated, series_as_text

_DAMAGE = (struct.error, TypeError, ArithmeticError, AttributeError, MemoryError, StopIteration)


def read_stata(content: bytes) -> Table:
    with reporting_damage("Stata file"), warnings.catch_warnings():
        warnings.simplefilter("ignore", UnicodeWarning)  # pandas then reads the text as Latin-1
        try:
            return _read(content)
        except _DAMAGE as error:
            raise ValueError from error


def _read(content: bytes) -> Table:
    with StataReader(io.BytesIO(content), convert_categoricals=False) as reader:
        names = list(reader.variable_labels())
        # pandas has no public way to get these two, or labels that it finds to be repeated.
        rows, label_sets = reader._nobs, reader._lbllist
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
            for part, name in zip(parts, names, strict=True):
                part.append(series_as_text(batch[name]))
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
        labelled += [name] * (len(found) - 1)
        headers += found
        columns += found.values()
        numeric += [pd.api.types.is_numeric_dtype(batch[name])] * len(found)
    table = typed_table(headers, columns, numeric, "stata")
    if not labelled:
        return table
    shown = strings.listed(map(strings.quoted, labelled), len(labelled))
    note = f'Value labels were used for {shown}. The numbers are in columns that end in "code".'
    return replace(table, notes=(note,))


def _labelled(codes: pa.Array, labels: dict[int, str]) -> pa.Array:
    if not labels:
        return codes
    words = {str(code): label for code, label in labels.items()}
    values = pc.unique(codes)
    if any(value and value not in words for value in values.to_pylist()):
        words.pop("0", None)  # among bare numbers, a zero labelled "none" is still a count
    names = pa.array([words.get(value, value) for value in values.to_pylist()], strings.TEXT)
    return repeated(names, pc.index_in(codes, values))
