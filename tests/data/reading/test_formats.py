"""Older workbooks, web pages, Stata and dBase, and the names of formats that are refused."""

import io
import pickle
import re
import sqlite3
import struct
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from shrinklab.data import DataError, read_table
from shrinklab.data.problems import limits

FILES = Path(__file__).parent / "files"
WARDS = [
    ["Nörth", "Ash", "0", "1", "1.234"],
    ["Nörth", "Elm", "14", "2", "2"],
    ["South", "Oak", "3", "0", "0.5"],
    ["South", "Yew", "1", "9", "4"],
]
PAGE = """<html><head><meta charset="iso-8859-1"><style>td {color: red}</style></head>
<table><tr><td>Menu<td><table><tr><td>Home</table></table>
<TABLE><tr><th colspan=5>Cases by ward
<tr><th rowspan=2>Region<th rowspan="2">Ward<th colspan=2>Cases<th rowspan=2>Area
<tr><th>2021<th>2022
<tr><td rowspan=2>N&ouml;rth<td><b>A</b>sh<td>0<td>&nbsp;1<td>1.234
<tr><td>Elm<script>var x = "<td>";</script><td>14<td>2<td>2</td></tr><![endif]>
<tr><td rowspan=2>South<td>Oak<td>3<td>0<td>0.5<tr><td>Yew<td>1<td>9<td>4</TABLE>"""


def rows(table):
    return table.frame.to_numpy().tolist()


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def xlsb(cells):
    """The least that makes a binary workbook: `cells` maps (row, column) to a value."""

    def record(kind, body=b""):
        code = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
        return code + bytes([len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    sheet = record(0x81) + record(0x94, struct.pack("<4I", 0, 1, 0, 1)) + record(0x91)
    for (row, column), value in cells.items():
        kind, body = (6, wide(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
        sheet += record(0, struct.pack("<I13x", row))
        sheet += record(kind, struct.pack("<II", column, 0) + body)
    book = record(0x9C, struct.pack("<II", 0, 1) + wide("r1") + wide("Data")) + record(0x90)
    link = '<Relationships><Relationship Id="r1" Target="worksheets/s.bin"/></Relationships>'
    return zipped(
        {
            "xl/workbook.bin": book + record(0x9D) + record(0x84),
            "xl/_rels/workbook.bin.rels": link,
            "xl/worksheets/s.bin": sheet + record(0x92),
        }
    )


def dbase(fields, records, language=0):
    sizes = 33 + 32 * len(fields), 1 + sum(size for _, _, size in fields)
    header = struct.pack("<4BIHH17xB2x", 3, 120, 1, 2, len(records), *sizes, language)
    listed = b"".join(struct.pack("<11sc4xB15x", *field) for field in fields)
    return header + listed + b"\r" + b"".join(records) + b"\x1a"


def stata(frame, **options):
    stream = io.BytesIO()
    frame.to_stata(stream, write_index=False, **options)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("source", "kind"),
    [
        (FILES / "wards.xls", "xls"),
        (FILES / "wards.ods", "ods"),
        (PAGE.encode(), "html"),
        (PAGE.replace("&ouml;", "ö").encode("cp1252"), "html"),
        (PAGE.encode("utf-16"), "html"),
    ],
    ids=["xls", "ods", "html", "latin", "utf-16"],
)
def test_a_sheet_with_merged_cells_in_each_format(source, kind):
    table = read_table(source)
    assert table.columns == ["Region", "Ward", "Cases 2021", "Cases 2022", "Area"]
    assert (table.format, rows(table)) == (kind, WARDS)
    assert ("Area" in table.stored_numbers) == (kind != "html")


def test_a_binary_workbook():
    table = read_table(xlsb({(0, 0): "town", (0, 1): "n", (1, 0): "Åre", (1, 1): 3}))
    assert (table.format, table.columns, rows(table)) == ("xlsb", ["town", "n"], [["Åre", "3"]])


def test_a_web_page_called_xls_says_so_and_keeps_marks_out_of_numbers():
    page = b"<table><tr><td>town<td>n<tr><td>a<td>12<sup>3</sup><tr><td>b<br>c<td>4"
    table = read_table(page, name="cases.xls")
    assert rows(table) == [["a", "12 [3]"], ["b c", "4"]]
    assert "is a web page" in table.notes[0]
    assert "cut short" in table.notes[1]


def test_numbers_stored_as_text_are_told_apart():
    assert read_table(FILES / "text_thousands.xlsx").stored_numbers == {"town", "cases"}


@pytest.mark.parametrize("style", ["[h]:mm", "[h]:mm:ss", "[mm]:ss"])
def test_a_number_too_large_for_its_time_format_is_a_number(style):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (["town", "hours"], ["a", 1e12], ["b", 2]):
        book.active.append(row)
    book.active["B2"].number_format = style
    book.save(stream)
    assert rows(read_table(stream.getvalue())) == [["a", "1000000000000"], ["b", "2"]]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit on memory")
@pytest.mark.parametrize("row", [5_000, 1_000_000])
def test_a_cell_in_the_far_corner_of_a_binary_workbook_is_refused(row):
    with pytest.raises(DataError, match="more memory than the limit"):
        read_table(xlsb({(0, 0): "n", (row, 16_000): 1}))


@pytest.mark.parametrize(
    ("limit", "make"),
    [
        ("MAX_SHEET_CELLS", (FILES / "wards.xls").read_bytes),
        ("MAX_SHEET_CELLS", (FILES / "wards.ods").read_bytes),
        ("MAX_SHEET_CELLS", PAGE.encode),
        ("MAX_WEB_PAGE_BYTES", PAGE.encode),
        ("MAX_WORKBOOK_BYTES", (FILES / "wards.ods").read_bytes),
        ("MAX_CELLS", (FILES / "format.dta").read_bytes),
        ("MAX_CELLS", lambda: dbase([(b"N", b"N", 1)], [b" 1"] * 30)),
    ],
)
def test_limits_cover_each_format(monkeypatch, limit, make):
    monkeypatch.setattr(limits, limit, 20)
    with pytest.raises(DataError, match="limit"):
        read_table(make())


def test_a_long_text_that_many_stata_cells_share_is_held_to_the_limit(monkeypatch):
    content = stata(pd.DataFrame({"t": ["x" * 3000] * 100}), version=118)
    monkeypatch.setattr(limits, "MAX_BYTES", 50_000)
    with pytest.raises(DataError, match="Unpacked"):
        read_table(content)


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata_value_labels_and_their_codes(version):
    frame = pd.DataFrame({"area": [1, 2, 3], "n": [0, 4, 99], "e": [1.234, np.nan, 2]})
    labels = {"area": {1: "Évora", 2: "Faro", 3: "Faro"}, "n": {0: "none", 99: "refused"}}
    table = read_table(stata(frame, version=version, value_labels=labels))
    assert table.frame.to_dict("list") == {
        "area": ["Évora", "Faro", "Faro"],
        "area code": ["1", "2", "3"],
        "n": ["0", "4", "refused"],
        "n code": ["0", "4", "99"],
        "e": ["1.234", "", "2"],
    }


def old_stata(codec, version=114):
    def stored(text):
        return text.encode(codec).decode("latin-1")

    frame = pd.DataFrame({"town": map(stored, ["Москва", "Самара", "Oslo"]), "area": [1, 2, 1]})
    return stata(frame, version=version, value_labels={"area": {1: stored("Север"), 2: "S"}})


@pytest.mark.parametrize("version", [114, 117])
@pytest.mark.parametrize(
    ("codec", "given"), [("cp1251", None), ("utf-8", None), ("mac-cyrillic", "mac-cyrillic")]
)
def test_old_stata_text_is_decoded(codec, given, version):
    table = read_table(old_stata(codec, version), encoding=given)
    assert rows(table) == [["Москва", "Север", "1"], ["Самара", "S", "2"], ["Oslo", "Север", "1"]]
    assert ("Windows-1251" in table.notes[0]) == (codec == "cp1251")


def test_new_stata_text_is_utf8_unless_it_was_never_translated():
    content = stata(pd.DataFrame({"town": ["León", "xxxxxx"]}), version=118)
    assert rows(read_table(content, encoding="cp1251")) == [["León"], ["xxxxxx"]]
    content = stata(pd.DataFrame({"town": ["xxxxxx"]}), version=118)
    assert rows(read_table(content.replace(b"xxxxxx", "Москва".encode("cp1251")))) == [["Москва"]]


def test_stata_periods_are_not_days():
    styles = {"y": "ty", "h": "th", "q": "tq", "m": "tm", "d": "td"}
    frame = pd.DataFrame(dict.fromkeys(styles, pd.to_datetime(["2020-11-05", None])))
    table = read_table(stata(frame, convert_dates=styles))
    assert rows(table) == [["2020", "2020-H2", "2020-Q4", "2020-11", "2020-11-05"], [""] * 5]


def test_names_that_differ_only_in_normalisation_are_one():
    names = ["Orl\u00e9y", "Orle\u0301y", "\u1109\u1165", "\uc11c"]
    frame = pd.DataFrame({"anne\u0301e": names, "n": 1})
    sources = [frame, frame.to_csv(index=False), frame.to_html(index=False), frame.to_parquet()]
    sources += [frame.to_json(orient="records"), frame.astype("category")]
    for table in map(read_table, sources):
        assert table.frame["ann\u00e9e"].tolist() == ["Orl\u00e9y"] * 2 + ["\uc11c"] * 2
        assert table.column("ANNE\u0301E") == table.column("anne\u0301e") == "ann\u00e9e"


def test_dbase_fields_deleted_rows_and_code_page():
    fields = [(b"TOWN", b"C", 5), (b"N", b"N", 6), (b"DAY", b"D", 8), (b"ID", b"I", 4)]
    records = [
        " Омск ".encode("cp866") + b" 3.000" + b"20200102" + struct.pack("<i", 7),
        b"*gone " + b" 1.000" + b" " * 12,
        b" 00501" + b"******" + b" " * 8 + struct.pack("<i", -1),
    ]
    table = read_table(dbase(fields, records, language=0x65))
    assert rows(table) == [["Омск", "3", "2020-01-02", "7"], ["00501", "", "", "-1"]]
    assert (table.columns, table.lines.tolist()) == (["TOWN", "N", "DAY", "ID"], [1, 3])
    assert table.notes[-1] == "Skipped 1 row marked as deleted."


@pytest.mark.parametrize("name", ["wards.xls", "wards.ods", "format.dta", "dbase"])
def test_a_file_cut_short_gets_a_plain_message(name):
    whole = (
        dbase([(b"N", b"N", 1)], [b" 1"] * 99) if name == "dbase" else (FILES / name).read_bytes()
    )
    with pytest.raises(DataError, match="damaged"):
        read_table(whole[: len(whole) * 2 // 3])


def database(application=0):
    connection = sqlite3.connect(":memory:")
    connection.executescript(f"pragma application_id = {application}; create table t (n)")
    return connection.serialize()


def feather():
    stream = io.BytesIO()
    pd.DataFrame({"n": [1]}).to_feather(stream)
    return stream.getvalue()


REFUSED = {
    "SPSS": b"$FL2@(#) IBM SPSS STATISTICS",
    "SAS": b"\0" * 12 + b"\xc2\xea\x81\x60\xb3\x14",
    "a SAS": b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!",
    "RDS": b"X\n\0\0\0\x03",
    "SQLite": database(),
    "GeoPackage": database(0x47504B47),
    "Feather": feather(),
    "pickle": pickle.dumps([1]),
    "JSON": b"[[1, 2], [3, 4]]",
    "GeoJSON": b'{"type": "FeatureCollection", "features": []}',
    "zipped shapefile": zipped({"a.shp": "", "a.dbf": ""}),
    "Word": zipped({"[Content_Types].xml": "", "word/document.xml": ""}),
    "a Word": b"\xd0\xcf\x11\xe0" + "WordDocument".encode("utf-16-le"),
    "password": b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"),
    "Excel 2003 XML": b'<?xml version="1.0"?><Workbook xmlns="urn:x:office:spreadsheet">',
    "no table": b"<html><p>Not found</p></html>",
}


@pytest.mark.parametrize("name", REFUSED)
def test_other_formats_are_refused_by_name(name):
    with pytest.raises(DataError, match=re.escape(name)):
        read_table(REFUSED[name])
