"""Serves Streamlit's own scripts, styles and fonts, of which a new visitor fetches about 140.

Starlette goes to another thread and back four times for each, and again for every 64 kB. That costs
the server as much as ten pages, and a class arrives all at once.
"""

from mimetypes import guess_type
from pathlib import Path

from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send
from streamlit import file_util, get_option
from streamlit.url_util import make_url_path

# A file's name has its content's hash.
_FOR_A_YEAR = {"Cache-Control": "public, immutable, max-age=31536000"}


class Assets:
    """Only files listed at the start are served. Streamlit answers every other request."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        folder, base = Path(file_util.get_static_dir()), get_option("server.baseUrlPath")
        self._files = {
            make_url_path(base, file.relative_to(folder).as_posix()): file
            for file in folder.glob("static/*/*.*")
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        if scope.get("method") == "GET" and (file := self._files.get(scope["path"])):
            answer = Response(file.read_bytes(), 200, _FOR_A_YEAR, guess_type(file.name)[0])
        await answer(scope, receive, send)
