"""One budget for all visitors' uploads together, enforced before a file's bytes are kept."""

import math
import os

import streamlit as st
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .internals import uploaded_bytes

VARIABLE = "SHRINKLAB_UPLOAD_BUDGET_MB"
REFUSAL = "text/x-shrinklab-refusal"
_DEFAULT_MB = 1000


def budget_bytes() -> float:
    given = os.environ.get(VARIABLE) or _DEFAULT_MB
    try:
        megabytes = float(given)
    except ValueError:
        megabytes = math.nan
    if not megabytes >= 0:
        raise SystemExit(f"shrinklab: {VARIABLE} must be a number of megabytes, not {given!r}.")
    return megabytes * 1e6


class UploadBudget:
    """Middleware. A file that does not fit is thrown away as it arrives.

    A browser shows no more of an HTTP error than its number. So the page is given the reason
    instead of the file, as a small upload of the type REFUSAL.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._arriving = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "PUT":  # Only uploads use it.
            await self._app(scope, receive, send)
            return
        largest = st.get_option("server.maxUploadSize") * 2**20
        stated = Headers(scope=scope).get("content-length", "")
        size = int(stated) if stated.isdecimal() else largest
        # Streamlit itself refuses anything over its limit, unread.
        if size <= largest and (reason := _obstacle(size, uploaded_bytes() + self._arriving)):
            while (await receive()).get("more_body"):
                pass
            await self._app(*_carrying(reason, scope), send)
            return
        self._arriving += size
        try:
            await self._app(scope, receive, send)
        finally:
            self._arriving -= size


def _obstacle(size: int, used: int) -> str | None:
    budget = budget_bytes()
    if used + size <= budget:
        return None
    wait = "" if size > budget else "Try again when others have finished with their files. "
    return (
        f"The server has no room for this file of {size / 1e6:,.1f} MB. It holds at most "
        f"{budget / 1e6:,g} MB of uploads for all visitors together, and "
        f"{max(budget - used, 0) / 1e6:,.1f} MB is free. {wait}"
        "A file with only the columns you need may fit."
    )


def _carrying(reason: str, scope: Scope) -> tuple[Scope, Receive]:
    """The same request, with the reason as its file."""
    body = (
        '--part\r\nContent-Disposition: form-data; name="file"; filename="refused"\r\n'
        f"Content-Type: {REFUSAL}\r\n\r\n{reason}\r\n--part--\r\n"
    ).encode()
    headers = [pair for pair in scope["headers"] if not pair[0].startswith(b"content-")]
    headers.append((b"content-type", b"multipart/form-data; boundary=part"))

    async def receive() -> Message:
        return {"type": "http.request", "body": body}

    return {**scope, "headers": headers}, receive
