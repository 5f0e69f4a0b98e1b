"""Run tasks on an existing Dask cluster. Dask is an optional extra, imported only on use."""

import contextlib
import itertools
import logging
import pickle
import queue
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

CONNECT_SECONDS = 5
SECONDS_WITHOUT_WORKERS = 60
_TASKS_PER_THREAD = 4


def run_on_cluster(
    function: Callable[[Any], Any], tasks: Sequence[Any], address: str
) -> Generator[tuple[int, Any], None, None]:
    with _connect(address) as client:
        from distributed import KilledWorker

        try:
            for index, (value, error) in _exchange(client, function, tasks):
                if error:
                    raise error
                yield index, value
        except _Lost:
            raise ValueError(f"The Dask scheduler at {address} stopped answering.") from None
        except KilledWorker:
            raise ValueError(
                "Several Dask workers in a row stopped on the same task. "
                "They have probably run out of memory."
            ) from None
        except ImportError as error:
            raise ValueError(
                f"The Dask workers need the same version of shrinklab as this machine: {error}."
            ) from None


class _Lost(Exception):
    pass


@contextlib.contextmanager
def _connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise ValueError(
            'A scheduler needs Dask. Install shrinklab with its extra: pip install ".[dask]"'
        ) from None
    try:
        host, _ = get_address_host_port(address, strict=False)
    except (ValueError, NotImplementedError):
        host = ""
    if not host:
        raise ValueError(f"{address!r} is not a scheduler's address, such as tcp://HOST:8786.")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise ValueError(f"No Dask scheduler answers at {address}. Is it running?") from None
    # Dask would print the traceback of its attempt to reconnect, above our own message.
    log, quiet = logging.getLogger("distributed.client"), lambda record: not record.exc_info
    log.addFilter(quiet)
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):
            client.close()
        log.removeFilter(quiet)


def _exchange(
    client: Any, function: Callable[[Any], Any], tasks: Sequence[Any]
) -> Iterator[tuple[int, Any]]:
    """Keeps a few tasks ahead of each worker, so that the scheduler never holds the whole job."""
    import cloudpickle

    # Nested, and given bytes, so that the scheduler needs no shrinklab and Dask leaves tasks alone.
    def shrinklab(payload: bytes) -> tuple[Any, Exception | None]:
        own_function, task = pickle.loads(payload)
        try:
            return own_function(task), None
        except Exception as error:
            return None, error

    waiting, left = enumerate(tasks), len(tasks)
    sent: dict[Any, int] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threads, counted, last_seen = 0, 0.0, time.monotonic()
    while left:
        try:
            if (now := time.monotonic()) > counted + 1:
                threads, counted = _count_threads(client), now
                last_seen = now if threads else last_seen
            if now > last_seen + SECONDS_WITHOUT_WORKERS:
                raise ValueError(
                    f"The Dask scheduler has had no workers for {SECONDS_WITHOUT_WORKERS} seconds. "
                    f"Start some with: dask worker {client.scheduler.address}"
                )
            room = max(_TASKS_PER_THREAD * max(threads, 1) - len(sent), 0)
            for index, task in itertools.islice(waiting, room):
                future = client.submit(shrinklab, cloudpickle.dumps((function, task)), pure=False)
                sent[future] = index
                future.add_done_callback(finished.put)
            done = _drain(finished)
            outcomes = client.gather(done)
        except (OSError, CancelledError) as error:
            raise _Lost from error
        except Exception as error:
            if client.status != "running":
                raise _Lost from error
            raise
        left -= len(done)
        yield from zip(map(sent.pop, done), outcomes, strict=True)


def _count_threads(client: Any) -> int:
    """Also shows that the scheduler is alive: one that is stopped may leave tasks pending."""
    counts = client.sync(client.scheduler.ncores, callback_timeout=6 * CONNECT_SECONDS)
    return sum(counts.values())


def _drain(finished: queue.SimpleQueue[Any]) -> list[Any]:
    try:
        first = finished.get(timeout=1)
    except queue.Empty:
        return []
    return [first, *(finished.get() for _ in range(finished.qsize()))]
