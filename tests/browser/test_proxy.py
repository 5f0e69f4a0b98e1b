import os
import re
import shutil
import subprocess

import pytest

from scripts import driving
from scripts.tour import tour

CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    {scratch}
    server {{ listen 127.0.0.1:{port}; {location} }}
}}
"""


def test_the_documented_proxy_serves_every_page_and_uploads(browser, tmp_path):
    if not shutil.which("nginx"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("nginx is not installed.")
    manual = (driving.ROOT / "docs" / "deployment.md").read_text(encoding="utf-8")
    location = re.search(r"```nginx\n(.*?)```", manual, re.DOTALL)[1]
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    with driving.serve(base="shrinklab") as server:
        port = driving.free_port()
        (tmp_path / "nginx.conf").write_text(
            CONFIGURATION.format(
                scratch=" ".join(f"{kind}_temp_path {kind};" for kind in kinds),
                port=port,
                location=location.replace(
                    "http://127.0.0.1:8501", server.url.removesuffix("/shrinklab")
                ),
            )
        )
        with subprocess.Popen(["nginx", "-p", tmp_path, "-c", "nginx.conf"]) as proxy:
            try:
                url = f"http://127.0.0.1:{port}/shrinklab"
                driving.wait_until_healthy(url, proxy)
                assert tour(browser, url) == []
            finally:
                proxy.terminate()
