"""Runs studies behind a progress bar, and shares them between visitors.

A study moves only while someone is asking for it, so it stops when its visitor changes the
settings or leaves. A class that opens the same link shares one run.
"""

import threading
from collections.abc import Iterator, Sequence

import streamlit as st

from shrinklab.core.simulation import Design, Progress, Study, study_steps
from shrinklab.core.simulation.study import work
from shrinklab.pages.widgets.text import refuse

WORK_LIMIT = 300_000
_FEWEST_TO_SHOW = 5


class _Run:
    def __init__(self, designs: Sequence[Design], names: Sequence[str], intervals: bool) -> None:
        self.steps = study_steps(designs, names, intervals, workers=-1)
        self.latest = Progress(0.0, [])
        self.failed = False
        self._turn = threading.Lock()

    def advance(self) -> None:
        if not self._turn.acquire(timeout=0.5):
            return
        try:
            self.latest = next(self.steps, self.latest)
        except Exception:
            self.failed = True
            raise
        finally:
            self._turn.release()


# Room for a whole class to move sliders without evicting the study that the page opens on.
@st.cache_resource(max_entries=100, show_spinner=False, validate=lambda run: not run.failed)
def _shared_run(designs: tuple[Design, ...], names: tuple[str, ...], intervals: bool) -> _Run:
    return _Run(designs, names, intervals)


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
    bar, due = st.empty(), _FEWEST_TO_SHOW
    while True:
        run = _shared_run(tuple(designs), names, intervals)
        while not run.failed:
            latest = run.latest
            if latest.share == 1:
                bar.empty()
                yield latest.studies
                return
            # Drawing is also where Streamlit stops a script that is no longer wanted.
            bar.progress(latest.share, f"Simulating {total:,} data sets: {latest.share:.0%}")
            done = sum(len(study.scores) for study in latest.studies)
            if done >= due:
                due = 4 * done
                yield latest.studies
            run.advance()
