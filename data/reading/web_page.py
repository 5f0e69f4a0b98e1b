"""Read the tables of a web page, which is what many sites send as an "xls" file."""

import re
from dataclasses import dataclass, field, replace
from html.parser import HTMLParser

import pyarrow as pa

from shrinklab.data.problems import limits
from shrinklab.data.text import strings

from .decoding import to_utf8
from .formats import unsupported
from .merges import Merge
from .sheets import Sheet, read_sheet
from .table import Table
from .workbook_size import check_extent

_CHARSET = re.compile(
    rb"""(?:<meta[^>]{0,200}charset|<\?xml[^>]{0,50}encoding)\s*=\s*["']?\s*([\w-]+)""", re.I
)
_NOT_SHOWN = re.compile(r"(?<![\w-])(?:(display)\s*:\s*none|visibility\s*:\s*hidden)", re.I)
_LEVELS = {"thead": 0, "tbody": 0, "tfoot": 0, "tr": 1, "td": 2, "th": 2}
_VOID = ("area", "br", "col", "embed", "hr", "img", "input", "link", "meta", "source", "wbr")
_MOST_ROWS_SPANNED = 65_534
# Text put around these tags, so that 12<br>3 and 12<sup>3</sup> are not read as 123.
_SPACING = {"br": (" ", ""), "p": (" ", " "), "div": (" ", " "), "sup": (" [", "]")}


def read_web_page(
    content: bytes, encoding: str | None, sheet: str | int | None, header_row: int | None
) -> Table:
    limits.check_bytes(len(content), "The web page", limits.MAX_WEB_PAGE_BYTES)
    declared = _CHARSET.search(content[:4096])
    content, encoding, notes = to_utf8(
        content, encoding, declared[1].decode() if declared else None
    )
    parser = _Tables()
    parser.feed(content.decode())
    parser.close()
    filled = [grid for grid in parser.grids if any("".join(c).strip() for c in grid.cells.values())]
    if not filled:
        raise unsupported("a web page with no table in it")
    grids = {f"Table {number}": grid for number, grid in enumerate(filled, 1)}
    visible = {name: grid.shown for name, grid in grids.items()}
    table = read_sheet(visible, lambda name: grids[name].sheet(), sheet, header_row, "html")
    if hidden := len(grids[str(table.sheet)].hidden_rows):
        notes.append(f"Left out {strings.plural(hidden, 'row')} that the page hides.")
    if parser.unclosed:
        notes.append("The table is never closed, so the file may be cut short.")
    return replace(table, encoding=encoding, notes=(*notes, *table.notes))


@dataclass
class _Grid:
    shown: bool = True
    cells: dict[tuple[int, int], list[str]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    covered: dict[int, int] = field(default_factory=dict)  # the last row taken in each column
    row: int = -1
    column: int = 0
    text: list[str] | None = None  # the text of the open cell
    hiding: list[str] = field(default_factory=list)  # the open tags, from a hidden one inwards
    hidden_rows: set[int] = field(default_factory=set)  # the hidden rows that have text
    first_merge: int = 0  # the index of the open row group's first merge

    def end_row_group(self) -> None:
        """End a <thead>, <tbody> or <tfoot>, cutting short any cell that would span beyond it."""
        for at in range(self.first_merge, len(self.merges)):
            corner, (bottom, right) = self.merges[at]
            self.merges[at] = corner, (min(bottom, self.row), right)
        self.first_merge, self.covered = len(self.merges), {}

    def add_cell(self, height: int, width: int) -> None:
        self.row = max(self.row, 0)
        while self.covered.get(self.column, -1) >= self.row:
            self.column += 1
        bottom, right = self.row + height - 1, self.column + width - 1
        limits.check_shape(1, right + 1)
        check_extent("Table", self.row + 1, max(right + 1, len(self.covered)))
        self.text = self.cells[self.row, self.column] = []
        if height * width > 1:
            self.merges.append(((self.row, self.column), (bottom, right)))
        self.covered |= dict.fromkeys(range(self.column, right + 1), bottom)
        self.column = right + 1

    def sheet(self) -> Sheet:
        height, width = (max(places) + 1 for places in zip(*self.cells, strict=True))
        columns = [[""] * height for _ in range(width)]
        for (row, column), text in self.cells.items():
            columns[column][row] = " ".join("".join(text).split())
        arrays = [pa.array(cells, strings.TEXT) for cells in columns]
        return Sheet(arrays, self.merges, frozenset(range(width)))


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.grids: list[_Grid] = []
        self.unclosed: list[_Grid] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        style = _NOT_SHOWN.search(given.get("style", ""))
        # Wikipedia hides its sort keys in a style sheet, which a saved page lacks.
        absent = "hidden" in given or tag == "template" or given.get("class") == "sortkey"
        # An element that is invisible, but not removed, keeps its place.
        absent |= bool(style and style[1])
        if tag == "table":
            self.grids.append(_Grid(not (absent or (self.unclosed and self.unclosed[-1].hiding))))
            self.unclosed.append(self.grids[-1])
            return
        if not self.unclosed:
            return
        grid = self.unclosed[-1]
        if tag in _LEVELS or tag in ("p", "li"):  # These tags close any open one of their kind.
            self._end(tag)
        if tag == "tr":
            grid.row, grid.column = grid.row + 1, 0
        elif tag in ("td", "th") and not absent:
            # rowspan="0" spans the rest of the row group.
            rows = _span(given.get("rowspan", "")) or _MOST_ROWS_SPANNED
            grid.add_cell(rows, _span(given.get("colspan", "")) or 1)
        if (absent or style or grid.hiding) and tag not in _VOID:
            grid.hiding.append(tag)
        elif tag in _SPACING and not absent:
            self.handle_data(_SPACING[tag][0])

    def handle_endtag(self, tag: str) -> None:
        if self.unclosed and tag == "table":
            self.unclosed.pop().end_row_group()
        elif self.unclosed:
            if tag in _SPACING:
                self.handle_data(_SPACING[tag][1])
            self._end(tag)

    def _end(self, tag: str) -> None:
        grid = self.unclosed[-1]
        if tag in _LEVELS:  # A table tag closes all that is open at its level or below.
            grid.text = None
            grid.hiding = [open for open in grid.hiding if _LEVELS.get(open, 3) < _LEVELS[tag]]
            if not _LEVELS[tag]:
                grid.end_row_group()
        elif tag in grid.hiding[-100:]:
            while grid.hiding.pop() != tag:
                pass

    def handle_data(self, data: str) -> None:
        if self.unclosed and self.cdata_elem not in ("script", "style"):
            grid = self.unclosed[-1]
            if grid.text is not None and not grid.hiding:
                grid.text.append(data)
            elif grid.hiding and _LEVELS.get(grid.hiding[0], 3) < 2 and data.strip():
                grid.hidden_rows.add(grid.row)

    def parse_marked_section(self, i: int, report: int = 1) -> int:
        """Skip Office's <![if ...]> sections as comments, since older Pythons fail on them."""
        return self.parse_bogus_comment(i)


def _span(typed: str) -> int:
    digits = re.match(r"\s*\+?(\d{1,6})", typed)
    return int(digits[1]) if digits else 1
