"""Tables as a browser shows them."""

import pytest

from shrinklab.data import read_table

HEAD = "<table><tr><th>town<th>cases"


def rows(page, **options):
    return read_table(page, **options).frame.to_numpy().tolist()


@pytest.mark.parametrize(
    "cell",
    [
        '<span style="display:none">0012</span>12',
        '<span style="color: red; DISPLAY : none !important"><span>0</span>012</span>12',
        "1<span hidden>0<br>0</span>2",
        '<span style="visibility:hidden">0</span>12',
        '<span class="sortkey">0012</span>12',
        "<template><p>0</template>12",
        "<img hidden>12",
        "12<span hidden>never closed",
        "12<sup hidden>1</sup>",
        "<p hidden>0<p>12",
        "12</td><td hidden>5",
    ],
)
def test_hidden_text_is_not_read(cell):
    assert rows(f"{HEAD}<tr><td>Ash<td>{cell}<tr><td>Elm<td>3</table>") == [
        ["Ash", "12"], ["Elm", "3"],
    ]  # fmt: skip


def test_hidden_rows_are_counted_and_a_hidden_table_comes_last():
    hidden = "<tr hidden><td>a<td>1<tr><td>b<td>2<tbody hidden><tr><td>c<td>3<tr><td>d<td>4"
    page = f"<table hidden><tr><td>8<td>9</table>{HEAD}{hidden}<tbody><tr><td>e<td>5</table>"
    assert rows(page) == [["b", "2"], ["e", "5"]]
    assert "Left out 3 rows that the page hides." in read_table(page).notes


@pytest.mark.parametrize("span", [0, 2, 9])
def test_a_span_ends_with_its_row_group(span):
    page = (
        f"<table><thead><tr><th rowspan={span}>region<th>town<th>cases</thead>"
        f"<tr><td rowspan={span}>N<td>Ash<td>1<tr><td>Elm<td>2"
        f"<tbody><tr><td rowspan={span}>S<td>Oak<td>3<tr><td>Yew<td>4</table>"
    )
    assert rows(page) == [
        ["N", "Ash", "1"],
        ["N", "Elm", "2"],
        ["S", "Oak", "3"],
        ["S", "Yew", "4"],
    ]


@pytest.mark.parametrize("start", ["<title>Cases</title>", "<center>", "<b>Cases</b>", "<font>"])
def test_a_page_may_start_with_any_tag(start):
    assert read_table(f"{start}{HEAD}<tr><td>Ash<td>1</table>").format == "html"


@pytest.mark.parametrize(
    ("label", "codec", "town"),
    [
        ("ks_c_5601-1987", "cp949", "똠방"),
        ("euc-kr", "cp949", "똠방"),
        ("gb2312", "gbk", "盩厔"),
        ("x-sjis", "cp932", "髙島"),
        ("windows-874", "cp874", "ตาก"),
        ("iso-8859-8-i", "iso-8859-8", "לוד"),
        ("iso-8859-9", "cp1254", "Şile’"),
    ],
)
def test_a_charset_means_what_it_does_to_a_browser(label, codec, town):
    page = f'<meta content="text/html; charset={label}">{HEAD}<tr><td>{town}<td>1</table>'
    assert rows(page.encode(codec)) == [[town, "1"]]


def test_a_label_is_not_repeated_in_the_next_row_group():
    page = f"{HEAD}<tbody><tr><td rowspan=0>Ash<td>1<tr><td>2<tfoot><tr><td><td>3</table>"
    assert rows(page) == [["Ash", "1"], ["Ash", "2"], ["", "3"]]
