import asyncio
import gzip
import json
import os
import re
import subprocess
import sys
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, contextmanager
from pathlib import Path
from urllib.error import HTTPError

import psutil
import pytest
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from benchmarks.visitor import arrive
from scripts.driving import ROOT, free_port, serve, wait_until_healthy
from shrinklab.pages.server.budget import VARIABLE, budget_bytes

OPEN = ["--server.address=0.0.0.0", "--server.headless=true"]
PICKER = "_analyse_file_picker"


def run_apart(coroutine):
    """After a browser test, Playwright's event loop is still running in this thread."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


class Watched:
    def __init__(self, process, port):
        self.process, self.port, self.url = process, port, f"http://127.0.0.1:{port}"
        self.printed = ""

    def ask(self, word):
        print(word.encode().hex(), file=self.process.stdin, flush=True)
        while not (line := self.process.stdout.readline()).startswith("["):
            assert line, "The server has stopped."
            self.printed += line
        return json.loads(line)

    def ask_until_gone(self, word):
        deadline = time.monotonic() + 60
        while (found := self.ask(word)) and time.monotonic() < deadline:
            time.sleep(0.5)
        return found


@contextmanager
def watched(*command, **variables):
    port, pipe = free_port(), subprocess.PIPE
    script = Path(__file__).with_name("watched_server.py")
    with subprocess.Popen(
        [sys.executable, script, *command, f"--server.port={port}"],
        cwd=ROOT,
        env={**os.environ, "PYTHONPATH": str(ROOT), **variables},
        stdin=pipe,
        stdout=pipe,
        text=True,
    ) as process:
        try:
            server = Watched(process, port)
            wait_until_healthy(server.url, process)
            yield server
        finally:
            process.stdin.close()
            process.terminate()
    assert process.returncode == 0


@pytest.fixture(scope="module")
def server():
    command = ["streamlit", "run", "app.py", *OPEN, "--server.disconnectedSessionTTL=1"]
    with watched(*command, **{VARIABLE: "2"}) as running:
        yield running


@pytest.fixture(scope="module")
def as_in_the_image():
    settings = dict(re.findall(r"(STREAMLIT_\w+)=(\S+)", (ROOT / "Dockerfile").read_text()))
    assert settings["STREAMLIT_SERVER_ADDRESS"] == "0.0.0.0"
    with watched("cli", **settings, SWEEP_SECONDS="600") as running:
        yield running


def table(word, size=0):
    rows = [f"site {n},{n % 7 == 0:d},{'x' * (size // 100)}\n" for n in range(100)]
    return f"{word},cases,notes\n{''.join(rows)}{word} hill,40,\n".encode()


async def prepare_download(visitor):
    button = next(widget for kind, widget in visitor.widgets if kind == "download_button")
    asked = {"session_id": visitor.session, "deferred_file": {"file_id": button.deferred_file_id}}
    await visitor.socket.send(BackMsg(backend_operation_request=asked).SerializeToString())
    while True:
        message = ForwardMsg.FromString(await visitor.socket.recv(decode=False))
        if message.HasField("backend_operation_response"):
            return visitor.url + message.backend_operation_response.deferred_file.url


def fetch(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as answer:
        return answer.read()


def check_no_look_up(server):
    stream = f"ws://127.0.0.1:{server.port}/_stcore/stream"
    with pytest.raises(InvalidStatus), connect(stream, origin="http://other.test", proxy=None):
        pass
    assert server.ask("no such word") == []
    assert f"shrinklab is at http://localhost:{server.port}" in server.printed


def test_streamlit_run_looks_up_no_address_and_prints_useful_ones(server):
    check_no_look_up(server)
    assert f"this network: http://192.0.2.7:{server.port}" in server.printed


def test_nor_does_the_command_with_the_image_s_settings(as_in_the_image):
    check_no_look_up(as_in_the_image)
    assert "192.0.2.7" not in as_in_the_image.printed


def test_a_download_survives_the_reruns_of_other_visitors(as_in_the_image):
    async def visit():
        async with arrive(as_in_the_image.url) as visitor, arrive(as_in_the_image.url) as other:
            await visitor.open("analyse", "analyse_tab=Download")
            address = await prepare_download(visitor)
            for _ in range(3):
                await other.open("")
            assert b"posterior_mean" in fetch(address)

    run_apart(visit())


def test_a_file_removed_after_a_change_of_page_leaves_memory(server):
    async def visit():
        async with arrive(server.url) as visitor:
            await visitor.open("analyse")
            await visitor.upload(PICKER, "a.csv", table("Quillfeather"))
            await visitor.open("")
            await visitor.open("analyse")
            assert b"Quillfeather hill" in visitor.received
            assert server.ask("Quillfeather")
            await visitor.set("_analyse_file_remove", trigger_value=True)
            assert await asyncio.to_thread(server.ask_until_gone, "Quillfeather") == []

    run_apart(visit())


def test_nothing_outlives_a_visit_touches_the_disk_or_collects_after_a_rerun(server):
    async def visit():
        async with arrive(server.url) as visitor:
            await visitor.open("analyse", "analyse_tab=Download")
            await visitor.set("analyse_pasting", bool_value=True)
            await visitor.set("analyse_pasted", string_value=table("Marrowgate").decode())
            await visitor.upload(PICKER, "a.csv", table("Marrowgate", 1_500_000))
            await visitor.open("analyse", "analyse_tab=Download")
            assert "/media/" in await prepare_download(visitor)
            assert server.ask("Marrowgate")

    run_apart(visit())
    assert server.ask_until_gone("Marrowgate") == []


def test_a_long_download_has_its_own_address_which_ends_with_the_file_or_the_visit(server):
    async def offered(visitor, word):
        content = f"{word}\n".encode() + b"0\n0\n0\n1\n" * 2**18
        await visitor.open("analyse", "analyse_tab=Download")
        await visitor.upload(PICKER, "a.csv.gz", gzip.compress(content))
        await visitor.open("analyse", "analyse_tab=Download")
        (link,) = (widget for kind, widget in visitor.widgets if kind == "link_button")
        return f"{server.url}/{link.url}"

    def check_gone(address):
        with pytest.raises(HTTPError, match="404") as refusal:
            fetch(address)
        refusal.value.close()

    async def visit():
        async with arrive(server.url) as first, arrive(server.url) as second:
            removed, left = await offered(first, "Ashgrove"), await offered(second, "Elmstead")
            assert gzip.decompress(fetch(removed)).startswith(b"\xef\xbb\xbfAshgrove,")
            check_gone(f"{server.url}/_download/{first.session}")
            await first.set("_analyse_file_remove", trigger_value=True)
            assert await asyncio.to_thread(server.ask_until_gone, "Ashgrove") == []
            check_gone(removed)
            assert gzip.decompress(fetch(left)).startswith(b"\xef\xbb\xbfElmstead,")
            return left

    left = run_apart(visit())
    assert server.ask_until_gone("Elmstead") == []
    check_gone(left)


def test_visitors_share_one_budget_for_uploads(server):
    async def visit():
        async with arrive(server.url) as first, arrive(server.url) as second:
            for visitor, word in ((first, "Firstcomer"), (second, "Latecomer")):
                await visitor.open("analyse")
                await visitor.upload(PICKER, "a.csv", table(word, 1_200_000))
            assert first.errors == []
            (error,) = (error.replace("\\", "") for error in second.errors)
            assert "no room for this file of 1.2 MB" in error
            assert "at most 2 MB of uploads for all visitors together, and 0.8 MB is free" in error
            assert server.ask("Latecomer") == []
            await first.set(PICKER, file_uploader_state_value={})
            await second.upload(PICKER, "a.csv", table("Latecomer", 1_200_000))
            assert b"Latecomer hill" in second.received

    run_apart(visit())
    assert server.ask_until_gone("comer hill") == []


@pytest.mark.parametrize("given", ["lots", "-1", "nan"])
def test_a_senseless_budget_stops_the_server_from_starting(monkeypatch, given):
    monkeypatch.setenv(VARIABLE, given)
    with pytest.raises(SystemExit, match="must be a number of megabytes"):
        budget_bytes()


def test_a_worker_killed_mid_study_costs_its_visitor_nothing(server):
    async def visit():
        async with arrive(server.url) as visitor:
            query = "sandbox_methods=KW&sandbox_replicates=20"
            study = asyncio.create_task(visitor.open("sandbox", query))
            while not (
                workers := [c for c in family.children() if "popen_loky" in str(c.cmdline())]
            ):
                assert not study.done()
                await asyncio.sleep(0.02)
            workers[0].kill()
            await study
            assert visitor.errors == []
            assert b"Download the ranking" in visitor.received

    family = psutil.Process(server.process.pid)
    run_apart(visit())


def test_a_low_limit_on_open_files_does_not_limit_the_class():
    async def fill(url):
        async with AsyncExitStack() as stack:
            crowd = [await stack.enter_async_context(arrive(url)) for _ in range(40)]
            await asyncio.gather(*(each.open("explorer") for each in crowd))
            assert all(each.widgets and not each.errors for each in crowd)

    limited = ["sh", "-c", 'ulimit -Sn 100 && exec "$@"', "sh", sys.executable]
    with serve([*limited, "-m", "streamlit", "run", "app.py"]) as server:
        run_apart(fill(server.url))
