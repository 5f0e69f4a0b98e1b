"""Runs studies behind a progress bar, and shares them between visitors.

A study moves only while someone is waiting for it, so it stops when its visitor changes the
settings or leaves. A class that opens the same link shares one run. Short studies go first.
"""

import functools
import itertools
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager

import streamlit as st

from shrinklab.core.parallel.workers import POOL, size_class, usable_cores
from shrinklab.core.simulation import CONTESTANTS, Design, Study
from shrinklab.core.simulation.study import Batch, Tally, work
from shrinklab.pages.server.turns import PAGE_LINE
from shrinklab.pages.widgets.text import refuse

from .controls import DEFAULT_METHODS, DEFAULT_REPLICATES, YARDSTICKS

WORK_LIMIT = 300_000
_FEWEST_TO_SHOW = 5
_SECONDS_WORTH_A_LOOK = 2
_SECONDS_BETWEEN_NEWS = 0.75
# Each check takes the interpreter from a running page, and a queue may hold dozens of studies.
_SECONDS_BETWEEN_CHECKS, _SECONDS_BETWEEN_CHECKS_IN_A_QUEUE = 0.2, 1.5

_lock = threading.RLock()
_arrivals = itertools.count()
_queue: dict["_Run", tuple[int, int]] = {}  # Each run that is wanted, and its place.


class _Run:
    def __init__(self, designs: Sequence[Design], names: Sequence[str], intervals: bool) -> None:
        self._tally = Tally(designs, names, intervals)
        self.latest = self._tally.progress()
        self.seconds = sum(work(design, names, intervals) for design in designs) / 1000
        self.error: BaseException | None = None
        self.ended = threading.Event()
        self._sent: dict[int, Future] = {}
        self._watchers = 0

    def start(self) -> None:
        """Sends the workers whatever is still missing, also after a failure."""
        with _lock:
            if not self._tally.missing:
                return
            self.error = None
            self.ended.clear()
            _queue.setdefault(self, (size_class(self.seconds), next(_arrivals)))
            for index in sorted(self._tally.missing - self._sent.keys()):
                self._sent[index] = POOL.submit(Batch.run, self._tally.batches[index], self.seconds)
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
            return sum(place < _queue[self] for place in _queue.values())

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


# Room for a whole class to move sliders without evicting the study that the page opens on.
_shared_run = functools.lru_cache(maxsize=200)(_Run)


def warm_up() -> None:
    """Starts the workers, on the study that the page opens on."""
    names = (*(name for name in CONTESTANTS if name in DEFAULT_METHODS), *YARDSTICKS)
    _shared_run((Design(replicates=DEFAULT_REPLICATES),), names, True).start()


def run_studies(designs: Sequence[Design], names: tuple[str, ...], intervals: bool) -> list[Study]:
    *_, studies = studies_so_far(designs, names, intervals)
    return studies


def studies_so_far(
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
    bar, due, shown, next_news, pause = st.empty(), _FEWEST_TO_SHOW, "", 0.0, 0.0
    with _lock:
        run = _shared_run(tuple(designs), names, intervals)
    with run.watched():
        while not run.ended.wait(pause):
            PAGE_LINE.step_aside()
            # Like drawing, this lets Streamlit stop a script that is no longer wanted.
            st.session_state.get("_")
            if time.monotonic() < next_news:
                continue
            latest, next_news = run.latest, time.monotonic() + _SECONDS_BETWEEN_NEWS
            ahead = run.ahead()
            pause = _SECONDS_BETWEEN_CHECKS_IN_A_QUEUE if ahead > 1 else _SECONDS_BETWEEN_CHECKS
            if (news := _news(total, latest.share, ahead)) != shown:
                bar.progress(latest.share, shown := news)
            done = sum(len(study.scores) for study in latest.studies)
            left = run.seconds * (1 - latest.share) / usable_cores()
            if done >= due and left > _SECONDS_WORTH_A_LOOK:
                due = 4 * done
                PAGE_LINE.join(urgent=False)
                yield latest.studies
    if shown:
        PAGE_LINE.join(urgent=False)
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
