from concurrent.futures import Future

import numpy as np
import pytest

from shrinklab.core.simulation import Design, run_study
from shrinklab.pages.sandbox import runner

NAMES = ("naive", "oracle")


class HeldPool:
    """Does nothing until a test says so."""

    def __init__(self):
        self.sent = []

    def submit(self, function, task, job_seconds):
        self.sent.append((future := Future(), task))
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
    design = Design(replicates=8)
    run = runner._Run([design], NAMES, False)
    with run.watched():
        with run.watched():
            future, batch = pool.pending()[-1]
            future.set_result(batch.run())
        assert len(pool.pending()) == 1
    assert pool.pending() == []
    assert (run.latest.share, len(run.latest.studies[0].scores)) == (0.5, 0)
    with run.watched():
        ((future, batch),) = pool.pending()
        future.set_result(batch.run())
    assert run.ended.is_set()
    expected = run_study(design, NAMES, False).scores
    np.testing.assert_array_equal(run.latest.studies[0].scores, expected)


def test_whoever_waits_is_told_how_many_are_ahead(pool):
    long, first, second = (
        runner._Run([Design(replicates=size)], ("auto",), False) for size in (9000, 4, 2)
    )
    with long.watched(), first.watched(), second.watched():
        assert [run.ahead() for run in (long, first, second)] == [2, 0, 1]
        pool.sent[0][0].set_running_or_notify_cancel()
        assert long.ahead() == 0
    assert "the server is busy, and 2 other studies are ahead" in runner._news(50, 0, 2)


def test_the_study_that_is_warmed_is_the_one_that_the_page_opens_on(pool, run_page):
    runner.warm_up()
    for future, batch in pool.pending():
        shape = len(batch.replicates), len(batch.contestants), -1
        future.set_result(np.tile(np.linspace(0.1, 0.6, 6), shape[:2]).reshape(shape))
    pool.submit = lambda *_: pytest.fail("The page started a study of its own.")
    assert len(run_page("sandbox").get("plotly_chart")) == 1


def test_a_study_that_fails_says_so_and_is_tried_again(pool, run_page):
    def submit(function, task, job_seconds):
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
