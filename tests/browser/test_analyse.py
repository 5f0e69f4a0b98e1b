import io

import geopandas as gpd
import pandas as pd
import psutil
import pytest
import shapely
from playwright.sync_api import expect

from scripts.driving import serve, settle
from shrinklab.core import fit
from shrinklab.data.geography.atlas import area_names

COUNTS = [0] * 40 + [1] * 8 + [2, 2, 30, 55]
TOWNS = pd.DataFrame({"town": [f"t{row}" for row in range(52)], "cases": COUNTS})


def upload(page, name, table):
    file = {"name": name, "mimeType": "text/csv", "buffer": table.to_csv(index=False).encode()}
    page.locator("input[type=file]").set_input_files(file)
    page.get_by_text(f"Comparing {len(table):,}").wait_for()
    settle(page)


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    settle(page)


def download(page, label):
    with page.expect_download() as saving:
        page.get_by_role("button", name=label).first.click()
    return saving.value.path().read_bytes()


def hover_over_top_row(page):
    marker = page.locator(".js-plotly-plot").nth(1).locator(".trace").last.locator(".point").first
    marker.scroll_into_view_if_needed()
    marker.hover(force=True)
    return page.locator(".hovertext")


def chosen_row(page):
    row = page.get_by_role("region", name="The chosen row's results.")
    row.scroll_into_view_if_needed()
    return row


def test_the_file_and_choices_survive_another_page_and_reach_the_downloads(visit):
    page = visit("/analyse")
    upload(page, "towns.csv", TOWNS.assign(deaths=COUNTS[::-1]))
    page.get_by_text("Columns and reading", exact=True).click()
    page.get_by_role("combobox", name="Count", exact=True).click()
    page.get_by_role("option", name="deaths").click()
    settle(page)
    page.get_by_role("slider").first.press("ArrowRight")
    page.wait_for_url("**analyse_gamma=0**")
    settle(page)
    for name in ("Start", "Analyse"):
        page.get_by_test_id("stTopNavLink").filter(has_text=name).click()
        settle(page)
    assert "deaths" not in page.url
    open_tab(page, "Download")
    table = pd.read_csv(io.BytesIO(download(page, "Download CSV")))
    assert table["town"].tolist() == TOWNS["town"].tolist()
    assert table["weight"].tolist() == fit(COUNTS[::-1], gamma=0).weight.tolist()
    assert table["posterior_mean"].tolist() == pytest.approx(fit(COUNTS[::-1], "auto").mean)
    workbook = pd.read_excel(io.BytesIO(download(page, "Download Excel")), engine="openpyxl")
    pd.testing.assert_frame_equal(workbook, table)

    other = visit(page.url)
    assert "towns.csv" not in other.locator("body").inner_text()
    expect(other.get_by_text("--gamma 0.0").first).to_be_visible()


def test_a_long_download_is_streamed_under_a_base_path(visit):
    counts = pd.DataFrame({"cases": COUNTS * 20_200})
    with serve(base="tools/counts") as server:
        page = visit(f"{server.url}/analyse")
        upload(page, "größe.csv", counts)
        open_tab(page, "Download")
        with page.expect_download() as saving:
            page.get_by_role("link", name="Download CSV").click()
        assert saving.value.suggested_filename == "größe_shrinklab.csv.gz"
        table = pd.read_csv(saving.value.path(), compression="gzip", usecols=["cases", "flagged"])
        page.goto("about:blank")
    assert table["cases"].equals(counts["cases"])
    assert table["flagged"].equals(counts["cases"] >= 30)


def test_markup_shows_as_typed_in_the_page_and_the_offline_report(visit, browser, tmp_path):
    name, header, label = (
        "<i>f_1_ **b**.csv",
        "<u>n</u> **cases** :red[x]",
        "<b>A</b> *b* $c$ %{x} &lt;",
    )
    page = visit("/analyse")
    upload(page, name, TOWNS.replace("t51", label).rename(columns={"cases": header}))
    page.get_by_text("Columns and reading", exact=True).click()
    page.get_by_text("rows used").wait_for()
    text = page.get_by_test_id("stMain").inner_text().replace("\u2060", "")
    assert f"{name}: comma-separated" in text
    assert f'count "{header}"' in text
    assert f"events: {label} and" in text
    expect(hover_over_top_row(page)).to_contain_text(label)
    menu = page.get_by_role("combobox", name="Label", exact=True)
    # A menu closes when the page scrolls, so the scrolling has to end first.
    menu.scroll_into_view_if_needed()
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    menu.press("ArrowDown")
    expect(page.get_by_role("option", name=header, exact=True)).to_be_visible()
    page.keyboard.press("Escape")

    open_tab(page, "Download")
    (tmp_path / "report.html").write_bytes(download(page, "Download report"))
    with browser.new_context(offline=True) as context:
        report, faults = context.new_page(), []
        report.on("requestfailed", lambda request: faults.append(request.url))
        report.on("pageerror", faults.append)
        report.goto((tmp_path / "report.html").as_uri())
        expect(report.locator(".js-plotly-plot")).to_have_count(1)
        assert report.locator("h1").inner_text() == name
        assert report.locator("td").first.inner_text() == label
        report.locator(".scatterlayer .point").last.hover(force=True)
        expect(report.locator(".hovertext")).to_contain_text(label)
        assert faults == []


@pytest.mark.skipif(not psutil.LINUX, reason="Reads Linux's count of bytes written.")
def test_a_large_upload_never_touches_the_disk(visit, server):
    page = visit("/analyse")
    process = psutil.Process(server.pid)
    # Sockets are written with send(), which this count leaves out.
    before = process.io_counters().write_chars
    upload(page, "large.csv", pd.concat([TOWNS[["cases"]].assign(text="x" * 200)] * 1000))
    assert process.io_counters().write_chars - before < 3_000_000


def test_boundaries_give_a_map_whose_areas_can_be_clicked_and_saved(visit):
    page = visit("/analyse")
    upload(page, "towns.csv", TOWNS.assign(population=range(900, 952)))
    squares = [shapely.box(at % 8, 40 + at // 8, at % 8 + 1, 41 + at // 8) for at in range(53)]
    areas = gpd.GeoDataFrame({"name": [f"T{at}" for at in range(53)]}, geometry=squares, crs=4326)
    page.get_by_text("Boundaries for a map").click()
    file = {"name": "areas.geojson", "mimeType": "text/json", "buffer": areas.to_json().encode()}
    page.get_by_test_id("stSidebar").locator("input[type=file]").set_input_files(file)
    open_tab(page, "Map")
    expect(page.get_by_text("52 of 52 rows found an area")).to_be_visible()
    assert "had no row" in page.get_by_test_id("stMain").text_content()
    plot = page.locator(".st-key-chart_area-map .js-plotly-plot")
    plot.scroll_into_view_if_needed()
    pixel = plot.evaluate(PIXEL_OF_UNIT, 51)
    page.mouse.move(*pixel)
    expect(page.locator(".hovertext")).to_contain_text("Expected")
    page.mouse.click(*pixel)
    expect(chosen_row(page)).to_contain_text("t51", timeout=30_000)
    open_tab(page, "Download")
    saved = gpd.read_file(io.BytesIO(download(page, "Download GeoJSON")))
    assert saved["town"][saved["flagged"]].tolist() == ["t50", "t51"]
    assert saved.geometry[51].equals(squares[51])


PIXEL_OF_UNIT = """(plot, unit) => {
    const pointer = plot._fullData.find((trace) => trace.customdata);
    const at = pointer.customdata.indexOf(unit), box = plot.getBoundingClientRect();
    const { xaxis: x, yaxis: y } = plot._fullLayout;
    return [box.x + x._offset + x.l2p(pointer.x[at]), box.y + y._offset + y.l2p(pointer.y[at])];
}"""


@pytest.mark.parametrize("states", ["32", "[0-3]"], ids=["few areas", "a crowd"])
def test_an_area_answers_the_pointer_and_a_click_finds_its_row(visit, states):
    codes = area_names("us_counties")["code"].drop_duplicates()
    codes = codes[codes.str.match(states) & ~codes.str.match("091")].tolist()
    page = visit("/analyse", height=1200)
    cases = [777 if code == "32007" else 3 + row % 5 for row, code in enumerate(codes)]
    upload(page, "counties.csv", pd.DataFrame({"fips": codes, "cases": cases, "population": 9000}))
    open_tab(page, "Map")
    plot = page.locator(".st-key-chart_area-map .js-plotly-plot")
    plot.locator(".js-fill").first.wait_for()
    settle(page)
    pixel = plot.evaluate(PIXEL_OF_UNIT, codes.index("32007"))
    page.mouse.move(*pixel)
    expect(page.locator(".hovertext")).to_contain_text("Elko")
    page.mouse.click(*pixel)
    expect(chosen_row(page)).to_contain_text("777", timeout=30_000)
