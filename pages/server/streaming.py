"""Long downloads, sent as they are made. Streamlit would build each one whole, and keep it."""

from typing import TYPE_CHECKING
from urllib.parse import quote
from weakref import WeakValueDictionary

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route

if TYPE_CHECKING:
    from shrinklab.analysis import Findings

# Weak, so that an address keeps nothing alive, and ends with its file or its visit.
_offered: "WeakValueDictionary[str, Findings]" = WeakValueDictionary()


def offer(findings: "Findings", token: str) -> str:
    """The address of the gzipped CSV, relative to the page. `token` must be unguessable."""
    _offered[token] = findings
    return f"_download/{token}"


async def _send(request: Request) -> Response:
    findings = _offered.get(request.path_params["token"])
    if findings is None:
        return PlainTextResponse("This download has ended. Analyse the file again.", 404)
    name = quote(findings.recipe.output_name(".csv.gz"), safe="")
    headers = {
        "Content-Disposition": f"attachment; filename*=utf-8''{name}",
        "Cache-Control": "no-store",
    }
    return StreamingResponse(findings.gzipped_csv(), headers=headers, media_type="application/gzip")


# Under any path, since server.baseUrlPath or a proxy may put the page anywhere.
DOWNLOADS = Route("/{base:path}_download/{token}", _send)
