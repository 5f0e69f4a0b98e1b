import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial

import psutil
import pytest

from scripts.driving import ROOT
from shrinklab.core.parallel import workers
from shrinklab.core.parallel.workers import Pool, run_tasks


@pytest.mark.parametrize("count", [1, 2, None])
def test_each_result_comes_once_with_its_index(count):
    found = sorted(run_tasks(partial(pow, 2), range(20), workers=count))
    assert found == [(n, 2**n) for n in range(20)]
    assert list(run_tasks(abs, [], workers=count)) == []


def test_one_worker_is_this_process_and_others_have_one_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "7")
    monkeypatch.setattr(workers, "POOL", Pool())
    look = lambda _: (os.getpid(), os.environ["OPENBLAS_NUM_THREADS"])  # noqa: E731
    assert list(run_tasks(look, [0], workers=1)) == [(0, (os.getpid(), "7"))]
    ((_, (process, threads)),) = run_tasks(look, [0])
    assert (process != os.getpid(), threads) == (True, "1")


@pytest.mark.skipif(not hasattr(os, "nice"), reason="This system has no niceness.")
def test_workers_give_way_to_their_parent():
    assert dict(run_tasks(os.nice, [0])) == {0: min(os.nice(0) + 15, 19)}


def test_a_worker_ends_with_its_parent_even_if_the_parent_s_id_never_changes():
    script = """if True:
        import os, time
        from shrinklab.core.parallel.workers import run_tasks

        def as_on_windows(_):
            os.getppid = lambda parent=os.getppid(): parent
            return os.getpid()

        print(dict(run_tasks(as_on_windows, [0]))[0], flush=True)
        time.sleep(600)
    """
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as parent:
        try:
            worker = psutil.Process(int(parent.stdout.readline()))
        finally:
            parent.kill()
    deadline = time.monotonic() + 120
    with suppress(psutil.NoSuchProcess):
        while worker.status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                worker.kill()
                pytest.fail("The worker outlived its parent.")
            time.sleep(0.05)


def test_a_killed_worker_costs_a_retry(tmp_path):
    def die_once(number):
        if number == 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return -number

    assert dict(run_tasks(die_once, range(8))) == {n: -n for n in range(8)}
    assert (tmp_path / "died").exists()


def test_a_task_that_always_kills_its_worker_is_given_up():
    with pytest.raises(ValueError, match="stopped 3 times"):
        list(run_tasks(lambda _: os.kill(os.getpid(), signal.SIGKILL), [0]))
    assert list(run_tasks(abs, [-1])) == [(0, 1)]


def test_a_task_s_own_error_is_raised_as_it_is():
    with pytest.raises(ZeroDivisionError):
        list(run_tasks(partial(divmod, 1), [1, 0]))


def test_tasks_stop_when_nobody_asks(tmp_path):
    steps = run_tasks(lambda number: (tmp_path / str(number)).touch(), range(10_000))
    next(steps)
    steps.close()
    list(run_tasks(abs, range(20)))
    assert len(list(tmp_path.iterdir())) <= 2 * workers.usable_cores()


def test_first_looks_go_first_then_short_jobs_in_their_own_order(monkeypatch, tmp_path):
    def hold(gate):
        while not gate.exists():
            time.sleep(0.01)

    monkeypatch.setattr(workers, "usable_cores", lambda: 1)
    pool = Pool()
    pool.submit(hold, tmp_path / "gate", 0, first=True)
    sizes = (200, 30, 3, 2, 500)
    sent = {size: pool.submit(lambda _: time.monotonic(), 0, size, size == 500) for size in sizes}
    (tmp_path / "gate").touch()
    assert sorted(sent, key=lambda size: sent[size].result()) == [500, 3, 2, 30, 200]


@pytest.mark.parametrize("count", [0, -1, 1.5])
def test_a_senseless_number_of_workers_is_refused(count):
    with pytest.raises(ValueError, match="whole number from 1"):
        list(run_tasks(abs, [1], workers=count))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match=r"needs Dask.*\[dask\]"):
        list(run_tasks(abs, [1], scheduler="tcp://127.0.0.1:8786"))


def test_a_local_run_imports_no_dask_and_exits():
    script = (
        "import sys; from shrinklab.core.parallel.workers import run_tasks;"
        "print(next(run_tasks(abs, [-4] * 50))[1], 'distributed' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("4 False\n", "")
