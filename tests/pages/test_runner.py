from concurrent.futures import Future

import numpy as np
import pytest

from shrinklab.core.simulation import Design, run_study
from shrinklab.pages.sandbox import paper, runner

NAMES = ("naive", "oracle")


class HeldPool:
    """Does nothing until a test says so."""

    def __init__(self):
        self.sent, self.first = [], []

    def submit(self, function, task, job_seconds, first):
        self.sent.append((future := Future(), task))
        if first:
            self.first.append((future, task))
        return future

    def pending(self):
        return [(future, batch) for future, batch in self.sent if not future.done()]


@pytest.fixture
def pool(monkeypatch):
    monkeypatch.setattr(runner, "POOL", held := HeldPool())
    monkeypatch.setattr(runner, "_queue", {})
    runner._shared_run.cache_clear()
    yield held
    runner._shared_run.cache_clear()


def test_a_run_stops_with_its_last_watcher_and_resumes_where_it_was(pool):
    design = Design(replicates=6)
    run = runner._Run([design], NAMES, False)
    with run.watched():
        with run.watched():
            future, batch = pool.pending()[-1]
            future.set_result(batch.run())
        assert len(pool.pending()) == 1
    assert pool.pending() == []
    assert (run.latest.share, len(run.latest.studies[0].scores)) == (pytest.approx(1 / 6), 0)
    with run.watched():
        ((future, batch),) = pool.pending()
        future.set_result(batch.run())
    assert run.ended.is_set()
    expected = run_study(design, NAMES, False).scores
    np.testing.assert_array_equal(run.latest.studies[0].scores, expected)


def finish(sent):
    for future, batch in sent:
        if not future.done():
            future.set_result(batch.run())


def test_whoever_waits_is_told_how_many_are_ahead(pool):
    long, short, new = (
        runner._Run([Design(replicates=size)], NAMES, False) for size in (900_000, 9, 800_000)
    )
    with long.watched(), short.watched():
        finish(pool.first)
        assert [run.ahead() for run in (long, short)] == [1, 0]
        with new.watched():
            assert [run.ahead() for run in (long, short, new)] == [2, 1, 0]
            finish(pool.first)
            assert [run.ahead() for run in (long, short, new)] == [1, 0, 2]
        pool.pending()[0][0].set_running_or_notify_cancel()
        assert long.ahead() == 0
    assert "the server is busy, and 2 other studies are ahead" in runner._news(50, 0, 2)


@pytest.mark.parametrize("replicates", [2, 5, 6, 40])
def test_the_first_data_sets_of_every_design_are_asked_for_first(pool, replicates):
    designs = [Design(replicates=replicates, seed=seed) for seed in (1, 2)]
    run = runner._Run(designs, NAMES, False)
    with run.watched():
        finish(pool.first[:1])
        assert not run.previewed.is_set()
        finish(pool.first)
        assert run.previewed.is_set()
        assert [len(study.scores) for study in run.latest.studies] == [min(replicates, 5)] * 2
        finish(pool.sent)
    for design, study in zip(designs, run.latest.studies, strict=True):
        np.testing.assert_array_equal(study.scores, run_study(design, NAMES, False).scores)


@pytest.mark.parametrize("tab", ["Ranking", "Who wins where", "Sparsity", "Paper"])
def test_every_view_draws_its_first_data_sets_while_the_rest_wait(pool, run_page, monkeypatch, tab):
    def submit(function, task, job_seconds, first):
        future = HeldPool.submit(pool, function, task, job_seconds, first)
        finish(pool.first)
        return future

    def show_chart(figure, name, takeaway, alt, show=runner.show_chart, **options):
        takeaways.append(takeaway)
        show(figure, name, takeaway, alt, **options)
        finish(pool.sent)

    pool.submit, takeaways = submit, []
    monkeypatch.setattr(runner._Run, "ahead", lambda _: 1)
    monkeypatch.setattr(runner, "show_chart", show_chart)
    monkeypatch.setattr(paper, "FULL_SIZE", 6)
    link = {"sandbox_replicates": "12", "sandbox_methods": "Robbins", "sandbox_table": "Table 2"}
    app = run_page("sandbox", sandbox_tab=tab, **link)
    assert takeaways[0].startswith("An early look at the first 5 data sets.")
    assert "early look" not in takeaways[-1]
    assert len(app.get("plotly_chart")) == len(takeaways) / 2


def test_the_study_that_is_warmed_is_the_one_that_the_page_opens_on(pool, run_page):
    runner.warm_up()
    for future, batch in pool.pending():
        shape = len(batch.replicates), len(batch.contestants), -1
        future.set_result(np.tile(np.linspace(0.1, 0.6, 6), shape[:2]).reshape(shape))
    pool.submit = lambda *_: pytest.fail("The page started a study of its own.")
    assert len(run_page("sandbox").get("plotly_chart")) == 1


def test_a_study_that_fails_says_so_and_is_tried_again(pool, run_page):
    def submit(function, task, job_seconds, first):
        future = Future()
        if broken:
            future.set_exception(ValueError("A worker stopped."))
        else:
            future.set_result(function(task))
        return future

    pool.submit, broken = submit, True
    app = run_page("sandbox", sandbox_replicates="2", sandbox_methods=["KW"])
    assert "A worker stopped. Reload" in app.error[0].value.replace("\\", "")
    broken = False
    assert not app.run().error
    assert len(app.get("plotly_chart")) == 1
