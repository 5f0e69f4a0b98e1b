"""Refuses connections from other sites' pages.

Streamlit refuses them too, but only after asking a service on the internet whether the site's
address is this machine's.
"""

from urllib.parse import urlsplit

import streamlit as st
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send


class KnownOrigins:
    """Middleware. Streamlit still checks whatever it lets through."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket" and not _is_known(Headers(scope=scope)):
            await send({"type": "websocket.close", "code": 1008})
        else:
            await self._app(scope, receive, send)


def _is_known(headers: Headers) -> bool:
    origin = headers.get("origin")
    if origin is None or not st.get_option("server.enableCORS"):
        return True
    named = [st.get_option("browser.serverAddress"), *st.get_option("server.corsAllowedOrigins")]
    hosts = {"localhost", "127.0.0.1", *map(_host, named)} - {None}
    return origin.partition("://")[2] == headers.get("host") or _host(origin) in hosts


def _host(address: str) -> str | None:
    try:
        return urlsplit(address.strip() if "://" in address else f"//{address.strip()}").hostname
    except ValueError:
        return None
