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
        self._changed = threading.Condition()
        self._places: dict[threading.Thread, float] = {}
        self._served: threading.Thread | None = None
        self._place_served = self._turn_ends = 0.0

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
        with self._changed:
            mine = self._served is threading.current_thread()
            if mine and any(place < self._place_served for place in self._places.values()):
                self._wait(self._place_served)

    def step_aside(self) -> None:
        """Ends this thread's turn, if it still has one. Call it before waiting for anything."""
        with self._changed:
            if self._served is threading.current_thread():
                self._call_next()

    def _wait(self, place: float) -> None:
        with self._changed:
            me = threading.current_thread()
            self._places[me] = place
            self.step_aside()
            while me in self._places:
                if self._served and (left := self._turn_ends - time.monotonic()) > 0:
                    self._changed.wait(left)
                else:
                    self._call_next()

    def _call_next(self) -> None:
        self._served = min(self._places, key=self._places.__getitem__, default=None)
        if self._served:
            self._place_served = self._places.pop(self._served)
        self._turn_ends = time.monotonic() + self._longest_turn
        self._changed.notify_all()


PAGE_LINE = Line()
