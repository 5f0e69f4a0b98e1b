"""Classes of thirty and a hundred on one server on loopback, against one visitor alone.

Most browse, pausing 3 to 9 seconds between actions, each with a pasted table of their own. One in
thirty runs the paper's Table 1 again and again, and one in thirty uploads a million rows in
Chromium. `python -m benchmarks.load PART` runs one part; the last four are in `visits.py`.
"""

import asyncio
import itertools
import math
import random
import re
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import psutil

from scripts.driving import PAGES, Server, chromium, serve, settle
from shrinklab.core.simulation import Design

from .measuring import print_table, verdict
from .parts import run_parts
from .visitor import Visitor, arrive
from .visits import counties, fresh_server, large_upload, map_page

ACTIONS = 15
CLASS_SECONDS = 120  # Nobody starts an action later, however few they have done.
ACTIONS_ALONE = 100
SANDBOX_ACTIONS_ALONE = 20  # The other actions start too few studies for a median.
UPLOAD_ROWS = 1_000_000
CONTROL, FIRST_CHART = "Move a slider", "Sandbox: a new study, first chart"
# What is timed, its percentile, and how many times one visitor's it may be.
TARGETS = ((CONTROL, 95, 10), (FIRST_CHART, 50, 5))
_SEEDS = itertools.count()
_MARK = re.compile(rb"private(\w+?)mark")


@dataclass
class Record:
    seconds: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    faults: list[str] = field(default_factory=list)
    own_data_seen: int = 0
    tables_done: float = 0
    told_to_wait: int = 0
    deadline: float = math.inf


def _table(owner: str, rows: int) -> str:
    counts = Design("two_gammas", rows, seed=sum(owner.encode())).draw(0).count
    return "site,cases\n" + "".join(f"private{owner}mark {n},{y}\n" for n, y in enumerate(counts))


def _check_privacy(visitor: Visitor, owner: str, record: Record) -> None:
    seen = {mark.decode() for mark in _MARK.findall(visitor.received)}
    record.own_data_seen += owner in seen
    record.faults += [f"{owner} saw the data of {other}" for other in seen - {owner}]


async def _browse(
    url: str, number: int, actions: int, pause: float, record: Record, pages: Sequence[str] = PAGES
) -> None:
    generator, owner = random.Random(number), str(number)
    async with arrive(url) as visitor:
        for action in range(actions):
            await asyncio.sleep(pause * generator.uniform(0.5, 1.5))
            if time.monotonic() > record.deadline:
                break
            seconds = await visitor.move_a_slider(generator) if action % 5 else None
            kind = CONTROL
            if seconds is None:
                kind, seconds = "Open a page", await visitor.open(generator.choice(pages))
                if visitor.page == "analyse":
                    await visitor.set("analyse_pasting", bool_value=True)
                    await visitor.set("analyse_pasted", string_value=_table(owner, 300))
            elif visitor.simulated and visitor.seconds_to_chart is not None:
                kind = "Sandbox: a new study, finished"
                record.told_to_wait += visitor.told_to_wait
                record.seconds[FIRST_CHART].append(visitor.seconds_to_chart)
            elif visitor.page == "sandbox":
                kind = "Sandbox: a study already run"
            record.seconds[kind].append(seconds)
            _check_privacy(visitor, owner, record)
        record.faults += visitor.errors


async def _study(url: str, record: Record) -> None:
    while True:
        query = f"sandbox_tab=Paper&sandbox_table=Table+1&sandbox_seed={next(_SEEDS)}"
        async with arrive(url) as visitor:
            try:
                await visitor.open("sandbox", query)
                visitor.percent_done = 100
            finally:
                record.tables_done += visitor.percent_done / 100
                record.faults += visitor.errors
            if visitor.errors:
                return


def _upload(url: str, file: Path, record: Record, delay: float = 0) -> None:
    time.sleep(delay)
    with chromium() as browser:
        page = browser.new_page()
        page.set_default_timeout(300_000)
        page.goto(f"{url}/analyse")
        settle(page)
        began = time.perf_counter()
        page.locator("input[type=file]").first.set_input_files(file)
        page.get_by_test_id("stMain").get_by_text("privateuploadermark").first.wait_for()
        settle(page, 300)
        record.seconds["Upload a million rows"].append(time.perf_counter() - began)
        record.faults += page.get_by_test_id("stException").all_inner_texts()


def _family(server: Server) -> list[psutil.Process]:
    process = psutil.Process(server.pid)
    return [process, *process.children(recursive=True)]


async def _watch_memory(server: Server, samples: list[float]) -> None:
    while True:
        samples.append(sum(process.memory_info().rss for process in _family(server)) / 1e9)
        await asyncio.sleep(0.5)


async def _cpu_share(server: Server, seconds: float) -> float:
    def used() -> float:
        return sum(sum(process.cpu_times()[:2]) for process in _family(server))

    before = used()
    await asyncio.sleep(seconds)
    return (used() - before) / seconds


async def _class(server: Server, size: int, file: Path) -> tuple[Record, list[float]]:
    print(f"A class of {size} arrives.", file=sys.stderr)
    record, heavy = Record(deadline=time.monotonic() + CLASS_SECONDS), max(size // 30, 1)
    memory: list[float] = []
    jobs = [_watch_memory(server, memory), *(_study(server.url, record) for _ in range(heavy))]
    background = [asyncio.create_task(job) for job in jobs]
    await asyncio.gather(
        *(asyncio.to_thread(_upload, server.url, file, record, 30 * n) for n in range(heavy)),
        *(_browse(server.url, n, ACTIONS, 6, record) for n in range(size - 2 * heavy)),
    )
    for task in background:
        if task.done():
            task.result()
        task.cancel()
    return record, memory


def _spread(seconds: list[float]) -> str:
    if not seconds:
        return "–"
    median, high = np.percentile(seconds, [50, 95])
    return f"{median:.2f} s, {high:.2f} s ({len(seconds)})"


async def _measure(server: Server, size: int, file: Path) -> tuple[Record, Record]:
    print("One visitor goes alone.", file=sys.stderr)
    alone = Record()
    await _browse(server.url, 1000, ACTIONS_ALONE // 2, 0, Record())
    await _browse(server.url, 1001, ACTIONS_ALONE, 0.1, alone)
    await _browse(server.url, 1002, SANDBOX_ACTIONS_ALONE, 0.1, alone, ["sandbox"])
    await asyncio.to_thread(_upload, server.url, file, alone)
    together, memory = await _class(server, size, file)
    print_table(
        ["Median, 95th percentile (number)", "Alone", f"{size} at once"],
        (
            [kind, _spread(alone.seconds[kind]), _spread(times)]
            for kind, times in sorted(together.seconds.items())
        ),
    )
    print(f"Peak memory of the server and its workers: {max(memory):.2f} GB.")
    await asyncio.sleep(3)
    print(f"New studies whose visitor was told of the queue: {together.told_to_wait}.")
    print(f"Runs of Table 1 done while the class stayed: {together.tables_done:.2f}.")
    print(f"Processor use once all have left mid-study: {await _cpu_share(server, 2):.0%}.")
    own, faults = together.own_data_seen, alone.faults + together.faults
    print(f"Pages that showed their visitor's own data: {own}. Errors and leaks: {len(faults)}.")
    if faults or not own:
        raise SystemExit("\n".join(faults) or "No private data was seen, so leaks went unchecked.")
    return alone, together


def _judge(size: int) -> None:
    with tempfile.TemporaryDirectory() as folder, serve() as server:
        # By path, because Playwright takes far longer to pass a buffer than the upload does.
        large_file = Path(folder, "large.csv")
        large_file.write_text(_table("uploader", UPLOAD_ROWS))
        records = asyncio.run(_measure(server, size, large_file))
    for kind, percentile, target in TARGETS:
        if not all(record.seconds[kind] for record in records):
            raise SystemExit(f"{kind}: nobody did this, so there is nothing to compare.")
        alone, together = (np.percentile(record.seconds[kind], percentile) for record in records)
        ratio = together / alone
        print(
            f"{kind}, {percentile}th percentile: {ratio:.1f}× one visitor's. "
            f"Target at most {target}×: {verdict(ratio <= target)}."
        )
    print()


def thirty() -> None:
    _judge(30)


def hundred() -> None:
    _judge(100)


if __name__ == "__main__":
    run_parts(thirty, hundred, map_page, fresh_server, large_upload, counties)
