"""A phone has no pointer to hover with, and its charts fill the width."""

import pytest

from scripts.driving import settle

X_RANGE = "document.querySelector('.js-plotly-plot').layout.xaxis.range"


def swipe_up(page):
    area = page.locator(".nsewdrag").first
    area.scroll_into_view_if_needed()
    before = area.bounding_box()
    x, y = before["x"] + before["width"] * 0.3, before["y"] + before["height"] * 0.8
    screen = page.context.new_cdp_session(page)
    for step in range(9):
        kind = "touchMove" if step else "touchStart"
        finger = {"x": x + 4 * step, "y": y - 12 * step}
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
        page.wait_for_timeout(30)
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    settle(page)
    return before["y"] - area.bounding_box()["y"]


def test_a_swipe_on_a_chart_scrolls_the_page_and_no_toolbar_covers_it(visit_by_phone):
    page = visit_by_phone("/hotspots")
    page.get_by_role("tab", name="Methods").tap()
    settle(page)
    shown = page.evaluate(X_RANGE)
    assert swipe_up(page) > 40
    assert page.evaluate(X_RANGE) == shown
    toolbars = page.locator('.modebar, [data-testid="stElementToolbar"]')
    assert toolbars.count() > 0
    assert toolbars.filter(visible=True).count() == 0


def test_a_swipe_zooms_the_map_and_its_toolbar_resets_it(visit_by_phone):
    page = visit_by_phone("/map")
    whole = page.evaluate(X_RANGE)
    swipe_up(page)
    assert page.evaluate(X_RANGE) != pytest.approx(whole)
    toolbar = page.locator(".modebar").bounding_box()
    chart = page.get_by_test_id("stPlotlyChart").first.bounding_box()
    assert toolbar["y"] + toolbar["height"] <= chart["y"] + 1
    page.locator('.modebar-btn[data-title="Reset axes"]').tap()
    settle(page)
    assert page.evaluate(X_RANGE) == pytest.approx(whole)


def test_a_full_screen_map_can_be_closed(visit_by_phone):
    page = visit_by_phone("/map")
    chart = page.get_by_test_id("stPlotlyChart").first
    place = chart.bounding_box()["y"]
    page.locator('.modebar-btn[data-title="Fullscreen"]').tap()
    settle(page)
    assert chart.bounding_box()["y"] < place
    page.locator('.modebar-btn[data-title="Close fullscreen"]').tap()
    settle(page)
    assert chart.bounding_box()["y"] == pytest.approx(place)
