import numpy as np
import pytest

from scripts.driving import settle

RANGES = """() => ["", "2", "3", "4"].map((panel) => {
    const layout = document.querySelector(".js-plotly-plot")._fullLayout;
    const [x, y] = [layout["xaxis" + panel], layout["yaxis" + panel]];
    return [...x.range, ...y.range, x._length / y._length];
})"""


def common_view(page):
    """The one view that all four panels must show, undistorted."""
    views = np.array(page.evaluate(RANGES))
    assert views == pytest.approx(np.tile(views[0], (4, 1)), rel=1e-3)
    left, right, bottom, top, shape = views[0]
    assert (right - left) / (top - bottom) == pytest.approx(shape, rel=0.01)
    return views[0, :4]


def test_zooming_any_panel_zooms_all_four(visit):
    page = visit("/map")
    before = common_view(page)
    first = page.locator('.nsewdrag[data-subplot="xy"]').bounding_box()
    assert first["y"] + first["height"] < 768
    assert first["width"] / first["height"] < 1.7, "the map should fill most of its panel"
    last = page.locator('.nsewdrag[data-subplot="x4y4"]')
    last.scroll_into_view_if_needed()
    box = last.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 4
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 90, y + 50, steps=5)
    page.mouse.up()
    settle(page)
    after = common_view(page)
    assert after[1] - after[0] < (before[1] - before[0]) / 3

    page.mouse.dblclick(x, y, delay=30)
    settle(page)
    assert common_view(page) == pytest.approx(before, rel=0.02)


def test_hover_gives_the_count_and_each_estimate(visit):
    page = visit("/map?map_panel=GH&map_region=Puerto+Rico")
    box = page.locator(".subplot.xy .trace").last.locator(".point").nth(1).bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
    text = page.locator(".hovertext").text_content()
    for part in ("San Juan", "Attacks: ", "GH estimate", "Horseshoe estimate", "KW estimate"):
        assert part in text


def test_a_phone_gets_all_four_panels_on_its_first_screen(visit):
    page = visit("/map", width=390, height=844, user_agent="Mozilla/5.0 (iPhone) Mobile Safari")
    common_view(page)
    box = page.get_by_test_id("stPlotlyChart").bounding_box()
    assert box["y"] + box["height"] <= 844
