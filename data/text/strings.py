"""Small tools for columns of text, on Arrow kernels so that millions of rows stay quick."""

import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

TEXT = pa.large_string()


def text(value: str) -> pa.Scalar:
    return pa.scalar(value, TEXT)


def blanks(length: int) -> pa.Array:
    """A column of empty cells. It takes no memory, as unwritten zeros are never allocated."""
    offsets = pa.py_buffer(np.zeros(length + 1, np.int64))
    return pa.Array.from_buffers(TEXT, length, [None, offsets, pa.py_buffer(b"")])


def contiguous(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    if isinstance(column, pa.ChunkedArray):
        return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    return column


def to_arrow(column: pd.Series) -> pa.Array:
    return contiguous(pa.array(column, TEXT))


def to_series(column: pa.Array | pa.ChunkedArray) -> pd.Series:
    return pd.Series(pd.array(column, dtype=pd.StringDtype("pyarrow", na_value=np.nan)), copy=False)


def matches(column: pa.Array, pattern: str) -> NDArray[np.bool_]:
    found = pc.match_substring_regex(column, pattern, ignore_case=True)
    return found.to_numpy(zero_copy_only=False)


def is_blank(column: pa.Array | pa.ChunkedArray) -> NDArray[np.bool_]:
    blank = pc.or_(pc.equal(pc.binary_length(column), 0), pc.utf8_is_space(column))
    return blank.to_numpy(zero_copy_only=False)


def distinct(column: pa.Array) -> tuple[pa.Array, NDArray[np.int32]]:
    """The distinct values in order of first appearance, and each cell's index among them."""
    encoded = pc.dictionary_encode(column)
    return encoded.dictionary, encoded.indices.to_numpy()


def composed(value: str) -> str:
    """The text in Unicode's form NFC, where é is one character however it was typed."""
    return unicodedata.normalize("NFC", value)


def composed_cells(column: pa.Array) -> pa.Array:
    """A column of text in form NFC."""
    content = column.buffers()[2]
    # Text with no character from U+0300 up is already NFC.
    if not content or np.frombuffer(content, np.uint8).max() < 0xCC:
        return column
    values, codes = distinct(column)
    typed = values.to_pylist()
    normal = list(map(composed, typed))
    return column if normal == typed else pa.array(normal, TEXT).take(codes)


def combined(codes: Sequence[NDArray[np.integer]]) -> NDArray[np.int64]:
    """One code for each combination of several columns' codes, in order of first appearance."""
    joint = codes[0].astype(np.int64)
    for more in codes[1:]:
        joint = pd.factorize(joint * (int(more.max(initial=0)) + 1) + more)[0]
    return joint


def first_places(codes: NDArray[np.integer]) -> NDArray[np.intp]:
    """Where each code first appears, for codes that are numbered in that order."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def quoted(value: str) -> str:
    """A cell or name as it appears in a message: in quotes, on one line, not too long."""
    value = " ".join(value.split())
    return f'"{value[:57]}..."' if len(value) > 60 else f'"{value}"'


def listed(items: Iterable[object], total: int, most: int = 5) -> str:
    shown = [str(item) for item, _ in zip(items, range(most), strict=False)]
    return ", ".join(shown) + (f" and {total - len(shown):,} more" if total > len(shown) else "")


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
