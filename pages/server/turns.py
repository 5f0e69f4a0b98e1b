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
# A control should answer at once, but a new page may take a moment.
NEW_PAGE_YIELDS = 1.0


class Line:
    def __init__(self, longest_turn: float = LONGEST_TURN) -> None:
        self._longest_turn = longest_turn
        self._changed = threading.Condition()
        self._places: dict[threading.Thread, float] = {}
        self._served: threading.Thread | None = None
        self._turn_ends = 0.0

    @contextmanager
    def turn(self, yields: float = 0) -> Iterator[None]:
        """Turns go in order of arrival, as if this one had arrived `yields` seconds later."""
        with self._changed:
            self._places[me := threading.current_thread()] = time.monotonic() + yields
            while me in self._places:
                if self._served and (left := self._turn_ends - time.monotonic()) > 0:
                    self._changed.wait(left)
                else:
                    self._call_next()
        try:
            yield
        finally:
            self.step_aside()

    def step_aside(self) -> None:
        """Ends this thread's turn, if it still has one. Call it before waiting for anything."""
        with self._changed:
            if self._served is threading.current_thread():
                self._call_next()

    def _call_next(self) -> None:
        self._served = min(self._places, key=self._places.__getitem__, default=None)
        if self._served:
            del self._places[self._served]
        self._turn_ends = time.monotonic() + self._longest_turn
        self._changed.notify_all()


PAGE_LINE = Line()
