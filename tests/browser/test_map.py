from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect

from scripts.driving import settle
from shrinklab.data.geography.cities import bundled_cities

RANGES = """() => ["", "2", "3", "4"].map((panel) => {
    const layout = document.querySelector(".js-plotly-plot")._fullLayout;
    const [x, y] = [layout["xaxis" + panel], layout["yaxis" + panel]];
    return [...x.range, ...y.range, x._length / y._length];
})"""
PLACE = """(name) => {
    const chart = document.querySelector(".js-plotly-plot"), box = chart.getBoundingClientRect();
    const trace = chart._fullData.find((each) => each.text?.includes?.(name));
    const at = trace.text.indexOf(name), {xaxis, yaxis} = chart._fullLayout;
    const [x, y] = [xaxis.d2p(trace.x[at]), yaxis.d2p(trace.y[at])];
    return [box.x + xaxis._offset + x, box.y + yaxis._offset + y];
}"""
NOTE_SELECTIONS = """() => {
    window.selected = [];
    document.querySelector(".js-plotly-plot").on("plotly_selected", (event) => {
        selected.push(...(event?.points ?? []).map((point) => point.text));
    });
}"""


def place_of(page, city):
    return page.evaluate(PLACE, city)


def common_view(page):
    """The one view that all four panels must show, undistorted."""
    views = np.array(page.evaluate(RANGES))
    assert views == pytest.approx(np.tile(views[0], (4, 1)), rel=1e-3)
    left, right, bottom, top, shape = views[0]
    assert (right - left) / (top - bottom) == pytest.approx(shape, rel=0.01)
    return views[0, :4]


@contextmanager
def in_no_time(page):
    """The page's clock stands still, so the machine's speed cannot part or join two clicks."""
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 60)
    yield
    page.clock.run_for(2000)
    page.clock.resume()


def wait_for_width(page, comparison):
    page.wait_for_function(f"(([left, right]) => right - left)(({RANGES})()[0]) {comparison}")
    settle(page)


def test_all_four_panels_fit_and_zoom_together_and_a_click_keeps_the_zoom(visit):
    page = visit("/map")
    page.clock.install()
    page.evaluate(NOTE_SELECTIONS)
    before = common_view(page)
    width = before[1] - before[0]
    chart = page.locator(".st-key-chart_cities").bounding_box()
    assert chart["y"] + chart["height"] <= 768
    box = page.locator('.nsewdrag[data-subplot="x4y4"]').bounding_box()
    assert box["y"] + box["height"] < 768
    x, y = box["x"] + box["width"] * 0.42, box["y"] + box["height"] / 4
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 60, y + 40, steps=5)
    page.mouse.up()
    wait_for_width(page, f"< {width / 3}")
    after = common_view(page)

    with in_no_time(page):
        page.mouse.click(*place_of(page, "Chicago, Illinois"))
    page.get_by_text("Chicago, Illinois: ").wait_for()
    page.wait_for_url("**/map?map_city=Chicago*")
    settle(page)
    assert common_view(page) == pytest.approx(after, rel=0.02)

    page.mouse.move(*place_of(page, "Detroit, Michigan"))
    expect(page.locator(".hovertext")).to_contain_text("Detroit", timeout=60_000)
    with in_no_time(page):
        for count in (1, 2):
            page.mouse.down(click_count=count)
            page.mouse.up(click_count=count)
            page.clock.run_for(200)
    wait_for_width(page, f"> {width / 2}")
    assert common_view(page) == pytest.approx(before, rel=0.02)
    assert page.evaluate("selected") == ["Chicago, Illinois"]
    assert "map_city=Chicago" in page.url
    assert page.get_by_text("Chicago, Illinois: ").is_visible()


def is_ringed(page, city):
    """Whether the first of four rings is centred on the city."""
    rings = page.locator('.shapelayer path[d*="A9,9"]')
    expect(rings).to_have_count(4, timeout=60_000)
    box = rings.first.bounding_box()
    centre = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    return centre == pytest.approx(place_of(page, city), abs=2)


def test_the_ring_the_details_and_the_zoom_outlast_a_filter_and_a_typed_city(visit):
    page = visit("/map?map_city=Montréal,+Quebec&map_region=North-east")
    width = np.ptp(common_view(page)[:2])
    page.evaluate("""() => {
        const chart = document.querySelector(".js-plotly-plot"), change = {};
        for (const axis of ["xaxis", "yaxis"]) {
            const [low, high] = chart.layout[axis].range, step = (high - low) / 20;
            change[axis + ".range"] = [low + step, high];
        }
        Plotly.relayout(chart, change);
    }""")
    page.get_by_text("1970s", exact=True).first.click()
    page.get_by_text("Montréal, Quebec: 13 attacks").wait_for()
    settle(page)
    wait_for_width(page, f"< {0.97 * width}")
    common_view(page)
    assert is_ringed(page, "Montréal, Quebec")

    for _ in range(2):  # The second time, the chart's last click was on the same city.
        page.mouse.click(*place_of(page, "New York City, New York"))
        page.get_by_text("New York City, New York: ").wait_for()
        settle(page)
        assert is_ringed(page, "New York City, New York")
        page.get_by_role("combobox", name="City").fill("Montreal")
        page.get_by_role("option").first.click()
        page.get_by_text("Montréal, Quebec: ").wait_for()
        settle(page)
        assert is_ringed(page, "Montréal, Quebec")


def test_hover_gives_the_count_and_each_estimate(visit):
    page = visit("/map?map_panel=GH&map_region=Puerto+Rico")
    page.mouse.move(*place_of(page, "San Juan, Puerto Rico"), steps=3)
    text = page.locator(".hovertext").text_content()
    for part in ("San Juan", "Attacks: ", "GH estimate", "Horseshoe estimate", "KW estimate"):
        assert part in text


@pytest.mark.parametrize(("panels", "across"), [("All+four", 2), ("GH", 1)])
def test_maps_fill_a_narrow_window_whatever_the_browser_calls_itself(visit, panels, across):
    page = visit(f"/map?map_panel={panels}", width=390, height=844)
    chart = page.locator(".st-key-chart_cities").bounding_box()
    land = page.locator('.nsewdrag[data-subplot="xy"]').first.bounding_box()
    assert chart["y"] + chart["height"] <= 844
    assert across * land["width"] > 0.9 * chart["width"]
    assert across * land["height"] > 0.7 * chart["height"]


def test_a_tap_finds_a_large_city_among_its_suburbs(visit_by_phone):
    page = visit_by_phone("/map")
    page.touchscreen.tap(*place_of(page, "New York City, New York"))
    page.get_by_text("New York City, New York: ").wait_for()


def test_the_table_sorts_rows_that_were_never_sent(visit):
    page = visit("/map?map_tab=Table")
    first = page.locator('[data-testid="glide-cell-1-0"]')
    assert first.text_content() == "New York City"
    page.get_by_test_id("stDataFrame").click(position={"x": 110, "y": 18})
    expect(first).to_have_text(min(bundled_cities().table["city"]), timeout=60_000)
