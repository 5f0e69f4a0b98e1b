import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shrinklab.data import DataError, extract_counts, read_table, to_csv


def extract(text, **choices):
    return extract_counts(read_table(text), **choices)


def column(values, separator=";"):
    """A table whose column "v" holds the values, beside a count "n" of 1."""
    lines = [("u", "n", "v"), *((f"u{i}", "1", f'"{v}"') for i, v in enumerate(values))]
    return "\n".join(map(separator.join, lines))


def output(counts):
    return to_csv(counts.with_results({"twice": 2 * counts.counts})).decode().splitlines()


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        *((typed, 3) for typed in ["3", " 3 ", "3.0", "3,0", "+3", "003", "3.00", "3.", "３"]),
        *((typed, 1000) for typed in ["1e3", "1E+03", "1.0e3", "1,000", "1,000.00", "1.000,00"]),
        *((typed, 1234) for typed in ["1,234", "1 234", "1\u00a0234", "1\u202f234", "1'234"]),
        *((typed, 1234567) for typed in ["1,234,567", "1.234.567", "12,34,567"]),
    ],
)
def test_counts_as_people_write_them(typed, value):
    counts = extract(column([typed, 0]), count="v").counts
    assert counts.tolist() == [value, 0]
    assert counts.dtype == np.int64


@given(st.lists(st.integers(0, 10**12), min_size=1), st.sampled_from(["", ",", " ", "."]))
def test_grouped_counts_read_back(values, mark):
    typed = [f"{value:,}".replace(",", mark) for value in values]
    counts = extract(column(typed), count="v", decimal="," if mark == "." else ".")
    assert counts.counts.tolist() == values


def test_an_ambiguous_count_is_settled_by_its_column_or_the_user():
    with pytest.raises(DataError, match=r'Line 3 has "1\.234".*ambiguous.*decimal mark'):
        extract(column([5, "1.234"]), count="v")
    with pytest.raises(DataError, match="ambiguous"):
        extract(column(["3,000", "1,000"]), count="v")
    assert extract(column([5, "1.234"]), count="v", decimal=",").counts.tolist() == [5, 1234]
    assert extract(column(["1.234", "1.000.000"]), count="v").counts.tolist() == [1234, 10**6]
    assert extract(column(["0.000", "2.000"]), count="v").counts.tolist() == [0, 2]


@pytest.mark.parametrize(
    ("values", "separator", "expected"),
    [
        (["1,5", "1,234"], ";", [1.5, 1.234]),
        (["1.234,5", "1.234"], ";", [1234.5, 1234]),
        (["12,345", "8,336,817"], "\t", [12345, 8336817]),
        (["12,345", "900"], ",", [12345, 900]),
        (["1.234", "2"], ",", [1.234, 2]),
        (["0.5", "1.234"] * 600, ";", [0.5, 1.234] * 600),
    ],
)
def test_exposures_with_either_decimal_mark(values, separator, expected):
    assert extract(column(values, separator), count="n", exposure="v").exposure.tolist() == expected


@pytest.mark.parametrize("values", [["1.234", "900"], ["1,234", "900"], ["1.5", "2,5", "1,234"]])
def test_an_ambiguous_exposure_is_not_guessed(values):
    with pytest.raises(DataError, match="ambiguous"):
        extract(column(values), count="n", exposure="v")


def test_rows_without_a_count_stay_in_the_output_with_no_estimate():
    counts = extract("u,n\na,2\nb,\nc,NA\nd,<5\ne,lots\nf,0\nTotal,9\n", label="u")
    assert (counts.counts.tolist(), counts.labels.tolist()) == ([2, 0], ["a", "f"])
    assert counts.left_out["line"].tolist() == [3, 4, 5, 6, 8]
    assert counts.left_out["value"].tolist() == ["", "NA", "<5", "lots", "Total"]
    assert (
        'Left out 1 row (count is suppressed or a range): line 5 ("<5"). '
        "Without these small counts, the other low rates come out too high."
    ) in counts.notes
    assert output(counts) == [
        "u,n,twice,note",
        "a,2,4,",
        "b,,,count is blank",
        "c,NA,,count is missing",
        "d,<5,,count is suppressed or a range",
        "e,lots,,count is not a number",
        "f,0,0,",
        "Total,9,,total row",
    ]


def test_long_columns_treat_gaps_as_short_ones_do():
    counts = extract(column(["2.0"] * 1500 + ["", "nan", "inf"]), count="v")
    assert (len(counts.counts), len(counts.left_out)) == (1500, 3)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("a,1\nb,2\nGRAND TOTAL:,3\nSource: us,", [1, 2]),
        ("a,1\nb,2\nAll regions,3", [1, 2]),
        ("Total,3\na,1\nb,2", [1, 2]),
        ("a,1\nb,2\nc,4\n,7", [1, 2, 4]),
        ("a,1\nb,2\nTotal Wine,7", [1, 2, 7]),
        ("a,1\nb,2\nc,3", [1, 2, 3]),
    ],
)
def test_totals_are_not_fitted(rows, expected):
    assert extract("u,n\n" + rows).counts.tolist() == expected


def test_a_total_that_does_not_add_up_is_pointed_out():
    assert 'Line 3 has "Subtotal"' in extract("u,n\na,4\nSubtotal,1\nb,5\n").warnings[0]


def test_a_row_with_too_many_fields_is_not_fitted():
    counts = extract("u,n\na,1\nb,1,234\nc,5\n", count="n")
    assert (counts.counts.tolist(), counts.left_out["line"].tolist()) == ([1, 5], [3])


def test_missing_exposure_leaves_the_row_out_and_zero_over_zero_stays():
    counts = extract("u,n,e\na,1,\nb,0,0\nc,2,5\n", count="n", exposure="e")
    assert counts.exposure.tolist() == [0, 5]
    assert counts.left_out["reason"].tolist() == ["exposure is blank"]


@pytest.mark.parametrize(
    ("text", "choices", "message"),
    [
        (column([1, -3]), {"count": "v"}, 'Line 3 has "-3".*negative'),
        (column([1, "−3"]), {"count": "v"}, "negative"),
        (column([1, 2.5, 0.5]), {"count": "v"}, r'Line 3 has "2\.5".*whole number.*1 more row'),
        (column(["1e308", "1e308"]), {"count": "v"}, "No row has a count"),
        (column(["1e30"]), {"count": "v"}, "too large"),
        (column([1, 0]), {"count": "n", "exposure": "v"}, 'Line 3 has "0".*zero exposure'),
        (column([1, -1]), {"count": "n", "exposure": "v"}, "exposure cannot be negative"),
        (column([1]), {"count": "u"}, "No row has a count.*not a number"),
        (column([1]), {"count": "w"}, 'no column "w".*"u", "n", "v"'),
        (column([1]), {"count": "n", "exposure": "n"}, "both count and exposure"),
        (column([1]), {"count": "n", "latitude": "v"}, "both a latitude and a longitude"),
        (column([1]), {"count": "n", "exposure": "v", "total_units": 9}, "exposures are unknown"),
        (column([1, 2]), {"count": "n", "total_units": 1}, "no less than the 2"),
        (column([1]), {"count": "n", "total_units": 10**12}, "limit"),
        (column([10**12]), {"count": "n", "frequency": "v"}, "limit"),
        ("1.5\n2\n3\n", {}, "Line 1.*whole number"),
        ("u,cases,deaths\na,1,2\n", {}, 'Several columns.*"cases", "deaths"'),
        ("id,year\n1,2020\n2,2021\n", {}, "No column looks like counts"),
        ("u,e\na,1\na,2\n", {"group_by": "u", "exposure": "e"}, "Line 3.*another exposure"),
    ],
)
def test_bad_input_names_its_cause(text, choices, message):
    with pytest.raises(DataError, match=message):
        extract(text, **choices)


@pytest.mark.parametrize("name", ["Allele Count", " allele count", "allele_count", "2"])
def test_names_match_forgivingly(name):
    assert extract("u, Allele  Count\na,4\n", count=name).counts.tolist() == [4]


def test_coordinates():
    text = "n;lat;lon\n1;40,712;-73,9\n2;95;0\n3;-33.865;350\n"
    counts = extract(text, count="n", latitude="lat", longitude="lon")
    np.testing.assert_array_equal(counts.latitude, [40.712, np.nan, -33.865])
    np.testing.assert_array_equal(counts.longitude, [-73.9, np.nan, -10])
    assert counts.notes == ("No usable coordinates for 1 row.",)


@pytest.mark.parametrize("typed", ["-33.9", "33.9°S", "33,9 W", "(33.9)", "33.9-", "-33.9°"])
def test_southern_and_western_degrees(typed):
    counts = extract(column([typed, "12.5 N"]), count="n", latitude="v", longitude="v")
    assert counts.latitude.tolist() == [-33.9, 12.5]


EVENTS = "id,city\n1,b\n2,NA\n3,b \n4,\n5,b\n"


def test_events_are_counted_by_a_column():
    counts = extract(EVENTS, group_by="city")
    assert output(counts) == ["city,count,twice", "b,3,6", "NA,1,2"]
    assert counts.left_out["line"].tolist() == [5]
    assert "Cities with no event" in counts.notes[-1]


def test_units_with_no_event_share_one_row():
    counts = extract(EVENTS, group_by="city", total_units=5)
    assert counts.counts.tolist() == [3, 1, 0, 0, 0]
    assert output(counts)[3:] == ["(units with no event),0,0,stands for 3 units with no event"]


def test_a_group_with_a_suppressed_count_has_no_total():
    counts = extract("u,n\na,1\nb,<5\na,2\nb,7\n", group_by="u", count="n", total_units=3)
    assert counts.counts.tolist() == [3, 0]
    assert output(counts)[2] == "b,,,count is suppressed or a range"


def test_a_frequency_table_is_expanded_and_folded_back():
    counts = extract("count,units\n0,3\n1,2\n2,0\n7,1\nTotal,6\n")
    assert counts.counts.tolist() == [0, 0, 0, 1, 1, 7]
    assert output(counts)[1:] == [
        "0,3,0,",
        "1,2,2,",
        "2,0,,no units",
        "7,1,14,",
        "Total,6,,total row",
    ]


def test_results_never_overwrite_the_users_columns():
    counts = extract(",n,Weight,note,note\n1,4,70,x,y\n2,,80,z,w\n", count="n")
    frame = counts.with_results({"weight": [0.5], "flagged": [True]})
    assert frame[counts.result_name("weight")].iloc[0] == 0.5
    assert to_csv(frame).decode().splitlines() == [
        ",n,Weight,note,note,weight_2,flagged,note_2",
        "1,4,70,x,y,0.5,true,",
        "2,,80,z,w,,,count is blank",
    ]
    assert counts.frame.shape == (2, 5)


def test_results_must_have_one_entry_per_unit():
    with pytest.raises(ValueError, match="3 entries for 2 units"):
        extract("n\n1\n5\n").with_results({"mean": [1, 2, 3]})
