import itertools
from dataclasses import asdict

import pytest

from shrinklab.analysis.wording import number, percent
from shrinklab.core import GHModel
from shrinklab.course.explorer.controls import SLIDERS
from shrinklab.course.explorer.presets import PRESETS
from shrinklab.course.explorer.state import SCALES, VIEWS, State
from shrinklab.course.gh_setting import LIMITS, Setting

RELEASED_DEFAULTS = {"a": 0.5, "b": 0.5, "alpha": 0.5, "gamma": 3.5, "tau": 0.1, "y": 2}


def click(app, label):
    next(button for button in app.button if button.label == label).click().run()


def test_the_address_sets_the_sliders_and_the_code(run_page, run_shown_code, live_data):
    app = run_page("explorer", a="1", b="2", alpha="3", gamma="0", tau="0.25", y="257")
    assert run_shown_code(app)["model"] == GHModel(1, 2, 3, 0, 0.25)
    assert live_data(app)["values"] == asdict(Setting(1, 2, 3, 0, 0.25, 257))


def test_the_bare_page_opens_where_the_posterior_tips(run_page, live_data):
    shown = live_data(run_page("explorer", utm_source="news"))
    setting = Setting(**shown["values"])
    assert shown["view"] == "Overview"
    assert setting.model.weight(setting.y - 1) < 0.5 < setting.model.weight(setting.y)


@pytest.mark.parametrize(
    ("link", "view", "stretched"),
    [
        ({"gamma": "3.5"}, "Estimate", False),
        ({"sweep": "τ"}, "Estimate", False),
        ({"pin": "1_1_1_1_1_1"}, "Estimate", False),
        ({"view": "Factor κ"}, "Factor κ", False),
        ({"view": "κ by count"}, "κ by count", False),
        ({"view": "Rate θ"}, "Rate θ", True),
    ],
    ids=str,
)
def test_what_a_link_leaves_out_is_as_it_was_released(run_page, live_data, link, view, stretched):
    shown = live_data(run_page("explorer", **link))
    assert (shown["values"], shown["view"], shown["stretched"]) == (
        RELEASED_DEFAULTS,
        view,
        stretched,
    )


def test_every_state_survives_its_link():
    settings = (Setting(), Setting(y=4), Setting(0.123456, 5, 0.1, 50, 0.00017, 300))
    choices = (settings, VIEWS, *SCALES.values(), ("Off", "count"), ((), settings))
    for state in itertools.starmap(State, itertools.product(*choices)):
        assert State.from_link(state.link()) == state


def test_kappa_opens_on_the_scale_that_shows_its_shape(run_page, live_data):
    app = run_page("explorer", gamma="5")
    app.get("button_group")[0].set_value("Factor κ").run()
    assert live_data(app)["stretched"]


@pytest.mark.parametrize("bad", ["oops", "-1", "1e9", "nan", "inf", ""])
def test_invalid_values_fall_back_to_the_defaults(run_page, live_data, bad):
    shown = live_data(
        run_page("explorer", **dict.fromkeys([*LIMITS, *SCALES, "view", "sweep", "pin"], bad))
    )
    assert shown["values"] == RELEASED_DEFAULTS
    assert (shown["view"], shown["sweep"], shown["pins"]) == ("Estimate", None, [])


def test_the_sliders_span_what_a_link_may_ask_for():
    assert {s.name: (s.options[0], s.options[-1]) for s in SLIDERS} == LIMITS


@pytest.mark.parametrize("text", ["1_1_1_1_1", "1_1_1_1_0_1", "1_1_1_nan_1_1", "1_1_1_1_1_1.5"])
def test_a_pin_that_the_sliders_could_not_show_is_refused(text):
    assert Setting.parse(text) is None


def test_pin_unpin_and_reset(run_page, live_data):
    app = run_page("explorer", gamma="8", pin="1_1_1_1_1_1")
    click(app, "Pin curve")
    click(app, "Pin curve")
    assert [pin["gamma"] for pin in live_data(app)["pins"]] == [1, 8]
    click(app, "Unpin")
    assert [pin["gamma"] for pin in live_data(app)["pins"]] == [1]
    click(app, "Reset")
    assert (live_data(app)["values"], live_data(app)["pins"]) == (asdict(State().setting), [])


@pytest.mark.parametrize(
    ("preset", "view", "names", "curves"),
    [
        ("Figure 1a: a and b", "Factor κ", "a b", list(itertools.product((0.5, 1.5), repeat=2))),
        ("Figure 1b: γ", "Factor κ", "gamma", [(0,), (0.5,), (1,), (2,)]),
        ("Figure 2: spike and tail", "Spike and tail", "alpha", [(0.5,), (1,)]),
        ("Figure 3: posteriors", "κ by count", "gamma", [(0,), (0.5,), (1,), (5,), (10,)]),
    ],
)
def test_a_figures_preset_shows_that_figures_curves(
    run_page, live_data, preset, view, names, curves
):
    app = run_page("explorer", a="3", pin="1_1_1_1_1_1")
    shown = live_data(app.menu_button(key="explorer_preset").click(preset).run())
    drawn = [
        tuple(each[name] for name in names.split()) for each in (shown["values"], *shown["pins"])
    ]
    assert (sorted(drawn), shown["view"], shown["stretched"]) == (curves, view, False)
    assert PRESETS[preset].note in [caption.value for caption in app.caption]


def test_the_named_priors_are_what_they_say():
    horseshoe, tpb = PRESETS["Horseshoe"].setting, PRESETS["TPB"].setting
    assert (horseshoe.a, horseshoe.b, horseshoe.gamma) == (0.5, 0.5, 1)
    assert tpb.gamma == tpb.a + tpb.b


def test_working_backwards_says_when_it_cannot(run_page, live_data):
    app = run_page("explorer", a="5")
    app.menu_button(key="explorer_noise").click("Up to 1").run()
    assert "Lower a or α" in app.warning[0].value
    assert live_data(app)["values"]["gamma"] == 3.5


def test_numbers_in_sentences():
    values = (0, 0.0996, -0.25, 21710.2, 3e-7)
    assert [number(v) for v in values] == ["0", "0.10", "−0.25", "21,710", "3.0\xa0×\xa010⁻⁷"]
    assert [percent(p) for p in (1e-9, 0.5, 0.996, 0.99999)] == [
        "under 0.1%",
        "50%",
        "99.6%",
        "over 99.9%",
    ]
