"""Sends a page's messages in bundles.

Streamlit wakes its sending thread for each of a page's hundred or so, and gives way after sending
each. On a busy server every such change of thread costs milliseconds, so that sending a page takes
longer than making it.
"""

from collections import deque
from typing import Any

from streamlit.runtime.app_session import AppSession
from streamlit.runtime.runtime import Runtime
from streamlit.runtime.scriptrunner import ScriptRunnerEvent

# Streamlit drops a visitor with 500 messages unsent.
BUNDLE = 100
# Most pages are over by then. A slower one still shows its first parts, and its progress.
HOLD_SECONDS = 0.1
_CAN_WAIT = (ScriptRunnerEvent.SCRIPT_STARTED, ScriptRunnerEvent.ENQUEUE_FORWARD_MSG)
_flush, _send = AppSession.flush_browser_queue, Runtime._send_message
_receive = AppSession.handle_backmsg


def _held(session: AppSession) -> deque[tuple[Any, ...]]:
    held: deque[tuple[Any, ...]] = vars(session).setdefault("_held_events", deque())
    return held


def _hold(session: AppSession, sender: Any, event: ScriptRunnerEvent, **details: Any) -> None:
    """On the page's thread. The first event held sets the timer for those that follow."""
    held = _held(session)
    held.append((sender, event, details))
    if event not in _CAN_WAIT:
        session._call_soon_on_event_loop(lambda: _release(session))
    elif not vars(session).get("_release_is_due"):
        vars(session)["_release_is_due"] = True
        session._call_soon_on_event_loop(lambda: _release_later(session))


def _release_later(session: AppSession) -> None:
    session._event_loop.call_later(HOLD_SECONDS, _release, session)


def _release(session: AppSession) -> None:
    vars(session)["_release_is_due"] = False  # First, so that no event is left without a timer.
    held = _held(session)
    while held:
        sender, event, details = held.popleft()
        session._handle_scriptrunner_event_on_event_loop(sender, event, **details)


def _release_and_receive(session: AppSession, message: Any) -> None:
    """A new request disowns the run under way, and Streamlit would discard what that had sent."""
    _release(session)
    _receive(session, message)


def _flush_bundles(session: AppSession) -> list[Any]:
    messages = _flush(session)
    return [messages[at : at + BUNDLE] for at in range(0, len(messages), BUNDLE)]


def _send_bundle(runtime: Runtime, visitor: Any, bundle: Any) -> None:
    for message in bundle if isinstance(bundle, list) else [bundle]:
        _send(runtime, visitor, message)


def send_in_bundles() -> None:
    AppSession._on_scriptrunner_event = _hold  # type: ignore[assignment]
    AppSession.handle_backmsg = _release_and_receive  # type: ignore[assignment]
    AppSession.flush_browser_queue = _flush_bundles  # type: ignore[assignment]
    Runtime._send_message = _send_bundle  # type: ignore[assignment]
