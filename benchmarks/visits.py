"""One visitor in Chromium, on a fresh server: the parts of `benchmarks.load` without a class."""

import re
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, Page

from scripts.driving import IDLE, Server, chromium, serve, settle
from shrinklab.data.geography.atlas import area_names

from .measuring import print_table, verdict

ROUNDS = 3
MAP_ROUNDS = 5
LARGE_ROWS = 5_000_000
COUNTIES = 3000
# A study's early looks are named NAME-after-N.
_FINAL_CHART = '[class*=st-key-chart_]:not([class*="-after-"]) .main-svg'


@contextmanager
def _fresh(browser: Browser) -> Iterator[tuple[Server, Page]]:
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        context.set_default_timeout(240_000)
        page = context.new_page()
        with serve() as server:
            yield server, page
            if faults := page.get_by_test_id("stException").all_inner_texts():
                raise SystemExit("\n".join(faults))


def fresh_server() -> None:
    """Each page is asked for as soon as its own new server answers, by a browser with no cache."""
    pages = {"Start page": "", "Sandbox, finished": "sandbox"}
    seconds: dict[str, list[tuple[float, float]]] = {name: [] for name in pages}
    with chromium() as browser:
        for _ in range(ROUNDS):
            for name, path in pages.items():
                launched = time.perf_counter()
                with _fresh(browser) as (server, page):
                    asked = time.perf_counter()
                    page.goto(f"{server.url}/{path}", wait_until="commit")
                    page.locator(_FINAL_CHART).first.wait_for()
                    drawn = time.perf_counter()
                    seconds[name].append((drawn - asked, drawn - launched))
    medians = {name: np.median(times, axis=0) for name, times in seconds.items()}
    print_table(
        [f"Median of {ROUNDS}", "From the request", "From launching the server"],
        ([name, *(f"{each:.1f} s" for each in both)] for name, both in medians.items()),
    )
    start, sandbox = (both[0] for both in medians.values())
    ratio = sandbox / start
    print(f"Ratio from the request: {ratio:.1f}×. Target at most 2×: {verdict(ratio <= 2)}.\n")


def _seconds_to_draw(browser: Browser, address: str) -> float:
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        context.set_default_timeout(240_000)
        page = context.new_page()
        began = time.perf_counter()
        page.goto(address, wait_until="commit")
        page.wait_for_function(f"document.querySelector('.main-svg') && ({IDLE})()")
        return time.perf_counter() - began


def map_page() -> None:
    """A browser with no cache opens each page in turn, until every chart is drawn."""
    with chromium() as browser, serve() as server:
        addresses = (server.url, f"{server.url}/map")
        _, *rounds = (  # The first round fills the server's caches.
            [_seconds_to_draw(browser, each) for each in addresses] for _ in range(MAP_ROUNDS + 1)
        )
    start, cities = np.median(rounds, axis=0)
    print_table(
        [f"Median of {MAP_ROUNDS}", "Start page", "Map"],
        [["From the request until drawn", f"{start:.2f} s", f"{cities:.2f} s"]],
    )
    print(f"Ratio: {cities / start:.1f}×. Target at most 2×: {verdict(cities <= 2 * start)}.\n")


def _deaths(size: int) -> dict[str, np.ndarray]:
    generator = np.random.default_rng(0)
    population = generator.lognormal(10, 1.3, size).astype(int) + 100
    deaths = generator.poisson(population * 1e-4 * generator.gamma(8, 1 / 8, size))
    return {"deaths": deaths, "population": population}


def _peak_bytes(server: Server) -> int:
    """The kernel's own high-water mark, which misses no spike. Linux only."""
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{server.pid}/status").read_text())
    return 1024 * int(kilobytes)


def _analyse(page: Page, file: Path, sign: str) -> None:
    page.locator("input[type=file]").first.set_input_files(file)
    page.get_by_test_id("stMain").get_by_text(sign).first.wait_for()


def large_upload() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        file = Path(folder, "large.csv")
        names = "Enumeration district no. " + pd.RangeIndex(LARGE_ROWS).astype(str)
        pd.DataFrame({"place": names, **_deaths(LARGE_ROWS)}).to_csv(file, index=False)
        size = file.stat().st_size
        with _fresh(browser) as (server, page):
            rows: list[list[str]] = []

            def note(stage: str) -> None:
                peak, seconds = _peak_bytes(server), time.perf_counter() - began
                rows.append(
                    [stage, f"{seconds:.0f} s", f"{peak / 1e9:.2f} GB", f"{peak / size:.1f}×"]
                )

            page.goto(f"{server.url}/analyse")
            settle(page)
            began = time.perf_counter()
            note("Before")
            _analyse(page, file, f"{LARGE_ROWS:,}")
            settle(page, 600)
            note("Analysed")
            page.get_by_role("tab", name="Download").click()
            with page.expect_download(timeout=900_000) as download:
                page.get_by_role("link", name="Download CSV").first.click()
            saved = download.value.path()
            note("Downloaded")
            ratio = _peak_bytes(server) / size
            packed = "gzip" if download.value.suggested_filename.endswith(".gz") else None
            found = len(pd.read_csv(saved, compression=packed, usecols=[1]))
    if found != LARGE_ROWS:
        raise SystemExit(f"The download has {found:,} rows, not {LARGE_ROWS:,}.")
    title = f"{size / 1e6:.0f} MB, {LARGE_ROWS:,} rows"
    print_table([title, "Time", "The server's peak memory", "Over the file's size"], rows)
    print(f"Target at most 8×: {verdict(ratio <= 8)}.\n")


def counties() -> None:
    """Simulated deaths in real counties, from choosing the file until its map is drawn."""
    codes = area_names("us_counties")["code"].unique()
    seconds = []
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        file = Path(folder, "counties.csv")
        pd.DataFrame({"fips": codes[:COUNTIES], **_deaths(COUNTIES)}).to_csv(file, index=False)
        for _ in range(ROUNDS):
            with _fresh(browser) as (server, page):
                page.goto(f"{server.url}/analyse")
                settle(page)
                began = time.perf_counter()
                _analyse(page, file, f"{COUNTIES:,}")
                analysed = time.perf_counter()
                page.get_by_role("tab", name="Map").click()
                page.locator(".st-key-chart_area-map .js-fill").first.wait_for()
                seconds.append((analysed - began, time.perf_counter() - began))
    verdict_shown, map_drawn = (
        f"{statistics.median(each):.1f} s" for each in zip(*seconds, strict=True)
    )
    print_table(
        [f"Median of {ROUNDS} fresh servers", "To the verdict", "To the drawn map"],
        [[f"{COUNTIES:,} counties uploaded", verdict_shown, map_drawn]],
    )
