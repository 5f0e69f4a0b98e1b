"""Key press to redraw in Chromium: the explorer against a bare page with one slider and chart."""

import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page

from scripts import driving

_BARE = """
import numpy as np
import plotly.graph_objects as go
import streamlit as st

power = st.slider("Power", 0.0, 20.0, 3.5, 0.1)
x = np.linspace(0, 1, 31)
st.plotly_chart(go.Figure(go.Scatter(x=x, y=x**power)))
"""
# Timed inside the browser, from the key event to the first frame in which the curve has moved.
_WATCH = """() => {
    const shape = () => document.querySelector(".js-line")?.getAttribute("d");
    const before = shape();
    window.redrawn = new Promise((resolve) => addEventListener("keydown", (key) => {
        const look = () => shape() && shape() !== before
            ? resolve((performance.now() - key.timeStamp) / 1000) : requestAnimationFrame(look);
        look();
    }, { once: true, capture: true }));
}"""
_WARM_UP = 4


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
                pages[-1].wait_for_selector(".js-line", state="attached", timeout=120_000)
                pages[-1].get_by_test_id("stMain").get_by_role("slider").first.focus()
            times = [[_press(page) for page in pages] for _ in range(_WARM_UP + presses)]
    explorer, plain = map(statistics.median, zip(*times[_WARM_UP:], strict=True))
    return explorer, plain


def _press(page: Page) -> float:
    page.wait_for_timeout(300)
    page.evaluate(_WATCH)
    # Always a new value, so that neither page gains from a cached message.
    page.keyboard.press("ArrowRight")
    return float(page.evaluate("window.redrawn"))


if __name__ == "__main__":
    explorer, plain = measure()
    print(f"explorer {explorer:.3f} s, bare page {plain:.3f} s: {explorer / plain:.2f} times")
