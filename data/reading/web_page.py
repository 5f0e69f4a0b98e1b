"""Read the tables of a web page, which is what many sites send as an "xls" file."""

import re
from dataclasses import dataclass, field, replace
from html.parser import HTMLParser

import pyarrow as pa

from shrinklab.data import limits, strings
from shrinklab.data.table import Table

from .decoding import to_utf8
from .formats import unsupported
from .merges import Merge
from .sheets import Sheet, read_sheet
from .workbook_size import check_extent

_CHARSET = re.compile(rb"""<meta[^>]{0,200}charset=["']?([\w-]+)""", re.IGNORECASE)
# Without these, 12<br>3 and 12<sup>3</sup> would be 123.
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
    visible = dict.fromkeys(grids, True)
    table = read_sheet(visible, lambda name: grids[name].sheet(), sheet, header_row, "html")
    if parser.unclosed:
        notes.append("The table is never closed, so the file may be cut short.")
    return replace(table, encoding=encoding, notes=(*notes, *table.notes))


@dataclass
class _Grid:
    cells: dict[tuple[int, int], list[str]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    covered: dict[int, int] = field(default_factory=dict)  # the last row taken in each column
    row: int = -1
    column: int = 0
    text: list[str] | None = None  # of the cell that is open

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
        if tag == "table":
            self.grids.append(_Grid())
            self.unclosed.append(self.grids[-1])
        elif self.unclosed and tag == "tr":
            grid = self.unclosed[-1]
            grid.row, grid.column, grid.text = grid.row + 1, 0, None
        elif self.unclosed and tag in ("td", "th"):
            spans = dict(attrs)
            self.unclosed[-1].add_cell(_span(spans.get("rowspan")), _span(spans.get("colspan")))
        elif tag in _SPACING:
            self.handle_data(_SPACING[tag][0])

    def handle_endtag(self, tag: str) -> None:
        if self.unclosed and tag == "table":
            self.unclosed.pop()
        elif self.unclosed and tag in ("td", "th"):
            self.unclosed[-1].text = None
        elif tag in _SPACING:
            self.handle_data(_SPACING[tag][1])

    def handle_data(self, data: str) -> None:
        in_script = self.cdata_elem in ("script", "style")
        if self.unclosed and (text := self.unclosed[-1].text) is not None and not in_script:
            text.append(data)

    def parse_marked_section(self, i: int, report: int = 1) -> int:
        """Office writes <![if ...]>, and older Pythons fail on those that they do not know."""
        return self.parse_bogus_comment(i)


def _span(typed: str | None) -> int:
    digits = re.match(r"\s*(\d{1,6})", typed or "")
    return max(1, int(digits[1])) if digits else 1
