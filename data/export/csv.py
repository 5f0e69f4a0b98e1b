"""CSV, built with Arrow's kernels. Arrow's own writer would put quotes round every text cell."""

import codecs
import gzip
import io
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shrinklab.data.text import strings
from shrinklab.data.text.numerals import WITH_COMMA, WITH_POINT

from .columns import headers, plain_column

_BATCH_CELLS = 500_000
_FORMULA = r"^([\s\x{a0}\x{3000}]*[=+\-@＝＋－＠]|[\t\r\n])"
_NUMBER = rf"{WITH_POINT}|{WITH_COMMA}|^[-+]\d+([.,]\d+)? ?%$"
# Semicolons and tabs are quoted too: a spreadsheet that splits on them could expose a formula.
_NEEDS_QUOTES = b'",;\t\r\n'
_MAY_START_FORMULA = np.isin(
    np.arange(256), [mark.encode()[0] for mark in "=+-@ \t\r\n\xa0\u3000＝"]
)


def to_csv(frame: pd.DataFrame, *, bom: bool = False) -> bytes:
    """A table as the bytes that `write_csv` writes.

    Args:
        frame: The table.
        bom: As for `write_csv`.

    Example:
        >>> to_csv(pd.DataFrame({"town": ["=Ash"], "high": [True]})).decode().split()
        ['town,high', "'=Ash,true"]
    """
    stream = io.BytesIO()
    write_csv(frame, stream, bom=bom)
    return stream.getvalue()


def write_csv(
    frame: pd.DataFrame, stream: BinaryIO | io.BufferedIOBase, *, bom: bool = False
) -> None:
    """Write a table as UTF-8 CSV.

    Booleans are true and false, missing values are empty, and floats read back exactly. Text
    that a spreadsheet would run as a formula gets a leading apostrophe; numbers do not.

    Args:
        frame: The table. Its index is not written.
        stream: A binary stream.
        bom: Start with a byte-order mark, which Excel needs to show accents. Good for downloads.

    Example:
        >>> with open("cases.csv", "wb") as stream:
        ...     write_csv(pd.DataFrame({"cases": [0, 4]}), stream)
    """
    if bom:
        stream.write(codecs.BOM_UTF8)
    if frame.columns.empty:
        return
    names = _as_fields(pa.array(headers(frame), strings.TEXT)).to_pylist()
    stream.write((",".join(names) or '""').encode() + b"\n")
    _write_rows(frame, stream)


def _write_rows(frame: pd.DataFrame, stream: BinaryIO | io.BufferedIOBase) -> None:
    columns = [plain_column(column) for _, column in frame.items()]
    step = max(1, _BATCH_CELLS // len(columns))
    for start in range(0, len(frame), step):
        fields = [_as_fields(column[start : start + step]) for column in columns]
        if len(fields) == 1:  # an empty line would be skipped when read
            fields[0] = pc.if_else(pc.equal(fields[0], ""), strings.text('""'), fields[0])
        fields[-1] = _join(fields[-1], strings.text("\n"))
        stream.write(_layout(pc.binary_join_element_wise(*fields, strings.text(",")))[1])


def write_gzipped_csv(frame: pd.DataFrame, stream: BinaryIO, *, bom: bool = False) -> None:
    with _packing(stream) as packed:
        write_csv(frame, packed, bom=bom)


def gzipped_pieces(parts: Iterable[pd.DataFrame]) -> Iterator[bytes]:
    """The parts of a table as one gzipped CSV with a byte-order mark, never held whole."""
    piece = io.BytesIO()
    with _packing(piece) as packed:
        for number, part in enumerate(parts):
            if number:
                _write_rows(part, packed)
            else:
                write_csv(part, packed, bom=True)
            yield piece.getvalue()
            piece.seek(0)
            piece.truncate()
    yield piece.getvalue()


def _packing(stream: BinaryIO) -> gzip.GzipFile:
    # Digits pack poorly, so a higher level costs much time and saves little space.
    return gzip.GzipFile("", "wb", compresslevel=1, fileobj=stream)


def _join(*parts: pa.Array | pa.Scalar) -> pa.Array:
    return pc.binary_join_element_wise(*parts, strings.text(""))


def _layout(column: pa.Array) -> tuple[np.ndarray, bytes]:
    """Where each cell starts, and the bytes of them all."""
    _, offsets, content = column.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(column) + 1, 8 * column.offset)
    return bounds[:-1] - bounds[0], content[bounds[0] : bounds[-1]].to_pybytes() if content else b""


def _as_fields(column: pa.Array) -> pa.Array:
    fields = column.cast(strings.TEXT).fill_null("")
    if column.type != strings.TEXT:
        return fields
    # Most columns need no quoting or escaping, which their raw bytes show quickly.
    starts, content = _layout(fields)
    if _MAY_START_FORMULA[np.frombuffer(content + b"0", np.uint8)[starts]].any():
        risky = strings.matches(fields, _FORMULA)
        risky[risky] = ~strings.matches(pc.utf8_trim(fields.filter(risky), " "), _NUMBER)
        fields = pc.if_else(risky, _join(strings.text("'"), fields), fields)
    if any(mark in content for mark in _NEEDS_QUOTES):
        quote = strings.text('"')
        enclosed = _join(quote, pc.replace_substring(fields, '"', '""'), quote)
        fields = pc.if_else(
            strings.matches(fields, f"[{_NEEDS_QUOTES.decode()}]"), enclosed, fields
        )
    return fields
