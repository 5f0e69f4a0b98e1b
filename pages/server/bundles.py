"""Sends a page's messages in bundles.

Streamlit gives way after each of a page's hundred or so. On a busy server, each time lets a running
page keep the interpreter for milliseconds, so that sending a page takes longer than making it.
"""

from typing import Any

from streamlit.runtime.app_session import AppSession
from streamlit.runtime.runtime import Runtime

# Streamlit drops a visitor with 500 messages unsent.
BUNDLE = 100
_flush, _send = AppSession.flush_browser_queue, Runtime._send_message


def _flush_bundles(session: AppSession) -> list[Any]:
    messages = _flush(session)
    return [messages[at : at + BUNDLE] for at in range(0, len(messages), BUNDLE)]


def _send_bundle(runtime: Runtime, visitor: Any, bundle: Any) -> None:
    for message in bundle if isinstance(bundle, list) else [bundle]:
        _send(runtime, visitor, message)


def send_in_bundles() -> None:
    AppSession.flush_browser_queue = _flush_bundles  # type: ignore[assignment]
    Runtime._send_message = _send_bundle  # type: ignore[assignment]
