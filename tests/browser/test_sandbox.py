import re
from urllib.parse import parse_qs, urlparse

from scripts import driving


def test_the_tab_and_settings_survive_a_change_of_page_and_a_copied_link(visit):
    page = visit("/sandbox?sandbox_tab=Close-up&sandbox_n=50&sandbox_study=&sandbox_seed=1e999")
    assert page.get_by_role("radio", name="Estimation").is_checked()
    for name in ("Start", "Sandbox"):
        page.get_by_role("link", name=name).first.press("Enter")
        driving.settle(page)
    assert parse_qs(urlparse(page.url).query) == {"sandbox_tab": ["Close-up"], "sandbox_n": ["50"]}
    copy = visit(page.url, width=390, height=844)
    assert copy.get_by_role("tab", selected=True).inner_text() == "Close-up"
    assert copy.get_by_text("data sets of 50 counts").is_visible()
    assert copy.get_by_test_id("stPlotlyChart").bounding_box()["y"] < 844 / 2


def test_a_long_study_shows_an_early_chart_and_gives_way_to_new_settings(visit):
    page = visit("/sandbox?sandbox_methods=GH&sandbox_replicates=4")
    data_sets = page.get_by_role("spinbutton", name="Data sets")
    data_sets.fill("10000")
    data_sets.press("Enter")
    page.get_by_text("An early look at the first").wait_for()
    data_sets.fill("6")
    data_sets.press("Enter")
    page.get_by_text("We draw 6 data sets").wait_for()
    driving.settle(page)
    assert page.get_by_test_id("stPlotlyChart").count() == 1
    assert page.get_by_text(re.compile(r"squared error [\d.]+, against")).is_visible()
    assert page.get_by_test_id("stProgress").count() == 0
