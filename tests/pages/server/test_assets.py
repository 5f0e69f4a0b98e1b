import http.client
from contextlib import closing
from pathlib import Path
from urllib.parse import urlparse

import pytest
from streamlit import file_util

from scripts.driving import serve

FOLDER = Path(file_util.get_static_dir())


@pytest.fixture(scope="module", params=["", "course/counts"])
def ask(request):
    def ask(path, method="GET"):
        with closing(http.client.HTTPConnection(address.netloc)) as connection:
            connection.request(method, f"{address.path}/{path}")
            with connection.getresponse() as answer:
                return answer.headers, answer.read()

    with serve(base=request.param) as server:
        address = urlparse(server.url)
        yield ask


def test_every_kind_of_file_comes_as_streamlit_would_send_it(ask):
    one_of_each = {file.suffix: file for file in FOLDER.glob("static/*/*.*")}
    assert {".js", ".css", ".woff2"} <= set(one_of_each)
    for file in one_of_each.values():
        path = file.relative_to(FOLDER).as_posix()
        (ours, content), (streamlits, _) = ask(path), ask(path, "HEAD")
        assert content == file.read_bytes()
        assert "ETag" in streamlits
        assert "ETag" not in ours
        for header in ("Content-Type", "Content-Length", "Cache-Control"):
            assert ours[header] == streamlits[header], path


@pytest.mark.parametrize("path", ["", "map", "static/js/missing.js"])
def test_any_other_address_is_left_to_streamlit(ask, path):
    headers, content = ask(path)
    assert b'<div id="root">' in content
    assert headers["Cache-Control"] == "no-cache"
