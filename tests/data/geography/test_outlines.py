import numpy as np
import pytest
import shapely

from scripts.build_outlines import flatten
from shrinklab.data import DataError
from shrinklab.data.geography.cities import bundled_cities
from shrinklab.data.geography.outlines import MOST_VERTICES, map_north_america, map_points

# Latitude, longitude, and whether that is on land.
SCENES = {
    "one point": [(48.86, 2.35, True)],
    "antimeridian": [(67.0, 178.0, True), (67.0, -178.0, True), (58.0, 180.0, False)],
    "longitudes to 360": [(40.0, 260.0, True), (25.0, 270.0, False)],
    "south pole": [(-89.0, 10.0, True), (-60.0, 10.0, False)],
    "equator": [(0.0, 20.0, True), (0.0, -10.0, False)],
    "globe": [
        (-25, 134, True),
        (-10, -55, True),
        (62, 100, True),
        (0, -179, False),
        (90, 0, False),
    ],
}


def rings(path):
    pieces = np.split(np.column_stack(path), np.flatnonzero(np.isnan(path.x)))
    return [shapely.linestrings(piece[~np.isnan(piece[:, 0])]) for piece in pieces]


def on_land(projected):
    areas = [
        shapely.Polygon(ring.coords)
        for ring in rings(projected.outlines.land)
        if len(ring.coords) > 3
    ]
    return np.any([shapely.contains_xy(area, projected.x, projected.y) for area in areas], axis=0)


def assert_drawable(projected):
    assert 50 < sum(len(path.x) for path in projected.outlines) <= MOST_VERTICES
    for values, (low, high) in [(projected.x, projected.x_range), (projected.y, projected.y_range)]:
        assert low < np.nanmin(values) <= np.nanmax(values) < high


@pytest.mark.parametrize("scene", SCENES)
def test_points_fall_on_the_right_side_of_the_coast(scene):
    latitude, longitude, land = zip(*SCENES[scene], strict=True)
    projected = map_points(latitude, longitude)
    assert tuple(on_land(projected)) == land
    assert_drawable(projected)


def test_the_bundled_cities_are_on_the_map():
    cities = bundled_cities().table
    projected = map_north_america(cities["latitude"], cities["longitude"])
    assert on_land(projected).mean() > 0.9  # simplified coasts leave some ports just offshore
    assert_drawable(projected)


def test_neighbours_across_the_antimeridian_stay_neighbours():
    projected = map_points([0, 0], [179.5, -179.5])
    assert np.diff(projected.x) == pytest.approx(111.2, abs=0.1)


@pytest.mark.parametrize("far_points", [[], [(-40, 170), (0, 60)]])
@pytest.mark.parametrize("draw", [map_points, map_north_america])
def test_areas_are_those_on_the_sphere(draw, far_points):
    corners = [(60, -150), (60, -149.9), (60.1, -149.9), (60.1, -150)]
    projected = draw(*zip(*corners, (20, -100), *far_points, strict=True))
    exact = 6371**2 * np.radians(0.1) * (np.sin(np.radians(60.1)) - np.sin(np.radians(60)))
    cell = shapely.Polygon(np.column_stack([projected.x, projected.y])[:4])
    assert cell.area == pytest.approx(exact, rel=1e-4)


def test_points_in_one_town_fill_the_view_and_missing_ones_keep_their_place():
    projected = map_points([51.50, np.nan, 51.52], [-0.1, 0.0, -0.1])
    assert np.isnan(projected.x).tolist() == np.isnan(projected.y).tolist() == [False, True, False]
    assert np.ptp(projected.y_range) < 3


@pytest.mark.parametrize(
    ("latitude", "longitude", "message"),
    [
        ([10, -120], [0, 40], "Point 2 has the latitude -120"),
        ([10], [np.inf], "longitude inf"),
        ([10, 20], [0], "one latitude and one longitude"),
        ([np.nan], [0], "No point"),
        ([], [], "No point"),
    ],
)
def test_bad_coordinates_are_refused(latitude, longitude, message):
    with pytest.raises(DataError, match=message):
        map_points(latitude, longitude)


def test_the_build_cuts_shapes_at_the_antimeridian():
    island = flatten(shapely.Polygon([(179, 0), (-178, 0), (-178, 1), (179, 1)]))
    assert sorted(part.area for part in island.geoms) == [1, 2]
