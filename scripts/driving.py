"""Serve the dashboard on loopback and drive it in Chromium, for tests, benchmarks and checks."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlparse

from playwright.sync_api import Browser, BrowserContext, Page, Route, sync_playwright

ROOT = Path(__file__).parent.parent
PAGES = ("", "learn", "explorer", "sandbox", "hotspots", "map", "analyse")
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
IDLE = """() => {
    const app = document.querySelector('[data-testid="stApp"]');
    const charts = [...document.querySelectorAll('[data-testid="stPlotlyChart"]')];
    return app?.dataset.testScriptState === "notRunning" && document.querySelector("h1")
        && !document.querySelector('[data-testid="stSkeleton"], [data-stale="true"]')
        && charts.every((chart) => !chart.offsetParent || chart.querySelector(".main-svg"));
}"""


@dataclass(frozen=True)
class Server:
    url: str
    pid: int


def find_chromium() -> str | None:
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def wait_until_healthy(url: str, process: subprocess.Popen[bytes]) -> None:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(600):
        if process.poll() is not None:
            raise RuntimeError(f"The server exited with status {process.returncode}.")
        try:
            direct.open(f"{url}/_stcore/health", timeout=2).close()
            return
        except OSError:
            time.sleep(0.2)
    raise TimeoutError(f"No answer from {url}.")


@contextmanager
def serve(command: Sequence[str] = (), folder: Path = ROOT, base: str = "") -> Iterator[Server]:
    """A fresh server on a free port: the checkout, or a `command` that takes Streamlit's flags."""
    port = free_port()
    flags = [f"--server.port={port}", "--server.headless=true", "--server.address=127.0.0.1"]
    flags += [f"--server.baseUrlPath={base}"] if base else []
    command = command or [sys.executable, "-m", "streamlit", "run", "app.py"]
    url = f"http://127.0.0.1:{port}/{base}".rstrip("/")
    with subprocess.Popen([*command, *flags], cwd=folder, stdout=subprocess.DEVNULL) as process:
        try:
            wait_until_healthy(url, process)
            yield Server(url, process.pid)
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


def stay_on_loopback(context: BrowserContext, faults: list[str]) -> None:
    """Block any request to another host, and list it as a fault."""

    def block(route: Route) -> None:
        faults.append(f"request to {route.request.url}")
        route.abort()

    context.route(lambda url: urlparse(url).hostname not in ("127.0.0.1", None), block)


def settle(page: Page, seconds: float = 120) -> None:
    """Wait until the script has run and the charts are drawn."""
    # A control tells the server only after a delay, so one look is not enough. The looks go by the
    # page's own timers, which keep their order however slow the machine is.
    still_idle = f"(looks) => (looks.left = ({IDLE})() ? looks.left - 1 : 4) === 0"
    page.wait_for_function(still_idle, arg={"left": 8}, polling=100, timeout=seconds * 1000)
