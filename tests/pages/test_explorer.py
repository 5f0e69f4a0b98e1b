import itertools
import json
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

from shrinklab.analysis.wording import number, percent
from shrinklab.core import GHModel
from shrinklab.pages.explorer import words
from shrinklab.pages.explorer.drawing import SWEEPS, draw
from shrinklab.pages.explorer.presets import PRESETS
from shrinklab.pages.explorer.views import VIEWS
from shrinklab.pages.widgets.gh_setting import LIMITS, Setting

EVERY_VIEW = [kind(s) for kind in VIEWS.values() for s in (False, True) if kind.stretch or not s]
CORNERS = [Setting(*corner) for corner in itertools.product(*LIMITS.values())]


def legend(app):
    traces = json.loads(app.get("plotly_chart")[0].proto.spec)["data"]
    return [trace["name"] for trace in traces if trace.get("showlegend", True)]


def click(app, label):
    next(button for button in app.button if button.label == label).click().run()


def test_the_address_sets_the_model_and_the_sentence(run_page, run_shown_code):
    app = run_page("explorer", a="1", b="2", alpha="3", gamma="0", tau="0.25", y="4")
    assert run_shown_code(app)["model"] == GHModel(1, 2, 3, 0, 0.25)
    # At γ = 0, κ is Beta(a + α, b + y).
    assert "weight of **0.60**, so its rate is estimated as **4.2**" in app.markdown[0].value


@pytest.mark.parametrize("bad", ["oops", "-1", "1e9", "nan", "inf", ""])
def test_invalid_values_fall_back_to_the_defaults(run_page, run_shown_code, bad):
    app = run_page("explorer", **dict.fromkeys([*LIMITS, "view", "sweep", "pin"], bad))
    shown = run_shown_code(app)
    assert (shown["model"], shown["y"]) == (Setting().model, Setting().y)
    assert legend(app)[0] == "GH"


@pytest.mark.parametrize("text", ["1_1_1_1_1", "1_1_1_1_0_1", "1_1_1_nan_1_1", "1_1_1_1_1_1.5"])
def test_a_pin_that_the_sliders_could_not_show_is_refused(text):
    assert Setting.parse(text) is None


def test_pin_unpin_and_reset(run_page):
    app = run_page("explorer", gamma="8")
    click(app, "Pin curve")
    app.slider(key="gamma").set_value(2.0).run()
    assert {"GH: γ = 2", "Pin 1: γ = 8"} <= set(legend(app))
    click(app, "Pin curve")
    click(app, "Unpin")
    assert app.session_state["pin"] == (Setting(gamma=8),)
    click(app, "Reset")
    assert (app.slider(key="gamma").value, app.session_state["pin"]) == (3.5, ())


@pytest.mark.parametrize(
    ("preset", "curves"),
    [
        ("Figure 1a: a and b", [f"a = {a}, b = {b}" for a in (0.5, 1.5) for b in (0.5, 1.5)]),
        ("Figure 1b: γ", [f"γ = {gamma}" for gamma in (0, 0.5, 1, 2)]),
        ("Figure 2: spike and tail", ["α = 0.5", "α = 1", "Gamma(1, 1)", "Half-Cauchy"]),
        ("Figure 3: posteriors", [f"γ = {gamma}" for gamma in (0, 0.5, 1, 5, 10)]),
    ],
)
def test_a_figures_preset_shows_that_figures_curves(run_page, preset, curves):
    app = run_page("explorer", a="3", pin="1_1_1_1_1_1")
    app.menu_button(key="explorer_preset").click(preset).run()
    assert sorted(name.split(": ")[-1] for name in legend(app)) == sorted(curves)
    assert PRESETS[preset].note in [caption.value for caption in app.caption]


def test_the_named_priors_are_what_they_say():
    horseshoe, tpb = PRESETS["Horseshoe"].setting, PRESETS["TPB"].setting
    assert (horseshoe.a, horseshoe.b, horseshoe.gamma) == (0.5, 0.5, 1)
    assert tpb.gamma == tpb.a + tpb.b


def test_working_backwards_says_when_it_cannot(run_page):
    app = run_page("explorer", a="5")
    app.menu_button(key="explorer_noise").click(1).run()
    assert "Lower a or α" in app.warning[0].value
    assert app.slider(key="gamma").value == 3.5


@pytest.mark.parametrize("view", EVERY_VIEW, ids=str)
@pytest.mark.parametrize("pins", [(), (Setting(a=2, y=9),)], ids=["alone", "pinned"])
def test_the_code_reproduces_the_curves(view, pins):
    setting, shown = Setting(0.7, 1.2, 0.9, 6, 0.03, 7), {}
    exec(words.source(view, setting, pins), shown)
    name = "Pin" if pins else "GH"
    drawn = [t.y for t in draw(view, setting, pins).data if (t.name or "").startswith(name)]
    assert len(drawn) == len(shown["curves"]) > 1
    for ours, theirs in zip(drawn, shown["curves"], strict=True):
        assert ours == pytest.approx(theirs)


@pytest.mark.parametrize("view", EVERY_VIEW, ids=str)
def test_axes_stay_still_and_curves_stay_in_sight_at_every_extreme(view):
    layout = draw(view, Setting()).to_dict()["layout"]
    assert all("range" in axis for name, axis in layout.items() if "axis" in name)
    for setting in CORNERS:
        assert view.takeaway(setting)
        figure = draw(view, setting).to_dict()
        assert figure["layout"] == layout
        for trace in view.curves(setting, "GH", {}):
            assert np.isfinite(trace["y"]).all()
            if view.stretched:
                assert 0 < trace["y"].argmax() < len(trace["y"]) - 1, setting


@pytest.mark.parametrize("view", EVERY_VIEW, ids=str)
@pytest.mark.parametrize("sweep", SWEEPS)
def test_a_sweeps_frames_match_the_sliders(view, sweep):
    figure = go.Figure(draw(view, Setting(), sweep=sweep).to_dict())
    assert [step.args[0][0] for step in figure.layout.sliders[0].steps] == [
        frame.name for frame in figure.frames
    ]
    still = draw(view, replace(Setting(), **{sweep: LIMITS[sweep][1]}))
    for moved, expected in zip(figure.frames[-1].data, still.data, strict=False):
        assert list(moved.y) == pytest.approx(list(expected.y))


def test_numbers_in_sentences():
    values = (0, 0.0996, -0.25, 21710.2, 3e-7)
    assert [number(v) for v in values] == ["0", "0.10", "−0.25", "21,710", "3.0\xa0×\xa010⁻⁷"]
    assert [percent(p) for p in (1e-9, 0.5, 0.996, 0.99999)] == [
        "under 0.1%",
        "50%",
        "99.6%",
        "over 99.9%",
    ]
