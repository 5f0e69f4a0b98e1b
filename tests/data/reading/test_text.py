import csv
import gzip
import io
import zipfile

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from shrinklab.data import DataError, read_table

HEADER = ["city", "count"]
ROWS = [["Zürich", "3"], ["00501", "0"], ["NA", "12"], ["None", "1"]]
CLEAN = "city,count\nZürich,3\n00501,0\nNA,12\nNone,1\n"
BODY = CLEAN.partition("\n")[2]


def rows(table):
    return table.frame.to_numpy().tolist()


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


FORMS = {
    "clean": CLEAN,
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in [
            "utf-8",
            "utf-8-sig",
            "utf-16",
            "utf-16-le",
            "utf-16-be",
            "utf-32",
            "cp1252",
        ]
    },
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(table=CLEAN),
    "semicolon": CLEAN.replace(",", ";"),
    "tab": CLEAN.replace(",", "\t"),
    "bar": CLEAN.replace(",", "|"),
    "sep line": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "crcrlf": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "title": "Cases by city\n" + CLEAN,
    "title with a comma": "Cases by city, 2020\n" + CLEAN,
    "title with a comma and words": "Cases by city, all ages\n" + CLEAN,
    "padded titles": "Cases by city,\nSource: survey,\n,\n" + CLEAN,
    "title with a stray quote": '"Cases by city\n' + CLEAN,
    "metadata": "Year,2020\nAuthor,Ministry\n\n" + CLEAN,
    "comments": "#version 2.4\n# a,b\n" + CLEAN,
    "a thousand comments": "##contig=<ID=1,length=5>\n" * 1000 + CLEAN.replace(",", "\t"),
    "comma titles over semicolons": "One, two\nThree, four, five\n" + CLEAN.replace(",", ";"),
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n\n,\n \n"),
    "empty columns": "".join(f",{line.replace(',', ',,')},\n" for line in CLEAN.splitlines()),
    "separator after each row": "city,count\n" + BODY.replace("\n", ",\n"),
    "header with spaces": " city , count \n" + BODY,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(form):
    table = read_table(FORMS[form])
    assert table.columns == HEADER
    assert rows(table) == ROWS
    assert not table.set_aside


def test_records_how_it_read(tmp_path):
    path = tmp_path / "cases.csv.gz"
    path.write_bytes(gzip.compress('Title\n\na;n\n"é\ny";1\n\nz;2\n'.encode("cp1252")))
    table = read_table(path)
    assert (table.name, table.compression, table.encoding) == (path.name, "gzip", "windows-1252")
    assert (table.separator, table.header_row, table.blank_rows) == (";", 3, 1)
    assert table.title_lines == ((1, "Title"),)
    assert table.lines.tolist() == [4, 7]
    assert "semicolon" in table.describe()


def test_text_is_never_taken_for_a_path(tmp_path):
    path = tmp_path / "private.csv"
    path.write_text(CLEAN)
    assert rows(read_table(str(path), header_row=0)) == [[str(path)]]


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        ("a,3\nb,0\n", ["column 1", "column 2"], [["a", "3"], ["b", "0"]]),
        ("a,NA\nb,0\nc,1\n", ["column 1", "column 2"], [["a", "NA"], ["b", "0"], ["c", "1"]]),
        ("a,\nb,0\nc,1\n", ["column 1", "column 2"], [["a", ""], ["b", "0"], ["c", "1"]]),
        ("a;1,5\nb;2,5\n", ["column 1", "column 2"], [["a", "1,5"], ["b", "2,5"]]),
        ("3\n0\n1\n", ["column 1"], [["3"], ["0"], ["1"]]),
        ("7", ["column 1"], [["7"]]),
        ("count\n3\n\n1\n\n", ["count"], [["3"], [""], ["1"]]),
        ("My counts\nn\n3\n1\n", ["n"], [["3"], ["1"]]),
        ("n\n3\n1,234\n2,345\n", ["n"], [["3"], ["1,234"], ["2,345"]]),
        ("city\nPortland, OR\nSalem, OR\n", ["city"], [["Portland, OR"], ["Salem, OR"]]),
        ("ash\nelm\nash\n", ["column 1"], [["ash"], ["elm"], ["ash"]]),
        ('"","x"\n"1",4\n"2",0\n', ["column 1", "x"], [["1", "4"], ["2", "0"]]),
        (",0\n0,4\n1,0\n", ["column 1", "0"], [["0", "4"], ["1", "0"]]),
        ("g\tn\n1\ta\t4\n2\tb\t0\n", ["column 1", "g", "n"], [["1", "a", "4"], ["2", "b", "0"]]),
        (
            '"g" "n"\n"1" "a b" 4\n"2" "c" 0\n',
            ["column 1", "g", "n"],
            [["1", "a b", "4"], ["2", "c", "0"]],
        ),
        ("n,n,n (2)\n1,2,3\n", ["n", "n (3)", "n (2)"], [["1", "2", "3"]]),
        (
            "who,2019,2020\na,1,2\nb,3,4\n",
            ["who", "2019", "2020"],
            [["a", "1", "2"], ["b", "3", "4"]],
        ),
        (
            "who,hurt\na,pending\nb,3\nc,4\n",
            ["who", "hurt"],
            [["a", "pending"], ["b", "3"], ["c", "4"]],
        ),
        ("#tag,count\n#a,1\n#b,2\n", ["#tag", "count"], [["#a", "1"], ["#b", "2"]]),
        ("#,g,n\n1,a,5\n2,b,6\n", ["#", "g", "n"], [["1", "a", "5"], ["2", "b", "6"]]),
        ("g,n\nA;B;C,1\nD;E;F,2\n", ["g", "n"], [["A;B;C", "1"], ["D;E;F", "2"]]),
        ('g, n\n "a,b", 1\n', ["g", "n"], [["a,b", " 1"]]),
        ("N,3\nS,4\nE,0\n", ["column 1", "column 2"], [["N", "3"], ["S", "4"], ["E", "0"]]),
        ("city,2020\na,3\nb,4\n", ["city", "2020"], [["a", "3"], ["b", "4"]]),
        ("Source,CDC\nwho,hurt\na,1\nb,2\n", ["who", "hurt"], [["a", "1"], ["b", "2"]]),
        (
            "1,200\n2,500\n3,100",
            ["column 1", "column 2"],
            [["1", "200"], ["2", "500"], ["3", "100"]],
        ),
        ("PAR1,3\nPAR2,4\n", ["column 1", "column 2"], [["PAR1", "3"], ["PAR2", "4"]]),
    ],
)
def test_finds_the_header_and_columns(text, columns, expected):
    table = read_table(text)
    assert table.columns == columns
    assert rows(table) == expected


def test_every_guess_can_be_overridden():
    assert rows(read_table(CLEAN, header_row=0)) == [HEADER, *ROWS]
    assert read_table(CLEAN, header_row=3).columns == ["00501", "0"]
    assert read_table(CLEAN, separator="none").columns == ["city,count"]
    assert rows(read_table("a:n\nb:1\n", separator=":")) == [["b", "1"]]
    assert rows(read_table("a,n\nŁódź,1\n".encode("cp1250"), encoding="cp1250")) == [["Łódź", "1"]]


def test_stray_quotes_in_a_maf_swallow_no_rows():
    body = [["TP53", '"5 prime', "1"], ["PTEN", 'a "b" c', "2"], ["ATM", '3 prime"', "3"]]
    text = "#version 2.4\nHugo_Symbol\tnote\tStart\n" + "".join("\t".join(r) + "\n" for r in body)
    table = read_table(gzip.compress(text.encode()))
    assert rows(table) == body
    assert "line 3" in table.notes[-1]


def test_stray_quotes_leave_proper_ones_alone():
    assert rows(read_table('a,n\n"Big" Joe,1\n"x,y",2\n')) == [['"Big" Joe', "1"], ["x,y", "2"]]


def test_a_windows_line_pasted_into_utf8_spoils_nothing():
    table = read_table("a,n\nŁódź,1\n".encode() + "Genève,2\n".encode("cp1252"))
    assert rows(table) == [["Łódź", "1"], ["Genève", "2"]]
    assert "line 3" in table.notes[0]


def test_ragged_rows_are_kept_in_place_and_pointed_out():
    table = read_table("a,n,e\nx,1,5\nPortland, OR,2,6\ny,3\nz,4,7\nw,5,8\n")
    assert rows(table)[:4] == [
        ["x", "1", "5", ""],
        ["Portland", " OR", "2", "6"],
        ["y", "3", "", ""],
        ["z", "4", "7", ""],
    ]
    assert list(table.set_aside) == [1]
    assert "line 3" in table.notes[0]
    assert "line 4" in table.notes[1]


def test_unquoted_thousands_are_not_taken_for_row_names():
    assert list(read_table("city,count\na,1,234\nb,2,345\n").set_aside) == [0, 1]


def test_a_bare_column_of_thousands_says_how_it_was_read():
    table = read_table("1,234\n7,345\n")
    assert rows(table) == [["1,234"], ["7,345"]]
    assert "choose the separator" in table.notes[0]


def test_a_last_line_cut_short_is_set_aside():
    table = read_table("a,n,e\nx,10,5\ny,20,6\nz,3")
    assert table.set_aside == {2: "incomplete last line"}
    assert "cut short" in table.notes[0]


def test_notes_under_the_table_are_set_aside():
    table = read_table(CLEAN + "\nFigures are provisional\nSource: survey, 2020\n")
    assert table.set_aside == dict.fromkeys([4, 5], "note under the table")


def test_a_mislabelled_file_is_read_for_what_it_is():
    table = read_table(CLEAN.encode(), name="cases.xlsx")
    assert rows(table) == ROWS
    assert table.notes == ("The name ends in .xlsx, but the file is plain text.",)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"", {}, "empty"),
        (b"\xef\xbb\xbf \r\n,,\n", {}, "empty"),
        (b"city,count\n", {}, "no rows"),
        (bytes(range(256)) * 4, {}, "binary"),
        (CLEAN.encode() + b"\0" * 3, {}, "binary or damaged"),
        (b"%PDF-1.7\n", {}, "PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "workbook is damaged"),
        (b"<!DOCTYPE html><html>", {}, "web page"),
        (b'{"a": 1}', {}, "JSON"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], {}, "cut short"),
        (CLEAN.encode("utf-16")[:-1], {}, "cut short"),
        (b'a,n\nx,1\n"y,2\nz,3\n', {}, "Line 3 opens a quote"),
        (zipped(a="1", b="2"), {}, '"a", "b"'),
        (CLEAN.encode(), {"encoding": "zlib"}, "not known"),
        (CLEAN.encode(), {"encoding": "ascii"}, "not valid ascii"),
        (CLEAN, {"separator": "::"}, "one plain character"),
        (CLEAN, {"header_row": 9}, "Row 9"),
        (CLEAN, {"header_row": -1}, "0 for none"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_unusable_files_get_a_plain_message(content, options, message):
    with pytest.raises(DataError, match=message):
        read_table(content, **options)


def test_a_missing_file_gets_a_plain_message(tmp_path):
    with pytest.raises(DataError, match="No such file"):
        read_table(tmp_path / "absent.csv")


labels = st.one_of(
    st.sampled_from(["00501", "NA", "None", "=1+1", "<b>x</b>", "# 1"]),
    st.text("abé€ ,;|\t\n\"'-1", min_size=1, max_size=8).filter(str.strip),
)


@settings(max_examples=300)
@given(
    body=st.lists(
        st.tuples(labels, st.integers(0, 10**6), st.sampled_from(["1.5", "2,25", "1 000", ""])),
        min_size=1,
        max_size=12,
    ),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
    titles=st.lists(
        st.sampled_from(["Annual report", "# note", "", "Made in May, 2020"]), max_size=3
    ),
    packed=st.booleans(),
)
def test_a_table_in_any_dialect_reads_back(
    body, separator, encoding, ending, quoting, titles, packed
):
    def line(cells):
        stream = io.StringIO()
        csv.writer(stream, delimiter=separator, quoting=quoting).writerow(cells)
        return stream.getvalue().removesuffix("\r\n")

    # Two tabs and a line break in quotes cannot be told from two rows with stray quotes.
    assume(separator != "\t" or not any(row[0].count("\t") > 1 and "\n" in row[0] for row in body))
    header = ["shop", "faults", "hours"]
    content = ending.join([*titles, *map(line, [header, *body]), ""]).encode(encoding)
    table = read_table(gzip.compress(content) if packed else content)
    assert table.columns == header
    assert rows(table) == [[label, str(count), hours] for label, count, hours in body]
    assert table.lines[-1] == len(titles) + 1 + len(body) + sum(r[0].count("\n") for r in body[:-1])


@settings(max_examples=300)
@given(st.text('a1,;\t"\n\r #.', max_size=30))
def test_any_text_is_refused_plainly_or_loses_no_letter(text):
    try:
        table = read_table(text)
    except DataError:
        return
    header = table.headers if table.header_row else ()
    kept = "".join([*header, *(t for _, t in table.title_lines), *table.frame.to_numpy().flat])
    assert [kept.count(letter) for letter in "a1"] == [text.count(letter) for letter in "a1"]
