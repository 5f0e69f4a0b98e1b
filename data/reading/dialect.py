"""The separator and the quoting of delimited text."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.text.numerals import WITH_POINT, is_number

from .first_rows import YEAR, Row, lower_rows, usual_width
from .layout import HEAD_ROWS
from .table import SEPARATORS

# Stands in for the separator of one bare column. Decoding has refused any text that holds it.
NO_SEPARATOR = b"\0"
_CANDIDATES = (b"\t", b";", b"|", b",")
_HEAD_BYTES = 1 << 20
_DECLARATION = re.compile(rb'"?sep=([ -~\t])"?[,;\t]*(\r\n|\r|\n|\Z)', re.IGNORECASE)
_OTHER_SEPARATOR = re.compile(r'[\t;|"]|,(?! )')


def count_line_ends(content: bytes, start: int = 0, end: int | None = None) -> int:
    feeds, returns = content.count(b"\n", start, end), content.count(b"\r", start, end)
    return feeds + returns - (content.count(b"\r\n", start, end) if feeds and returns else 0)


@dataclass(frozen=True)
class Dialect:
    separator: bytes
    start: int = 0  # the offset past Excel's "sep=" line

    @property
    def _escaped(self) -> bytes:
        return b"\\x%02x" % self.separator[0]

    @property
    def _padding(self) -> bytes:
        return b"" if self.separator == b" " else b" *"

    @property
    def _quoted_field(self) -> bytes:
        """A pattern for a well-formed quoted field, which captures what is inside the quotes."""
        padding = self._padding
        return rb'%b"((?:[^"]++|"")*+)"%b(?=[%b\r\n]|\Z)' % (padding, padding, self._escaped)

    def head(self, content: bytes, through_line: int = 0) -> list[Row]:
        """The first rows. Arrow cannot read them, as titles make them differ in length."""
        field = re.compile(
            rb"(?:%b|([^%b\r\n]*+))(%b|\r\n|\r|\n|\Z)"
            % (self._quoted_field, self._escaped, self._escaped)
        )
        rows: list[Row] = []
        position, line, filled = self.start, 2 if self.start else 1, 0
        while position < len(content):
            if line > through_line and (filled >= HEAD_ROWS or position > _HEAD_BYTES):
                break
            cells, begin = [], position
            for match in field.finditer(content, position):
                inside, bare, ending = match.groups()
                cells.append((bare if inside is None else inside.replace(b'""', b'"')).decode())
                if ending != self.separator or len(cells) > limits.MAX_COLUMNS:
                    position = match.end()
                    break
            rows.append(Row(line, cells, position))
            line += count_line_ends(content, begin, position)
            filled += line > through_line + 1 and not rows[-1].is_comment and bool(rows[-1].filled)
        return rows

    def mend_quotes(self, body: bytes, width: int, first_line: int) -> tuple[bytes, list[str]]:
        """Make quotes that do not enclose a field into plain text, so they swallow no rows."""
        tabbed = self.separator == b"\t"
        stray = re.compile(rb'%b"[^%b\r\n]*' % (self._padding, self._escaped))
        opening = re.compile(
            rb"(?<![^%b\r\n])(?:%b|%b)" % (self._escaped, self._quoted_field, stray.pattern)
        )
        last_quote = body.rindex(b'"')
        strays: list[int] = []
        mended, done = bytearray(), 0
        while match := opening.search(body, done):
            inside = match[1]
            if tabbed and inside and _joins_whole_rows(body, match, width):
                match, inside = stray.match(body, match.start()) or match, None
            if inside is None:
                unclosed = match.end() > last_quote and match[0].count(b'"') % 2
                if unclosed and (not tabbed or match.end() == len(body)):
                    line = first_line + count_line_ends(body, 0, match.start())
                    raise DataError(
                        f"Line {line:,} opens a quote that never closes. "
                        "The file is cut short, or the quote is a stray one."
                    )
                strays = strays or [first_line + count_line_ends(body, 0, match.start())]
                inside = match[0].replace(b'"', b'""')
            mended += b'%b"%b"' % (body[done : match.start()], inside)
            done = match.end()
        mended += body[done:]
        return bytes(mended), [
            f"Quotes that enclose no field were kept as text (the first is on line {line:,})."
            for line in strays
        ]

    def is_well_quoted(self, body: bytes, start: int = 0) -> bool:
        if body.find(b'"', start) < 0:
            return True
        ends = rb"%b\r\n" % self._escaped
        inside = rb'[^"\r\n]' if self.separator == b"\t" else rb'[^"]'
        field = rb'(?:"(?:%b|"")*"|%b(?:[^" %b][^%b]*)?)' % (inside, self._padding, ends, ends)
        offsets = pa.py_buffer(np.array([start, len(body)], np.int64))
        whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(body)])
        pattern = rb"\A%b(?:[%b]%b)*\z" % (field, ends, field)
        return pc.match_substring_regex(whole, pattern.decode())[0].as_py()


def _joins_whole_rows(body: bytes, field: re.Match[bytes], width: int) -> bool:
    """Whether a quoted field spans complete tab-separated rows, so that its quotes are strays."""
    if b"\t" not in field[1] or not count_line_ends(field[1]):
        return False
    inside = field[1].splitlines()
    reach = 1 << 16
    before = body[max(0, field.start() - reach) : field.start() + 1].splitlines()[-1]
    after = body[field.end() - 1 : field.end() + reach].splitlines()[0]
    last = b"" if field[1].endswith((b"\r", b"\n")) else inside[-1]
    return (before + inside[0]).count(b"\t") == (last + after).count(b"\t") == width - 1


def find_dialect(content: bytes, separator: str | None) -> Dialect:
    declared = _DECLARATION.match(content)
    start = declared.end() if declared else 0
    if separator is not None:
        mark = SEPARATORS.get(separator.lower(), separator).replace("\\t", "\t")
        if len(mark) > 1 or not mark.isascii() or mark in ('"', "\r", "\n"):
            raise DataError(
                f"The separator must be one plain character, or one of {', '.join(SEPARATORS)}."
            )
        return Dialect(mark.encode() or NO_SEPARATOR, start)
    if declared and declared[1] != b'"':
        return Dialect(declared[1], start)
    sample = content[:_HEAD_BYTES].decode(errors="ignore").encode()
    # R's write.table separates with spaces, and shows it by quoting.
    marks = (*_CANDIDATES, b" ") if re.match(rb'"[^"\n]*" ["\d]', sample) else _CANDIDATES
    scores = {mark: _score(Dialect(mark).head(sample), mark) for mark in marks if mark in sample}
    best = max(scores, key=lambda mark: scores[mark], default=NO_SEPARATOR)
    return Dialect(best if scores.get(best) else NO_SEPARATOR)


def _score(rows: list[Row], separator: bytes) -> float:
    """How much like a table the rows look when split this way; 0 for not at all."""
    present = [row for row in rows if row.filled]
    if not present:
        return 0
    body = lower_rows(present)
    below = [row for row in present if row.line >= body[0].line]
    width = usual_width(body)
    split = sum(len(row.cells) > 1 for row in present)
    if width < 2 or (2 * split < len(present) and 2 * len(body) < len(below)):
        return 0
    if 2 * split < len(present) and not any(is_number(cell) for r in body for cell in r.cells):
        return 0
    if separator == b"," and _is_one_column(present):
        return 0
    body = body[-50:]
    even = np.mean([len(row.cells) == width for row in body])
    reach = np.mean([len(row.cells) == width for row in present])
    clean = np.mean([not any(map(_holds_separator, row.cells)) for row in body])
    numbers = np.mean([any(map(is_number, row.cells)) for row in body])
    named = any(len(row.cells) == width and _could_name(row) for row in present[:30])
    score = float(2 * even + reach + 0.3 * clean + 0.3 * numbers + 0.7 * named)
    # Cells often hold commas, but a tab inside one on every line is the true separator.
    tabbed = all("\t" in "".join(r.filled.values()) for r in present if len(r.cells) == width)
    return score / 2 if tabbed else score


def _could_name(row: Row) -> bool:
    numbers = [cell for cell in row.filled.values() if is_number(cell)]
    return not numbers or (len(numbers) > 1 and all(map(YEAR.match, numbers)))


def _holds_separator(cell: str) -> bool:
    return _OTHER_SEPARATOR.search(cell) is not None and not is_number(cell)


def _is_one_column(present: list[Row]) -> bool:
    """Whether the commas belong to the cells, as in 1,234 or "Portland, OR" under one heading."""
    split = [",".join(row.cells) for row in present if len(row.cells) > 1]
    single = [row.cells[0] for row in present if len(row.cells) == 1]
    numbered = all(row.cells[0] == str(number) for number, row in enumerate(present, 1))
    if all(re.match(WITH_POINT, line.strip()) for line in split):
        return len(present) < 3 or not numbered
    if sum(map(is_number, single)) > sum(not is_number(line) for line in split):
        return True
    prose = all(", " in line and not any(map(is_number, line.split(","))) for line in split)
    return prose and len(present[0].cells) == 1 and not present[0].is_comment
