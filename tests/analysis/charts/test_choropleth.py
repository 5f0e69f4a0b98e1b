import base64
import io

import geopandas as gpd
import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
import shapely
from PIL import Image
from plotly.colors import unlabel_rgb

from shrinklab.analysis import analyse_table
from shrinklab.analysis.charts.choropleth import choropleth, drawable
from shrinklab.analysis.charts.colour_scale import SHADES, scale_for
from shrinklab.analysis.charts.theme import NEUTRAL
from shrinklab.data import read_table
from shrinklab.data.examples import examples
from shrinklab.data.geography import shapes as shapes_module
from shrinklab.data.geography.atlas import area_names
from shrinklab.data.geography.boundaries import read_boundaries
from shrinklab.data.geography.joining import bundled_areas
from shrinklab.data.geography.projection import projected

AREA = np.array([2, 0, -1, 1, 1])
PANELS = {"Raw <b>": [0, 4, 99, 2, 1], "Estimate": [1, 4, 99, 3, 2]}


def boundaries(shapes, crs=None):
    return read_boundaries(gpd.GeoDataFrame(geometry=list(shapes), crs=crs))


def chart(**options):
    """Four squares in a row, each a quarter of the map wide."""
    shapes = drawable(boundaries(shapely.box(x, 0, x + 1000, 1000) for x in range(0, 4000, 1000)))
    flags = {"high": np.arange(5) == 1, "low": np.arange(5) == 4}
    figure = choropleth(
        shapes, AREA, PANELS, hover="abcde", ratio=False, legend_title="Rate", **flags, **options
    )
    go.Figure(figure.to_dict())  # Plotly's validation
    return figure


def squares(trace):
    x = np.asarray(trace.x).reshape(-1, 6)[:, :5]
    return np.rint(x.min(axis=1) * 4).astype(int).tolist()


@pytest.mark.parametrize("stacked", [False, True])
def test_each_area_takes_its_units_colour_on_one_scale(stacked):
    figure = chart(stacked=stacked)
    raw, estimate = (
        {at: t.fillcolor for t in figure.data if t.fill and t.xaxis == axis for at in squares(t)}
        for axis in ("x", "x2")
    )
    assert raw[0] == estimate[0] == "rgb(37, 52, 148)"
    assert raw[2] == "rgb(255, 255, 217)"
    assert raw[1] == estimate[2] != estimate[1]
    listed = {trace.name: squares(trace) for trace in figure.data if trace.showlegend}
    assert listed == {"No data": [3], "Flagged high": [0], "Flagged low": [1]}
    assert figure.layout.xaxis2.matches == "x"
    assert figure.layout.annotations[0].text == "<b>Raw &lt;b&gt;</b>"


def test_every_point_names_the_unit_under_it():
    pointer = next(trace for trace in chart().data if trace.customdata is not None)
    assert set(pointer.customdata) == {0, 1, 4}
    assert (np.asarray(pointer.x) * 4).astype(int).tolist() == AREA[
        list(pointer.customdata)
    ].tolist()
    assert list(pointer.text) == ["abcde"[unit] for unit in pointer.customdata]


def test_a_crowd_of_areas_keeps_its_borders_and_a_mark_for_each():
    cells = [shapely.box(x, y, x + 900, y + 900) for x, y in 1000 * np.argwhere(np.ones((40, 40)))]
    cells[0] -= shapely.box(100, 100, 400, 400)
    shapes, units = drawable(boundaries(cells)), np.arange(len(cells))
    panels, none = {"Rate": units % 2}, units < 0
    figure = choropleth(
        shapes, units, panels, hover="a" * 1600, high=none, low=none, ratio=False, legend_title=""
    )
    even, odd = (trace for trace in figure.data if trace.fill)
    for trace, own in ((even, cells[::2]), (odd, cells[1::2])):
        rings = 39_900 * np.column_stack([trace.x, trace.y]).reshape(-1, 6, 2)[:, :5]
        signs = np.where(shapely.is_ccw(shapely.linearrings(rings)), 1, -1)
        enclosed = signs @ shapely.area(shapely.polygons(rings))
        assert enclosed == pytest.approx(shapely.area(own).sum(), rel=1e-5)
        assert trace.line.width > 0
    assert not next(t for t in figure.data if t.customdata is not None).marker.maxdisplayed


def test_a_county_known_by_its_code_is_named_on_hover():
    table = read_table(examples()[3].content).frame.drop(columns="county")
    traces = analyse_table(table).charts["area-map"].data
    texts = next(trace.text for trace in traces if trace.customdata is not None)
    assert any(text.startswith("<b>Anson") and "37007" in text for text in texts)


def test_too_many_areas_become_a_picture_of_the_same_colours(monkeypatch):
    monkeypatch.setattr(shapes_module, "MOST_OUTLINED", 3)
    source = chart().layout.images[0].source
    picture = Image.open(io.BytesIO(base64.b64decode(source.split(",")[1]))).convert("RGB")
    assert picture.getpixel((250, 250)) == unlabel_rgb("rgb(37, 52, 148)")
    assert picture.getpixel((1250, 250)) == unlabel_rgb("rgb(255, 255, 217)")
    assert picture.getpixel((500, 250)) == tuple(bytes.fromhex(NEUTRAL[1:]))  # a border


def test_a_picture_is_upright_and_shows_an_enclave(monkeypatch):
    monkeypatch.setattr(shapes_module, "MOST_OUTLINED", 1)
    enclave, lake = shapely.box(100, 700, 300, 900), shapely.box(600, 100, 900, 300)
    picture = drawable(
        boundaries([enclave, shapely.box(0, 0, 1000, 1000) - enclave - lake])
    ).picture
    assert [picture[400, 400], picture[1000, 1000], picture[1600, 1500]] == [0, 1, -1]


def test_detail_is_cut_to_the_budget_and_no_area_is_lost(monkeypatch):
    monkeypatch.setattr(shapes_module, "MOST_VERTICES", 500)
    discs = shapely.buffer(shapely.points(np.arange(20) * 1000, 0), [500, 5] * 10, quad_segs=100)
    shapes = drawable(boundaries(discs))
    assert np.isfinite(shapes.points[:, 0]).sum() <= 500
    assert np.bincount(shapes.owner).min() >= 6


@pytest.mark.parametrize("west", [10, 175])
def test_the_projection_keeps_areas(west):
    cells = [
        shapely.box(x, y, x + 1, y + 1) for x, y in [(west, 0), ((west + 190) % 360 - 180, 60)]
    ]
    flat, _ = projected(boundaries(cells, 4326))
    on_sphere = 6371**2 * np.radians(1) * np.diff(np.sin(np.radians([[0, 1], [60, 61]]))).ravel()
    np.testing.assert_allclose(shapely.area(flat), on_sphere, rtol=1e-3)
    assert np.ptp(shapely.total_bounds(flat)[::2]) < 2000


@pytest.mark.parametrize("kind", ["us_states", "countries"])
def test_nothing_streaks_across_the_map_or_lands_on_another_area(kind):
    flat, note = projected(bundled_areas(pd.DataFrame({"x": area_names(kind)["name"]}))[0])
    assert shapely.area(flat).sum() == pytest.approx(
        shapely.union_all(shapely.make_valid(flat)).area, rel=1e-4
    )
    width = np.ptp(shapely.total_bounds(flat)[::2])
    assert ("Alaska" in note and width < 5000) if kind == "us_states" else width > 30_000


def test_a_ratio_scale_is_centred_on_one():
    scale = scale_for([np.array([0, 0.6, 1, 1.9])], ratio=True)
    assert scale.labels == ("≤ 0.5", "1", "2")
    assert scale.shade(np.array([0, 0.5, 1, 2, np.inf, np.nan])).tolist() == [0, 0, 15, 30, 30, -1]


@pytest.mark.parametrize("ratio", [False, True])
@pytest.mark.parametrize(
    "values", [[], [np.nan], [0, 0], [3, 3], [1, 1 + 1e-12], [0] * 999 + [1e-7], [1e-3, 1, 2, 1e9]]
)
def test_any_values_get_a_scale(values, ratio):
    scale = scale_for([np.array(values, float)], ratio)
    assert len(set(scale.labels)) == len(scale.ticks) >= 2
    assert scale.shade(np.array(scale.ticks))[[0, -1]].tolist() == [0, SHADES - 1]


def test_one_hotspot_does_not_wash_out_the_rest():
    scale = scale_for([np.append(np.linspace(1, 2, 200), 1000)], ratio=False)
    assert scale.labels[-1] == "≥ 2"
