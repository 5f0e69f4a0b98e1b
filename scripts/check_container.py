"""Run a buildah container as its image says, and check its pages, user, health and shutdown."""

import json
import subprocess
import sys

import psutil

from .driving import wait_until_healthy
from .tour import check_pages


def _expect(holds: bool, what: str) -> None:
    if not holds:
        raise RuntimeError(f"Not so: {what}.")
    print(f"Checked: {what}.")


def check(container: str, base: str) -> None:
    image = json.loads(subprocess.check_output(["buildah", "inspect", container]))["Docker"][
        "config"
    ]
    run = ["buildah", "run", f"--env=STREAMLIT_SERVER_BASE_URL_PATH={base}", container, "--"]
    health = [*run, *image["Healthcheck"]["Test"][1:]]
    url = f"http://127.0.0.1:8501/{base}".rstrip("/")
    _expect(subprocess.run(health, capture_output=True).returncode != 0, "unhealthy before start")
    counts = b"cases\n" + b"0\n" * 60 + b"35\n"
    table = subprocess.check_output([*run, *image["Entrypoint"], "fit", "-", "-q"], input=counts)
    _expect(table.count(b"true") == 1, "`fit -` flags the one large count")
    with subprocess.Popen([*run, *image["Entrypoint"]], stdin=subprocess.DEVNULL) as process:
        try:
            wait_until_healthy(url, process)
            started = psutil.Process(process.pid).children(recursive=True)
            server = next(child for child in started if child.name() == "shrinklab")
            _expect(server.uids().effective != 0, "the server is not root")
            _expect(subprocess.run(health).returncode == 0, "healthy once started")
            check_pages(url)
            server.terminate()
            _expect(process.wait(10) == 0, "SIGTERM stops it within 10 seconds, with status 0")
        finally:
            if process.poll() is None:
                for child in psutil.Process(process.pid).children(recursive=True):
                    child.kill()


if __name__ == "__main__":
    for base_path in ("", "tools/shrinklab"):
        check(sys.argv[1], base_path)
