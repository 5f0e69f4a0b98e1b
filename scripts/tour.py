"""Visit every page of a running dashboard and upload a file."""

from playwright.sync_api import Browser

from .driving import PAGES, chromium, settle, stay_on_loopback

_ROWS = [b"ward,cases", *(b"w%d,%d" % (n, n % 9 == 0) for n in range(120)), b"Highpeak,41"]


def tour(browser: Browser, url: str) -> list[str]:
    """What was wrong, if anything."""
    faults: list[str] = []
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        stay_on_loopback(context, faults)
        page = context.new_page()
        page.set_default_timeout(90_000)
        # Backwards, so that the fresh server's first request is a deep link.
        for name in (*reversed(PAGES), "analyse"):
            page.goto(f"{url}/{name}")
            settle(page)
            faults += page.get_by_test_id("stException").all_inner_texts()
            if not page.locator(".js-plotly-plot, .live .curve").count():
                faults.append(f"no chart on /{name}")
            faults += page.get_by_role("dialog").all_inner_texts()
            if page.get_by_test_id("stAppDeployButton").count():
                faults.append("the Deploy button shows, so the bundled settings were not read")
        page.locator("input[type=file]").first.set_input_files(
            {"name": "wards.csv", "mimeType": "text/csv", "buffer": b"\n".join(_ROWS)}
        )
        page.get_by_test_id("stMain").get_by_text("Highpeak").first.wait_for()
    return faults


def check_pages(url: str) -> None:
    with chromium() as browser:
        if faults := tour(browser, url):
            raise RuntimeError("; ".join(faults))
    print(f"Every page at {url} drew its charts, and an upload was analysed.")
