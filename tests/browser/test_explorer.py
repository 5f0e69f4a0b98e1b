import re
from urllib.parse import parse_qs, urlparse
from xml.etree import ElementTree

import pytest
from PIL import Image
from playwright.sync_api import expect

from scripts import driving
from shrinklab.analysis.wording import number
from shrinklab.core import GHModel
from shrinklab.course.explorer.controls import SLIDERS
from shrinklab.course.explorer.state import State

CHART = ".stage > svg"


def query(page):
    return parse_qs(urlparse(page.url).query)


def drawn(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.locator(CHART).inner_html()


def press(page, role, name, key="Enter"):
    page.get_by_role(role, name=re.compile(f"^{name}")).first.press(key)
    driving.settle(page)


def listen(page):
    """The messages that the page sends to the server from now on."""
    sent, session = [], page.context.new_cdp_session(page)
    session.send("Network.enable")
    session.on("Network.webSocketFrameSent", lambda frame: sent.append(frame))
    return sent


def along(part, share):
    box = part.bounding_box()
    return box["x"] + share * box["width"], box["y"] + box["height"] / 2


def values(page):
    sliders = {each.name: page.get_by_role("slider", name=each.label) for each in SLIDERS}
    return {name: float(each.get_attribute("aria-valuetext")) for name, each in sliders.items()}


def test_the_first_screen_follows_every_held_slider_without_the_server(visit):
    page = visit("/explorer")
    expect(page.locator(".live")).to_be_in_viewport(ratio=1)
    sent = listen(page)
    for slider in SLIDERS:
        track, pictures = page.get_by_role("slider", name=slider.label), {drawn(page)}
        sent.clear()
        page.mouse.move(*along(track, 0.7))
        page.mouse.down()
        for share in (0.6, 0.45, 0.3):
            page.mouse.move(*along(track, share))
            pictures.add(drawn(page))
        now = values(page)
        count = int(now.pop("y"))
        estimate = number(float(GHModel(**now).mean(count)))
        expect(page.locator(".sentence")).to_contain_text(f"estimated as {estimate}.")
        assert (len(pictures), sent) == (4, [])
        page.mouse.up()
        page.wait_for_url(re.compile(f"[?&]{slider.name}="))
        assert sent
    expect(page.get_by_test_id("stCode")).to_contain_text(repr(GHModel(**now)))


def test_the_dot_stays_under_the_mouse_to_the_end_of_its_axis(visit):
    page = visit("/explorer")
    dot = page.locator(f"{CHART} circle").last
    x, y = along(dot, 0.5)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(1360, y, steps=4)
    drawn(page)
    assert values(page)["y"] == 15
    assert along(dot, 0.5)[0] > 1250
    page.mouse.up()
    page.wait_for_url(re.compile("y=15"))


def test_a_copied_link_reproduces_the_view_and_its_pins(visit):
    page = visit("/explorer?view=Factor κ")
    # With no pause, so that a move and a click reach the server together.
    page.get_by_role("slider", name="Noise threshold γ").press("ArrowRight")
    press(page, "button", "Pin curve")
    press(page, "slider", "Global shrinkage τ", "ArrowLeft")
    page.get_by_role("spinbutton", name="Observed count y").fill("257")
    press(page, "button", "Pin curve")
    press(page, "slider", "Tail shape a", "ArrowRight")
    picture, settings = drawn(page), query(page)
    assert settings == {
        "view": ["Factor κ"],
        "kappa_scale": ["Plain"],
        "gamma": ["3.6"],
        "tau": ["0.085"],
        "y": ["257"],
        "a": ["0.6"],
        "pin": ["0.5_0.5_0.5_3.6_0.1_2", "0.5_0.5_0.5_3.6_0.085_257"],
    }
    assert "Pin 1: a = 0.5, τ = 0.1, count = 2" in picture
    assert drawn(visit(page.url)) == picture

    for name in ("Start", "Explorer"):
        page.get_by_test_id("stTopNavLink").filter(has_text=name).last.click()
        driving.settle(page)
    assert (query(page), drawn(page)) == (settings, picture)
    press(page, "button", "Reset")
    assert (query(page), values(page)["y"]) == ({}, 4)
    page.go_back()
    driving.settle(page)
    assert (query(page), drawn(page)) == (settings, picture)


def test_a_finger_moves_a_slider_and_the_dot_and_still_scrolls(visit_by_phone):
    page = visit_by_phone("/explorer")
    screen = page.context.new_cdp_session(page)

    def touch(kind, *points):
        fingers = [{"x": x, "y": y} for x, y in points]
        screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
        drawn(page)

    def slide(x, y, across, down=0):
        touch("Start", (x, y))
        for step in range(1, 7):
            touch("Move", (x + step * across, y + step * down))
        held = values(page)
        touch("End")
        driving.settle(page)
        return held

    gamma = slide(*along(page.get_by_role("slider", name="Noise threshold γ"), 0.2), 6)["gamma"]
    assert gamma > 6
    assert query(page)["gamma"] == [f"{gamma:g}"]
    dot = page.locator(f"{CHART} circle").last
    dot.scroll_into_view_if_needed()
    count = slide(*along(dot, 0.5), 20)["y"]
    assert count > 6
    assert query(page)["y"] == [f"{count:g}"]
    x, y = along(dot, 0.5)
    slide(x - 60, y, 0, 20)
    assert along(dot, 0.5)[1] > y + 40
    assert values(page)["y"] == count


def test_the_sweep_plays_without_the_server_and_the_link_keeps_the_pause(visit):
    page = visit("/explorer?sweep=γ&gamma=0")
    sent, play = listen(page), page.get_by_role("button", name="Play or pause a sweep of γ")
    expect(play).to_have_class("chosen")
    play.press("Enter")
    expect(page.locator(".sentence")).to_contain_text("treated as noise", timeout=60_000)
    assert sent == []
    play.press("Enter")
    page.wait_for_url(lambda url: "gamma=0" not in url)
    paused = drawn(page)
    driving.settle(page)
    assert drawn(page) == paused
    assert float(query(page).get("gamma", [3.5])[0]) == values(page)["gamma"]


def test_working_backwards_sets_both_sliders_and_the_chart_can_be_saved(visit):
    page = visit("/explorer?tau=1.0&gamma=oops")
    press(page, "button", "Treat counts as noise")
    press(page, "menuitem", "Up to 6")
    assert page.get_by_text("Counts up to 6 have a weight below ½").is_visible()
    assert query(page)["gamma"] == ["6.5"]
    assert float(query(page)["tau"][0]) == values(page)["tau"] == pytest.approx(0.002, abs=0.002)

    saved = {}
    for kind in ("SVG", "PNG"):
        with page.expect_download() as saving:
            page.get_by_role("button", name=f"Save this chart as {kind}").press("Enter")
        assert saving.value.suggested_filename == f"shrinklab-explorer.{kind.lower()}"
        saved[kind] = saving.value.path()
    assert "Horseshoe" in ElementTree.parse(saved["SVG"]).getroot().itertext()
    with Image.open(saved["PNG"]) as image:
        assert (0x15, 0x80, 0xC8, 255) in [shade for _, shade in image.getcolors(1 << 20)]


def test_pin_and_reset_act_on_what_a_sweep_shows(visit):
    page = visit("/explorer?gamma=0&y=8")
    slider = page.get_by_role("slider", name="Noise threshold γ")

    def during_a_sweep(button):
        before = slider.get_attribute("aria-valuetext")
        page.get_by_role("button", name="sweep of γ").click()
        expect(slider).not_to_have_attribute("aria-valuetext", before)
        page.get_by_role("button", name=button, exact=True).first.click()
        driving.settle(page)
        expect(page.locator(".playing")).to_have_count(0)

    during_a_sweep("Pin curve")
    (pin,) = query(page)["pin"]
    assert float(pin.split("_")[3]) == values(page)["gamma"] > 0
    during_a_sweep("Reset")
    assert (query(page), values(page)["y"], values(page)["gamma"]) == ({}, 4, State().setting.gamma)


@pytest.mark.parametrize("width", [360, 1366])
def test_a_long_value_fits_its_box(visit, width):
    page = visit("/explorer?tau=0.000123457&gamma=12.3456", width=width)
    boxes = page.locator(".slider [type=number]")
    assert boxes.nth(2).input_value() == "0.000123"
    assert not any(boxes.evaluate_all("(all) => all.map((b) => b.scrollWidth > b.clientWidth)"))
