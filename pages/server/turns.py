"""Pages take turns.

Python runs one thread at a time. Pages that run together finish no sooner, waste time in handing
over to each other, and crowd out the thread that sends their results.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# In seconds. A page that takes longer, as with a large file, goes on beside the others.
LONGEST_TURN = 0.15
# A control should answer at once, but a new page or file may take a moment.
HEAD_START = 5.0


class Line:
    def __init__(self, longest_turn: float = LONGEST_TURN, head_start: float = HEAD_START) -> None:
        self._longest_turn, self._head_start = longest_turn, head_start
        self._lock = threading.RLock()
        # Each has its own call, since waking the whole line for every turn slows the one served.
        self._calls: dict[threading.Thread, threading.Condition] = {}
        self._places: dict[threading.Thread, float] = {}
        self._served: threading.Thread | None = None
        self._place_served = self._turn_ends = 0.0
        self._mine = threading.local()

    @contextmanager
    def turn(self, urgent: bool) -> Iterator[None]:
        self.join(urgent)
        try:
            yield
        finally:
            self.step_aside()

    def join(self, urgent: bool) -> None:
        """Gives up any turn, and waits for the next. Only the `urgent` get the head start."""
        self._wait(time.monotonic() - urgent * self._head_start)

    def give_way(self) -> None:
        """Between a page's steps: lets a control that has come since go first."""
        place = getattr(self._mine, "place", None)
        with self._lock:
            if place is None:
                return
            if self._served is threading.current_thread():
                if any(other < place for other in self._places.values()):
                    self._wait(place)
            elif self._served and self._place_served < place:
                self._wait(place)
                self._call_next()  # Its turn ran out once, and its next step may be as long.

    def step_aside(self) -> None:
        """Ends this thread's turn, if it still has one. Call it before waiting for anything."""
        self._mine.place = None
        with self._lock:
            if self._served is threading.current_thread():
                self._call_next()

    def _wait(self, place: float) -> None:
        with self._lock:
            me = threading.current_thread()
            self._places[me] = place
            call = self._calls[me] = threading.Condition(self._lock)
            self.step_aside()
            while me in self._places:
                if self._served and (left := self._turn_ends - time.monotonic()) > 0:
                    call.wait(left if me is self._first() else None)
                else:
                    self._call_next()
            self._mine.place = place

    def _call_next(self) -> None:
        self._served = self._first()
        if self._served:
            self._place_served = self._places.pop(self._served)
            self._calls.pop(self._served).notify()
        self._turn_ends = time.monotonic() + self._longest_turn
        if first := self._first():
            self._calls[first].notify()  # It alone watches the clock.

    def _first(self) -> threading.Thread | None:
        return min(self._places, key=self._places.__getitem__, default=None)


PAGE_LINE = Line()
