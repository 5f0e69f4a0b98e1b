"""Hides each private name in turn, in a fork of a started server, and prints what `install` does.

With a name as the first argument, it hides that one and runs `streamlit` with the other arguments.
"""

import asyncio
import copy
import json
import os
import signal
import sys
import tempfile
import traceback
from functools import reduce
from types import ModuleType

import streamlit as st
import uvicorn
from streamlit.runtime.uploaded_file_manager import UploadedFile, UploadedFileRec
from streamlit.web.cli import main as streamlit

from shrinklab.pages.server import internals

NAMES = [name for names in (internals.ESSENTIAL | internals.OPTIONAL).values() for name in names]


def hide(name):
    """As after a renaming, the library's own code goes on working."""
    root, _, path = name.partition(":")
    *steps, last = path.split(".")
    owner = reduce(getattr, steps, internals._owner(root))
    if isinstance(owner, type | ModuleType):
        getattr(owner, "__dataclass_fields__", {}).pop(last, None)
        if hasattr(owner, last):
            delattr(owner, last)
        return
    look_up = type(owner).__getattribute__

    def look_up_unless_ours(self, attribute):
        if attribute == last and sys._getframe(1).f_globals is vars(internals):
            raise AttributeError(attribute)
        return look_up(self, attribute)

    type(owner).__getattribute__ = look_up_unless_ours


def check_that_a_rerun_would_not_copy_an_upload():
    file = UploadedFile(UploadedFileRec("id", "a.csv", "text/csv", b"cases\n1\n"), None)
    assert copy.deepcopy(file).getvalue() is file.getvalue()


def outcome(name):
    loop = asyncio.get_running_loop()
    with tempfile.TemporaryFile("w+") as said:
        if not (child := os.fork()):
            asyncio._set_running_loop(loop)  # A fork forgets it.
            os.dup2(said.fileno(), 2)
            try:
                if name:
                    hide(name)
                internals.install()()
                check_that_a_rerun_would_not_copy_an_upload()
                os._exit(0)
            except Exception:
                traceback.print_exc()
            finally:
                os._exit(99)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        said.seek(0)
        return status, said.read()


def page():
    pass


async def hide_each():
    signal.signal(signal.SIGTERM, uvicorn.Server(uvicorn.Config(None)).handle_exit)
    async with st.App(page).lifespan()(None):
        print(json.dumps({name: outcome(name) for name in ("", *NAMES)}))


if len(sys.argv) > 1:
    install = internals.install
    hidden = sys.argv[1]
    internals.install = lambda: hide(hidden) or install()
    streamlit(sys.argv[2:])
else:
    asyncio.run(hide_each())
