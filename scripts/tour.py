"""Visit every page of a running dashboard and upload a file. Any fault raises an error."""

from .driving import PAGES, chromium, settle, stay_on_loopback

_UPLOAD = (
    b"ward,cases\n" + b"".join(b"w%d,%d\n" % (n, n % 9 == 0) for n in range(120)) + b"peak,41\n"
)


def tour(url: str) -> None:
    faults: list[str] = []
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        stay_on_loopback(page.context, faults)
        # Backwards, so that the fresh server's first request is a deep link.
        for name in (*reversed(PAGES), "analyse"):
            page.goto(f"{url}/{name}")
            settle(page)
            faults += page.get_by_test_id("stException").all_inner_texts()
            if not page.locator(".js-plotly-plot").count():
                faults.append(f"no chart on /{name}")
            if page.get_by_test_id("stAppDeployButton").count():
                faults.append("the Deploy button shows, so the bundled settings were not read")
        page.locator("input[type=file]").set_input_files(
            {"name": "wards.csv", "mimeType": "text/csv", "buffer": _UPLOAD}
        )
        page.get_by_test_id("stMain").get_by_text("121").first.wait_for(timeout=60_000)
    if faults:
        raise RuntimeError("; ".join(faults))
    print(f"Every page at {url} drew its charts, and an upload was analysed.")
