"""Tables as agencies lay them out: stacked headers, merged cells, second tables, spaces."""

import io
import random
from pathlib import Path

import pytest
import xlsxwriter

from shrinklab.data import DataError, extract_counts, read_table

FILES = Path(__file__).parent / "files"
TOWNS = ["Ash", "Elm", "Oak", "Yew", "Fir", "Box"]
FIRST = "town,cases\n" + "".join(f"{town},{n}\n" for n, town in enumerate(TOWNS))


def rows(table):
    return table.frame.to_numpy().tolist()


def sheet(cells, merges=()):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        page = book.add_worksheet()
        for merge in merges:
            page.merge_range(merge, "")
        for number, row in enumerate(cells):
            page.write_row(number, 0, row)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("second_table.xlsx", "Fälle"),
        ("two_row_header.csv", "3"),
        ("two_row_header.csv", "2021"),
        ("two_row_header.csv", "Jahr 2022"),
        ("eurostat.tsv", "2021"),
        ("spaces.txt", "cases"),
        ("format.dta", "cases"),
        ("cyrillic_1251.csv", "2"),
        ("range_index.parquet", "cases"),
    ],
)
def test_each_file_has_twelve_units_and_thirty_events(name, count):
    counts = extract_counts(read_table(FILES / name), count=count).counts
    assert (len(counts), counts.sum()) == (12, 30)


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (",Men,,Women,\ntown,n,pop,n,pop", "town|Men n|Men pop|Women n|Women pop"),
        ("town,Men,,Women,\n,n,pop,n,pop", "town|Men n|Men pop|Women n|Women pop"),
        ("Alue,Mies,,Nainen,\nNimi,a,b,a,b", "Alue Nimi|Mies a|Mies b|Nainen a|Nainen b"),
        ("town,2021,,2022,\n,n,pop,n,pop", "town|2021 n|2021 pop|2022 n|2022 pop"),
        ("town,n,n,pop,pop\ntown,2021,2022,2021,2022", "town|n 2021|n 2022|pop 2021|pop 2022"),
        ("地域,件数,,人口,\n,男,女,男,女", "地域|件数 男|件数 女|人口 男|人口 女"),
        ("town,Age,,,\n,0-4,5-9,10-14,15+", "town|Age 0-4|Age 5-9|Age 10-14|Age 15+"),
        ("town,a,b,c,d\n,number,number,km,%", "town|a number|b number|c km|d %"),
        (",Year,,,\ntown,2019,2020,2021,2022", "town|Year 2019|Year 2020|Year 2021|Year 2022"),
        ("town,A,,B,\n,x,y,x,y\n,n,n,n,n", "town|A x n|A y n|B x n|B y n"),
        # A title is not part of the header.
        (",Annual report,,,\ntown,a,b,c,d", "town|a|b|c|d"),
        ("Report,,,,As of May\ntown,a,b,c,d", "town|a|b|c|d"),
        ("Cases, by town\n,a,b,c,d", "column 1|a|b|c|d"),
        ("Source:,Survey,,,\n,a,b,c,d", "column 1|a|b|c|d"),
    ],
)
@pytest.mark.parametrize("title", ["", "Table 7,,,,\n"])
@pytest.mark.parametrize("as_sheet", [False, True])
def test_rows_of_a_header_are_joined(header, names, title, as_sheet):
    body = [[town, str(n), "2010", "3", "40"] for n, town in enumerate(TOWNS)]
    body[-1][2] = body[-2][2] = "870"
    lines = [*(title + header).splitlines(), *map(",".join, body)]
    table = read_table(sheet([line.split(",") for line in lines]) if as_sheet else "\n".join(lines))
    assert table.columns == names.split("|")
    assert rows(table) == body


@pytest.mark.parametrize(
    "first", [",7,8", "Yew,pending,pending", ",NA,NA", ",<5,<5", "Yew,2019,2020", ",14 p,2 e"]
)
def test_an_odd_first_row_is_still_data(first):
    table = read_table(f"town,a,b\n{first}\nAsh,1,2\nElm,3,4\nOak,5,6\n")
    assert (table.columns, len(table.frame)) == (["town", "a", "b"], 4)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("pop,note\n1989,\n2154,new\n1882,\n1852,new\n", ["pop", "note"]),
        (
            "Annual report\n7,Ash,2020\n5,Elm,2018\n3,Oak,2018\n",
            ["column 1", "column 2", "column 3"],
        ),
        (
            ";;Anzahl\n;;2021\n01;Ash;3\n02;Elm;1400\n03;Oak;0\n",
            ["column 1", "column 2", "Anzahl 2021"],
        ),
    ],
)
def test_numbers_that_look_like_years_and_headers_that_are_nearly_empty(text, columns):
    assert read_table(text).columns == columns


def test_a_joined_header_can_be_overruled_and_its_parts_may_be_ambiguous():
    assert read_table(FILES / "two_row_header.csv", header_row=4).columns[2:] == ["2021", "2022"]
    with pytest.raises(DataError, match='more than one column: "Jahr 2021", "Jahr 2022"'):
        read_table(FILES / "two_row_header.csv").column("jahr")


def test_merged_labels_reach_every_row():
    counts = extract_counts(
        read_table(FILES / "merged_groups.xlsx"), count="Cases", group_by="Region"
    )
    assert sorted(counts.counts) == [1, 12, 17]


def test_a_merged_count_is_not_counted_twice():
    cells = [["town", "year", "n"], ["a", 2020, 5], ["b"], ["c", 2021, 1], ["Source: survey"]]
    table = read_table(sheet(cells, ["B2:B3", "C2:C3", "A5:C6"]))
    assert rows(table)[:3] == [["a", "2020", "5"], ["b", "2020", ""], ["c", "2021", "1"]]
    assert table.set_aside == {3: "note under the table"}


@pytest.mark.parametrize(
    "second",
    [
        "\nIkä,Määrä\nnuori,70\n",
        "By age\nage,cases\nyoung,70\nold,80\n",
        "\nTable 2\n\nage,2020,2021\nyoung,70,80\n",
        "\n\n年齢,件数,割合,人口\n" + "若,70,1,2\n" * 40,
        "\nWomen\n" + FIRST,
        "\ndate,all cases\n2021-02-03,4817\nSource: survey\n",
    ],
)
@pytest.mark.parametrize("total", ["", "Total,15\n"])
def test_a_second_table_is_set_aside_whole(second, total):
    table = read_table(FIRST + total + second)
    assert table.columns[:2] == ["town", "cases"]
    assert extract_counts(table, count="cases").counts.tolist() == [0, 1, 2, 3, 4, 5]
    lines = list(filter(None, second.splitlines()))
    assert list(table.set_aside.values()) == ["another table below"] * len(lines)
    assert not any("fields" in note for note in table.notes)


def test_the_note_says_how_to_read_the_second_table():
    text = FIRST + "Total,15\nage,deaths\nyoung,70\nold,80\n"
    assert "choose 9 as the header row" in read_table(text).notes[0]
    assert rows(read_table(text, header_row=9)) == [["young", "70"], ["old", "80"]]


@pytest.mark.parametrize("seed", range(60))
def test_gaps_headings_and_odd_cells_do_not_end_a_table(seed):
    draw = random.Random(seed)
    lines, expected = ["town,cases,people"], 0
    for group in range(draw.randint(2, 6)):
        lines += draw.choice([[""], ["", "North,,"], ["South,,"], ["town,cases,people"]]) * (
            group > 0
        )
        for town in range(draw.randint(2, 8)):
            odd = draw.choice(["NA", "<5", "14 p", "Suppressed", "-", "2020"])
            count = odd if draw.random() < 0.3 else draw.randrange(30)
            lines.append(f"t{group}{town},{count},{draw.choice([2019, 2020, 870, 'NA'])}")
            expected += 1
    table = read_table("\n".join(lines) + "\n")
    assert table.frame["town"].str.match(r"t\d").sum() == expected
    assert not table.set_aside


@pytest.mark.parametrize(
    "note", ["__________\nStand: 01.03.2023", "Källa: SCB", "```", "出典：調査"]
)
def test_notes_in_any_language_are_set_aside(note):
    table = read_table(FIRST + note)
    assert set(table.set_aside.values()) == {"note under the table"}
    assert (min(table.set_aside), table.notes) == (6, ())


@pytest.mark.parametrize("separator", "\t;")
@pytest.mark.parametrize("names", [["2020", "2021"], ["deaths"]])
def test_commas_in_a_field_do_not_make_it_a_csv(separator, names):
    lines = [["unit,sex,geo", *names], *([f"NR,F,{t}", *["3"] * len(names)] for t in TOWNS)]
    assert rows(read_table("\n".join(map(separator.join, lines)))) == lines[1:]


@pytest.mark.parametrize(
    "text",
    [
        "town       cases  pop\nNew Ash        3  900\nElm           14   70\n",
        "town    cases pop\nNew Ash     3 900\nElm        14  70\n",
        "town  cases   pop\r\nNew Ash   3  900\r\nElm    14     70\r\n",
        "town cases pop\nNew Ash 3 900\nElm 14 70\n",
        'town cases pop\n"New Ash" 3 900\nElm 14 70\n',
        "Cases by town\n\n town     cases  pop\n -------  -----  ---\n"
        " New Ash      3  900\n Elm         14   70\n",
    ],
)
def test_spaces_part_columns(text):
    table = read_table(text)
    assert (table.columns, table.separator) == (["town", "cases", "pop"], " ")
    assert rows(table) == [["New Ash", "3", "900"], ["Elm", "14", "70"]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("  town cases\n1  Ash     3\n2  Elm    14\n", [["1", "Ash", "3"], ["2", "Elm", "14"]]),
        (
            "town  n   pop\nAsh       900\nElm  14    70\n",
            [["Ash", "", "900"], ["Elm", "14", "70"]],
        ),
        ("town n pop\nAsh 3 1,900\nElm 4 2,070\n", [["Ash", "3", "1,900"], ["Elm", "4", "2,070"]]),
        ("ward     n\nWard A   3\nWard B  14\n", [["Ward A", "3"], ["Ward B", "14"]]),
        ("Ash 3\nElm 14\n", [["Ash", "3"], ["Elm", "14"]]),
        ("n pop\n3 900\n14 700\n0 1200\n", [["3", "900"], ["14", "700"], ["0", "1200"]]),
    ],
)
def test_spaced_cells_keep_their_columns(text, expected):
    assert rows(read_table(text)) == expected
    assert rows(read_table(text, separator="space")) == expected


@pytest.mark.parametrize(
    "text",
    [
        "ward name\nWard 1\nWard 2\nWard 1\n",
        "address\n12 High Street\n7 Mill Lane\n",
        "all cases\n1 234\n2 345\n",
        "road\nRoute 66\nHighway 1\n",
        "all cases\n3\n14 p\n2\n",
        "date\n3 May 2020\n4 June 2020\n",
    ],
)
def test_one_column_with_spaces_stays_one(text):
    assert rows(read_table(text)) == [[line] for line in text.splitlines()[1:]]


@pytest.mark.parametrize("gap", ["", "\n"])
@pytest.mark.parametrize("gene", ["B", "Y"])  # Y could name a column.
def test_positions_with_lengths_do_not_make_the_header_a_title(gene, gap):
    header = "Hugo_Symbol,Tumor_Sample_Barcode,Variant_Classification,HGVSp_Short,Protein_position"
    lines = [
        "A,S,Missense_Mutation,p.G10D,10/700",
        f"{gene},S,Missense_Mutation,p.G10D,10/700",
        "C,S,Missense_Mutation,p.G300D,300",
        "D,S,Missense_Mutation,p.G10D,10",
        "E,S,Missense_Mutation,p.G300D,300/200",
        "C,S,Nonsense_Mutation,p.G400*,",
    ]
    table = read_table("\n".join([header + gap, *lines]))
    assert table.columns == header.split(",")
    assert rows(table) == [line.split(",") for line in lines]


@pytest.mark.parametrize("odd", ["pending", "10/700", "see note"])
@pytest.mark.parametrize("many", [1, 2, 5, 12])
@pytest.mark.parametrize("title", ["", "Verslag,mei\n\n"])
def test_a_run_of_odd_cells_under_an_unfamiliar_header_is_data(odd, many, title):
    body = [[f"Dorp {chr(97 + n)}", odd if n < many else str(n)] for n in range(26)]
    table = read_table(title + "\n".join(["Plaats,Zieken", *map(",".join, body)]))
    assert (table.columns, rows(table)) == (["Plaats", "Zieken"], body)


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("town,a,b,c,d\n1,2,3,4,5", "town|a|b|c|d"),
        ("town,a,b,c,d\n(1),(2),(3),(4),(5)", "town|a|b|c|d"),
        ("town,a,b,c,d\n,[1],[2],[3],[4]", "town|a|b|c|d"),
        ("town,a,b,c,d\n-1,-2,-3,-4,-5", "town|a|b|c|d"),  # Excel stores (1) as -1.
        ("town,Men,,Women,\n,n,pop,n,pop\n1,2,3,4,5", "town|Men n|Men pop|Women n|Women pop"),
        ("town,2003,,2005,\n1,2,,3,9", "town|2003|column 3|2005|column 5"),
    ],
)
@pytest.mark.parametrize("title", ["", "Table 7,,,,\n"])
@pytest.mark.parametrize("as_sheet", [False, True])
def test_a_row_that_numbers_the_columns_is_part_of_the_header(header, names, title, as_sheet):
    body = [[town, str(n), "870", "3", "40"] for n, town in enumerate(TOWNS)]
    head = (title + header).splitlines()
    lines = [*head, *map(",".join, body)]
    table = read_table(sheet([line.split(",") for line in lines]) if as_sheet else "\n".join(lines))
    assert (table.columns, rows(table)) == (names.split("|"), body)
    assert table.lines[0] == len(head) + 1
    assert f" {len(head)} only numbers the columns" in table.notes[-1]


@pytest.mark.parametrize(
    "text",
    [
        "id,a,b\n1,2,3\n2,0,7\n3,1,1\n4,5,0",
        "town,a,b,c\nYew,1,2,3\nAsh,0,7,1\nElm,1,1,1\nOak,5,0,2",
        "ward,a,b\n1,2,3\n2,0,7\nEast,1,1\nWest,5,0\nNorth,2,2\nSouth,1,0",
        "ward,a,b\nEast,0,7\n1,2,3\nWest,1,1\nNorth,5,0\nSouth,1,0",
    ],
)
def test_data_that_run_one_two_three_stay_data(text):
    assert rows(read_table(text)) == [line.split(",") for line in text.splitlines()[1:]]


def test_choosing_the_header_row_keeps_the_numbers_under_it():
    text = "town,a,b\n1,2,3\n" + "".join(f"{town},0,7\n" for town in TOWNS)
    assert rows(read_table(text, header_row=1))[0] == ["1", "2", "3"]
