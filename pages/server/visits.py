"""Frees what a visitor leaves behind, even on an idle server.

Streamlit drops an expired session only when another is stored, and clears up after it only when
Python's collector happens to find it.
"""

import asyncio
import ctypes
import gc
import sys
import threading
from typing import Any

from streamlit import runtime
from streamlit.runtime.state.session_state import SessionState, WStates
from streamlit.runtime.uploaded_file_manager import UploadedFile, UploadedFileRec

from .turns import PAGE_LINE

SWEEP_SECONDS = 5
# In Python's lesser collections. Its own full one, at any moment, is left as a last resort.
_FULL_COLLECTION_DUE, _OVERDUE = 20, 100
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


async def keep_tidy() -> None:
    server: Any = runtime.get_instance()
    # Any two reruns, by anyone, would delete a download before its browser had come for it.
    remove_old_downloads = server.media_file_mgr.remove_orphaned_files
    server.media_file_mgr.remove_orphaned_files = lambda: None
    gc.set_threshold(*gc.get_threshold()[:2], _OVERDUE)
    known: dict[str, Any] = {}
    while True:
        await asyncio.sleep(SWEEP_SECONDS)
        ended = _end_expired(server._session_mgr, known)
        remove_old_downloads()
        if _take_finished_runs() or ended or gc.get_count()[2] >= _FULL_COLLECTION_DUE:
            await asyncio.to_thread(_collect_in_turn)


def _collect_in_turn() -> None:
    """It stops every page for a tenth of a second, so controls that are waiting go first."""
    with PAGE_LINE.turn(urgent=False):
        gc.collect()


def _take_finished_runs() -> bool:
    finished = {run for run in _letting_go.copy() if not run.is_alive()}
    _letting_go.difference_update(finished)
    return bool(finished)


def _end_expired(sessions: Any, known: dict[str, Any]) -> bool:
    sessions._session_storage._cache.expire()
    current = {info.session.id: info.session for info in sessions.list_sessions()}
    ended = known.keys() - current.keys()
    for identity in ended:
        session = known.pop(identity)
        session.shutdown()
        # Emptied, since Streamlit's main loop still points at the last session that it served.
        session._session_state = SessionState()
        session._fragment_storage.clear()
        session._client_state.Clear()
        session.flush_browser_queue()
    known.update(current)
    return bool(ended)


def _drop_stale_widgets_whole(
    self: WStates, active: frozenset[str], fragments: list[str] | None
) -> None:
    """Streamlit keeps the options and callbacks of every widget ever shown, and so their tables."""
    _drop_stale_values(self, active, fragments)
    if not fragments:
        self.widget_metadata = {
            key: kept for key, kept in self.widget_metadata.items() if key in active
        }


def _copy_sharing_bytes(self: UploadedFile, _: object) -> UploadedFile:
    """Streamlit copies every widget's value in every run, and so would copy a whole upload."""
    record = UploadedFileRec(self.file_id, self.name, self.type, self.getvalue())
    return UploadedFile(record, self._file_urls)


UploadedFile.__deepcopy__ = _copy_sharing_bytes  # type: ignore[attr-defined]
_drop_stale_values = WStates.remove_stale_widgets
WStates.remove_stale_widgets = _drop_stale_widgets_whole  # type: ignore[assignment]
