"""Read JSON records: an array of them, one to a line, or the array inside a portal's reply."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import pyarrow as pa

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.problems.messages import Message
from shrinklab.data.text import strings

from .decoding import to_utf8
from .formats import unsupported
from .frames import typed_table
from .table import Table
from .values import TWO_READINGS, value_as_text

_Path = tuple[str, ...]  # the keys that lead to a value
_BATCH_ROWS = 10_000
_VALUE = re.compile(r"[^\s,]")
_USUAL_KEYS = ("records", "data", "results", "value", "items", "rows", "features")
_TOTAL_KEYS = ("total", "total_count", "totalcount", "nhits", "@odata.count", "numbermatched")
_MORE_KEYS = ("exceededtransferlimit", "next", "@odata.nextlink", "has_more")
_TOO_DEEP = f"The JSON is nested deeper than the limit of {limits.MAX_JSON_DEPTH} levels."


def read_json(content: bytes, encoding: str | None) -> Table:
    content, encoding, notes = to_utf8(content, encoding)
    parts: dict[_Path, list[pa.Array]] = {}
    spelt: set[_Path] = set()  # the columns where a number such as 1.234 is text
    warnings: list[Message] = []
    rows, records = 0, map(_flattened, _records(content, notes, warnings))
    while batch := list(islice(records, _BATCH_ROWS)):
        paths = dict.fromkeys(chain(parts, *batch))
        limits.check_shape(rows + len(batch), len(paths))
        for path in paths:
            values = [record.get(path) for record in batch]
            if any(isinstance(value, str) and TWO_READINGS.match(value) for value in values):
                spelt.add(path)
            cells = pa.array(map(_cell, values), strings.TEXT)
            parts.setdefault(path, [strings.blanks(rows)]).append(cells)
        rows += len(batch)
    if not parts:
        raise DataError("The file is empty.")
    headers = [value_as_text(".".join(key[:200] for key in path)) for path in parts]
    numeric = [path not in spelt for path in parts]
    columns = [pa.concat_arrays(parts.pop(path)) for path in list(parts)]
    table = typed_table(headers, columns, numeric, "json")
    return replace(table, encoding=encoding, notes=tuple(notes), warnings=tuple(warnings))


def json_values(content: bytes, **hooks: Any) -> Iterator[Any]:
    """The values of the outer array, or else those that follow one another, one at a time."""
    if sum(map(content.count, (b",", b"[", b"{"))) > limits.MAX_JSON_VALUES:
        raise DataError(f"The JSON has more than the limit of {limits.MAX_JSON_VALUES:,} values.")
    text, decoder = content.rstrip().decode(), json.JSONDecoder(**hooks)
    in_array = re.match(r"\s*\[", text)
    at, end = (in_array.end(), len(text) - 1) if in_array else (0, len(text))
    try:
        while start := _VALUE.search(text, at, end):
            value, at = decoder.raw_decode(text, start.start())
            yield value
        if in_array and not text.endswith("]", at):
            raise json.JSONDecodeError("", text, at)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno:,}, character {error.colno:,}"
        raise DataError(f"The JSON is damaged or cut short at {where}.") from None
    except RecursionError:
        raise DataError(_TOO_DEEP) from None
    except ValueError as error:
        raise DataError(f"The JSON cannot be read: {str(error).partition(';')[0]}.") from None


def _records(content: bytes, notes: list[str], warnings: list[Message]) -> Iterator[Any]:
    values = json_values(content, object_pairs_hook=_without_repeats)
    first = list(islice(values, 2))
    if len(first) != 1 or re.match(rb"\s*\[", content):
        return chain(first, values)
    members = _flattened(first[0])
    arrays = [p for p, v in members.items() if isinstance(v, list) and v and isinstance(v[0], dict)]
    usual = [path for path in arrays if path[-1].lower() in _USUAL_KEYS] or arrays
    if len(usual) != 1:
        raise unsupported("JSON, but not one array of records")
    notes.append(f"Read the records under {strings.quoted('.'.join(usual[0]))}.")
    warnings += _first_page(members, len(members[usual[0]]))
    return iter(members[usual[0]])


def _first_page(members: dict[_Path, Any], records: int) -> list[Message]:
    """A warning if a portal's reply says that it has more records than it sent."""
    said = {path[-1].lower(): value for path, value in members.items()}
    totals = [said[key] for key in _TOTAL_KEYS if type(said.get(key)) is int]
    # CKAN links to a next page even from the last, so a total settles it.
    if not (max(totals) > records if totals else any(said.get(key) for key in _MORE_KEYS)):
        return []
    held = f"{records:,} of {max(totals):,}" if totals else "only some of the"
    fact = f"The file is one page of a portal's reply: it holds {held} records."
    return [Message("first_page", fact, "Download the whole table, as CSV if it is offered.")]


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) < len(pairs):
        raise ValueError("a record has the same key twice")
    return members


def _flattened(record: Any, path: _Path = ()) -> dict[_Path, Any]:
    """A record's values, with those of the objects inside it."""
    if not isinstance(record, dict):
        raise unsupported("JSON, but not all of its values are records")
    if not path:
        _check_depth(record, limits.MAX_JSON_DEPTH)
    flat: dict[_Path, Any] = {}
    for key, value in record.items():
        flat |= (
            _flattened(value, (*path, key)) if isinstance(value, dict) else {(*path, key): value}
        )
    return flat


def _check_depth(container: dict | list, left: int) -> None:
    if not left:
        raise DataError(_TOO_DEEP)
    for value in container.values() if isinstance(container, dict) else container:
        if isinstance(value, dict | list):
            _check_depth(value, left - 1)


def _cell(value: object) -> str:
    if isinstance(value, list):
        value = json.dumps(value, ensure_ascii=False)
    return value_as_text(value) if value == value else ""  # NaN is a blank
