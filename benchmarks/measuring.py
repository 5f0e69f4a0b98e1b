"""Clocks, memory and tables for the benchmarks."""

import statistics
import time
import tracemalloc
from collections.abc import Callable, Iterable, Iterator, Sequence

# The work, what was measured, the target and the verdict.
Rows = Iterator[tuple[str, str, str, str]]


def median_seconds(*jobs: Callable[[], object], repeats: int) -> list[float]:
    """The jobs take turns, after one untimed round, so that a slow spell hits them alike."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(repeats + 1):
        for job, own in zip(jobs, times, strict=True):
            began = time.perf_counter()
            job()
            own.append(time.perf_counter() - began)
    return [statistics.median(own[1:]) for own in times]


def peak_bytes(job: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, printed row by row as the figures arrive."""
    print(f"| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def verdict(met: object) -> str:
    return "met" if met else "**missed**"


def skipped(work: str, missing: str) -> tuple[str, str, str, str]:
    return work, f"skipped: needs {missing}", "", ""
