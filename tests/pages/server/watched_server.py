"""Runs the server with the outside world stubbed, and answers questions about its memory.

Arguments: the module to run as __main__, then its own. A line on standard input is a word, and
the answer on standard output is a JSON list of what has been noticed and where the word is held.
"""

import gc
import json
import os
import runpy
import socket
import sys
import tempfile
import threading

from streamlit import net_util

from shrinklab.pages.sandbox import runner
from shrinklab.pages.server import lifespan, visits

noticed = []
looking = threading.Lock()


def holders(word):
    """Looks at all objects, including garbage that has yet to be collected."""
    found, pending, encoded = set(), gc.get_objects(), word.encode()
    while pending:
        holder = pending.pop()
        for held in gc.get_referents(holder):
            if type(held) in (str, bytes):
                sought = word if type(held) is str else encoded
                if held is not sought and sought in held:
                    found.add(f"held by {type(holder).__name__}")
            elif type(held) in (tuple, dict) and not gc.is_tracked(held):
                pending.append(held)
    return sorted(found)


def answer():
    for line in sys.stdin:
        with looking:
            found = holders(bytes.fromhex(line).decode())
        print(json.dumps(noticed + found), flush=True)


def collect(*arguments, real=gc.collect):
    """Not during a search, which keeps everything alive."""
    with looking:
        return real(*arguments)


def note_collection(*_):
    if threading.current_thread().name.startswith("ScriptRunner"):
        noticed.append("collection after a rerun")


def temporary_file(*arguments, real=tempfile.TemporaryFile, **options):
    noticed.append("temporary file")
    return real(*arguments, **options)


def bind_to_loopback(self, address, real=socket.socket.bind):
    real(self, ("127.0.0.1", address[1]))


socket.socket.bind = bind_to_loopback
net_util._make_blocking_http_get = lambda url, timeout: noticed.append(f"look-up at {url}")
net_util._internal_ip = "192.0.2.7"
lifespan._network_address = lambda: "192.0.2.7"
tempfile.TemporaryFile = temporary_file
runner.warm_up = lambda: None
visits.SWEEP_SECONDS = float(os.environ.get("SWEEP_SECONDS", 0.3))
# As on an idle server, where nothing sets the collector off.
gc.disable()
gc.collect = collect
gc.freeze = lambda: None  # It would hide objects from the search.
gc.callbacks.append(note_collection)
threading.Thread(target=answer, daemon=True).start()
del sys.argv[0]
runpy.run_module(sys.argv[0], run_name="__main__")
