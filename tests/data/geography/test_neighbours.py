import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from shrinklab.data import DataError
from shrinklab.data.geography.boundaries import read_boundaries
from shrinklab.data.geography.neighbours import from_borders, from_coordinates, from_pairs
from shrinklab.data.geography.places import distance_km

CHAIN = [[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 0]]


def areas(shapes):
    return read_boundaries(gpd.GeoDataFrame({"id": range(len(shapes))}, geometry=list(shapes)))


@pytest.mark.parametrize(
    ("gap", "touching"), [(0, True), (1e-3, True), (-1e-3, True), (0.05, False)]
)
@pytest.mark.parametrize("unit", [1e-3, 1e4])
def test_a_grid_has_a_kings_moves_despite_tiny_gaps(gap, touching, unit):
    x, y = np.random.default_rng(0).permutation(np.indices((5, 4)).reshape(2, -1).T).T
    grid = areas(shapely.box(*np.array([x, y, x + 1 - gap, y + 1 - gap]) * unit))
    order = np.arange(20)[::-1]
    moves = np.maximum(abs(x - x[:, None]), abs(y - y[:, None]))[order][:, order] == 1
    np.testing.assert_array_equal(from_borders(grid, order).adjacency.toarray(), moves & touching)


def test_units_may_share_an_area_or_have_none():
    found = from_borders(areas([shapely.box(x, 0, x + 1, 1) for x in (0, 1, 5)]), [0, 0, 1, 2, -1])
    assert found.adjacency.sum(axis=0).tolist() == [2, 2, 2, 0, 0]
    assert found.notes == ('2 units had no neighbour: "2", "(no area)".',)
    assert from_borders(areas([shapely.box(0, 0, 1, 1)]), [-1, -1]).adjacency.nnz == 0


def test_graphs_that_would_be_dense_are_refused():
    with pytest.raises(DataError, match="on top of one another"):
        from_borders(areas([shapely.box(0, 0, 1, 1)] * 500), range(500))
    with pytest.raises(DataError, match="links"):
        from_borders(areas([shapely.box(0, 0, 1, 1)]), np.zeros(10_000))


def test_nearest_neighbours_are_those_of_great_circles():
    north, east = np.random.default_rng(1).uniform([-90, -180], [90, 180], (200, 2)).T
    north[7] = np.nan
    expected = np.zeros((200, 200), bool)
    for at in set(range(200)) - {7}:
        expected[at, np.argsort(distance_km(north[at], east[at], north, east))[1:4]] = True
    found = from_coordinates(north, east, nearest=3)
    np.testing.assert_array_equal(found.adjacency.toarray(), expected | expected.T)
    assert found.notes[0].startswith("1 unit had no coordinates")


def test_few_or_coincident_points():
    assert from_coordinates([1], [1]).adjacency.nnz == 0
    assert from_coordinates([1, 2, 3], [1, 2, 3]).adjacency.nnz == 6
    assert from_coordinates([1] * 50, [1] * 50).adjacency.sum(axis=0).min() >= 5


@pytest.mark.parametrize(
    "source",
    [
        pd.DataFrame({"a": [1001.0, 1005.0], "b": [1003, 1003]}),
        b"from,to\n1001,1003\n1003,1001\n1003,1005\n",
        b"1001 1003\n1003 1005\n",
        b",from,to,weight\n1,1001,1003,1\n2,1003,1005,1\n",
        b"0 4 map id\r\n1001 1\r\n1003\r\n1003 2\r\n1001 1005\r\n1005 1\r\n1003\r\n1007 0\r\n\r\n",
        b"4\n0 1\n1\n1 2\n0 2\n3 0\n2 1\n1\n",
        b"0 4 map id\n1001 1003   1.5\n1003 1005 2e-1",
        b"4\r\n1 2 1\r\n2 3 1\r\n",
        "0 4 carte numéro\n1001 1003 1\n1003 1005 1\n".encode("utf-16"),
    ],
)
def test_lists_of_pairs(source):
    found = from_pairs(source, ["01001", "01003", "01005", "01007"])
    assert found.adjacency.toarray().tolist() == CHAIN
    assert found.notes[-1] == '1 unit had no neighbour: "01007".'


def test_ids_match_in_either_normal_form():
    pairs = pd.DataFrame({"a": ["Leo\u0301n"], "b": ["Leon"]})
    assert from_pairs(pairs, ["Le\u00f3n", "Leon"]).adjacency.nnz == 2


def test_a_list_of_names_needs_no_header_and_its_faults_are_named():
    found = from_pairs(
        b"ashe,SURRY COUNTY\nSurry County,Lee\nLee,Lee\nLee,Oz\n",
        ["Ashe", "Surry County", "Lee", ""],
    )
    assert found.adjacency.toarray().tolist() == CHAIN
    assert found.notes[0] == '1 id matched no unit, which left out 1 pair: "Oz".'
    assert "itself" in found.notes[1]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (b"a\n1\n2\n", "two columns"),
        (b"a,b\n8,9\n", "No pair"),
        (b"2\n1 1\n2\n2 3\n1\n", "cut short"),
        (b"3\n1 1\n2\n2 1\n1\n", "promises 3"),
        (b"0 2 map id\n1 2 1\n2 1", "GWT file is damaged"),
    ],
)
def test_bad_lists_get_a_message(source, message):
    with pytest.raises(DataError, match=message):
        from_pairs(source, [1, 2])
