"""Read a dBase or FoxPro table: a list of fields, then records of one width."""

import struct
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.text import strings

from .decoding import decode_cells
from .frames import typed_table
from .table import Table
from .values import arrow_as_text

# Code pages by the dBase language byte. Windows-1252 is omitted: writers declare it blindly.
_LANGUAGES = {
    "cp437": "01 09 0b 0d 0f 11 15 18 19 1b", "cp850": "02 0a 0e 10 12 14 16 1a 1d 25 37",
    "cp852": "1f 22 23 40 64 87", "cp865": "08 17 66", "cp866": "26 65", "cp863": "1c 6c",
    "cp860": "24", "cp861": "67", "cp737": "6a 86", "cp857": "6b 88", "cp874": "50 7c",
    "cp932": "13 7b", "gbk": "4d 7a", "cp949": "4e 79", "cp950": "4f 78", "cp1250": "c8",
    "cp1251": "c9", "cp1253": "cb", "cp1254": "ca", "cp1255": "7d", "cp1256": "7e", "cp1257": "cc",
    "mac-roman": "04", "mac-cyrillic": "96", "mac-latin2": "97", "mac-greek": "98",
}  # fmt: skip
_CODE_PAGES = {byte: page for page, ids in _LANGUAGES.items() for byte in bytes.fromhex(ids)}
_BINARY = {("I", 4): ("<i4", 1), ("B", 8): ("<f8", 1), ("Y", 8): ("<i8", 10_000)}


def read_dbase(
    content: bytes, encoding: str | None, declared: str | None = None, likely: str | None = None
) -> Table:
    """Read a dBase table. `declared` is a .cpg file's encoding, and `likely` one to try if none."""
    rows, start, width = struct.unpack_from("<IHH", content, 4)
    fields = _fields(content[:start])
    if start + rows * width > len(content) or not 0 < sum(f[2] for f in fields) < width:
        raise DataError(
            "The dBase file is damaged, cut short or compressed (.dbc). Save or download it again."
        )
    limits.check_shape(rows, len(fields))
    records = np.frombuffer(content, np.uint8, rows * width, start).reshape(rows, width)
    kept = np.flatnonzero(records[:, 0] != ord("*"))
    if not len(kept):
        raise DataError("The file is empty.")
    texts, codes, end = [], [], 1
    for name, kind, size in fields:
        values, indices = strings.distinct(_cells(records[kept, end : end + size], kind))
        texts.append([name, *values.to_pylist()])
        codes.append(indices)
        end += size
    declared = declared or _CODE_PAGES.get(content[29]) or likely
    decoded, encoding, notes = decode_cells(
        [c for cells in texts for c in cells], encoding, declared
    )
    cells = pc.utf8_trim_whitespace(pa.array(decoded, strings.TEXT))
    firsts = np.cumsum([0, *map(len, texts)])[:-1]
    columns = [cells.take(first + 1 + rows) for first, rows in zip(firsts, codes, strict=True)]
    numeric = [kind in "NFIBY" for _, kind, _ in fields]
    table = typed_table(cells.take(firsts).to_pylist(), columns, numeric, "dbase")
    if len(kept) < rows:
        notes.append(f"Skipped {strings.plural(rows - len(kept), 'row')} marked as deleted.")
    return replace(table, lines=kept + 1, encoding=encoding, notes=tuple(notes))


def _fields(header: bytes) -> list[tuple[bytes, str, int]]:
    """Each field's name, type and width."""
    fields = []
    for at in range(32, len(header) - 31, 32):
        if header[at] == ord("\r"):
            break
        name, kind, size = struct.unpack_from("<11sc4xB", header, at)
        fields.append((name.partition(b"\0")[0], kind.decode("latin-1"), size))
    return fields


def _cells(block: np.ndarray, kind: str) -> pa.Array:
    """One field of every record, as bytes that are text."""
    size = block.shape[1]
    if (kind, size) in _BINARY:
        layout, scale = _BINARY[kind, size]
        numbers = np.ascontiguousarray(block).view(layout)[:, 0]
        return arrow_as_text(pa.array(numbers / scale if scale > 1 else numbers)).cast(pa.binary())
    # Other types, such as memos kept in another file, are blank.
    if kind not in "CVNFDL" or not size:
        return pa.array([b""] * len(block))
    padded = np.ascontiguousarray(np.where(block == 0, np.uint8(32), block))
    cells = strings.contiguous(pa.array(padded.view(f"S{size}")[:, 0], pa.large_binary()))
    if kind == "D":
        return pc.replace_substring_regex(cells, r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3")
    if kind in "NF":  # stars stand for no value, and 3.000 is padded to the field's decimals
        return pc.replace_substring_regex(cells, r"^ *\*+$|\.0* *$", "")
    return cells
