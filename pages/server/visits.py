"""Frees what a visitor leaves behind, even on an idle server.

Streamlit drops an expired session only when another is stored, and clears up after it only when
Python's collector happens to find it.
"""

import asyncio
import ctypes
import gc
import logging
import sys
import threading
from collections.abc import Callable
from typing import Any

from .internals import end_expired_sessions

SWEEP_SECONDS = 5
_letting_go: set[threading.Thread] = set()


def collect_soon() -> None:
    """Once this run of the page is over: what it lets go may be caught in a cycle of references."""
    _letting_go.add(threading.current_thread())


def hand_back_memory() -> None:
    """Arrow and glibc keep what a large table's working has freed, and seldom use it again."""
    import pyarrow as pa  # Not while the server starts.

    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


async def keep_tidy(remove_old_downloads: Callable[[], None]) -> None:
    known: dict[str, Any] = {}
    while True:
        await asyncio.sleep(SWEEP_SECONDS)
        try:
            ended = end_expired_sessions(known)
            remove_old_downloads()
            if _take_finished_runs() or ended:
                gc.collect()
        except Exception:
            logging.getLogger(__name__).exception("shrinklab: could not free visitors' data.")


def _take_finished_runs() -> bool:
    finished = {run for run in _letting_go.copy() if not run.is_alive()}
    _letting_go.difference_update(finished)
    return bool(finished)
