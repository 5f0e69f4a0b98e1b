"""Runs studies behind a progress bar, and shares them between visitors.

A study moves only while someone is waiting for it, so it stops when its visitor changes the
settings or leaves. A class that opens the same link shares one run. Every study's first few
data sets go before any study's remainder, and then short studies go first.
"""

import functools
import itertools
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import streamlit as st

from shrinklab.core.parallel.workers import POOL, rank, usable_cores
from shrinklab.core.simulation import CONTESTANTS, Design, Study
from shrinklab.core.simulation.study import Batch, Tally, work
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.text import refuse

from .controls import DEFAULT_METHODS, DEFAULT_REPLICATES, YARDSTICKS

WORK_LIMIT = 300_000
PREVIEW = 5  # Data sets of each design.
# An early chart that the final one replaces at once would only flicker.
_SECONDS_WORTH_A_LOOK = 1
_SECONDS_BETWEEN_NEWS = 0.75
# Each check takes the interpreter from a running page, and a queue may hold dozens of studies.
_SECONDS_BETWEEN_CHECKS, _SECONDS_BETWEEN_CHECKS_IN_A_QUEUE = 0.2, 1.5

_lock = threading.RLock()
_arrivals = itertools.count()
_queue: dict["_Run", int] = {}  # Each run that is wanted, and its number in order of arrival.
ShowChart = Callable[..., object]


class _Run:
    def __init__(self, designs: Sequence[Design], names: Sequence[str], intervals: bool) -> None:
        self._tally = Tally(designs, names, intervals, PREVIEW)
        self.latest = self._tally.progress()
        self.seconds = sum(work(design, names, intervals) for design in designs) / 1000
        self._preview_seconds = self.seconds * min(PREVIEW / designs[0].replicates, 1)
        self.error: BaseException | None = None
        self.previewed, self.ended = threading.Event(), threading.Event()
        self._sent: dict[int, Future] = {}
        self._watchers = 0

    def start(self) -> None:
        """Sends the workers whatever is still missing, also after a failure."""
        with _lock:
            if not self._tally.missing:
                return
            self.error = None
            self.ended.clear()
            _queue.setdefault(self, next(_arrivals))
            for index in sorted(self._tally.missing - self._sent.keys()):
                first = index < self._tally.preview_batches
                batch = self._tally.batches[index]
                self._sent[index] = POOL.submit(Batch.run, batch, self._size(first), first)
                self._sent[index].add_done_callback(functools.partial(self._receive, index))

    @contextmanager
    def watched(self) -> Iterator[None]:
        with _lock:
            self._watchers += 1
            self.start()
        try:
            yield
        finally:
            with _lock:
                self._watchers -= 1
                if not self._watchers:
                    self._withdraw()

    def ahead(self) -> int:
        """How many studies keep this one from the workers."""
        with _lock:
            if self not in _queue or any(future.running() for future in self._sent.values()):
                return 0
            mine = self._place()
            return sum(other._place() < mine for other in _queue)

    def _size(self, first: bool) -> float:
        return self._preview_seconds if first else self.seconds

    def _place(self) -> tuple[object, int]:
        first = not self.previewed.is_set()
        return rank(self._size(first), first), _queue[self]

    def _withdraw(self) -> None:
        _queue.pop(self, None)
        for future in list(self._sent.values()):
            future.cancel()

    def _receive(self, index: int, future: Future) -> None:
        with _lock:
            del self._sent[index]
            if future.cancelled():
                return
            if error := future.exception():
                self.error = error
            else:
                self._tally.record(index, future.result())
                self.latest = self._tally.progress()
            if error or not self._tally.missing:
                self._withdraw()
                self.ended.set()
            if error or self._tally.missing.isdisjoint(range(self._tally.preview_batches)):
                self.previewed.set()


# Room for a whole class to move sliders without evicting the study that the page opens on.
_shared_run = functools.lru_cache(maxsize=200)(_Run)


def warm_up() -> None:
    """Starts the workers, on the study that the page opens on."""
    names = (*(name for name in CONTESTANTS if name in DEFAULT_METHODS), *YARDSTICKS)
    _shared_run((Design(replicates=DEFAULT_REPLICATES),), names, True).start()


def run_studies(
    designs: Sequence[Design],
    names: tuple[str, ...],
    intervals: bool,
    draw: Callable[[list[Study], ShowChart], object],
) -> list[Study]:
    """Runs the studies, and draws them as they come in.

    Args:
        designs: One for each study, all with the same number of data sets.
        names: The contestants.
        intervals: Whether to score intervals too.
        draw: Given the results so far, and what to call in place of `show_chart`. That marks an
            early chart as early.

    Returns:
        The finished studies.
    """
    slot = None
    for studies in _studies_so_far(designs, names, intervals):
        done = len(studies[0].scores)
        early = done < designs[0].replicates
        # Claimed late, so that it lies below the progress bar and the old chart stays until now.
        slot = st.empty() if slot is None else slot
        with slot.container():
            draw(studies, functools.partial(_show_early, done) if early else show_chart)
    return studies


def _show_early(done: int, figure: Any, name: str, _: str, alt: str, **options: Any) -> None:
    takeaway = f"An early look at the first {done:,} data sets. The order may still change."
    show_chart(figure, f"{name}-after-{done}", takeaway, alt, **options)


def _studies_so_far(
    designs: Sequence[Design], names: tuple[str, ...], intervals: bool
) -> Iterator[list[Study]]:
    """Yields early results, ever more rarely since drawing them costs time, and last the whole."""
    size = sum(work(design, names, intervals) for design in designs)
    if size > WORK_LIMIT:
        most = int(designs[0].replicates * WORK_LIMIT / size)
        refuse(
            f"That is too much work for a shared server. With these methods and units the limit "
            f"is {most:,} data sets, and you asked for {designs[0].replicates:,}. "
            "The Python interface has no limit."
        )
    total = sum(design.replicates for design in designs)
    bar, due, shown, began, next_news = st.empty(), PREVIEW, "", time.monotonic(), 0.0
    with _lock:
        run = _shared_run(tuple(designs), names, intervals)
    with run.watched():
        while not run.ended.is_set():
            awaited = run.ended if run.previewed.is_set() else run.previewed
            # Like drawing, this lets Streamlit stop a script that is no longer wanted.
            st.session_state.get("_")
            latest, ahead, now = run.latest, run.ahead(), time.monotonic()
            if now >= next_news and (news := _news(total, latest.share, ahead)) != shown:
                bar.progress(latest.share, shown := news)
                next_news = now + _SECONDS_BETWEEN_NEWS
            done = min(len(study.scores) for study in latest.studies)
            left = run.seconds * (1 - latest.share) / usable_cores()
            slow = ahead or max(left, now - began) > _SECONDS_WORTH_A_LOOK
            if done >= due and slow and latest.share < 1:
                due = 4 * done
                yield [replace(study, scores=study.scores[:done]) for study in latest.studies]
            awaited.wait(_SECONDS_BETWEEN_CHECKS_IN_A_QUEUE if ahead else _SECONDS_BETWEEN_CHECKS)
    bar.empty()
    if run.error and not isinstance(run.error, ValueError):
        raise run.error
    if run.latest.share < 1:
        refuse(f"The study stopped. {run.error or ''} Reload the page to try again.")
    yield run.latest.studies


def _news(total: int, share: float, ahead: int) -> str:
    if not ahead:
        return f"Simulating {total:,} data sets: {share:.0%}"
    others = "1 other study is" if ahead == 1 else f"{ahead} other studies are"
    return (
        f"Waiting at {share:.0%}: the server is busy, and {others} ahead of yours. "
        "Short studies go first."
    )
