"""Text whose columns are parted by spaces, as programs print it and people paste it."""

import io
import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

from shrinklab.data.text.numerals import is_number

from .dialect import NO_SEPARATOR, Dialect
from .first_rows import YEAR, is_value

_SAMPLE_BYTES = 1 << 16
_WORD = re.compile(r'"[^"]*"(?!\S)|\S+')
_RULE = re.compile(r"[-=_+ ]*[-=_]{3}[-=_+ ]*")
_Split = Callable[[str], list[str]]


def may_be_spaced(content: bytes, dialect: Dialect, separator: str | None) -> bool:
    """Whether runs of spaces might part the columns better than the dialect does."""
    sample = content[:_SAMPLE_BYTES]
    if dialect.separator == b" ":
        rows = [row for row in dialect.head(content) if row.filled]
        uneven = len({len(row.cells) for row in rows[1:]}) > 1 or not all(r.cells[0] for r in rows)
        return uneven or b"   " in sample
    if separator is not None or dialect.start:
        return False
    # Commas may lie within cells, as in 1,234, if the header has none.
    if dialect.separator == b",":
        first = sample.lstrip().splitlines()[0]
        aligned = all(b"  " in line for line in sample.splitlines()[:-1] if b"," in line)
        in_cells = not re.search(rb"(?<!\d),(?! )|,(?![\d ])" if aligned else rb"\D,|,\D", sample)
        return in_cells and b"," not in first and b" " in first and not re.search(rb"\d", first)
    return dialect.separator == NO_SEPARATOR


def spaces_to_tabs(content: bytes, *, chosen: bool) -> bytes | None:
    """The same lines with tabs between their cells, or None if they make no table that way.

    `chosen` is whether the user asked for spaces, which then need no proof.
    """
    lines = content[:_SAMPLE_BYTES].decode(errors="ignore").expandtabs().splitlines()
    lines = lines[:-1] if len(content) > _SAMPLE_BYTES else lines
    lines = [line for line in lines if line.strip() and not _RULE.fullmatch(line)]
    data = [i for i, line in enumerate(lines) if _is_data(line)]
    if not data:
        return _convert(content, _words) if chosen else None
    top = data[0] - (data[0] > 0 and not lines[data[0] - 1].startswith("#"))
    header, body = lines[top : data[0]], lines[data[0] : data[-1] + 1]
    splits = [_by_position(header, body), _words, _runs, _from_the_right]
    fit, split = max(((_fit(split, header, body), split) for split in splits), key=lambda s: s[0])
    if chosen or (fit >= 0.8 and _is_table(split, header, body)):
        return _convert(content, split)
    return None


def _is_data(line: str) -> bool:
    numbers = list(filter(is_number, line.split()))
    return not line.startswith("#") and not all(map(YEAR.match, numbers))


def _words(line: str) -> list[str]:
    return _WORD.findall(line)


def _runs(line: str) -> list[str]:
    return re.split(r"\s{2,}", line.strip())


def _from_the_right(line: str) -> list[str]:
    """Split a line into a name, which may have several words, and the numbers after it."""
    words = _words(line)
    end = len(words)
    while end > 1 and is_value(words[end - 1]):
        end -= 1
    return words if end == len(words) else [" ".join(words[:end]), *words[end:]]


def _by_position(header: list[str], body: list[str]) -> _Split:
    """A splitter that cuts where every line has a space, so blank cells keep their place."""
    if not any("  " in line for line in header + body):
        return _words
    words = [word.span() for line in header + body for word in _WORD.finditer(line)]
    taken = {at for span in set(words) for at in range(*span)}
    starts = sorted(at for at in taken if at - 1 not in taken)
    cuts = [0]
    for start, end in pairwise([*starts[1:], None]):
        # Cut only where both the header and the body have text after the gap.
        if all(any(line[start:end].strip() for line in part) for part in (header or body, body)):
            cuts.append(start or 0)

    def split(line: str) -> list[str]:
        # A title or misaligned row has text at a cut, so it is split at its own gaps.
        if any(line[cut - 1 : cut].strip() for cut in cuts[1:]):
            return _runs(line)
        return [line[start:end].strip() for start, end in pairwise([*cuts, None])]

    jammed = (re.search(r"\s\s|^[\d.,]+ [\d.,]+$", c) for line in body for c in split(line))
    return _words if any(jammed) else split


def _fit(split: _Split, header: list[str], body: list[str]) -> float:
    """The share of rows with the usual width, and more if the header agrees with them."""
    rows = list(map(split, body))
    width, count = Counter(map(len, rows)).most_common(1)[0]
    if width < 2 or not any(is_number(cell) for row in rows for cell in row):
        return 0
    names = len(split(header[0])) if header else 0
    return count / len(rows) + {width: 0.5, width - 1: 0.25}.get(names if names > 1 else -1, 0)


def _is_table(split: _Split, header: list[str], body: list[str]) -> bool:
    """Whether a split gives real columns, not pieces of cells such as "Ward 7" or 1 234."""
    rows = list(map(split, body))
    width = Counter(map(len, rows)).most_common(1)[0][0]
    rows = [row for row in rows if len(row) == width]
    columns = list(zip(*rows, strict=True))
    numeric = [
        any(map(is_number, cells)) and 5 * sum(map(is_value, cells)) >= 4 * len(cells)
        for cells in columns
    ]
    if len(rows) < max(2, 0.8 * len(body)) or not any(numeric):
        return False
    if all(is_number(line) for line in body):
        return False
    if all("  " in line.strip() for line in body):
        return True
    named = not header or len(split(header[0])) == width
    return named and (sum(numeric) > 1 or (numeric[-1] and len(set(columns[0])) > 1))


def _convert(content: bytes, split: _Split) -> bytes:
    converted = io.BytesIO()
    for line in io.TextIOWrapper(io.BytesIO(content), "utf-8"):
        line = line.rstrip().expandtabs()
        cells = [] if not line or _RULE.fullmatch(line) else split(line)
        converted.write("\t".join([line] if line.startswith("# ") else cells).encode() + b"\n")
    return converted.getvalue()
