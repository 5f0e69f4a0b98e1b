"""The only use of names that Streamlit, Starlette and Uvicorn do not promise to keep.

`install` looks for each as the server starts. Without one that protects privacy or memory the
server refuses to start; without any other it says what is off.
"""

import os
import signal
import sys
from collections.abc import Callable
from importlib import import_module
from pkgutil import resolve_name
from typing import Any

import streamlit as st
from streamlit.typing import UploadedFile

_PARSER = "starlette.formparsers:MultiPartParser"
_RUNS = "streamlit.runtime.scriptrunner"
_WIDGETS = "streamlit.runtime.state.session_state:WStates"
_DOWNLOADS, _QUIET_STOP = "keeping a download until it is fetched", "stopping cleanly on a signal"
# Each purpose, and its names as OWNER:ATTRIBUTE. An owner is a module, or is listed in `_owner`.
ESSENTIAL = {
    "keeping uploads off the disk": [f"{_PARSER}.spool_max_size"],
    "the upload budget": ["runtime:uploaded_file_mgr._total_bytes"],
    "freeing a file that its visitor removes": [
        "runtime:uploaded_file_mgr.remove_file",
        f"{_RUNS}:get_script_run_ctx",
        f"{_RUNS}:ScriptRunContext.session_id",
        f"{_WIDGETS}.remove_stale_widgets",
        f"{_WIDGETS}.widget_metadata",
    ],
    "freeing the data of a visitor who has left": [
        "runtime:_session_mgr._session_storage._cache.expire",
        "runtime:_session_mgr.list_sessions",
        "session:id",
        "session:shutdown",
        "session:flush_browser_queue",
        "session:_session_state",
        "session:_fragment_storage.clear",
        "session:_client_state",
    ],
}
OPTIONAL = {
    _DOWNLOADS: ["runtime:media_file_mgr.remove_orphaned_files"],
    "telling the Back button from the menu": [f"{_RUNS}:ScriptRunContext.is_history_navigation"],
    _QUIET_STOP: [
        "uvicorn:should_exit",
        "uvicorn:force_exit",
        "uvicorn:config.timeout_graceful_shutdown",
    ],
}


def install() -> Callable[[], None]:
    """Checks the names and applies the patches. Returns what removes old downloads."""
    off = set()
    for purpose, names in (ESSENTIAL | OPTIONAL).items():
        if name := next((name for name in names if not _exists(name)), None):
            off.add(purpose)
            outcome = "The server will not start" if purpose in ESSENTIAL else "It is switched off"
            print(
                f"shrinklab: {purpose} needs {name}, which is missing with Streamlit "
                f"{st.__version__}. {outcome}. Install the versions in requirements.txt.",
                file=sys.stderr,
                flush=True,
            )
    if off & ESSENTIAL.keys():
        os._exit(1)  # Uvicorn would bury the message under an exception's traceback.
    resolve_name(_PARSER).spool_max_size = 0  # Never use a temporary file.
    # Streamlit copies every widget's value in every run, and so would copy a whole upload.
    UploadedFile.__deepcopy__ = lambda file, _: file  # type: ignore[attr-defined]
    _drop_stale_widgets_whole()
    if _QUIET_STOP not in off:
        _stop_quietly_on_signals()
    if _DOWNLOADS in off:
        return lambda: None
    # Any two reruns, by anyone, would delete a download before its browser had come for it.
    downloads = _owner("runtime").media_file_mgr
    remove_old: Callable[[], None] = downloads.remove_orphaned_files
    downloads.remove_orphaned_files = lambda: None
    return remove_old


def uploaded_bytes() -> int:
    """The size of all visitors' uploads together."""
    return int(_owner("runtime").uploaded_file_mgr._total_bytes)


def drop_upload(file_id: str) -> None:
    """Frees one of the current visitor's uploads."""
    visitor = _owner(_RUNS).get_script_run_ctx().session_id
    _owner("runtime").uploaded_file_mgr.remove_file(visitor, file_id)


def came_by_history() -> bool:
    """Whether the browser's Back or Forward button began this run."""
    return bool(getattr(_owner(_RUNS).get_script_run_ctx(), "is_history_navigation", False))


def end_expired_sessions(known: dict[str, Any]) -> bool:
    """Says whether any has ended. `known` holds the sessions from one call to the next."""
    manager = _owner("runtime")._session_mgr
    manager._session_storage._cache.expire()
    current = {info.session.id: info.session for info in manager.list_sessions()}
    ended = known.keys() - current.keys()
    known.update(current)
    for session in map(known.pop, ended):
        session.shutdown()
        # Emptied, since Streamlit's main loop still points at the last session that it served.
        session._session_state = type(session._session_state)()
        session._client_state = type(session._client_state)()
        session._fragment_storage.clear()
        session.flush_browser_queue()
    return bool(ended)


def _owner(name: str) -> Any:
    if name == "runtime":
        return import_module("streamlit.runtime").get_instance()
    if name == "uvicorn":  # The running server, whose method handles signals.
        return getattr(signal.getsignal(signal.SIGTERM), "__self__", None)
    if name == "session":  # One that is opened only to be looked at.
        runtime = _owner("runtime")
        identity = runtime.connect_session(client=None, user_info={})
        (info,) = runtime._session_mgr.list_sessions()
        runtime.close_session(identity)
        return info.session
    return import_module(name)


def _exists(name: str) -> bool:
    owner, _, path = name.partition(":")
    *steps, last = path.split(".")
    try:
        found = _owner(owner)
        for step in steps:
            found = getattr(found, step)
    except (AttributeError, ImportError, TypeError):
        return False
    return hasattr(found, last) or last in getattr(found, "__dataclass_fields__", ())


def _drop_stale_widgets_whole() -> None:
    """Streamlit keeps the options and callbacks of every widget ever shown, and so their tables."""
    widgets = resolve_name(_WIDGETS)
    drop_values = widgets.remove_stale_widgets

    def drop(self: Any, active: frozenset[str], fragments: list[str] | None) -> None:
        drop_values(self, active, fragments)
        if not fragments:
            self.widget_metadata = {k: v for k, v in self.widget_metadata.items() if k in active}

    widgets.remove_stale_widgets = drop


def _stop_quietly_on_signals() -> None:
    """Uvicorn would raise the signal again once it has stopped, and so skip Python's clean-up."""
    server = _owner("uvicorn")
    # It would also wait for ever on a browser that is slow to let go.
    server.config.timeout_graceful_shutdown = 3

    def stop(*_: object) -> None:
        server.force_exit, server.should_exit = server.should_exit, True

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
