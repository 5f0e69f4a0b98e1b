"""DataFrames, and Parquet files that pandas wrote."""

import decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shrinklab.data import DataError, extract_counts, read_table

COLUMNS = {
    "nullable": (pd.array([3, None], "Int64"), ["3", ""]),
    "large": (np.array([2**64 - 1, 0], np.uint64), [str(2**64 - 1), "0"]),
    "floats": ([197000000001.0, np.nan], ["197000000001", ""]),
    "single": (np.array([0.1, np.inf], np.float32), ["0.1", "inf"]),
    "flags": (pd.array([True, None], "boolean"), ["true", ""]),
    "text": (["00501", None], ["00501", ""]),
    "category": (pd.Categorical([None, "b"]), ["", "b"]),
    "periods": (pd.array(["2022-06", None], "period[M]"), ["2022-06", ""]),
    "durations": (pd.to_timedelta(["1 day 02:00:00", None]), ["1 days 02:00:00", ""]),
    "times": (pd.to_datetime(["2020-01-02 03:04", None]), ["2020-01-02 03:04:00", ""]),
    "intervals": (pd.arrays.IntervalArray.from_breaks([0, 5, 9]), ["(0, 5]", "(5, 9]"]),
    "decimals": ([decimal.Decimal("1.50"), None], ["1.50", ""]),
    "arrow": (pd.array([1, None], pd.ArrowDtype(pa.int8())), ["1", ""]),
    "nothing": ([None, None], ["", ""]),
}
NOT_IN_PARQUET = {
    "mixed": ([3.0, "<5"], ["3", "<5"]),
    "flag and number": ([1.5, True], ["1.5", "true"]),
    "huge": ([10**30, pd.NA], [str(10**30), ""]),
    "sparse": (pd.arrays.SparseArray([0, 2]), ["0", "2"]),
    "half": (np.array([0.5, 2], np.float16), ["0.5", "2"]),
    "lists": ([[1, 2], np.nan], ["[1, 2]", ""]),
    "bands": (pd.cut([1, 7], [0, 5, 9]), ["(0, 5]", "(5, 9]"]),
    "broken": (pd.Series(["a\udcff", "b"], dtype=object), ["a?", "b"]),
}


@pytest.mark.parametrize("kind", COLUMNS | NOT_IN_PARQUET)
def test_any_type_of_column_becomes_text(kind):
    values, expected = (COLUMNS | NOT_IN_PARQUET)[kind]
    frame = pd.DataFrame({"v": values})
    assert read_table(frame).frame["v"].tolist() == expected
    if kind in COLUMNS:
        assert read_table(frame.to_parquet()).frame["v"].tolist() == expected


def test_blank_rows_and_columns_stay():
    table = read_table(pd.DataFrame({"n": [None, 1, None], "": None}))
    assert table.frame.to_numpy().tolist() == [["", ""], ["1", ""], ["", ""]]
    assert (table.lines.tolist(), table.line_word) == ([1, 2, 3], "row")
    assert (table.format, table.describe()) == ("frame", "DataFrame, 3 × 2 cells")


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ([0, 2020], ["0", "2020"]),
        (["n", "n"], ["n", "n (2)"]),
        (pd.MultiIndex.from_tuples([("town", ""), ("cases", 2020)]), ["town", "cases 2020"]),
    ],
)
def test_any_column_names(names, expected):
    assert read_table(pd.DataFrame([[1, 2]], columns=names)).columns == expected


@pytest.mark.parametrize(
    ("index", "leading"),
    [
        (pd.RangeIndex(5, 7), {}),
        (pd.Index([0, 1]), {}),
        (pd.Index([3, 4], name="n"), {}),
        (pd.Index([8, 9], name="n"), {"n (index)": ["8", "9"]}),
        (pd.Index(["a", "a"]), {"index": ["a", "a"]}),
        (pd.RangeIndex(101, 103, name="ward"), {"ward": ["101", "102"]}),
        (
            pd.MultiIndex.from_product([["a"], [1, 2]], names=["town", "year"]),
            {"town": ["a", "a"], "year": ["1", "2"]},
        ),
    ],
)
def test_an_index_that_says_something_leads(index, leading):
    table = read_table(pd.DataFrame({"n": [3, 4]}, index))
    assert list(table.frame.to_dict("list").items()) == [*leading.items(), ("n", ["3", "4"])]


def test_parquet_keeps_a_named_range_index():
    frame = pd.DataFrame({"n": [3, 4]}, pd.RangeIndex(101, 105, 2, name="ward"))
    assert read_table(frame.to_parquet()).frame.to_numpy().tolist() == [["101", "3"], ["103", "4"]]
    assert read_table(frame.reset_index(drop=True).to_parquet()).columns == ["n"]


@given(st.lists(st.floats(allow_nan=False), min_size=1))
def test_floats_come_back_exactly(values):
    assert list(map(float, read_table(pd.DataFrame({"e": values})).frame["e"])) == values


def test_a_stored_point_is_never_taken_for_thousands():
    counts = extract_counts(
        read_table(pd.DataFrame({"n": 1, "e": [1.234, 7]})), count="n", exposure="e"
    )
    assert counts.exposure.tolist() == [1.234, 7]


def test_stored_numbers_are_told_from_text_that_spells_them():
    frame = pd.DataFrame(
        {"a": [1.234, 2], "b": ["1.234", "2"], "c": [1.234, "<5"], "d": ["1.234", 2]}
    )
    assert read_table(frame).stored_numbers == {"a", "c"}


@pytest.mark.parametrize(
    ("frame", "lack"), [(pd.DataFrame({"n": []}), "rows"), (pd.DataFrame(index=[1]), "columns")]
)
def test_an_empty_frame_is_refused(frame, lack):
    with pytest.raises(DataError, match=f"DataFrame is empty: it has no {lack}"):
        read_table(frame)
