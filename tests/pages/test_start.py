def test_the_code_reproduces_the_picture(run_page, run_shown_code):
    app = run_page("start")
    result = run_shown_code(app)["result"]
    takeaways = " ".join(element.proto.body for element in app.get("html"))
    assert f"flags {result.flagged.sum()} units" in takeaways
