"""Notes and progress, on standard error."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

PATIENCE_SECONDS = 1.0


def say(message: str) -> None:
    """Users' labels may hold control characters, which a terminal would obey."""
    shown = (char if char.isprintable() or char == "\n" else " " for char in message)
    print("".join(shown), file=sys.stderr, flush=True)


@contextmanager
def step(doing: str, quiet: bool) -> Iterator[None]:
    """Says what is being done, but only if it turns out to be slow."""
    timer = threading.Timer(PATIENCE_SECONDS, say, [f"{doing}..."])
    if not quiet:
        timer.start()
    try:
        yield
    finally:
        timer.cancel()
