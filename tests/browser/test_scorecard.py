from playwright.sync_api import expect

from scripts.driving import settle
from shrinklab.analysis import analyse_table
from tests.analysis.questions.test_scorecard import SICK, indicators


def test_a_cell_of_the_page_opens_its_analysis(visit):
    page = visit("/analyse")
    content = indicators().rename(columns={"indicator": "topic"}).to_csv(index=False).encode()
    file = {"name": "in.csv", "mimeType": "text/csv", "buffer": content}
    page.locator("input[type=file]").first.set_input_files(file)
    # The example has a sentence too, and its controls are replaced when the upload arrives.
    page.get_by_text("Comparing 1,068").wait_for(state="detached")
    page.get_by_text("Comparing").or_(page.get_by_text("None of these")).first.wait_for()
    settle(page)
    page.get_by_text("Columns and reading", exact=True).click()
    settle(page)
    page.get_by_text("Rows", exact=True).click()
    settle(page)
    page.get_by_role("combobox", name="Analyse separately by").click()
    page.get_by_role("option", name="topic").click()
    page.get_by_text("out of line for at least one topic").wait_for()
    settle(page)
    page.get_by_text("Columns and reading", exact=True).click()
    settle(page)
    grid = page.get_by_test_id("stDataFrame").last
    last_of_second_row = {"x": grid.bounding_box()["width"] - 60, "y": 87}
    grid.hover(position=last_of_second_row)
    grid.click(position=last_of_second_row, delay=100)
    expect(page.get_by_text("Hospital 7 is a low outlier, with a count of")).to_be_visible(
        timeout=30_000
    )
    settle(page)
    expect(page.locator(".js-plotly-plot")).to_have_count(2)


def test_the_report_sorts_and_leads_to_each_group(browser, tmp_path):
    analyse_table(indicators(), by="indicator").report(tmp_path / "report.html")
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((tmp_path / "report.html").as_uri())
        first = page.locator("#scorecard tbody tr").first
        expect(first).to_contain_text(SICK)
        page.get_by_role("button", name="Low", exact=True).click()
        expect(first).to_contain_text("Hospital 7")
        first.get_by_role("link").last.click()
        expect(page.get_by_role("heading", name="Calls")).to_be_in_viewport()
