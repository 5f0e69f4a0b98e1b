from urllib.parse import parse_qs, urlparse

from scripts import driving
from shrinklab.pages.learn.lessons import STEPS

DRAWN = "[...document.querySelectorAll('.point')].map((dot) => dot.getAttribute('transform'))"


def press(page, role, name, key="Enter"):
    page.get_by_role(role, name=name).first.press(key)
    driving.settle(page)


def go_to(page, name):
    page.get_by_test_id("stTopNavLink").filter(has_text=name).last.click()
    driving.settle(page)


def test_walking_the_course_with_the_keyboard(visit):
    page = visit("/learn")
    for number, step in STEPS.items():
        page.get_by_role("heading", name=f"{number} · {step.title}").wait_for()
        driving.settle(page)
        assert page.locator(".js-plotly-plot").bounding_box()["y"] < 450
        assert page.get_by_test_id("stAlert").count() == 0
        page.get_by_test_id("stRadio").get_by_role("radio").first.press("Space")
        page.get_by_test_id("stAlert").wait_for()
        page.get_by_text("The mathematics").press("Enter")
        page.locator(".katex").first.wait_for(state="attached")
        assert page.locator(".katex-error").count() == 0
        assert page.get_by_test_id("stException").count() == 0
        if number != "6b":
            page.get_by_role("button", name="Next").first.press("Enter")
    assert page.get_by_role("button", name="Next").first.is_disabled()


def test_a_copied_link_reopens_the_step_on_a_fresh_server(visit):
    page = visit("/learn?learn_step=6a")
    first = page.evaluate(DRAWN)
    press(page, "button", "Draw again")
    press(page, "slider", "Noise threshold γ", "ArrowRight")
    drawn = page.evaluate(DRAWN)
    assert drawn != first
    with driving.serve() as fresh:
        copy = visit(f"{fresh.url}/learn?{urlparse(page.url).query}")
        assert copy.evaluate(DRAWN) == drawn
    go_to(page, "Start")
    go_to(page, "Learn")
    assert page.evaluate(DRAWN) == drawn


def test_a_link_to_the_explorer_overrules_the_visitors_earlier_settings(visit):
    page = visit("/explorer?a=2&gamma=9&tau=0.5&view=Rate θ&sweep=τ&pin=1_1_1_1_1_1")
    press(page, "slider", "Spike shape b", "ArrowRight")
    go_to(page, "Learn")
    page.get_by_role("radio", name="4c").click()
    driving.settle(page)
    press(page, "link", "Open this prior in the explorer")
    assert parse_qs(urlparse(page.url).query) == {"gamma": ["2"], "y": ["1"]}
    assert page.get_by_text("a count of 1 gets a weight of 0.11").is_visible()
    press(page, "slider", "Observed count y", "Home")
    assert parse_qs(urlparse(page.url).query) == {"gamma": ["2"], "y": ["0"]}


def test_a_link_to_the_sandbox_overrules_the_visitors_earlier_settings(visit):
    page = visit(
        "/sandbox?sandbox_tab=Close-up&sandbox_n=50&sandbox_seed=7&sandbox_sparsity=0.3&sandbox_methods=Global"
    )
    go_to(page, "Learn")
    page.get_by_role("radio", name="6b").click()
    driving.settle(page)
    press(page, "link", "Open this simulation in the sandbox")
    assert page.get_by_text("We draw 50 data sets of 200 counts").is_visible()
    assert parse_qs(urlparse(page.url).query) == {
        "sandbox_study": ["Flagging"],
        "sandbox_scenario": ["Zeros with stray ones"],
        "sandbox_methods": ["GH", "Horseshoe", "KW"],
        "sandbox_data_set": ["1"],  # Left alone until its tab is opened.
    }
