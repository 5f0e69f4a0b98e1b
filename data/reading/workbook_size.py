"""Measure a workbook before opening it.

Calamine holds a sheet as a full rectangle and copies a shared string into each cell that uses
it, so a few kilobytes can ask for more memory than the machine has.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

import numpy as np

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.text.strings import quoted

_BLOCK = 1 << 22
_MAX_INDEX_BYTES = 50_000_000
_TAG = rb"<(?:\w+:)?"
# A cell that closes at once has only a format, and takes no room.
_PLACED_CELL = re.compile(_TAG + rb"""c\s(?:[^>]*?\s)??r\s*=\s*["'](\w+)[^>]*+(?<!/)>""")
_UNPLACED_CELL = re.compile(_TAG + rb"c(?=[\s>/])(?![^>]*?\sr\s*=)")
_ROW = re.compile(_TAG + rb"""row(?=[\s>/])(?:[^>]*?\sr\s*=\s*["'](\d+))?""")
_SHARED = re.compile(rb"""t=["']s["'][^>]*+>\s*<(?:\w+:)?v>(\d{1,9})""")
_STRING_END = re.compile(rb"</(?:\w+:)?si>|<(?:\w+:)?si/>")


def check_unpacked(archive: zipfile.ZipFile) -> None:
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.check_bytes(unpacked, "Unpacked, the workbook", limits.MAX_WORKBOOK_BYTES)


def check_extent(name: str, height: int, width: int) -> None:
    if height * width > limits.MAX_SHEET_CELLS:
        raise DataError(
            f"The sheet {quoted(name)} reaches row {height:,} and column {width:,}; the limit is "
            f"{limits.MAX_SHEET_CELLS:,} cells. Delete any stray cells far from the table, or "
            "save it as CSV."
        )


class WorkbookSize:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._members = {member.filename.lower(): member for member in archive.infolist()}
        check_unpacked(archive)
        targets = {
            link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:]
            for link in ElementTree.fromstring(self._index("xl/_rels/workbook.xml.rels"))
        }
        self._paths = {
            sheet.get("name"): targets[value]
            for sheet in ElementTree.fromstring(self._index("xl/workbook.xml")).iterfind(".//*")
            for key, value in sheet.items()
            if sheet.tag.rpartition("}")[2] == "sheet" and key.endswith("}id")
        }
        if "xl/styles.xml" in self._members:
            self._index("xl/styles.xml")
        self._string_sizes = self._measure_strings()

    def check_sheet(self, name: str) -> None:
        height = width = text = rows = 0
        for block in self._blocks(self._paths[name], b"row>"):
            if references := b" ".join(_PLACED_CELL.findall(block)).upper():
                letters = set(references.translate(None, b"0123456789").split())
                numbers = set(references.translate(None, bytes(range(65, 96))).split())
                width = max([width, *map(_column_number, letters)])
                height = max([height, *map(int, numbers)])
            for number in _ROW.findall(block):
                rows = int(number) if number else rows + 1
            if _UNPLACED_CELL.search(block):  # A cell with no address follows the one before it.
                longest = max(len(_UNPLACED_CELL.findall(row)) for row in block.split(b"row>"))
                height, width = max(height, rows), max(width, longest)
            check_extent(name, height, width)
            used = np.array(list(map(int, _SHARED.findall(block))), np.int64)
            text += int(self._string_sizes.take(used, mode="clip").sum())
            limits.check_bytes(text, "Unpacked, the sheet's text")

    def _index(self, path: str) -> bytes:
        member = self._members[path]
        limits.check_bytes(member.file_size, "The workbook's index or styles", _MAX_INDEX_BYTES)
        with self._archive.open(member) as stream:
            return stream.read(member.file_size + 1)

    def _measure_strings(self) -> np.ndarray:
        sizes, count = [np.zeros(0, np.int64)], 0
        if member := self._members.get("xl/sharedstrings.xml"):
            limits.check_bytes(member.file_size, "Unpacked, the workbook's text")
            for block in self._blocks(member.filename, b"si>"):
                lengths = np.array(list(map(len, _STRING_END.split(block)[:-1])), np.int64)
                sizes.append(np.maximum(lengths - len(b"<si><t></t>"), 0))
                count += len(lengths)
                if count > limits.MAX_ROWS:
                    raise DataError(
                        f"The workbook has more than {limits.MAX_ROWS:,} different texts, which "
                        "is the limit. Save the sheet as CSV."
                    )
        return np.concatenate([*sizes, [0]])

    def _blocks(self, path: str, ending: bytes) -> Iterator[bytes]:
        """Yield a zip member's bytes in blocks, each cut just after an `ending`."""
        rest = b""
        with self._archive.open(self._members[path.lower()]) as stream:
            while block := stream.read(_BLOCK):
                whole, cut, rest = (rest + block).rpartition(ending)
                limits.check_bytes(len(rest), "One row of the workbook", _MAX_INDEX_BYTES)
                yield whole + cut
        yield rest


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:8]:
        number = 26 * number + letter - ord("A") + 1
    return number
