import re
from urllib.parse import parse_qs, urlparse

import pytest

from scripts import driving

CHART = "document.querySelector('.js-plotly-plot')"
DRAWN = "[...document.querySelectorAll('.js-line')].map((line) => line.getAttribute('d')).sort()"


def query(page):
    return parse_qs(urlparse(page.url).query)


def press(page, role, name, key="Enter"):
    page.get_by_role(role, name=re.compile(f"^{name}")).first.press(key)
    driving.settle(page)


def test_a_copied_link_reproduces_the_view_and_its_pins_on_a_fresh_server(visit):
    page = visit("/explorer?view=Factor κ")
    press(page, "slider", "Noise threshold γ", "ArrowRight")
    press(page, "button", "Pin curve")
    press(page, "slider", "Global shrinkage τ", "ArrowLeft")
    press(page, "slider", "Observed count y", "End")
    press(page, "button", "Pin curve")
    press(page, "slider", "Tail shape a", "ArrowRight")
    assert query(page) == {
        "view": ["Factor κ"],
        "gamma": ["3.6"],
        "tau": ["0.07"],
        "y": ["30"],
        "a": ["0.6"],
        "pin": ["0.5_0.5_0.5_3.6_0.1_2", "0.5_0.5_0.5_3.6_0.07_30"],
    }
    drawn, settings = page.evaluate(DRAWN), query(page)
    with driving.serve() as fresh:
        copy = visit(f"{fresh.url}/explorer?{urlparse(page.url).query}")
        assert copy.evaluate(DRAWN) == drawn

    for name in ("Learn", "Explorer"):
        page.get_by_test_id("stTopNavLink").filter(has_text=name).last.click()
        driving.settle(page)
    assert query(page) == settings
    assert page.evaluate(DRAWN) == drawn
    press(page, "button", "Reset")
    assert query(page) == {}


def test_the_sweep_plays_and_pauses_without_the_server(visit):
    page = visit("/explorer?sweep=γ&gamma=15")
    sent = []
    session = page.context.new_cdp_session(page)
    session.send("Network.enable")
    session.on("Network.webSocketFrameSent", sent.append)
    shapes = [page.evaluate(DRAWN)]
    play = page.get_by_role("button", name="Play or pause")
    play.press("Enter")
    page.wait_for_function(f"{CHART}.layout.sliders[0].active == 40 && !{CHART}.dataset.playing")
    shapes.append(page.evaluate(DRAWN))
    play.press("Enter")  # From the end, it starts again.
    page.wait_for_function(f"[3, 4, 5, 6, 7, 8].includes({CHART}.layout.sliders[0].active)")
    play.press("Enter")
    page.wait_for_timeout(700)
    shapes.append(page.evaluate(DRAWN))
    page.wait_for_timeout(700)
    assert page.evaluate(DRAWN) == shapes[2]
    assert shapes[0] != shapes[1] != shapes[2]
    assert page.evaluate(f"{CHART}.layout.sliders[0].active") < 40
    assert sent == []
    press(page, "slider", "Observed count y", "ArrowRight")
    assert sent  # The listener does hear real traffic.


def test_working_backwards_sets_both_sliders(visit):
    page = visit("/explorer?tau=1.0&gamma=oops")
    assert query(page) == {"tau": ["1.0"]}
    press(page, "button", "Treat counts as noise")
    press(page, "menuitem", "Up to 6")
    assert page.get_by_text("Counts up to 6 have a weight below ½").is_visible()
    assert query(page)["gamma"] == ["6.5"]
    tau = query(page)["tau"][0]
    assert float(tau) == pytest.approx(0.002, abs=0.002)
    assert page.get_by_test_id("stSliderThumbValue").get_by_text(tau, exact=True).is_visible()
