"""Run independent tasks in this process, on this machine's cores, or on a Dask cluster.

All callers in a process share one set of low-priority workers, which serve short jobs first.
"""

import functools
import itertools
import math
import numbers
import os
import queue
import signal
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from multiprocessing import Pipe
from typing import Any, TypeVar

Task = TypeVar("Task")
Value = TypeVar("Value")

ATTEMPTS = 3
_IDLE_SECONDS = 900
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def run_tasks(
    function: Callable[[Task], Value],
    tasks: Sequence[Task],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Generator[tuple[int, Value], None, None]:
    """Yields each task's index and `function(task)` as it finishes. To stop, stop asking.

    One worker is this process, and None is a process for each usable core. `scheduler` is the
    address of a Dask cluster to use instead. A task whose worker is killed is run again. Sending a
    task costs a few milliseconds, so give each about a fifth of a second's work.
    """
    if workers is not None and (not isinstance(workers, numbers.Integral) or workers < 1):
        raise ValueError(f"workers must be a whole number from 1, not {workers!r}.")
    if scheduler is not None:
        from .cluster import run_on_cluster

        yield from run_on_cluster(function, tasks, scheduler)
    elif workers == 1:
        yield from enumerate(map(function, tasks))
    else:
        yield from _run_on_cores(function, tasks, workers)


@functools.cache
def usable_cores() -> int:
    """Allows for a container's quota and the process's affinity."""
    from joblib import cpu_count

    return int(cpu_count())


def _run_on_cores(
    function: Callable[[Task], Value], tasks: Sequence[Task], workers: int | None
) -> Generator[tuple[int, Value], None, None]:
    cores = usable_cores()
    # With every core to fill, a second task each keeps them busy while the caller has the turn.
    width = workers if workers and workers < cores else 2 * cores
    waiting, began = enumerate(tasks), time.monotonic()
    sent: dict[Future[Value], int] = {}
    try:
        while True:
            for index, task in itertools.islice(waiting, width - len(sent)):
                sent[POOL.submit(function, task, time.monotonic() - began)] = index
            if not sent:
                return
            for future in wait(sent, return_when=FIRST_COMPLETED).done:
                yield sent.pop(future), future.result()
    finally:
        for future in sent:
            future.cancel()


class Pool:
    """One process for each core, each started when first needed and again if it is killed."""

    def __init__(self) -> None:
        self._queue: queue.PriorityQueue[tuple[Any, ...]] = queue.PriorityQueue()
        self._arrivals = itertools.count()
        self._first = threading.Lock()

    def submit(
        self, function: Callable[[Task], Value], task: Task, job_seconds: float, first: bool = False
    ) -> Future[Value]:
        """Queues `function(task)`. Cancel the future to withdraw it.

        `job_seconds` is the size of the job that the task is part of. A task that is wanted
        `first`, for an early look at its job, goes before all that are not.
        """
        if self._first.acquire(blocking=False):
            for _ in range(usable_cores()):
                threading.Thread(target=self._serve, name="shrinklab worker", daemon=True).start()
        future: Future[Value] = Future()
        self._queue.put((rank(job_seconds, first), next(self._arrivals), future, function, task))
        return future

    def _serve(self) -> None:
        worker = _Worker()
        while True:
            worker.fulfil(*self._queue.get()[2:])


def rank(job_seconds: float, first: bool = False) -> tuple[bool, int]:
    """Lower ranks are served sooner. Jobs of like size keep their order of arrival."""
    return not first, int(math.log10(max(job_seconds, 1)))


class _Worker:
    """It has an executor to itself, because a killed process breaks the whole of its executor."""

    def __init__(self) -> None:
        # Nothing is ever sent. Any system closes our end when this process dies, however it dies.
        self._lifeline, self._our_end = Pipe(duplex=False)
        self._executor: Any = None

    def fulfil(self, future: Future[Value], function: Callable[[Task], Value], task: Task) -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(self._call(function, task))
            except BaseException as error:
                future.set_exception(error)

    def _call(self, function: Callable[[Task], Value], task: Task) -> Value:
        from joblib.externals import loky

        for _ in range(ATTEMPTS):
            self._executor = self._executor or loky.ProcessPoolExecutor(
                1,
                timeout=_IDLE_SECONDS,
                initializer=_prepare_worker,
                initargs=(self._lifeline,),
                env=_ONE_THREAD,
            )
            try:
                value: Value = self._executor.submit(function, task).result()
            except BrokenExecutor as error:
                self._executor, cause = None, error
            else:
                return value
        raise ValueError(
            f"A worker process stopped {ATTEMPTS} times on the same task. "
            "It has probably run out of memory."
        ) from cause


def _prepare_worker(lifeline: Any) -> None:
    """Pages come first, and Ctrl-C is for the parent to handle."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(15)
    threading.Thread(target=_exit_with_parent, args=(lifeline,), daemon=True).start()


def _exit_with_parent(lifeline: Any) -> None:
    try:
        lifeline.recv_bytes()
    finally:
        os._exit(0)


POOL = Pool()
