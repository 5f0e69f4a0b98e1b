"""Which column a GAL or GWT file's ids refer to."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from shrinklab.analysis.inputs.areas import Areas
from shrinklab.analysis.inputs.source import read_source
from shrinklab.data import extract_counts
from shrinklab.data.geography.pairs import Doubt

WARDS = pd.DataFrame({"ward": ["Ash", "Elm", "Oak", "Yew"], "POLY_ID": [3, 1, 4, 2], "cases": 4})
GAL = b"0 4 wards POLY_ID\n1 1\n2\n2 2\n1 3\n3 2\n2 4\n4 1\n3\n"
GWT = b'0 4 "all wards" poly_id\n1 2 1\n2 3 1\n3 4 1\n'
BY_KEY, BY_ROW = {(0, 2), (0, 3), (1, 3)}, {(0, 1), (1, 2), (2, 3)}


def linked(frame, file, group_by=(), **options):
    source = read_source(frame)
    counts = extract_counts(source.table, count="cases", group_by=group_by)
    links, notes = Areas(source, counts, options).neighbours(file, 5, options.get("id", "ward"))
    pairs = {(a, b) for a, b in zip(*links.nonzero(), strict=True) if a < b}
    return pairs, " ".join(note for note in notes if isinstance(note, Doubt))


@pytest.mark.parametrize("file", [GAL, GWT])
def test_the_header_names_the_key(file):
    assert linked(WARDS, file) == linked(WARDS, file, id="ward") == (BY_KEY, "")
    assert linked(pd.concat([WARDS] * 2, ignore_index=True), file, ["ward"]) == (BY_KEY, "")


def test_the_key_may_be_in_the_boundaries():
    outlines = gpd.GeoDataFrame(WARDS[::-1], geometry=[shapely.box(0, 0, 1, 1)] * 4)
    assert linked(WARDS[["ward", "cases"]], GAL, boundaries=outlines) == (BY_KEY, "")


def test_the_users_id_wins_if_it_fits():
    assert linked(WARDS.assign(number=[1, 2, 3, 4]), GAL, id="number") == (BY_ROW, "")


@pytest.mark.parametrize("header", [b"4", b"0 4 Unknown Unknown", b"0 4 wards OTHER"])
def test_row_order_comes_with_a_warning(header):
    pairs, warning = linked(WARDS, GAL.replace(b"0 4 wards POLY_ID", header))
    assert pairs == BY_ROW and "table's order" in warning
    assert ('"OTHER"' in warning) == header.endswith(b"OTHER")
