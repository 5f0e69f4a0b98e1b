import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from shrinklab.data.geography.boundaries import read_boundaries
from shrinklab.data.geography.export import to_geojson, to_geopackage

AREAS = gpd.GeoDataFrame(geometry=[shapely.box(x, 50, x + 1, 51) for x in range(2)], crs=4326)
FRAME = pd.DataFrame(
    {
        "fips": ["01001", "37007", "37009"],
        "fid": ["7", "7", ""],
        "geom": ["0,5", "1,25", "3"],
        "geometry": ["12E3", "1", "2"],
        "rate": [0.1, np.nan, np.inf],
        "Rate": ["<5", "1", "é"],
        "flagged": pd.array([True, None, False]),
    },
    index=[5, 3, 3],
)


def test_geojson_keeps_every_row_and_each_type():
    content = to_geojson(FRAME, read_boundaries(AREAS.to_crs(3035)), [1, -1, 0])
    features = json.loads(content)["features"]
    assert [json.dumps(list(feature["properties"].values())) for feature in features] == [
        '["01001", 7, 0.5, "12E3", 0.1, "<5", true]',
        '["37007", 7, 1.25, "1", null, "1", null]',
        '["37009", null, 3.0, "2", null, "\\u00e9", false]',
    ]
    assert features[1]["geometry"] is None
    assert shapely.geometry.shape(features[0]["geometry"]).bounds == pytest.approx((1, 50, 2, 51))


@pytest.mark.parametrize("crs", [4326, None])
def test_text_that_looks_like_json_stays_text(crs):
    areas = AREAS if crs else AREAS.to_crs(3035).set_crs(None, allow_override=True)
    bands = ["[0,5]", '{"a": 1}']
    content = to_geojson(pd.DataFrame({"band": bands}), read_boundaries(areas), [0, 1])
    assert [feature["properties"]["band"] for feature in json.loads(content)["features"]] == bands


@pytest.mark.parametrize("crs", [3035, 8857, None])
def test_a_geopackage_keeps_the_coordinates_as_they_were(crs):
    areas = AREAS.to_crs(crs or 3035).set_crs(crs, allow_override=True)
    content = to_geopackage(FRAME, read_boundaries(areas), [1, -1, 0])
    found = read_boundaries(content)
    assert found.crs == crs
    assert found.geometry.tolist() == [areas.geometry[1], None, areas.geometry[0]]
    assert found.attributes["fips"].tolist() == FRAME["fips"].tolist()
    assert found.attributes["fid"].tolist()[:2] == [7, 7]
