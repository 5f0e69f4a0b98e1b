from scripts import driving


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
