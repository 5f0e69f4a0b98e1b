import asyncio
import threading
from contextlib import AsyncExitStack

import pytest
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from benchmarks.visitor import arrive
from scripts import driving

NOTICE = "getComputedStyle(document.querySelector('.stApp'), '::after').content"
LONG_STUDY = "sandbox_tab=Paper&sandbox_table=Table+1&sandbox_seed="


def test_a_deep_link_on_a_fresh_server_gets_the_whole_frame(visit):
    with driving.serve() as fresh:
        page = visit(f"{fresh.url}/map?map_gamma=14")
        links = page.get_by_test_id("stTopNavLink")
        assert "Explorer" in " ".join(links.all_inner_texts())
        assert page.get_by_test_id("stSidebarNav").count() == 0
        assert page.get_by_role("dialog").count() == 0
        assert page.url.endswith("/map?map_gamma=14")
        assert page.title() == "Map · shrinklab"


def test_charts_save_as_svg_and_png(visit):
    page = visit("/")
    for kind, signature in (("SVG", b"<svg"), ("PNG", b"\x89PNG")):
        with page.expect_download() as saving:
            page.get_by_role("button", name=f"Save this chart as {kind}").first.press("Enter")
        assert saving.value.suggested_filename == f"shrinklab-shrinkage.{kind.lower()}"
        assert saving.value.path().read_bytes().startswith(signature)


@pytest.mark.parametrize("secure", [True, False])
def test_code_can_be_copied_and_tables_have_no_unguarded_download(visit, secure):
    page = visit("/map?map_tab=Table", permissions=["clipboard-read", "clipboard-write"])
    page.get_by_test_id("stDataFrame").hover()
    assert page.get_by_test_id("stDataFrame").get_by_role("button", name="Fullscreen").count() == 1
    assert page.get_by_test_id("stDataFrame").get_by_role("button", name="Download").count() == 0
    page.evaluate("() => (window.board = navigator.clipboard).writeText('')")
    if not secure:  # As over plain HTTP.
        page.evaluate("delete Navigator.prototype.clipboard")
    page.get_by_text("Show the code").click()
    page.locator("code .token").first.wait_for()
    page.get_by_role("button", name="Copy", exact=True).press("Enter")
    shown = page.get_by_test_id("stCode").locator("code").text_content()
    assert shown.count("\n") > 3
    assert page.evaluate("board.readText()") == shown


async def wait_in_a_crowd(url, arrived, leave):
    async with AsyncExitStack() as stack:
        crowd = [await stack.enter_async_context(arrive(url)) for _ in range(8)]
        waits = [
            asyncio.create_task(each.open("sandbox", f"{LONG_STUDY}{seed}"))
            for seed, each in enumerate(crowd, 70)
        ]
        while not all(each.widgets for each in crowd):
            await asyncio.sleep(0.1)
        arrived.set()
        await asyncio.to_thread(leave.wait)
        for wait in waits:
            wait.cancel()


def test_a_wait_is_blamed_on_a_crowd_only_when_there_is_one(visit, server):
    page, arrived, leave = visit("/"), threading.Event(), threading.Event()
    page.goto(f"{server.url}/sandbox?{LONG_STUDY}68")
    page.get_by_text("Simulating").wait_for()
    assert page.evaluate(NOTICE) == "none"
    crowd = threading.Thread(target=asyncio.run, args=[wait_in_a_crowd(server.url, arrived, leave)])
    crowd.start()
    try:
        assert arrived.wait(60)
        page.goto(f"{server.url}/sandbox?{LONG_STUDY}69")
        page.wait_for_function(f"document.querySelector('.stApp') && {NOTICE}.includes('busy')")
        page.get_by_role("link", name="Explorer").click()
        page.get_by_text("Explore the prior").wait_for()
        driving.settle(page)
        assert page.evaluate(NOTICE) == "none"
    finally:
        leave.set()
        crowd.join()


def test_no_message_relies_on_the_browsers_cache(visit, server):
    page, frames = visit("/"), []
    page.on("websocket", lambda socket: socket.on("framereceived", lambda raw: frames.append(raw)))
    page.goto(f"{server.url}/map")
    driving.settle(page)
    assert max(map(len, frames)) > 100_000
    assert not any(ForwardMsg.FromString(raw).metadata.cacheable for raw in frames)


def test_back_retraces_each_view_across_the_top_menu(visit):
    page = visit("/explorer")

    def view():
        driving.settle(page)
        chosen = page.locator('h1, [aria-selected="true"], [aria-checked="true"]')
        return page.url, chosen.all_inner_texts()

    def menu(name):
        return page.get_by_test_id("stTopNavLink").filter(has_text=name).last

    seen = [view()]
    onward = page.get_by_test_id("stPageLink-NavLink")
    for control in (
        menu("Learn"),
        page.get_by_text("Stray ones", exact=True),
        onward,
        menu("Learn"),
    ):
        control.click()
        seen.append(view())
    menu("Hotspots").click()
    page.get_by_role("tab", name="Methods").click()
    seen.append(view())
    menu("Start").click()
    view()
    assert "/explorer?" in seen[3][0]
    for expected in reversed(seen):
        page.go_back()
        assert view() == expected
