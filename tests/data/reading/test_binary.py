"""Workbooks, Parquet, and the limits on what a file may unpack to."""

import datetime
import gzip
import io
import re
import zipfile

import openpyxl
import pyarrow as pa
import pytest
import xlsxwriter
from pyarrow import parquet

from shrinklab.data import DataError, extract_counts, read_table
from shrinklab.data.problems import limits

TABLE = [["city", "count"], ["00501", 3], ["NA", 0], ["c", 12]]
TEXT = [["00501", "3"], ["NA", "0"], ["c", "12"]]


def workbook(corner=(0, 0), stray=None, **sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(corner[0] + number, corner[1], row)
            if stray is not None:
                sheet.write("XFD1048576", stray, book.add_format({"bold": True}))
    return stream.getvalue()


def edit_sheet(content, pattern, replacement):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, re.sub(pattern, replacement, part) if "sheet1" in name else part)
    return stream.getvalue()


def as_parquet(**columns):
    stream = io.BytesIO()
    parquet.write_table(pa.table(columns), stream)
    return stream.getvalue()


def rows(table):
    return table.frame.to_numpy().tolist()


def test_a_sheet_with_a_title_away_from_the_corner():
    table = read_table(workbook(corner=(2, 3), data=[["Cases, 2020"], [], *TABLE]))
    assert (table.format, table.header_row, table.columns) == ("xlsx", 5, TABLE[0])
    assert rows(table) == TEXT
    assert table.lines.tolist() == [6, 7, 8]


def test_sheets_are_listed_guessed_and_chosen():
    content = workbook(Empty=[], About=[["Read me"], ["Some notes"]], Data=TABLE, Old=[["n"], [9]])
    table = read_table(content)
    assert (table.sheet, table.sheets) == ("Data", ("Empty", "About", "Data", "Old"))
    assert rows(read_table(content, sheet="old")) == rows(read_table(content, sheet=4)) == [["9"]]
    with pytest.raises(DataError, match=r'no sheet "New".*"Old"'):
        read_table(content, sheet="New")
    with pytest.raises(DataError, match="sheet is empty"):
        read_table(content, sheet="Empty")


def test_cells_read_as_their_owner_sees_them():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["id", "when", "ok", "n", "e"])
    book.active.append(
        [197000000001, datetime.datetime(2020, 1, 2), True, 2.999999999999999, 1.234]
    )
    book.active.append([197000000002, None, False, "#N/A", 2])
    book.save(stream)
    table = read_table(edit_sheet(stream.getvalue(), rb"2\.9+", b"2.9999999999999996"))
    assert rows(table)[0] == ["197000000001", "2020-01-02", "TRUE", "3", "1.234"]
    counts = extract_counts(table, count="n", exposure="e")
    assert (counts.counts.tolist(), counts.exposure.tolist()) == ([3], [1.234])


def test_cells_without_addresses_are_read():
    assert rows(read_table(edit_sheet(workbook(data=TABLE), rb' r="\w+"', b""))) == TEXT


def test_a_cell_in_the_far_corner_is_refused_whatever_the_sheet_declares():
    content = edit_sheet(workbook(data=TABLE, stray=1), rb'ref="[\w:]+"', b'ref="A1:B4"')
    with pytest.raises(DataError, match="row 1,048,576 and column 16,384"):
        read_table(content)


def test_a_format_in_the_far_corner_is_harmless():
    assert rows(read_table(workbook(data=TABLE, stray=""))) == TEXT


def test_parquet_becomes_text():
    table = read_table(
        as_parquet(
            zip=["00501", None],
            n=[3.0, float("nan")],
            e=[0.1 + 0.2, 123456789012345.0],
            kind=pa.array(["a", "b"]).dictionary_encode(),
            tags=[["x"], None],
        )
    )
    assert rows(table) == [
        ["00501", "3", "0.30000000000000004", "a", "['x']"],
        ["", "", "123456789012345", "b", ""],
    ]


def test_parquet_with_damaged_text_gets_a_plain_message():
    with pytest.raises(DataError, match="damaged"):
        read_table(as_parquet(city=["Oslo"]).replace(b"Oslo", b"\xfcslo"))


def test_booleans_and_ones_stay_apart():
    assert rows(read_table(workbook(data=[["v"], [1], [True], [1]]))) == [["1"], ["TRUE"], ["1"]]


@pytest.mark.parametrize("make", [lambda: workbook(data=TABLE), lambda: as_parquet(n=[1, 2, 3])])
def test_files_cut_short_get_a_plain_message(make):
    with pytest.raises(DataError, match="cut short"):
        read_table(make()[:-30])


@pytest.mark.parametrize(
    ("limit", "value", "make"),
    [
        ("MAX_BYTES", 50_000, lambda: b"1\n" * 30_000),
        ("MAX_BYTES", 50_000, lambda: gzip.compress(b"1\n" * 30_000)),
        ("MAX_BYTES", 50_000, lambda: as_parquet(a=["x" * 1000] * 100)),
        ("MAX_BYTES", 50_000, lambda: workbook(data=[["x" * 1000]] * 100)),
        ("MAX_WORKBOOK_BYTES", 50_000, lambda: workbook(data=[[1]] * 2000)),
        ("MAX_ROWS", 100, lambda: b"n\n" + b"1\n" * 101),
        ("MAX_ROWS", 100, lambda: as_parquet(n=[1] * 101)),
        ("MAX_COLUMNS", 10, lambda: b"1," * 20),
        ("MAX_CELLS", 100, lambda: b"1,2,3\n" * 40),
    ],
)
def test_limits_cover_the_unpacked_size(monkeypatch, limit, value, make):
    content = make()
    assert len(read_table(content).frame)
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(DataError, match="limit"):
        read_table(content)
