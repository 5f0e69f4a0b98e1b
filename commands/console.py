"""Notes and progress, on standard error."""

import codecs
import io
import sys
import threading
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager

PATIENCE_SECONDS = 1.0


def say(message: str) -> None:
    """Users' labels may hold control characters, which a terminal would obey."""
    shown = (char if char.isprintable() or char == "\n" else " " for char in message)
    print("".join(shown), file=sys.stderr, flush=True)


def exit_status(command: str, work: Callable[[], None]) -> int:
    """1, after one message, if the work meets a file or setting that cannot be used."""
    try:
        work()
    except BrokenPipeError:
        raise
    except (ValueError, OSError, MemoryError) as problem:
        reason = "There is not enough memory." if isinstance(problem, MemoryError) else problem
        say(f"shrinklab {command}: {reason}")
        return 1
    return 0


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


class Progress:
    """The share done: kept up to date on a terminal, and a line now and then in a log."""

    def __init__(self, quiet: bool) -> None:
        self._quiet, self._last = quiet, time.monotonic()

    def __call__(self, share: float) -> None:
        if self._quiet:
            return
        if sys.stderr.isatty():
            print(f"{share:4.0%}", end="\r", file=sys.stderr, flush=True)
        elif time.monotonic() - self._last > 5 * PATIENCE_SECONDS:
            self._last = time.monotonic()
            say(f"{share:.0%} done.")


def spell_out_greek() -> None:
    """A console in a legacy code page cannot print γ, and Python would stop there."""

    def spelled(error: UnicodeError) -> tuple[str | bytes, int]:
        assert isinstance(error, UnicodeEncodeError)
        name = unicodedata.name(error.object[error.start], "")
        if name.startswith("GREEK SMALL") and error.end == error.start + 1:
            return name.split()[-1].lower(), error.end
        return codecs.backslashreplace_errors(error)

    codecs.register_error("shrinklab", spelled)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="shrinklab")
