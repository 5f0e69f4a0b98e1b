"""From a grid of cells to a Table: for a workbook's sheets and a web page's tables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from shrinklab.data.problems.errors import DataError
from shrinklab.data.text import strings

from .assembly import assemble
from .layout import HEAD_ROWS, Row, find_layout
from .merges import Merge, fill_down
from .table import Table, find_name

_HEAD_CELLS = 200_000


@dataclass(frozen=True)
class Sheet:
    columns: list[pa.Array]
    merges: list[Merge]
    spelt: frozenset[int]  # the columns where a number such as 1.234 may be text


def read_sheet(
    visible: Mapping[str, bool],
    load: Callable[[str], Sheet],
    wanted: str | int | None,
    header_row: int | None,
    format: str,
) -> Table:
    """One sheet as a Table. `visible` has each sheet's name, and whether it is shown."""
    name, sheet = _choose(visible, load, wanted)
    columns = sheet.columns
    first = min(
        int(np.argmin(blank)) for blank in map(strings.is_blank, columns) if not blank.all()
    )
    shown = max(first, header_row or 0) + min(HEAD_ROWS, _HEAD_CELLS // len(columns))
    head = zip(*(column[:shown].to_pylist() for column in columns), strict=True)
    spans: dict[int, dict[int, int]] = {}
    for (top, left), (_, right) in sheet.merges:
        spans.setdefault(top + 1, {})[left] = min(right, len(columns) - 1)
    rows = [Row(line, list(row), spans=spans.get(line, {})) for line, row in enumerate(head, 1)]
    layout = find_layout(rows, header_row)
    merged = fill_down(columns, sheet.merges, layout.start)
    table = assemble(
        [column[layout.start :] for column in columns],
        layout.header.cells if layout.header else None,
        np.arange(layout.start + 1, len(columns[0]) + 1),
        layout,
        format=format,
        stored=set(range(len(columns))) - sheet.spelt,
    )
    notes = list(table.notes)
    if wanted is None and len(visible) > 1:
        others = strings.listed((strings.quoted(n) for n in visible if n != name), len(visible) - 1)
        part, whole = ("table", "page") if format == "html" else ("sheet", "workbook")
        notes.insert(0, f"Read the {part} {strings.quoted(name)}. The {whole} also has {others}.")
    if merged:
        notes.append(f"Repeated {strings.plural(merged, 'merged label')} in each row covered.")
    return replace(table, sheet=name, sheets=tuple(visible), notes=tuple(notes))


def _choose(
    visible: Mapping[str, bool], load: Callable[[str], Sheet], wanted: str | int | None
) -> tuple[str, Sheet]:
    names = list(visible)
    if wanted is not None:
        by_position = isinstance(wanted, int) and 1 <= wanted <= len(names)
        order = [names[int(wanted) - 1] if by_position else find_name(str(wanted), names, "sheet")]
    else:
        order = sorted(names, key=lambda name: not visible[name])
    fallback = None
    for name in order:
        sheet = load(name)
        if all(strings.is_blank(column).all() for column in sheet.columns):
            continue
        if not _is_cover(sheet.columns):
            return name, sheet
        fallback = fallback or (name, sheet)
    if fallback:
        return fallback
    raise DataError(f"The {'workbook' if wanted is None else 'sheet'} is empty.")


def _is_cover(columns: list[pa.Array]) -> bool:
    """Whether a sheet is a few notes with next to no numbers, such as precedes the data."""
    if len(columns[0]) > 30:
        return False
    return sum(int(strings.matches(column, r"^\s*[\d.,]+\s*$").sum()) for column in columns) < 2
