from urllib.parse import parse_qs, urlparse

from scripts import driving
from shrinklab.analysis.wording import number
from shrinklab.core import GHModel
from shrinklab.course.lessons import STEPS


def drawn(page):
    return page.locator(".stage > svg").inner_html()


def press(page, role, name, key="Enter"):
    page.get_by_role(role, name=name).first.press(key)
    driving.settle(page)


def choose(page, *names):
    for name in names:
        page.get_by_role("radio", name=name, exact=True).click()
        driving.settle(page)


def go_to(page, name):
    page.get_by_test_id("stTopNavLink").filter(has_text=name).last.click()
    driving.settle(page)


def test_walking_the_course_with_the_keyboard(visit):
    page = visit("/learn")
    for key, step in STEPS.items():
        page.get_by_role("heading", name=step.title).wait_for()
        driving.settle(page)
        assert page.locator(".stage > svg").bounding_box()["y"] < 400
        assert "NaN" not in drawn(page)
        assert page.get_by_test_id("stAlert").count() == 0
        page.get_by_test_id("stRadio").get_by_role("radio").first.press("Space")
        page.get_by_test_id("stAlert").wait_for()
        page.get_by_text("The mathematics").press("Enter")
        page.locator(".katex").first.wait_for(state="attached")
        assert page.locator(".katex-error").count() == 0
        assert page.get_by_test_id("stException").count() == 0
        if key != list(STEPS)[-1]:
            page.get_by_role("button", name="Next").first.press("Enter")
    assert page.get_by_role("button", name="Next").first.is_disabled()


def test_a_copied_link_reopens_the_step_on_a_fresh_server(visit):
    page = visit("/learn?learn_step=6a")
    first = drawn(page)
    press(page, "button", "Draw again")
    press(page, "slider", "Noise threshold γ", "ArrowRight")
    moved = drawn(page)
    assert moved != first
    with driving.serve() as fresh:
        copy = visit(f"{fresh.url}/learn?{urlparse(page.url).query}")
        assert drawn(copy) == moved
    go_to(page, "Start")
    go_to(page, "Learn")
    assert drawn(page) == moved


def test_a_link_to_the_explorer_overrules_the_visitors_earlier_settings(visit):
    page = visit("/explorer?a=2&gamma=9&tau=0.5&view=Rate θ&sweep=τ&pin=1_1_1_1_1_1")
    press(page, "slider", "Spike shape b", "ArrowRight")
    go_to(page, "Learn")
    choose(page, "Stray ones", "The threshold γ")
    press(page, "link", "Open this prior in the explorer")
    assert page.get_by_text(
        "A count of 1 is treated as noise: it gets a weight of 0.11"
    ).is_visible()
    press(page, "slider", "Observed count y", "Home")
    assert parse_qs(urlparse(page.url).query) == {"view": ["Estimate"], "gamma": ["2"], "y": ["0"]}


def test_a_link_to_the_sandbox_overrules_the_visitors_earlier_settings(visit):
    page = visit(
        "/sandbox?sandbox_tab=Close-up&sandbox_n=50&sandbox_seed=7&sandbox_sparsity=0.3&sandbox_methods=Global"
    )
    go_to(page, "Learn")
    choose(page, "Decisions", "Flags or estimates")
    press(page, "link", "Open this simulation in the sandbox")
    assert page.get_by_text("We draw 50 data sets of 200 counts").is_visible()
    assert parse_qs(urlparse(page.url).query) == {
        "sandbox_study": ["Flagging"],
        "sandbox_scenario": ["Zeros with stray ones"],
        "sandbox_methods": ["GH", "Horseshoe", "KW"],
        "sandbox_data_set": ["1"],  # Left alone until its tab is opened.
    }


def test_a_lesson_follows_each_held_slider(visit):
    page = visit("/learn?learn_step=4c")
    for name, key, tau in (
        ("Noise threshold γ", "End", 0.1),
        ("Global shrinkage τ", "Home", 0.001),
    ):
        weight = number(float(GHModel(gamma=10, tau=tau).weight(1)))
        before, address = drawn(page), page.url
        page.get_by_role("slider", name=name).focus()
        page.keyboard.down(key)
        page.get_by_text(f"A stray 1 gets a weight of {weight} from GH").wait_for()
        assert (drawn(page) != before, page.url) == (True, address)
        page.keyboard.up(key)
        page.wait_for_url(lambda url, address=address: url != address)
        driving.settle(page)
    assert page.url.endswith("learn_step=4c&learn_4c_gamma=10&learn_4c_tau=0.001")
