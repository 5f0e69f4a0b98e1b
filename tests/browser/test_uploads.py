from scripts import driving
from shrinklab.pages.server.budget import VARIABLE


def choose(page, rows):
    content = b"ward,cases\nHighpeak,41\n" + b"".join(b"w%d,%d\n" % (n, n % 2) for n in range(rows))
    file = {"name": "wards.csv", "mimeType": "text/csv", "buffer": content}
    page.locator("input[type=file]").first.set_input_files(file)


def test_a_file_beyond_the_budget_is_refused_in_words_and_a_small_one_then_fits(visit, monkeypatch):
    monkeypatch.setenv(VARIABLE, "0.5")
    with driving.serve() as server:
        page = visit(f"{server.url}/analyse")
        choose(page, 100_000)
        refusal = page.get_by_text("The server has no room for this file of 0.9 MB")
        refusal.wait_for()
        choose(page, 100)
        page.get_by_test_id("stMain").get_by_text("Highpeak").first.wait_for()
        assert refusal.count() == 0
