"""What is chosen stays chosen. A browser sends every control's value again with the next click,
so each change is followed by one more click, which AppTest cannot imitate."""

import io
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote_plus

import pandas as pd
from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect

from scripts.driving import settle
from shrinklab.data.examples import example

TABLES = Path(__file__).with_name("tables")
FALLS = TABLES / "two_counts_two_exposures.csv"


def give(page, path, key="file"):
    with page.expect_response("**/upload_file/**"):
        page.locator(f"[class*='_analyse_{key}_picker'] input[type=file]").set_input_files(path)
    settle(page)


def press(page, name, role="button"):
    page.get_by_role(role, name=name).first.click()
    settle(page)


def opened(visit, path):
    page = visit("/analyse", height=1100)
    give(page, path)
    answer(page)
    return page


def answer(page):
    while (first := page.locator(".st-key-_analyse_choice_0 button")).count():
        first.click()
        settle(page)


def pick(page, label, option):
    menu = page.get_by_role("combobox", name=label, exact=True)
    choice = page.get_by_role("option", name=option, exact=True)
    # A menu closes if the page scrolls or an expander is still opening, so it may need reopening.
    for _ in range(10):
        if not choice.is_visible():
            menu.click()
        with suppress(PlaywrightTimeout):
            choice.click(timeout=5000)
            break
    else:
        raise AssertionError(f"{label} offers no {option}.")
    settle(page)


def edit(page, part, label, option):
    """Chooses in a pop-over of the sentence, and closes it."""
    page.locator(f".st-key-_analyse_{part}").get_by_test_id("stPopoverButton").first.click()
    pick(page, label, option)
    page.get_by_role("heading", level=1).click()
    expect(page.get_by_test_id("stPopoverBody")).to_have_count(0)


def sentence(page):
    text = page.locator(".st-key-comparison").inner_text().replace("\u2060", "")
    return " ".join(text.split())


def code(page):
    return page.locator("code.language-python").last.text_content()


def one_more_click(page):
    """Changes the tab, and checks that nothing else changes."""
    before = sentence(page), code(page)
    on_download = "analyse_tab=Download" in page.url
    press(page, "Overview" if on_download else "Download", "tab")
    assert (sentence(page), code(page)) == before


def download(page, label):
    with page.expect_download() as saving:
        page.get_by_role("button", name=label).first.click()
    return pd.read_csv(io.BytesIO(saving.value.path().read_bytes()), dtype={"id": str})


def test_the_sentence_the_code_and_the_download_agree_and_start_again_holds(visit):
    page = opened(visit, FALLS)
    edit(page, "count", "Which column counts the events?", "infections")
    answer(page)
    edit(page, "exposure", "Measure it against", "admissions")
    assert "infections per admissions" in sentence(page)
    edit(page, "count", "Which column counts the events?", "falls")
    answer(page)
    assert "falls per bed_days" in sentence(page)
    one_more_click(page)
    table = download(page, "Download CSV")
    assert (table["raw_rate"] - table["falls"] / table["bed_days"]).abs().max() < 1e-12

    edit(page, "exposure", "Measure it against", "admissions")
    one_more_click(page)
    assert "exposure='admissions'" in code(page)
    press(page, "Start again")
    answer(page)
    assert "admissions" not in sentence(page)
    one_more_click(page)


def test_a_choice_in_the_sentence_reaches_the_address_and_leaves_it_again(visit):
    title = quote_plus(example("simulated_months").title)
    page = visit(f"/analyse?analyse_example={title}", height=1100)
    whole = sentence(page)
    page.locator(".st-key-_analyse_combining").get_by_test_id("stPopoverButton").first.click()
    page.get_by_test_id("stPopoverBody").get_by_role("slider").last.press("ArrowLeft")
    page.wait_for_url("**last_period**")
    settle(page)
    page.get_by_role("heading", level=1).click()
    one_more_click(page)
    shared = visit(page.url)
    assert sentence(shared) == sentence(page) != whole
    assert code(shared) == code(page)
    for each in (page, shared):
        press(each, "Start again")
        one_more_click(each)
        assert "period" not in each.url
        assert sentence(each) == whole


def test_a_new_table_starts_clean_and_says_what_it_kept(visit, tmp_path):
    page = opened(visit, TABLES / "districts.csv")
    page.get_by_text("Boundaries for a map").click()
    give(page, TABLES / "districts_partly.geojson", "boundaries")
    page.get_by_text("Not matched: 14 in the table, 14 in the boundaries").click()
    unmatched = download(page, "Download the list").groupby("only_in")["id"].agg(set)
    assert {"Ashby", "Fenton"} < unmatched["table"]
    assert unmatched.map(len).tolist() == [14, 14]
    for label, value in (("Times the typical rate", "3"), ("False discovery rate (%)", "5")):
        page.get_by_role("spinbutton", name=label).fill(value)
        page.keyboard.press("Enter")
        settle(page)
    edit(page, "unit", "Named by", "Population")
    assert "ratio=3.0" in code(page)

    (tmp_path / "later.csv").write_bytes((TABLES / "districts.csv").read_bytes())
    give(page, tmp_path / "later.csv")
    one_more_click(page)
    kept = page.get_by_text("Kept from before")
    expect(kept).to_contain_text("“False discovery rate (%)” and the boundaries in districts_")
    assert "fdr=0.05" in code(page)
    assert "boundaries=" in code(page)
    assert not any(old in code(page) + page.url for old in ("ratio", "label"))

    pd.read_csv(FALLS).assign(hospital=lambda t: "St " + t["hospital"]).to_csv(
        tmp_path / "falls.csv", index=False
    )
    give(page, tmp_path / "falls.csv")
    answer(page)
    one_more_click(page)
    assert "boundaries" not in code(page) + kept.inner_text()
    expect(page.get_by_text("districts_partly")).to_have_count(0)

    edit(page, "exposure", "Measure it against", "admissions")
    page.get_by_test_id("stMain").get_by_role("button", name="Remove falls.csv").click()
    expect(page.locator(".st-key-comparison")).to_contain_text("1,068", timeout=60_000)
    settle(page)
    one_more_click(page)


def test_a_school_with_more_passes_than_entries_is_named_and_can_be_left_out(visit):
    page = opened(visit, TABLES / "more_passes_than_entries.csv")
    page.get_by_text("Columns and reading", exact=True).click()
    pick(page, "Exposure", "Entries")
    page.get_by_text("More columns", exact=True).click()
    pick(page, "Successes out of trials", "Yes")
    expect(page.get_by_role("heading", level=3)).to_contain_text('"Bramley School" (line 7)')
    press(page, "Leave out Bramley School")
    one_more_click(page)
    assert "Passes out of Entries" in sentence(page)
    assert "drop_rows=[7]" in code(page)
    table = download(page, "Download CSV")
    assert table["School"][table["posterior_mean"].isna()].tolist() == ["Bramley School"]


def test_a_saved_description_answers_for_the_next_file(visit, tmp_path):
    page = opened(visit, FALLS)
    edit(page, "exposure", "Measure it against", "admissions")
    before = sentence(page)
    for section in ("Columns and reading", "The file"):
        page.get_by_text(section, exact=True).click()
    with page.expect_download() as saving:
        page.get_by_role("button", name="Save this description").first.click()

    page = visit("/analyse", height=1100)
    pd.read_csv(FALLS).iloc[::-1, ::-1].to_csv(tmp_path / "next.csv", index=False)
    give(page, tmp_path / "next.csv")
    for section in ("Columns and reading", "The file"):
        page.get_by_text(section, exact=True).click()
    give(page, saving.value.path(), "description")
    one_more_click(page)
    assert sentence(page) == before
