import itertools
import json
import re
from urllib.parse import parse_qs, urlparse

import numpy as np
import pytest

from scripts.driving import ROOT
from shrinklab.core import GHModel
from shrinklab.course.explorer.state import SWEEPS
from shrinklab.course.gh_setting import Setting
from shrinklab.course.lessons import LESSONS, STEPS
from shrinklab.data.tables.bundled import bundled_table

# The steps work their answers out; the prose around them is written for these.
ANSWERS = {
    "1": "lower than 1",
    "2a": "rises",
    "2b": "Zero",
    "3a": "κ near 1",
    "3b": "left, to keep the count",
    "3c": "A count of 0",
    "4a": "stops part of the way down",
    "4b": "does not move",
    "4c": "Almost nothing",
    "5a": "Tens of times",
    "5b": "Yes, almost surely",
    "5c": "falls by much more than half",
    "5d": "more slowly",
    "5e": "still nearly zero",
    "5f": "GH",
    "6a": "False alarms fall, misses rise",
    "6b": "No",
    "7a": "small counties, both",
    "7b": "Only a few",
    "8": "the shrunken estimate",
    "9": "Raise γ to 5",
}
LECTURE = (ROOT / "docs" / "lecture.md").read_text(encoding="utf-8")


def some(options):
    """Both ends, and about six stops between."""
    return [*options[: -1 : max(len(options) // 6, 1)], options[-1]]


def heights(scene):
    return [np.array(t["y"], dtype=float) for panel in scene.panels for t in panel["traces"]]


def scenes(number):
    controls = STEPS[number].controls
    options = [(1, 2, 999) if each.name == "draw" else some(each.options) for each in controls]
    for values in itertools.product(*options):
        yield STEPS[number].scene(**{c.name: v for c, v in zip(controls, values, strict=True)})


def default_scene(number):
    return STEPS[number].scene(**{each.name: each.default for each in STEPS[number].controls})


def assert_live_page_took(shown, key, given):
    if key == "pin":
        assert [str(Setting(**pin)) for pin in shown["pins"]] == given
    elif key.endswith("_scale"):
        assert shown["stretched"] == (given != ["Plain"])
    elif key == "sweep":
        assert shown["sweep"] == SWEEPS[given[0]]
    elif key in ("view", "learn_step"):
        assert given == [shown.get("view") or shown["name"].removeprefix("lesson-")]
    else:
        held = shown["values"][key.split("_")[-1]]
        assert held == (given[0] if isinstance(held, str) else float(given[0])), key


def assert_page_took(app, parameters):
    """Each value is what the page's control holds, so none fell back to a default."""
    if live := app.get("bidi_component"):
        shown = json.loads(live[0].proto.json)
        for key, given in parameters.items():
            assert_live_page_took(shown, key, np.ravel(given).tolist())
        return
    controls = {c.key: c for kind in ("selectbox", "multiselect") for c in app.get(kind)}
    for key, given in parameters.items():
        if key == "sandbox_data_set" and key not in app.session_state:
            continue
        given, held = np.ravel(given).tolist(), app.session_state[key]
        held = list(held) if isinstance(held, list | tuple) else [held]
        if key in controls:
            held = [controls[key].format_func(each) for each in held]
        texts = [f"{each:g}" if isinstance(each, float) else str(each) for each in held]
        assert [text.lower() for text in texts or ["none"]] == [g.lower() for g in given], key


@pytest.mark.parametrize("number", STEPS)
def test_the_answer_and_the_bounds_hold_across_the_settings(number):
    for scene in scenes(number):
        question = scene.question
        assert question.choices[question.correct] == ANSWERS[number]
        assert not re.search(r"\b(nan|inf)\b", scene.takeaway + question.explanation)
        if number == "5a":
            density, lower, upper, _ = heights(scene)
            assert np.all((lower <= density) & (density <= upper))
        if number == "5b":
            chance, bound = heights(scene)
            assert np.nanmax(chance / bound) < 1
        if number == "5f":
            own, bounded = heights(scene)
            assert own[-1] < bounded[-1]


@pytest.mark.parametrize("number", STEPS)
def test_a_step_hides_its_answer_until_a_guess_and_its_code_draws_its_curve(
    run_page, run_shown_code, number
):
    step = STEPS[number]
    assert 1 <= len(step.controls) <= 2
    values = {each.name: each.options[1] for each in step.controls}
    scene = step.scene(**values)
    address = {f"learn_{number}_{name}": str(value) for name, value in values.items()}
    app = run_page("learn", learn_step=number, **address)
    assert_page_took(app, address)
    curve = np.asarray(run_shown_code(app)["curve"], dtype=float)
    drawn = heights(scene)
    if number == "8":
        drawn = [scene.panels[0]["traces"][-1]["x"]]
    if number == "6b":
        drawn = [[bar["x"][1] for bar in scene.panels[0]["traces"][-2::-2]]]
    assert any(len(y) == len(curve) and np.allclose(y, curve, rtol=1e-4, atol=0) for y in drawn)

    assert not app.success and not app.info
    wrong = next(choice for choice in scene.question.choices if choice != ANSWERS[number])
    assert ANSWERS[number] in app.radio[0].set_value(wrong).run().info[0].value
    assert (
        scene.question.explanation in app.radio[0].set_value(ANSWERS[number]).run().success[0].value
    )


@pytest.mark.parametrize("number", STEPS)
def test_a_steps_link_is_understood_by_its_page(run_page, number):
    link = default_scene(number).link
    assert_page_took(run_page(link.page, **link.parameters), link.parameters)


@pytest.mark.parametrize("bad", ["9z", "-3", ""])
def test_an_invalid_step_or_setting_falls_back(run_page, live_data, bad):
    app = run_page("learn", learn_step=bad, learn_1_rate=bad, learn_1_draw=bad)
    assert app.header[0].value == "Why raw counts mislead"
    assert live_data(app)["values"] == {"rate": 5, "draw": 1}


def test_a_frame_is_sent_for_every_stop_of_each_slider(run_page, live_data):
    shown = live_data(run_page("learn", learn_step="4c", learn_4c_gamma="6"))
    frames = {(frame["at"]["gamma"], frame["at"]["tau"]): frame for frame in shown["frames"]}
    gammas, taus = (slider["options"] for slider in shown["sliders"])
    assert frames.keys() == {(gamma, 0.1) for gamma in gammas} | {(6, tau) for tau in taus}
    weights = GHModel(gamma=6, tau=0.01).weight(np.arange(21))
    assert frames[6, 0.01]["panels"][0]["traces"][0]["y"] == pytest.approx(weights, rel=1e-4)


def test_steps_are_chosen_by_name(run_page):
    app = run_page("learn")
    assert app.get("button_group")[0].options == list(LESSONS)
    app.get("button_group")[0].set_value("Populations").run()
    assert app.get("button_group")[1].options == ["Small places", "The funnel"]
    app.get("button_group")[1].set_value("7b").run()
    assert app.header[0].value == STEPS["7b"].title


def test_the_funnels_dots_slide_from_the_raw_rates_towards_the_states():
    raw, shrunk = (np.concatenate(heights(STEPS["7b"].scene(95, at))[3:]) for at in (0, 100))
    assert (len(raw), raw.min(), raw.max()) == (100, 0, pytest.approx(15 / 1.570, rel=1e-4))
    assert 1 < shrunk.min() < 667 / 329.962 < shrunk.max() < 0.8 * raw.max()


def test_the_ten_worst_fall_to_the_forecast_and_the_ten_best_rise_to_it():
    def group(time, pick):
        (panel,) = STEPS["8"].scene(time, pick).panels
        return [name for _, name in panel["y"]["ticks"]], [t["x"][-1] for t in panel["traces"][-3:]]

    first, later = (
        bundled_table(name).set_index("county") for name in ("sids.csv", "sids_1979.csv")
    )
    raw = first.deaths / first.births
    for pick, edge in (("Ten worst", raw.nlargest(10)), ("Ten best", raw.nsmallest(10))):
        (*names, _), (before, after, forecast) = group(100, pick)
        assert raw[names].tolist() == edge.tolist()
        totals = (each.loc[names].sum() for each in (first, later))
        pooled = [1000 * each.deaths / each.births for each in totals]
        assert [before, after] == pytest.approx(pooled, rel=1e-4)
        assert group(0, pick)[1] == [before, before, forecast]
        # The later deaths lie within two Poisson standard errors of the forecast, not of the past.
        error = np.sqrt(1000 * forecast / later.births[names].sum())
        assert abs(after - forecast) < 2 * error < abs(after - before)


def test_the_closing_check_marks_each_of_its_questions(run_page):
    app = run_page("learn", learn_step="9")
    for at, guess in enumerate(("Raise γ to 5", "A count of 20", "worse than the raw counts")):
        app.radio[at].set_value(guess).run()
    assert len(app.success) == 2
    assert [each.value.split("**")[1] for each in app.info] == ["The answer is “A count of 2”."]


def test_corrections_are_called_corrections():
    for number in ("5a", "5c"):
        scene = default_scene(number)
        assert "correction" in scene.text and "Correction" in scene.maths


@pytest.mark.parametrize("address", re.findall(r"\]\((http[^)]+)\)", LECTURE))
def test_the_lecture_plans_links_open(run_page, address):
    parts = urlparse(address)
    parameters = parse_qs(parts.query)
    app = run_page(parts.path.strip("/"), **parameters)
    assert app.get("plotly_chart") or app.get("bidi_component")
    assert_page_took(app, parameters)
