import os
from functools import partial

import pytest

from scripts import driving


@pytest.fixture(scope="session")
def browser():
    if not driving.find_chromium():
        message = "Chromium is not on PATH: install it, or set CHROMIUM, to run the browser tests."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(message)
    with driving.chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(browser):
    with driving.serve() as running:
        yield running


@pytest.fixture
def visit(browser, server):
    """Opens a path or address as a new visitor. Any exception or outside request fails the test."""
    pages, faults = [], []

    def open_page(address, width=1366, height=768, **options):
        context = browser.new_context(viewport={"width": width, "height": height}, **options)
        context.set_default_timeout(60_000)
        driving.stay_on_loopback(context, faults)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
        pages.append(page)
        page.goto(address if address.startswith("http") else server.url + address)
        driving.settle(page)
        return page

    yield open_page
    for page in pages:
        faults += page.get_by_test_id("stException").all_inner_texts()
        page.context.close()
    assert faults == []


@pytest.fixture
def visit_by_phone(visit):
    return partial(visit, width=390, height=844, is_mobile=True, has_touch=True)
