"""The explorer's JavaScript, held to core. It needs a browser but no server."""

import itertools
import json
from dataclasses import asdict

import numpy as np
import pytest

from shrinklab.analysis.wording import number, percent
from shrinklab.core import theory
from shrinklab.course.explorer.code import python_code
from shrinklab.course.explorer.controls import SCRIPTS, SLIDERS, STYLES
from shrinklab.course.explorer.state import VIEWS, State
from shrinklab.course.gh_setting import LIMITS, Setting
from shrinklab.course.live import script

CORNERS = [Setting(*corner) for corner in itertools.product(*LIMITS.values())]
_generator = np.random.default_rng(0)
INSIDE = [Setting.of({s.name: _generator.choice(s.options) for s in SLIDERS}) for _ in range(40)]
EVERY_VIEW = [(view, False) for view in VIEWS] + [(view, True) for view in VIEWS if VIEWS[view]]


@pytest.fixture(scope="module")
def run(browser):
    """Calls a JavaScript function of (the explorer's module, an item) on each item."""
    with browser.new_context() as context:
        page = context.new_page()
        load = """async (text) => {
            const file = new Blob([text], { type: "text/javascript" });
            window.explorer = await import(URL.createObjectURL(file));
        }"""
        page.evaluate(load, script(*SCRIPTS))
        each = "(items) => JSON.stringify(JSON.parse(items).map((item) => ({})(explorer, item)))"
        yield lambda call, items: json.loads(page.evaluate(each.format(call), json.dumps(items)))


def pictures(run, view, stretched, settings, pins=(), then="(picture) => picture"):
    data = {"view": view, "stretched": stretched, "pins": list(map(asdict, pins)), "styles": STYLES}
    items = [[asdict(setting), data] for setting in settings]
    return run(f"(js, [at, data]) => ({then})(js.picture(at, data, [at]))", items)


def curves(picture, name):
    traces = [trace for panel in picture["panels"] for trace in panel["traces"]]
    return [trace for trace in traces if trace.get("name", "").startswith(name)]


def test_the_kernel_agrees_with_core_across_the_sliders(run):
    rates, logits, shares = (
        np.geomspace(1e-16, 1e5, 25),
        np.linspace(-14, 26, 21),
        [0.05, 0.5, 0.95],
    )
    call = f"""(js, setting) => {{
        const model = js.ghModel(setting), y = setting.y;
        return [model.weight(y), model.interval(y), ...[undefined, y].flatMap((count) => [
            model.thetaPdf({rates.tolist()}, count), model.logitPdf({logits.tolist()}, count),
            model.kappaPdf({shares}, count), model.kappaMean(count),
        ]), ...[undefined, y].flatMap((count) => [
            {shares}.map((kappa) => model.kappaCdf(kappa, count)),
            [0.1, 10].map((theta) => model.thetaCdf(theta, count)),
        ])];
    }}"""
    settings = CORNERS + INSIDE
    for setting, found in zip(settings, run(call, list(map(asdict, settings))), strict=True):
        model, y = setting.model, setting.y
        relative, chances = [model.weight(y), model.interval(y)], []
        for count in (None, y):
            kappa = model.kappa(count)
            relative += [
                model.theta_pdf(rates, count),
                kappa.logit_pdf(logits),
                kappa.pdf(shares),
                kappa.mean(),
            ]
            chances += [kappa.cdf(shares), model.theta_cdf([0.1, 10], count)]
        for at, (ours, core) in enumerate(zip(found, relative + chances, strict=True)):
            floor = 1e-250 if at < len(relative) else 1e-6
            np.testing.assert_allclose(ours, core, rtol=1e-6, atol=floor, err_msg=f"{at} {setting}")


@pytest.mark.parametrize(("view", "stretched"), EVERY_VIEW)
def test_the_code_reproduces_the_curves_and_the_pins(run, view, stretched):
    setting, pin = Setting(0.7, 1.2, 0.9, 6, 0.03, 7), Setting(a=2, y=90)
    scales = ("Logit", "Log") if stretched else ("Plain", "Plain")
    (picture,) = pictures(run, view, stretched, [setting], [pin])
    for name, pins in (("GH", ()), ("Pin", (pin,))):
        shown = {}
        exec(python_code(State(setting, view, *scales, pins=pins)), shown)
        assert len(shown["curves"]) > 1
        for trace, core in zip(curves(picture, name), shown["curves"], strict=True):
            np.testing.assert_allclose(trace["y"], core, rtol=1e-6, atol=1e-250)


@pytest.mark.parametrize(("view", "stretched"), EVERY_VIEW)
def test_curves_stay_in_sight_at_every_extreme(run, view, stretched):
    summary = """({ panels, sentence }) => panels.map(({ x: axis, traces, notes, takeaway }) => {
        const { x, y } = traces.find((trace) => trace.name === "GH");
        const text = [sentence, takeaway, y, notes?.map(Object.values)].join();
        return [/NaN|Infinity/.test(text), axis.low, x[y.indexOf(Math.max(...y))], axis.high];
    })"""
    settings = CORNERS + INSIDE
    found = pictures(run, view, stretched, settings, then=summary)
    for setting, panels in zip(settings, found, strict=True):
        assert not any(broken for broken, *_ in panels), setting
        for _, low, peak, high in panels if stretched else panels[: 2 * (view == "Overview")]:
            assert low < peak < high, setting


def test_the_words_and_the_horseshoe_agree_with_core(run):
    for setting, picture in zip(INSIDE, pictures(run, "Overview", False, INSIDE), strict=True):
        first, signal = theory.first_kept(setting.model), setting.model.kappa(setting.y).cdf(0.5)
        assert (f"from {first} it" if first else "Even a zero") in picture["takeaway"]
        assert ("<b>signal" if setting.y >= first else "<b>noise") in picture["sentence"]
        assert picture["panels"][0]["notes"][0]["text"].endswith(percent(signal).split()[-1])
        (rival,) = curves(picture, "Horseshoe")
        horseshoe = Setting(alpha=setting.alpha, gamma=1, tau=setting.tau).model
        np.testing.assert_allclose(rival["y"], horseshoe.weight(rival["x"]), rtol=1e-6)


def test_numbers_are_written_as_in_python(run):
    numbers = [0, 0.0996, -0.26, 21710.2, 3e-7, 0.00012345, 256.4, 1e-9, 0.996, 0.99999, 2e6]
    found = run(
        "(js, value) => [js.number(value), js.number(value, 4), js.percent(value)]", numbers
    )
    assert found == [[number(value), number(value, 4), percent(value)] for value in numbers]
