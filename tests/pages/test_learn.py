import itertools
import re
from urllib.parse import parse_qs, urlparse

import numpy as np
import pytest

from scripts.driving import ROOT
from shrinklab.pages.learn.lessons import STEPS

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
}
LECTURE = (ROOT / "docs" / "lecture.md").read_text(encoding="utf-8")


def scenes(number):
    controls = STEPS[number].controls
    options = [(1, 2, 999) if each.name == "draw" else each.options for each in controls]
    for values in itertools.product(*options):
        yield STEPS[number].scene(**{c.name: v for c, v in zip(controls, values, strict=True)})


def default_scene(number):
    return STEPS[number].scene(**{each.name: each.default for each in STEPS[number].controls})


def assert_page_took(app, parameters):
    """Each value is what the page's control holds, so none fell back to a default."""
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
def test_the_answer_and_the_bounds_hold_at_every_setting(number):
    for scene in scenes(number):
        question = scene.question
        assert question.choices[question.correct] == ANSWERS[number]
        assert not re.search(r"\b(nan|inf)\b", scene.takeaway + question.explanation)
        if number == "5a":
            density, lower, upper, _ = (trace.y for trace in scene.figure.data)
            assert np.all((lower <= density) & (density <= upper))
        if number == "5b":
            chance, bound = (trace.y for trace in scene.figure.data)
            assert np.nanmax(chance / bound) < 1
        if number == "5f":
            own, bounded = (trace.y for trace in scene.figure.data)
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
    drawn = [trace.x if trace.type == "bar" else trace.y for trace in scene.figure.data]
    assert any(len(y) == len(curve) and np.allclose(y, curve, atol=0) for y in drawn)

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
def test_an_invalid_step_or_setting_falls_back(run_page, bad):
    app = run_page("learn", learn_step=bad, learn_1_rate=bad, learn_1_draw=bad)
    assert app.header[0].value == "1 · Why raw counts mislead"
    assert (app.session_state["learn_1_rate"], app.session_state["learn_1_draw"]) == (5, 1)


def test_corrections_are_called_corrections():
    for number in ("5a", "5c"):
        scene = default_scene(number)
        assert "correction" in scene.text and "Correction" in scene.maths


@pytest.mark.parametrize("address", re.findall(r"\]\((http[^)]+)\)", LECTURE))
def test_the_lecture_plans_links_open(run_page, address):
    parts = urlparse(address)
    parameters = parse_qs(parts.query)
    app = run_page(parts.path.strip("/"), **parameters)
    assert app.get("plotly_chart")
    assert_page_took(app, parameters)
