def test_the_code_reproduces_the_picture(run_page, run_shown_code):
    app = run_page("start")
    result = run_shown_code(app)["result"]
    takeaways = " ".join(element.proto.body for element in app.get("html"))
    assert f"flags {result.flagged.sum()} units" in takeaways


def test_three_kinds_of_visitor_each_get_a_first_click_and_every_page_is_linked(run_page):
    links = [link.proto.page for link in run_page("start").get("page_link")]
    assert links == ["learn", "analyse", "explorer", "sandbox", "hotspots", "map"]
