"""The explorer in Chromium: frame times while a slider is held, and key press to redraw."""

import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import Page

from scripts import driving

from .measuring import print_table, verdict

_BARE = """
import numpy as np
import plotly.graph_objects as go
import streamlit as st

power = st.slider("Power", 0.0, 20.0, 3.5, 0.1)
x = np.linspace(0, 1, 31)
st.plotly_chart(go.Figure(go.Scatter(x=x, y=x**power)))
"""
# Timed inside the browser, from the key event to the first frame in which the curve has moved.
_WATCH = """(chart) => {
    const shape = () => [...chart.querySelectorAll("path")].map((p) => p.getAttribute("d")).join();
    const before = shape();
    window.redrawn = new Promise((resolve) => addEventListener("keydown", (key) => {
        const look = () => shape() !== before
            ? resolve((performance.now() - key.timeStamp) / 1000) : requestAnimationFrame(look);
        look();
    }, { once: true, capture: true }));
}"""
# A new stop in every frame, from end to end and back. A frame that drew nothing new is an error.
_HOLD = """async (slider, frames) => {
    const chart = slider.getRootNode().querySelector("svg"), times = [];
    const nextFrame = () => new Promise(requestAnimationFrame);
    const curves = () => [...chart.querySelectorAll("g > svg")].map((c) => c.parentNode.markup);
    let step = 1, last = await nextFrame(), drawn = curves();
    while (times.length < frames) {
        if (+slider.value + step > slider.max || +slider.value + step < 0) step = -step;
        slider.value = +slider.value + step;
        slider.dispatchEvent(new Event("input"));
        const now = await nextFrame();
        if (curves().every((each, at) => each === drawn[at])) throw new Error("No curve followed.");
        times.push(now - last);
        [last, drawn] = [now, curves()];
    }
    return times;
}"""
_CHART = ".live svg[role=img], .js-plotly-plot"
_WARM_UP = 4
_TARGET = 17
_PINS = "".join(f"&pin=0.5_0.5_0.5_{gamma}_0.1_4" for gamma in (1, 2, 6, 12))
_HELD = {
    "Explorer, each of six sliders held": "explorer",
    "Explorer, the same with four pins": f"explorer?view=Overview&y=4{_PINS}",
    "Learn, the threshold γ, each slider held": "learn?learn_step=4c",
}


def report() -> Iterator[tuple[str, str, str, str]]:
    """Rows of a Markdown table: the work, what was measured, the target and the verdict."""
    with driving.serve() as app, driving.chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        for work, address in _HELD.items():
            times = frame_times(page, f"{app.url}/{address}")
            middle, slow = np.percentile(times, [50, 95])
            measured = f"95% of {len(times):,} frames within {slow:.1f} ms (median {middle:.1f})"
            yield work, measured, f"{_TARGET} ms", verdict(slow <= _TARGET)
    ours, bare = measure()
    measured = f"{ours / bare:.2f}× a bare page ({1e3 * ours:.0f} ms against {1e3 * bare:.0f})"
    yield "Explorer, key press to redraw", measured, "2×", verdict(ours <= 2 * bare)


def frame_times(page: Page, address: str, frames: int = 240) -> list[float]:
    """Milliseconds between frames, for each slider in turn. At 60 Hz none is under 16.7."""
    times: list[float] = []
    page.goto(address)
    driving.settle(page)
    for at in range(page.get_by_role("slider").count()):
        page.goto(address)
        driving.settle(page)
        times += page.get_by_role("slider").nth(at).evaluate(_HOLD, frames)
    return times


def measure(presses: int = 30) -> tuple[float, float]:
    """Median seconds for (the explorer's default view, the bare page), pressed in turn."""
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder) / "bare.py"
        script.write_text(_BARE, encoding="utf-8")
        # Both servers start in the checkout, so they share its Streamlit settings.
        command = [sys.executable, "-m", "streamlit", "run", str(script)]
        with driving.serve() as app, driving.serve(command) as bare, driving.chromium() as browser:
            pages = []
            for address in (f"{app.url}/explorer", bare.url):
                pages.append(browser.new_page(viewport={"width": 1366, "height": 768}))
                pages[-1].goto(address)
                pages[-1].wait_for_selector(".js-line, .curve", state="attached", timeout=120_000)
                pages[-1].get_by_test_id("stMain").get_by_role("slider").first.focus()
            times = [[_press(page) for page in pages] for _ in range(_WARM_UP + presses)]
    explorer, plain = map(statistics.median, zip(*times[_WARM_UP:], strict=True))
    return explorer, plain


def _press(page: Page) -> float:
    page.wait_for_timeout(300)
    page.locator(_CHART).evaluate(_WATCH)
    # Always a new value, so that neither page gains from a cached message.
    page.keyboard.press("ArrowRight")
    return float(page.evaluate("window.redrawn"))


if __name__ == "__main__":
    print_table(["Work", "Measured", "Target", ""], report())
