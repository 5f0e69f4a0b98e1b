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
