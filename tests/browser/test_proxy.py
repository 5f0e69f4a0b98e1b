import os
import re
import shutil
import subprocess
from collections import defaultdict
from contextlib import ExitStack

import pytest

from scripts import driving
from scripts.tour import tour

CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    log_format routes "$shrinklab_visitor $upstream_addr $request_method";
    access_log routes.log routes;
    {scratch}
    {documented}
}}
"""


def test_the_documented_proxy_uses_both_servers_and_keeps_a_visitor_to_one(browser, tmp_path):
    if not shutil.which("nginx"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("nginx is not installed.")
    manual = (driving.ROOT / "docs" / "deployment.md").read_text(encoding="utf-8")
    (block,) = re.findall(r"```nginx\n(.*?)```", manual, re.DOTALL)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    with ExitStack() as stack:
        servers = [stack.enter_context(driving.serve(base="shrinklab")) for _ in range(2)]
        hosts = [server.url.split("/")[2] for server in servers]
        front = f"127.0.0.1:{driving.free_port()}"
        swaps = {"127.0.0.1:8501;": hosts[0], "127.0.0.1:8502;": hosts[1], " 8080;": front}
        for documented, ours in swaps.items():
            assert block.count(documented) == 1
            block = block.replace(documented, f" {ours};")
        scratch = " ".join(f"{kind}_temp_path {kind};" for kind in kinds)
        settings = CONFIGURATION.format(scratch=scratch, documented=block)
        (tmp_path / "nginx.conf").write_text(settings)
        proxy = stack.enter_context(subprocess.Popen(["nginx", "-p", tmp_path, "-c", "nginx.conf"]))
        stack.callback(proxy.terminate)
        url = f"http://{front}/shrinklab"
        for _ in range(40):  # New visitors, all from one address, as behind a school's router.
            driving.wait_until_healthy(url, proxy)
        assert tour(browser, url) == []

    routes = [line.split() for line in (tmp_path / "routes.log").read_text().splitlines()]
    used = defaultdict(set)
    for visitor, server, _ in routes:
        used[visitor].add(server)
    assert set().union(*used.values()) == set(hosts)
    (uploader,) = {visitor for visitor, _, method in routes if method == "PUT"}
    assert len(used[uploader]) == 1
    assert sum(visitor == uploader for visitor, *_ in routes) > len(driving.PAGES)
