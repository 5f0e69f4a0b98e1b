import pytest
from starlette.datastructures import Headers
from streamlit import config, net_util
from streamlit.testing.v1.util import patch_config_options
from streamlit.web.server.starlette.starlette_websocket import _is_origin_allowed

from shrinklab.pages.server.origins import _is_known

HOST = "class.test:8501"


@pytest.mark.parametrize(
    ("origin", "settings", "known"),
    [
        (None, {}, True),
        (f"http://{HOST}", {}, True),
        ("http://localhost:9000", {}, True),
        ("http://class.test:9000", {}, False),
        ("http://other.test", {}, False),
        ("http://localhost.other.test", {}, False),
        ("null", {}, False),
        ("https://other.test", {"server.corsAllowedOrigins": [" https://other.test"]}, True),
        ("https://other.test", {"server.enableCORS": False}, True),
    ],
)
def test_we_decide_as_streamlit_does_and_it_then_needs_no_look_up(
    monkeypatch, origin, settings, known
):
    looked_up = []
    monkeypatch.setattr(net_util, "get_internal_ip", lambda: None)
    monkeypatch.setattr(net_util, "get_external_ip", lambda: looked_up.append(True))
    headers = Headers({"host": HOST} | ({"origin": origin} if origin else {}))
    with patch_config_options(settings):
        monkeypatch.setattr("streamlit.get_option", config.get_option)
        assert _is_known(headers) == _is_origin_allowed(origin, HOST) == known
    assert bool(looked_up) == (not known)


def test_a_malformed_origin_is_refused():
    assert not _is_known(Headers({"host": HOST, "origin": "http://[half"}))
