import numpy as np
import pytest

from shrinklab.data import DataError, column_values, extract_counts, read_table, to_csv

LONG = """county,year,sex,deaths,people
Ash,2020,F,1,100
Ash,2020,M,2,110
Ash,2021,F,0,101
Ash,2021,M,4,111
Elm,2020,F,5,200
Elm,2020,M,0,210
Elm,2021,F,7,201
Elm,2021,M,9,211
"""
POOLED = {"count": "deaths", "exposure": "people", "group_by": "county", "sum_exposure": True}


def extract(text, **choices):
    return extract_counts(read_table(text), **choices)


def output(counts):
    return to_csv(counts.with_results({"y": counts.counts})).decode().splitlines()


def test_person_years_are_added_up_and_their_cells_kept():
    counts = extract(LONG, **POOLED, carry=["year"])
    assert output(counts) == [
        "county,people,year,deaths,y",
        "Ash,422,2020,7,7",
        "Elm,822,2020,21,21",
    ]
    parts = counts.parts
    assert parts.unit.tolist() == [0] * 4 + [1] * 4
    assert (parts.row.tolist(), parts.at_most) == (list(range(8)), None)
    assert np.bincount(parts.unit, parts.exposure).tolist() == counts.exposure.tolist()
    assert (counts.notes, counts.warnings) == ((), ())


def test_parts_skip_the_groups_that_are_left_out():
    counts = extract(LONG.replace("Ash,2021,M,4", "Ash,2021,M,NA"), **POOLED)
    assert (counts.parts.unit.tolist(), counts.parts.row.tolist()) == ([0] * 4, [4, 5, 6, 7])
    assert "--skip-bad-rows" in counts.notes[-1]


@pytest.mark.parametrize("bad", ["NA,111", "-4,111", "4.5,111", "4,0", "4,-1", "4,"])
def test_a_skipped_row_takes_its_exposure_with_it(bad):
    counts = extract(LONG.replace("4,111", bad), **POOLED, skip_bad_rows=True)
    assert (counts.counts.tolist(), counts.exposure.tolist()) == ([3, 21], [311, 822])
    assert counts.left_out["line"].tolist() == [5]


def test_a_suppressed_row_is_never_skipped_within_its_group():
    counts = extract(LONG.replace("4,111", "<5,111"), **POOLED, skip_bad_rows=True)
    assert counts.counts.tolist() == [21]


@pytest.mark.parametrize(
    "where",
    [
        ["year=2021", "SEX=f", "sex=M"],
        {"year": 2021, "sex": ["F", "M"]},
        {"Year": "2021.0"},
        "year= 2021",
    ],
)
def test_where_picks_rows(where):
    counts = extract(LONG, **POOLED, where=where)
    assert (counts.counts.tolist(), counts.exposure.tolist()) == ([4, 16], [212, 412])


def test_rows_that_are_not_chosen_stay_in_the_output_and_stop_nothing():
    text = LONG.replace("Ash,2020,F,1", "Ash,2020,F,-1")
    rows = output(extract(text, count="deaths", where=["year=2021"]))
    assert (len(rows), rows[1]) == (9, "Ash,2020,F,-1,100,,year is not 2021")
    assert output(extract(text, **POOLED, where=["county=Elm"]))[1] == "Ash,,,,county is not Elm"


def test_several_keys_are_all_in_the_output():
    counts = extract(LONG, count="deaths", group_by=["sex", "county"])
    assert output(counts)[:3] == ["sex,county,deaths,y", "F,Ash,1,1", "M,Ash,6,6"]
    assert counts.labels.tolist() == ["Ash, F", "Ash, M", "Elm, F", "Elm, M"]
    assert (counts.group_by, counts.columns["group_by"]) == (("sex", "county"), "county")


WIDE = "town,pop,pop2,2020,2021\nAsh,10,11,1,2\nElm,20,21,,3\nOak,30,31,0,<5\n"


@pytest.mark.parametrize(
    ("exposure", "cells"), [("pop", [10, 10, 30, 30]), (["pop", "pop2"], [10, 11, 30, 31])]
)
def test_a_column_for_each_year(exposure, cells):
    counts = extract(WIDE, count=["2020", "2021"], exposure=exposure, censor=True)
    parts = counts.parts
    assert (counts.counts.tolist(), counts.at_most.tolist()) == ([3, 0], [3, 4])
    assert counts.exposure.tolist() == [sum(cells[:2]), sum(cells[2:])]
    assert counts.frame[counts.columns["count"]].tolist() == ["3", "", "0 to 4"]
    assert (parts.row.tolist(), parts.column.tolist()) == ([0, 0, 2, 2], [0, 1, 0, 1])
    assert (parts.unit.tolist(), parts.exposure.tolist()) == ([0, 0, 1, 1], cells)
    assert extract(WIDE, count="2020").parts is None


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"where": ["year=1999"]}, '"1999".*values for --where are "2020", "2021"'),
        ({"where": ["year"]}, "COLUMN=VALUE"),
        ({"where": ["month=1"]}, 'no column "month"'),
        ({"where": ["deaths=9", "sex=F"]}, "all the conditions"),
        ({"group_by": "county", "exposure": "people"}, "Line 3.*--sum-exposure"),
        ({"exposure": "people", "sum_exposure": True}, "--group-by"),
        ({"keep_rows": [40]}, "--keep-rows names line 40"),
        ({"suppressed": "few"}, "--suppressed takes a range"),
        ({"suppressed": "9-1"}, "--suppressed takes a range"),
    ],
)
def test_refusals_name_the_way_out(choices, message):
    with pytest.raises(DataError, match=message):
        extract(LONG, count="deaths", **choices)


def test_a_mixed_table_says_so_until_one_slice_is_chosen():
    (warning,) = extract(LONG, count="deaths").warnings
    assert all(word in warning for word in ('"year"', '"sex"', '--where "year=2021"'))
    assert '"year"' not in extract(LONG, count="deaths", where=["year=2020"]).warnings[0]
    assert not extract(LONG, count="deaths", where=["year=2020", "sex=F"]).warnings


def test_one_population_beside_each_cause_is_not_added_up_in_silence():
    text = "county,cause,deaths,people\nAsh,x,1,100\nAsh,y,2,100\nElm,x,0,70\nElm,y,5,70\n"
    assert "repeat one exposure" in extract(text, **POOLED).warnings[0]
    years = text.replace("cause", "year").replace("x", "2020").replace(",y,", ",2021,")
    assert not extract(years, **POOLED).warnings


def test_towns_within_a_state_are_no_namesakes():
    text = "state,city\nNorth,Ash\nNorth,Elm\nSouth,Oak\nSouth,Oak\nSouth,Yew\n"
    assert not extract(text, group_by="state").warnings
    assert not extract(text, group_by="city").warnings


def test_column_values():
    table = read_table("a;b;c\n1,5; x ;1\nNA;y;1.234\n2,250;;3\n;x;4\n")
    np.testing.assert_array_equal(
        column_values(table, "A", [2, 0, 1, 3]), [2.25, 1.5, np.nan, np.nan]
    )
    assert column_values(table, "b", [0, 2]).tolist() == ["x", ""]
    assert column_values(table, "c", [1], decimal="point").tolist() == [1.234]


def test_a_slip_among_numbers_does_not_make_them_categories():
    table = read_table("n,x\n" + "".join(f"1,{i}.5\n" for i in range(9)) + "1,1O.5\n")
    with pytest.raises(DataError, match=r'Line 11 has "1O\.5"'):
        column_values(table, "x", range(10))
