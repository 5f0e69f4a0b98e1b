import asyncio

import pytest
from streamlit.runtime.scriptrunner import ScriptRunnerEvent as Event
from streamlit.web.server.starlette.starlette_server_config import WEBSOCKET_MAX_SEND_QUEUE_SIZE

from shrinklab.pages.server import bundles

PATIENT = 60


class Session:
    """The parts of Streamlit's session that holding needs."""

    def __init__(self):
        self._event_loop = asyncio.get_running_loop()
        self.handled, self.wakings = [], 0

    def _call_soon_on_event_loop(self, callback):
        self.wakings += 1
        self._event_loop.call_soon_threadsafe(callback)

    def _handle_scriptrunner_event_on_event_loop(self, sender, event, forward_msg=None):
        self.handled.append(forward_msg or event)

    def write(self, *messages):
        for message in messages:
            bundles._hold(self, None, Event.ENQUEUE_FORWARD_MSG, forward_msg=message)

    async def has_handled(self, number):
        async with asyncio.timeout(10):
            while len(self.handled) < number:
                await asyncio.sleep(0.001)


def test_every_message_is_sent_in_order_and_no_bundle_overflows_the_queue(monkeypatch):
    messages, sent = list(range(1234)), []
    monkeypatch.setattr(bundles, "_flush", lambda session: messages)
    monkeypatch.setattr(bundles, "_send", lambda runtime, visitor, message: sent.append(message))
    for bundle in bundles._flush_bundles(None):
        assert len(bundle) < WEBSOCKET_MAX_SEND_QUEUE_SIZE / 2
        bundles._send_bundle(None, None, bundle)
    assert sent == messages


@pytest.mark.parametrize("end", [event for event in Event if event not in bundles._CAN_WAIT])
def test_a_quick_page_is_handed_over_whole_however_it_ends(monkeypatch, end):
    async def visit():
        session = Session()
        session.write(*range(1, 101))
        await asyncio.sleep(0.01)
        assert session.handled == []
        bundles._hold(session, None, end)
        await session.has_handled(101)
        assert (session.handled, session.wakings) == ([*range(1, 101), end], 2)

    monkeypatch.setattr(bundles, "HOLD_SECONDS", PATIENT)
    asyncio.run(visit())


def test_a_slow_page_shows_each_part_before_it_ends(monkeypatch):
    async def visit():
        session = Session()
        for done, part in enumerate(["title", "10%", "20%"], 1):
            session.write(part)
            await session.has_handled(done)
        assert session.handled == ["title", "10%", "20%"]

    monkeypatch.setattr(bundles, "HOLD_SECONDS", 0.001)
    asyncio.run(visit())


def test_what_is_held_goes_out_before_a_new_request_is_read(monkeypatch):
    async def visit():
        session = Session()
        session.write("title")
        bundles._release_and_receive(session, "request")
        assert session.handled == ["title", "request"]

    monkeypatch.setattr(bundles, "_receive", lambda session, sent: session.handled.append(sent))
    asyncio.run(visit())
