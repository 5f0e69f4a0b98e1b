"""The manual's pictures: `python -m scripts.build_pictures [NAME ...]`. Needs Chromium."""

import io
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

from shrinklab.analysis import analyse_table
from shrinklab.data.examples import example

from . import driving

DOCS = driving.ROOT / "docs"
_SIDS = "analyse?analyse_example=Sudden+infant+deaths+in+North+Carolina"
_LARGEST_GIF = 1_000_000
# The slider, the key that moves it, presses a frame, frames, and milliseconds a frame.
_MOVES = (
    ("Observed count y", "ArrowLeft", 1, 4, 350),
    ("Observed count y", "ArrowRight", 1, 7, 350),
    ("Noise threshold γ", "ArrowRight", 4, 16, 90),
    ("Noise threshold γ", "ArrowLeft", 4, 16, 90),
    ("Observed count y", "ArrowLeft", 1, 3, 350),
)
_PAUSE = 900


def explorer(page: Page, url: str) -> None:
    page.goto(f"{url}/explorer")
    driving.settle(page)
    box = page.locator(".live").bounding_box()
    assert box
    area = (box["x"] - 20, box["y"] - 14, box["x"] + box["width"] + 20, box["y"] + box["height"])
    frames, durations = [], []
    for name, key, presses, count, duration in _MOVES:
        page.get_by_role("slider", name=name).focus()
        for _ in range(count):
            for _ in range(presses):
                page.keyboard.down(key)
            page.evaluate("new Promise(requestAnimationFrame)")
            frames.append(Image.open(io.BytesIO(page.screenshot())).convert("RGB").crop(area))
            durations.append(duration)
        page.keyboard.up(key)
        durations[-1] = _PAUSE
    # With one palette and no dithering, each frame stores only what moved.
    palette = frames[-1].quantize(48, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    gif = io.BytesIO()
    first.save(gif, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    if gif.tell() >= _LARGEST_GIF:
        sys.exit(f"The animation would take {gif.tell():,} bytes. Use fewer frames.")
    (DOCS / "explorer.gif").write_bytes(gif.getvalue())


def analyse_tab(tab: str, name: str, page: Page, url: str) -> None:
    """The Analyse page's answer: from what is compared, to the foot of the tab's first chart."""
    page.goto(f"{url}/{_SIDS}&analyse_tab={tab}")
    driving.settle(page)
    if not page.get_by_role("tab", name=tab, selected=True).count():
        sys.exit(f"/{_SIDS} did not open on the tab {tab}.")
    chart = page.get_by_test_id("stPlotlyChart").filter(visible=True).first.bounding_box()
    assert chart
    foot = round(chart["y"] + chart["height"]) + 16
    page.set_viewport_size({"width": 1366, "height": foot})
    driving.settle(page)
    sentence = page.get_by_text("Comparing").first.bounding_box()
    assert sentence
    whole = Image.open(io.BytesIO(page.screenshot()))
    whole.crop((sentence["x"] - 24, sentence["y"] - 10, 1350, foot)).save(DOCS / f"{name}.png")


def first_view(name: str, page: Page, url: str) -> None:
    page.goto(f"{url}/{name}")
    driving.settle(page)
    page.screenshot(path=DOCS / f"{name}.png")


def tutorials_funnel(page: Page, url: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.html")
        analyse_table(example("sids").content, guided=True).report(report)
        page.goto(report.as_uri())
        page.locator(".main-svg").first.wait_for()
        page.locator("[data-figure]").first.screenshot(path=DOCS / "tutorial-funnel.png")


def main() -> None:
    pictures: dict[str, Callable[[Page, str], None]] = {
        "explorer": explorer,
        **{name: partial(first_view, name) for name in ("sandbox", "hotspots", "map")},
        "analyse": partial(analyse_tab, "Overview", "analyse"),
        "analyse-map": partial(analyse_tab, "Map", "analyse-map"),
        "funnel": tutorials_funnel,
    }
    if unknown := set(sys.argv[1:]) - set(pictures):
        sys.exit(f"Unknown picture {unknown.pop()!r}. Choose from: {', '.join(pictures)}.")
    with driving.serve() as server, driving.chromium() as browser:
        for name in sys.argv[1:] or pictures:
            pictures[name](browser.new_page(viewport={"width": 1366, "height": 768}), server.url)


if __name__ == "__main__":
    main()
