import ast
import asyncio
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from scripts.driving import ROOT, free_port
from shrinklab.pages.server import internals, visits


def run_hiding(*arguments):
    return subprocess.run(
        [sys.executable, Path(__file__).with_name("hiding.py"), *arguments],
        cwd=ROOT,
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
        timeout=600,
    )


def each(needs):
    return [(purpose, name) for purpose, names in needs.items() for name in names]


@pytest.fixture(scope="module")
def outcomes():
    if not hasattr(os, "fork"):
        pytest.skip("Needs fork.")
    done = run_hiding()
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_with_every_name_nothing_is_said_and_uploads_are_not_copied(outcomes):
    assert outcomes[""] == [0, ""]


@pytest.mark.parametrize(("purpose", "name"), each(internals.ESSENTIAL))
def test_without_a_protection_the_server_refuses_to_start(outcomes, purpose, name):
    status, said = outcomes[name]
    assert status == 1
    assert f"shrinklab: {purpose} needs {name}," in said
    assert "The server will not start." in said


@pytest.mark.parametrize(("purpose", "name"), each(internals.OPTIONAL))
def test_without_a_convenience_it_starts_and_says_what_is_off(outcomes, purpose, name):
    status, said = outcomes[name]
    assert status == 0
    assert said.startswith(f"shrinklab: {purpose} needs {name},")
    assert "It is switched off." in said


def test_the_real_server_stops_with_one_plain_line():
    name = "runtime:uploaded_file_mgr._total_bytes"
    flags = [f"--server.port={free_port()}", "--server.headless=true", "--server.address=127.0.0.1"]
    done = run_hiding(name, "run", "app.py", *flags)
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1].startswith("shrinklab: the upload budget needs")
    assert "Traceback" not in done.stderr
    assert "shrinklab is at" not in done.stdout


def test_every_private_name_in_use_is_checked():
    tree = ast.parse(Path(internals.__file__).read_text(encoding="utf-8"))
    used = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    listed = " ".join(name for _, name in each(internals.ESSENTIAL | internals.OPTIONAL))
    assert {name for name in used if re.match("_[a-z]", name)} - {"_exit"} == set(
        re.findall(r"\b_\w+", listed)
    )


def test_no_other_file_reaches_into_streamlit():
    public = {"typing", "delta_generator", "components", "column_config"}
    reaching = re.compile(r"^\s*(?:from streamlit import |(?:from|import) streamlit\.)(\w+)", re.M)
    for path in (ROOT / "app.py", *(ROOT / "pages").rglob("*.py")):
        assert set(reaching.findall(path.read_text(encoding="utf-8"))) <= public, path


def test_a_sweep_that_fails_is_logged_and_the_next_still_runs(monkeypatch, caplog):
    faults = iter([KeyError("renamed"), asyncio.CancelledError()])

    def fail(_):
        raise next(faults)

    async def sweep():
        with pytest.raises(asyncio.CancelledError):
            await visits.keep_tidy(lambda: None)

    monkeypatch.setattr(visits, "SWEEP_SECONDS", 0)
    monkeypatch.setattr(visits, "end_expired_sessions", fail)
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, sweep()).result()
    assert "could not free visitors' data" in caplog.text
    assert "renamed" in caplog.text
