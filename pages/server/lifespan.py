"""What the server does once, before its first visitor and after its last."""

import asyncio
import gc
import os
import signal
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from importlib import import_module

import streamlit as st
import uvicorn
from streamlit import cli_util, config, net_util
from streamlit.runtime.pages_manager import PagesManager
from streamlit.web.server import server_util

from .bundles import send_in_bundles
from .visits import keep_tidy

_OPEN_FILES = 8192


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    # Streamlit would ask the internet for this whenever a request comes from an unknown origin.
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    # Seeing a folder named pages/, it would answer a first deep link with "Page not found".
    PagesManager.uses_pages_directory = False
    _stop_quietly_on_signals()
    send_in_bundles()
    _allow_many_connections()
    # Before NumPy loads. Its threads spin after each small product, on a core that visitors need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import_module("shrinklab.core.parallel.workers").POOL.only_idle_time = True
    import_module("shrinklab.pages.sandbox.runner").warm_up()
    # Now, because visitors who import these at the same moment can find them half made.
    for name in ("pandas", "plotly.graph_objects", "shrinklab.analysis"):
        import_module(name)
    # No visitor's data exists yet. Sparing the collector the rest keeps its pauses short.
    gc.freeze()
    _announce()
    tidying = asyncio.create_task(keep_tidy())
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
    named = config.is_manually_set("browser.serverAddress")
    host = st.get_option("browser.serverAddress") if named or everywhere else listening
    url = server_util.get_url(f"[{host}]" if ":" in host else host)
    print(f"shrinklab is at {url}", flush=True)
    # This one asks the routing table, and sends nothing.
    if (
        everywhere
        and not named
        and (local := net_util.get_internal_ip()) not in (None, "127.0.0.1")
    ):
        print(f"From other machines on this network: {server_util.get_url(str(local))}", flush=True)
    if not st.get_option("server.headless"):
        cli_util.open_browser(url)


def _stop_quietly_on_signals() -> None:
    """Uvicorn would raise the signal again once it has stopped, and so skip Python's clean-up."""
    server = getattr(signal.getsignal(signal.SIGTERM), "__self__", None)
    if not isinstance(server, uvicorn.Server):
        return
    # It would also wait for ever on a browser that is slow to let go.
    server.config.timeout_graceful_shutdown = 3

    def stop(*_: object) -> None:
        server.force_exit, server.should_exit = server.should_exit, True

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
