"""The course file, opened from disk with no network, and held to the pages."""

import re
from dataclasses import replace
from itertools import product
from urllib.parse import parse_qs, urlencode

import pytest
from playwright.sync_api import expect

from shrinklab import __version__, cli
from shrinklab.analysis.wording import number
from shrinklab.core import theory
from shrinklab.course.explorer import presets
from shrinklab.course.explorer.code import python_code
from shrinklab.course.explorer.state import VIEWS, State
from shrinklab.course.file import FILE_DRAWS
from shrinklab.course.gh_setting import Setting
from shrinklab.course.lessons import STEPS, questions
from shrinklab.course.live import script
from shrinklab.pages.learn.controls import read_values, scene_at

CHART = ".stage > svg:visible"
# The pages' drawing code on the pages' panels, at the size of the file's chart.
REDRAW = """async (shown, [text, panels]) => {
    window.drawing ??= await new Promise((done) => {
        const tag = Object.assign(document.createElement("script"), { type: "module" });
        window.loaded = done;
        tag.textContent = `${text}\\nloaded(plot);`;
        document.head.append(tag);
    });
    const svg = document.createElementNS(shown.namespaceURI, "svg");
    drawing(svg, panels, +shown.getAttribute("width"), innerHeight - 345);
    return svg.innerHTML;
}"""


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("course") / "for my class.html"
    assert cli.main(["course", "-o", str(path)]) == 0
    return path


@pytest.fixture
def open_file(browser, file):
    """Any script error, complaint on the console or request for anything else fails the test."""
    contexts, faults = [], []

    def open_at(address="", width=1366, height=768, **options):
        size = {"width": width, "height": height}
        contexts.append(browser.new_context(viewport=size, offline=True, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        own = (file.as_uri(), "data:")
        page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
        page.goto(f"{file.as_uri()}#/{address}")
        page.locator(CHART).wait_for()
        return page

    yield open_at
    for context in contexts:
        context.close()
    assert faults == []


def go(page, address):
    change = """(address) => location.hash === `#/${address}` || new Promise((done) => {
        addEventListener("hashchange", () => done(), { once: true });
        location.hash = `/${address}`;
    })"""
    page.evaluate(change, address)


def parameters(page):
    return parse_qs(page.evaluate("location.hash").partition("?")[2])


def plain(markdown):
    return markdown.replace("**", "")


def assert_shows(page, key, given):
    """The file shows what the Learn page makes of the same address."""
    scene, chart = scene_at(key, **read_values(key, given)), page.locator(CHART)
    expect(page.locator("#code")).to_have_text(scene.code)
    expect(page.locator("#learn .takeaway")).to_have_text(scene.takeaway)
    assert page.locator("#text").text_content().strip() == plain(scene.text)
    assert chart.get_attribute("aria-label") == scene.alt
    assert chart.inner_html() == chart.evaluate(REDRAW, [script(), scene.panels])
    return scene


def assert_explores(page, state):
    expect(page.locator("#code")).to_have_text(python_code(state))
    assert State.from_link(parameters(page)) == state
    estimate = number(float(state.setting.model.mean(state.setting.y)))
    expect(page.locator("#explorer .sentence")).to_contain_text(f"estimated as {estimate}.")


def test_every_step_shows_the_pages_numbers_and_the_keyboard_is_enough(open_file):
    page = open_file()
    for key, step in STEPS.items():
        expect(page.get_by_role("heading", level=2)).to_have_text(step.title)
        assert_shows(page, key, {})
        assert "answer is" not in page.locator("#questions").text_content()
        last = {
            c.name: FILE_DRAWS[-1] if c.name == "draw" else c.options[-1] for c in step.controls
        }
        given = {f"learn_{key}_{name}": [str(value)] for name, value in last.items()}
        go(page, f"learn?learn_step={key}&{urlencode(given, doseq=True)}")
        scene = assert_shows(page, key, given)

        for at, question in enumerate(questions(key, scene)):
            group = page.locator("fieldset").nth(at)
            group.locator("input").first.press("Space")
            for guess in question.choices[:2]:
                assert group.locator("div").text_content().strip() == plain(
                    question.feedback(guess)
                )
                page.keyboard.press("ArrowDown")
        formulas = scene.maths.replace("$$", "$").count("$") // 2
        assert page.locator("#maths math").count() == formulas > 0
        assert not set(page.locator("#maths").text_content()) & set("$\\")
        page.locator("#next").press("Enter")
    expect(page.locator("#next")).to_be_disabled()
    expect(page.locator("#next")).to_be_focused()


def test_controls_write_the_address_and_the_back_button_undoes_them(open_file):
    page = open_file("learn?learn_step=6a&learn_6a_gamma=junk")
    page.get_by_role("button", name="Draw again").press("Enter")
    page.get_by_role("slider", name="Noise threshold γ").press("ArrowRight")
    moved = {"learn_step": ["6a"], "learn_6a_gamma": ["1"], "learn_6a_draw": ["2"]}
    assert parameters(page) == moved
    assert_shows(page, "6a", moved)
    expect(page.get_by_role("slider")).to_be_focused()
    page.go_back()
    assert_shows(page, "6a", {"learn_6a_draw": ["2"]})
    page.get_by_label("Draw number").select_option(str(FILE_DRAWS[-1]))
    assert_shows(page, "6a", {"learn_6a_draw": [str(FILE_DRAWS[-1])]})
    page.get_by_role("button", name="Draw again").click()
    assert_shows(page, "6a", {})

    page.get_by_role("link", name="Explorer").click()
    assert_explores(page, State())
    page.get_by_role("link", name="Learn").click()
    assert_shows(page, "6a", {})


def test_what_needs_python_says_so(open_file):
    page = open_file("learn?learn_step=1&learn_1_draw=500")
    expect(page.get_by_text("Draw 500 needs Python")).to_be_visible()
    page.get_by_text("Open this simulation in the sandbox (needs Python)").click()
    expect(page.locator("#link pre")).to_have_text("pip install . shrinklab")
    path, _, query = page.locator("#link a").get_attribute("href").partition("?")
    wanted = scene_at("1", rate=5, draw=1).link.parameters
    assert (path, query) == ("http://localhost:8501/sandbox", urlencode(wanted, doseq=True))

    go(page, "explorer?a=0.7")
    page.get_by_label("Treat counts as noise").select_option("Up to 4")
    printed = []
    exec(page.locator("#note pre").text_content(), {"print": printed.append})
    assert printed == [theory.treat_as_noise(4, a=0.7)]


def test_the_explorer_reads_a_link_as_the_page_does(open_file):
    page = open_file("explorer")
    links = [
        *(f"view={view}&gamma=6&y=7&pin=1_2_3_4_0.5_6" for view in VIEWS),
        "view=Factor κ&kappa_scale=Logit&tau=1e-4",
        "view=Rate θ&rate_scale=Plain&a=5&b=0.1&alpha=2",
        "gamma=&tau=nan&y=1.5&a=-1&view=<b>&pin=1_1&pin=1_1_1_1_0_1&pin=1_1_1__1_1",
        "&".join(f"pin=1_1_1_{gamma}_1_1" for gamma in (1, 2, 3, 3.0, 4, 5)),
        "utm_source=news",
    ]
    for link in links:
        go(page, f"explorer?{link}")
        assert_explores(page, State.from_link(parse_qs(link)))


def test_the_explorers_tools_do_what_the_pages_do(open_file):
    page = open_file("learn?learn_step=4c")
    page.get_by_role("link", name="Open this prior in the explorer").press("Enter")
    state = State(Setting(gamma=2.0, y=1), "Estimate")
    assert_explores(page, state)
    page.get_by_role("slider", name="Noise threshold γ").press("ArrowRight")
    page.get_by_role("button", name="Pin curve").press("Enter")
    page.get_by_role("link", name="Factor κ").press("Enter")
    state = replace(state, setting=Setting(gamma=2.1, y=1), view="Factor κ")
    assert_explores(page, state.with_pins([state.setting]))
    expect(page.get_by_role("link", name="Factor κ")).to_be_focused()
    page.get_by_role("button", name="Unpin").press("Enter")
    page.get_by_label("Treat counts as noise").select_option("Up to 6")
    model = theory.treat_as_noise(6)
    state = replace(state, setting=Setting(gamma=model.gamma, tau=model.tau, y=1))
    assert_explores(page, state)
    for name, preset in presets.PRESETS.items():
        page.get_by_label("Presets").select_option(name)
        state = presets.apply(preset, state)
        assert_explores(page, state)
        expect(page.locator("#note")).to_have_text(presets.note_on(state))
    page.get_by_role("button", name="Reset").press("Enter")
    assert_explores(page, State())
    with page.expect_download() as saving:
        page.get_by_role("button", name="Save this chart as PNG").press("Enter")
    assert saving.value.path().read_bytes().startswith(b"\x89PNG")


def test_on_a_dark_phone_nothing_runs_off_the_side(open_file):
    page = open_file(width=360, height=740, is_mobile=True, has_touch=True, color_scheme="dark")
    page.evaluate("document.querySelectorAll('details').forEach((each) => { each.open = true; })")
    for address in (*(f"learn?learn_step={key}" for key in STEPS), "explorer", "learn"):
        go(page, address)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, address
    page.get_by_role("link", name="Next: One weight for all").tap()
    expect(page.get_by_role("heading", name=STEPS["2a"].title)).to_be_in_viewport()
    expect(page.locator("html")).to_have_css("background-color", "rgb(17, 22, 29)")
    page.get_by_role("button", name="Light").tap()
    expect(page.locator("html")).to_have_css("background-color", "rgb(255, 255, 255)")


def test_the_button_on_learn_gives_the_commands_file(visit, file):
    page = visit("/learn")
    with page.expect_download(timeout=300_000) as saving:
        page.get_by_role("button", name="Download the course").first.click()
    content = saving.value.path().read_bytes()
    assert content == file.read_bytes()
    assert len(content) < 5_000_000
    assert f"Made by shrinklab {__version__}.".encode() in content


def test_no_slider_ends_in_a_missing_number_or_runs_into_its_label_on_a_phone(open_file):
    page = open_file("learn")
    page.set_viewport_size({"width": 360, "height": 800})
    overlaps = """(rows) => rows.some(({ children: [label, value] }) => {
        const [first, second] = [label, value].map((part) => {
            const range = new Range();
            range.selectNodeContents(part);
            return range.getBoundingClientRect();
        });
        return first.right + 2 > second.left;
    })"""
    for key in STEPS:
        go(page, f"learn?learn_step={key}")
        for slider, end in product(page.get_by_role("slider").all(), ("Home", "End")):
            slider.press(end)
            page.evaluate("new Promise((done) => requestAnimationFrame(done))")
            shown = page.locator(".live").first.inner_html()
            assert not re.search(r"NaN|Infinity|undefined|\b(nan|inf)\b", shown), (key, end)
            assert not page.locator(".slider").evaluate_all(overlaps), (key, end)
