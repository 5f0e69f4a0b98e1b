"""Against a real `dask scheduler` and two worker processes, all held to loopback."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest

from scripts.driving import ROOT, free_port
from shrinklab.commands import study as command
from shrinklab.core.parallel import cluster
from shrinklab.core.parallel.workers import run_tasks
from shrinklab.core.simulation import Design, run_study, study_steps

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.cluster
LOOPBACK = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]


@contextmanager
def dask_cluster(folder, workers):
    """Yields the address, the scheduler's process and the workers'."""
    port, log = free_port(), folder / "outside.log"
    address = f"tcp://127.0.0.1:{port}"

    def start(*arguments, path):
        variables = {"PYTHONPATH": os.pathsep.join(map(str, path)), "OUTSIDE_LOG": str(log)}
        return subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *LOOPBACK],
            cwd=folder,
            env={**os.environ, **variables, "OPENBLAS_NUM_THREADS": "1"},
            stderr=subprocess.DEVNULL,
        )

    # The scheduler is given no shrinklab, and should need none.
    guard = ROOT / "tests" / "offline"
    processes = [start("scheduler", f"--port={port}", path=[guard])]
    worker = ["worker", address, "--nthreads=1", "--no-nanny", f"--local-directory={folder}"]
    processes += [start(*worker, path=[guard, ROOT]) for _ in range(workers)]
    try:
        with distributed.Client(address, timeout=120, set_as_default=False) as client:
            if workers:
                client.wait_for_workers(workers, 120)
        yield address, *processes
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert not log.exists(), log.read_text()


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("dask"), workers=2) as started:
        yield started


def test_a_cluster_gives_the_same_numbers(running):
    design, names = Design("two_gammas", replicates=6, seed=5), ["gh", "kw", "auto", "oracle"]
    found = run_study(design, names, scheduler=running[0])
    np.testing.assert_array_equal(found.scores, run_study(design, names).scores)


def test_the_command_writes_the_same_file(running, capsys):
    written = []
    for where in (["--scheduler", running[0]], ["--workers", "1"]):
        assert command.run(["--table", "2", "--replicates", "2", "-q", *where]) == 0
        written.append(capsys.readouterr().out)
    assert written[0] == written[1] != ""


def test_tasks_arrive_untouched_and_their_errors_come_back(running):
    tasks = [(len, "ab"), {"a": [1]}, "x"]
    assert dict(run_tasks(repr, tasks, scheduler=running[0])) == dict(enumerate(map(repr, tasks)))
    with pytest.raises(ZeroDivisionError):
        list(run_tasks(partial(divmod, 1), [1, 0], scheduler=running[0]))


def test_workers_that_lack_the_code_are_named(running):
    with pytest.raises(ValueError, match="need the same version of shrinklab"):
        list(run_tasks(__import__, ["shrinklab.of_another_version"], scheduler=running[0]))


def test_a_worker_killed_part_way_changes_nothing(running):
    address, _, worker, _ = running
    designs = [Design(replicates=4, seed=seed) for seed in range(15)]
    steps = study_steps(designs, ["gh"], scheduler=address)
    assert next(steps).share < 0.5
    worker.kill()
    *_, last = steps
    for design, study in zip(designs, last.studies, strict=True):
        np.testing.assert_array_equal(study.scores, run_study(design, ["gh"]).scores)


def test_a_scheduler_that_is_stopped_gives_a_clear_error(running):
    address, scheduler, *_ = running
    steps = run_tasks(time.sleep, [0.05] * 10_000, scheduler=address)
    next(steps)
    scheduler.send_signal(signal.SIGTERM)
    with pytest.raises(ValueError, match=f"scheduler at {address} stopped answering"):
        list(steps)
    scheduler.wait()
    with pytest.raises(ValueError, match=f"No Dask scheduler answers at {address}"):
        run_study(Design(), ["gh"], scheduler=address)


def test_a_scheduler_without_workers_is_not_waited_on_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_WITHOUT_WORKERS", 0.5)
    with dask_cluster(tmp_path, 0) as (address, _), pytest.raises(ValueError, match="no workers"):
        list(run_tasks(abs, [1], scheduler=address))


def test_no_page_can_name_a_scheduler():
    pages = [ROOT / "app.py", *(ROOT / "pages").rglob("*.py")]
    assert [page for page in pages if "scheduler=" in page.read_text(encoding="utf-8")] == []
