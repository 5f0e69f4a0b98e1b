import csv
import gzip
import io
import tempfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shrinklab.data import DataError, extract_counts, read_table, save, to_csv, to_excel
from shrinklab.data.export import csv as csv_export
from shrinklab.data.export import excel
from shrinklab.data.problems import limits

FORMULAS = [
    "=1+1",
    "+cmd",
    "-2+3",
    "@SUM(A1)",
    " =1",
    "\t=1",
    "\nx",
    "＝1+1",
    "＋a",
    "－a",
    "＠a",
    "\u3000＝1",
    "{=1}",
]


def csv_rows(frame):
    return list(csv.reader(io.StringIO(to_csv(frame).decode(), newline="")))


def sheets(frame):
    return openpyxl.load_workbook(io.BytesIO(to_excel(frame))).worksheets


def excel_column(values):
    return [row[0] for row in sheets(pd.DataFrame({"v": values}))[0].values][1:]


def test_csv_of_a_plain_frame():
    frame = pd.DataFrame(
        {
            "kind": pd.Categorical(["a,b", None]),
            "n": pd.array([-1, None], dtype="Int64"),
            "flagged": [True, False],
            "mixed": [1, "=x"],
            3: [-0.5, np.nan],
        },
        index=[7, 8],
    )
    assert to_csv(frame) == b'kind,n,flagged,mixed,3\n"a,b",-1,true,1,-0.5\n,,false,\'=x,\n'
    assert to_csv(frame.iloc[:0], bom=True) == b"\xef\xbb\xbfkind,n,flagged,mixed,3\n"


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20))
def test_floats_round_trip_exactly(values):
    assert [float(row[0]) for row in csv_rows(pd.DataFrame({"v": values}))[1:]] == values
    assert [float(value) for value in excel_column(values)] == values


@given(st.lists(st.text("aé,;\"\r\n '", max_size=5), min_size=1))
def test_text_round_trips(values):
    expected = [["'" + value if value.startswith(("\r", "\n")) else value] for value in values]
    assert csv_rows(pd.DataFrame({"v": values}))[1:] == expected


def test_csv_is_the_same_in_batches(monkeypatch):
    frame = pd.DataFrame({"a": ["x", "", "=y", "z,", "w"], "b": range(5)})
    whole = to_csv(frame)
    monkeypatch.setattr(csv_export, "_BATCH_CELLS", 4)
    assert to_csv(frame) == whole


def test_csv_guards_formulas_and_leaves_numbers():
    numbers = ["-3", "+1.5", "-73,9", "-1e-3", "-1,234.5"]
    written = [row[0] for row in csv_rows(pd.DataFrame({"=head": FORMULAS[:-1] + numbers}))]
    assert written == ["'" + text for text in ["=head", *FORMULAS[:-1]]] + numbers


def test_excel_keeps_text_as_text():
    texts = [
        *FORMULAS,
        "00501",
        "NA",
        "1E5",
        "http://example.org",
        "<r>x</r>",
        "1234567890123456789",
    ]
    cells = [row[0] for row in sheets(pd.DataFrame({"=head": texts}))[0].iter_rows()]
    assert [cell.value for cell in cells] == ["=head", *texts]
    assert {cell.data_type for cell in cells} == {"s"}


def test_excel_keeps_numbers_as_numbers():
    assert excel_column(["-3", "+1.5", "-73,9", "1 234", "<5"]) == [-3, 1.5, -73.9, 1234, "<5"]
    assert excel_column(["00501", "10001"]) == ["00501", "10001"]
    assert excel_column([np.inf, np.nan, 1.0]) == ["inf", None, 1]


def test_excel_reads_a_count_as_the_fit_did():
    counts = extract_counts(read_table("n;other\n1.234;1.234\n;5\n"), count="n", decimal=",")
    values = list(sheets(counts.with_results({"flagged": [True]}))[0].values)
    assert values[1:] == [(1234, "1.234", True, None), (None, 5, None, "count is blank")]


def test_excel_continues_on_further_sheets(monkeypatch):
    monkeypatch.setattr(excel, "_SHEET_ROWS", 2)
    pages = sheets(pd.DataFrame({"n": [1, 2, 3]}))
    assert [list(page.values) for page in pages] == [[("n",), (1,), (2,)], [("n",), (3,)]]


def test_excel_refuses_what_it_cannot_hold(monkeypatch):
    with pytest.raises(DataError, match="Row 2, column 1"):
        to_excel(pd.DataFrame({"a": ["x" * 40_000]}))
    monkeypatch.setattr(limits, "MAX_EXCEL_EXPORT_CELLS", 2)
    with pytest.raises(DataError, match="Use CSV"):
        to_excel(pd.DataFrame({"n": [1, 2, 3]}))


def test_a_workbook_is_written_and_read_without_a_temporary_folder(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert read_table(to_excel(pd.DataFrame({"n": [4, 5]}))).frame["n"].tolist() == ["4", "5"]


def test_save_follows_the_suffix(tmp_path):
    frame = pd.DataFrame({"n": [4, 5]})
    for name in ("out.csv", "out.csv.gz", "out.XLSX"):
        save(frame, tmp_path / name)
    assert (tmp_path / "out.csv").read_bytes() == b"n\n4\n5\n"
    assert gzip.decompress((tmp_path / "out.csv.gz").read_bytes()) == b"n\n4\n5\n"
    assert read_table(tmp_path / "out.XLSX").format == "xlsx"


def test_a_failed_save_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.xlsx"
    path.write_text("old")
    with pytest.raises(DataError):
        save(pd.DataFrame({"a": ["x" * 40_000]}), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    with pytest.raises(DataError, match="Cannot write"):
        save(pd.DataFrame({"n": [1]}), tmp_path / "absent" / "out.csv")


def test_save_keeps_links_and_permissions(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(0o600)
    link.symlink_to(real)
    save(pd.DataFrame({"n": [1]}), link)
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("n\n1\n", 0o600)
