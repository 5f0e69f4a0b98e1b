from streamlit.web.server.starlette.starlette_server_config import WEBSOCKET_MAX_SEND_QUEUE_SIZE

from shrinklab.pages.server import bundles


def test_every_message_is_sent_in_order_and_no_bundle_overflows_the_queue(monkeypatch):
    messages, sent = list(range(1234)), []
    monkeypatch.setattr(bundles, "_flush", lambda session: messages)
    monkeypatch.setattr(bundles, "_send", lambda runtime, visitor, message: sent.append(message))
    for bundle in bundles._flush_bundles(None):
        assert len(bundle) < WEBSOCKET_MAX_SEND_QUEUE_SIZE / 2
        bundles._send_bundle(None, None, bundle)
    assert sent == messages
