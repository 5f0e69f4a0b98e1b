"""What the server does once, before its first visitor and after its last."""

import asyncio
import gc
import os
import socket
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from importlib import import_module
from pathlib import Path

import streamlit as st

from . import internals
from .visits import keep_tidy

_OPEN_FILES = 8192


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    remove_old_downloads = internals.install()
    _allow_many_connections()
    # Before NumPy loads. Its threads spin after each small product, on a core that visitors need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import_module("shrinklab.pages.sandbox.runner").warm_up()
    # Now, because visitors who import these at the same moment can find them half made.
    for name in ("pandas", "plotly.graph_objects", "shrinklab.analysis"):
        import_module(name)
    # No visitor's data exists yet. Sparing the collector the rest keeps its pauses short.
    gc.freeze()
    _announce()
    _record_address()
    tidying = asyncio.create_task(keep_tidy(remove_old_downloads))
    try:
        yield
    finally:
        tidying.cancel()


def _allow_many_connections() -> None:
    """A visitor takes four open files, and a Mac allows 256 unless asked for more."""
    if sys.platform != "win32":
        import resource

        now, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _OPEN_FILES if most == resource.RLIM_INFINITY else min(most, _OPEN_FILES)
        if 0 <= now < wanted:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, most))


def _announce() -> None:
    """In place of Streamlit's welcome, which also looks up the machine's public address."""
    listening = st.get_option("server.address") or "0.0.0.0"
    everywhere = listening in ("0.0.0.0", "::")
    host = st.get_option("browser.serverAddress")
    named = host != "localhost" or "STREAMLIT_BROWSER_SERVER_ADDRESS" in os.environ
    url = _url(host if named or everywhere else listening)
    print(f"shrinklab is at {url}", flush=True)
    if everywhere and not named and (local := _network_address()):
        print(f"From other machines on this network: {_url(local)}", flush=True)
    if not st.get_option("server.headless"):
        # In a thread, since a browser that runs in the terminal does not return.
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()


def _record_address() -> None:
    """For the health check, which runs in another process and cannot see the server's flags."""
    if file := os.environ.get("SHRINKLAB_ADDRESS_FILE"):
        host = st.get_option("server.address") or "0.0.0.0"
        url = _url({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), "server.port")
        try:
            Path(file).write_text(url, encoding="utf-8")
        except OSError as error:
            print(f"The health check will fail: {error}", file=sys.stderr, flush=True)


def _url(host: str, port_option: str = "browser.serverPort") -> str:
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    port, path = st.get_option(port_option), st.get_option("server.baseUrlPath")
    host = f"[{host}]" if ":" in host else host
    return f"{scheme}://{host}:{port}/{path.strip('/')}".rstrip("/")


def _network_address() -> str | None:
    """This machine's address, from the routing table. Connecting a UDP socket sends nothing."""
    with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.connect(("192.0.2.1", 9))  # Reserved for examples, so it takes the default route.
        return str(probe.getsockname()[0])
    return None
