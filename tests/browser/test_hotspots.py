from itertools import combinations

import pandas as pd
import pytest

from benchmarks.cohorts import simulate
from scripts.driving import settle
from shrinklab.analysis.cohort import find_hotspots
from shrinklab.core import fit
from shrinklab.data.genes import pik3ca

# The inked part of each upright label: its full length, and the height of its capitals.
LABELS = """() => [...document.querySelectorAll(".annotation-text")].map((label) => {
    const box = label.getBoundingClientRect();
    return {x: box.x + box.width / 2, top: box.top, bottom: box.bottom};
})"""
CAPITAL_PIXELS = 10


def highest_lollipop(page):
    dots = page.locator(".scatterlayer .point")
    return min((dots.nth(n).bounding_box() for n in range(180, 194)), key=lambda box: box["y"])


@pytest.mark.parametrize(
    ("query", "width"),
    [
        ("hotspots_gamma=1", 360),
        ("hotspots_gamma=1&hotspots_zoom=Kinase", 820),
        ("hotspots_gamma=9", 360),
    ],
)
def test_labels_never_overlap(visit, query, width):
    labels = visit(f"/hotspots?{query}", width=width).evaluate(LABELS)
    assert len(labels) >= 14
    for one, other in combinations(labels, 2):
        stacked = one["bottom"] <= other["top"] or other["bottom"] <= one["top"]
        assert stacked or abs(one["x"] - other["x"]) >= CAPITAL_PIXELS


def test_the_chart_and_the_table_are_linked(visit):
    page = visit("/hotspots", height=1300)
    page.get_by_test_id("stDataFrame").click(position={"x": 16, "y": 88})
    settle(page)
    assert page.locator(".annotation-text tspan").all_text_contents() == ["H1047"]

    highest = highest_lollipop(page)
    page.mouse.move(highest["x"] + 4, highest["y"] + 4)
    page.wait_for_timeout(300)
    page.mouse.click(highest["x"] + 5, highest["y"] + 5, delay=50)
    page.get_by_text("Rows: 1 of").wait_for()
    settle(page)
    assert "hotspots_search=E545" in page.url
    assert page.locator(".annotation-text tspan").all_text_contents() == ["E545"]


def test_a_tap_on_a_lollipop_finds_its_row(visit_by_phone):
    page = visit_by_phone("/hotspots")
    highest = highest_lollipop(page)
    page.touchscreen.tap(highest["x"] + 5, highest["y"] + 5)
    page.get_by_text("Rows: 1 of").wait_for()
    settle(page)
    assert "hotspots_search=E545" in page.url


def test_a_click_on_a_bar_or_a_row_opens_that_gene(visit, tmp_path):
    maf, _ = simulate(0, genes=100, tumours=50, mutations=400, hotspots=15)
    maf.to_csv(tmp_path / "cohort.csv", index=False)
    calls = find_hotspots(maf).table.query("flagged")
    page = visit("/hotspots?hotspots_data=Your+file", height=1300)
    page.locator("input[type=file]").set_input_files(tmp_path / "cohort.csv")
    page.get_by_text("Click one to open it").wait_for()
    settle(page)
    bar = page.locator(".barlayer .point").first.bounding_box()
    page.mouse.move(bar["x"] + 7, bar["y"] + 5)
    page.wait_for_timeout(300)
    page.mouse.click(bar["x"] + 8, bar["y"] + 5, delay=50)
    heading = page.get_by_text("residues (amino acids)")
    heading.get_by_text(calls.gene[calls.tumours.idxmax()], exact=True).wait_for()
    settle(page)
    page.get_by_role("button", name="All genes").click()
    page.get_by_text("Click one to open it").wait_for()
    settle(page)
    page.get_by_test_id("stDataFrame").click(position={"x": 60, "y": 88})
    heading.get_by_text(calls.gene[1], exact=True).wait_for()


def test_settings_survive_another_page_and_reach_the_download(visit):
    page = visit(
        "/hotspots?hotspots_cohorts=Breast&hotspots_gamma=3&hotspots_zoom=Kinase&hotspots_tau=nonsense"
    )
    for name in ("Start", "Hotspots"):
        page.get_by_test_id("stTopNavLink").filter(has_text=name).click()
        settle(page)
    assert "from 765 to 1,051" in page.locator(".chart-line").inner_text()
    with page.expect_download() as saving:
        page.get_by_role("button", name="Download CSV").press("Enter")
    saved = pd.read_csv(saving.value.path()).sort_values("Position")
    expected = fit(pik3ca.somatic("BRCA").table["count"], gamma=3)
    assert list(saved["GH estimate"]) == pytest.approx(expected.mean)
