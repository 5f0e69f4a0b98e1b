"""Read CSV and its relatives, and point out the rows that are ragged."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.text import strings

from .assembly import assemble
from .decoding import decode
from .dialect import NO_SEPARATOR, Dialect, count_line_ends, find_dialect
from .layout import Row, find_layout, usual_width
from .spaces import may_be_spaced, spaces_to_tabs
from .splitting import LONGEST_ROW, read_rows, row_too_long
from .table import Table


def read_delimited(
    content: bytes, encoding: str | None, separator: str | None, header_row: int | None
) -> Table:
    content, encoding, notes = decode(content, encoding)
    if b"\r\r\n" in content[: 1 << 16]:  # line ends that were translated twice
        content = content.replace(b"\r\r\n", b"\r\n")
    line_ends = count_line_ends(content)
    limits.check_shape(line_ends - 1, 1)
    if re.fullmatch(rb'[\s,;|"]*+', content):
        raise DataError("The file is empty.")
    if not re.search(rb"[\r\n]", content[:LONGEST_ROW]) and len(content) > LONGEST_ROW:
        raise row_too_long()
    dialect = find_dialect(content, separator)
    mark = "" if dialect.separator == NO_SEPARATOR else dialect.separator.decode()
    if may_be_spaced(content, dialect, separator) and (
        tabbed := spaces_to_tabs(content, chosen=mark == " ")
    ):
        if mark != " ":
            notes.append("Spaces were taken to part the columns. If not, choose the separator.")
        content, dialect, mark = tabbed, Dialect(b"\t"), " "
        line_ends = count_line_ends(content)
    head = dialect.head(content, header_row or 0)
    limits.check_shape(1, max((len(row.cells) for row in head), default=0))
    layout = find_layout(head, header_row)

    rows = head[layout.start :]
    headers = layout.header.cells if layout.header else None
    if headers and layout.header_height == 1 and _has_row_names(headers, rows, dialect.separator):
        headers = ["", *headers]
        notes.append("The header is one name short, so the first column was read as row names.")
    if separator is None and not headers and all(re.search(r"\d,", r.cells[0]) for r in rows[:20]):
        notes.append("Commas were read as part of the numbers. If not, choose the separator.")
    width = len(headers) if headers else usual_width(rows)
    limits.check_shape(line_ends - 1, width)
    start = head[layout.start - 1].end if layout.start else dialect.start
    first_line = count_line_ends(content, 0, start) + 1
    body: bytes | memoryview = memoryview(content)[start:]  # A view avoids copying the file.
    quote_notes: list[str] = []
    if not dialect.is_well_quoted(content, start):
        body, quote_notes = dialect.mend_quotes(content[start:], width, first_line)
    columns, fields = read_rows(body, dialect.separator, width)

    lines = np.arange(first_line, first_line + len(fields))
    ends_cleanly = content.endswith((b"\n", b"\r"))
    if len(fields) and lines[-1] != line_ends + (not ends_cleanly):
        breaks = sum(pc.count_substring_regex(c, r"\r\n|\r|\n").to_numpy() for c in columns)
        lines += np.cumsum(breaks) - breaks
        spanning = lines[breaks > 0]
        notes.append(
            f"Quoted cells run over several lines in {strings.plural(len(spanning), 'row')} "
            f"(line {strings.listed(spanning, len(spanning))})."
        )
    table = assemble(columns, headers, lines, layout, separator=mark)
    # Notes under the table may have any width, so they are not checked for raggedness.
    end = np.searchsorted(lines, table.lines[min(table.set_aside)]) if table.set_aside else None
    ragged, ragged_notes = _judge_ragged(
        [column[:end] for column in columns], fields[:end], width, lines, ends_cleanly or bool(end)
    )
    positions = np.searchsorted(table.lines, lines[list(ragged)]).tolist()
    return replace(
        table,
        encoding=encoding,
        set_aside={**dict(zip(positions, ragged.values(), strict=True)), **table.set_aside},
        notes=(*notes, *table.notes, *quote_notes, *ragged_notes),
    )


def _has_row_names(headers: list[str], rows: list[Row], separator: bytes) -> bool:
    """Whether rows begin with a name that has no header, as R's write.table writes them."""
    rows = [row for row in rows if row.filled]
    if len(rows) < 2 or any(len(row.cells) != len(headers) + 1 for row in rows):
        return False
    names = {row.cells[0] for row in rows}
    # An unquoted comma in every row, as in 1,234 or Portland, OR, also gives one field more.
    split_cells = separator == b"," and (
        all(any(cell.startswith(" ") for cell in row.cells) for row in rows)
        or all(any(re.fullmatch(r"\d{3}", cell) for cell in row.cells[1:]) for row in rows)
    )
    return (
        len(names) == len(rows) and any(row.cells[-1].strip() for row in rows) and not split_cells
    )


def _judge_ragged(
    columns: list[pa.Array],
    fields: NDArray[np.int64],
    width: int,
    lines: NDArray[np.int64],
    ends_cleanly: bool,
) -> tuple[dict[int, str], list[str]]:
    if len(columns) == width:
        return {}, []
    notes = []
    long = np.flatnonzero(~strings.is_blank(columns[width]))
    set_aside = dict.fromkeys(long.tolist(), "more fields than the table has columns")
    if len(long):
        notes.append(
            f"There are more than {strings.plural(width, 'field')} in "
            f"{strings.plural(len(long), 'row')} (line {strings.listed(lines[long], len(long))}), "
            "so cells may be out of place. The surplus is kept in a last column. "
            "Put quotes round cells that hold the separator."
        )
    short = np.flatnonzero((fields < width) & ((fields > 1) | ~strings.is_blank(columns[0])))
    if not ends_cleanly and short.tolist() == [len(fields) - 1]:
        set_aside[len(fields) - 1] = "incomplete last line"
        notes.append(
            f"The last line ({lines[-1]:,}) stops after {fields[-1]} of {width} fields. "
            "The file may be cut short."
        )
    elif len(short):
        notes.append(
            f"There are fewer than {width} fields in {strings.plural(len(short), 'row')} "
            f"(line {strings.listed(lines[short], len(short))}). The last cells were left blank."
        )
    return set_aside, notes
