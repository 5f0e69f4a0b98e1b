"""Where the table comes from: an upload, pasted text or a bundled example."""

import hashlib
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, TypeVar

import streamlit as st

from shrinklab.data import DataError
from shrinklab.data.examples import examples
from shrinklab.data.problems import limits
from shrinklab.pages.widgets.memory import remember
from shrinklab.pages.widgets.state import LINKED, PRIVATE
from shrinklab.pages.widgets.upload import upload

Value = TypeVar("Value")


@dataclass(frozen=True)
class File:
    """`token` differs from one source to the next. `example` is None for a visitor's own data."""

    name: str
    content: bytes
    token: str
    example: int | None = None


@dataclass(frozen=True)
class Memory:
    """Work that depends on `inputs`. Only work on the bundled examples is `shared` by visitors."""

    inputs: tuple[object, ...]
    shared: bool

    def given(self, *more: object) -> "Memory":
        return Memory((*self.inputs, *more), self.shared)

    def keep(self, name: str, compute: Callable[[], Value], doing: str = "") -> Value:
        """A spinner says what it is `doing`. Each costs a thread, so a kept value gets none."""
        inputs = repr(self.inputs)

        def work() -> Value:
            with st.spinner(doing) if doing else nullcontext():
                return _for_everyone(name, inputs, compute) if self.shared else compute()

        return remember(f"analyse_{name}", inputs, work)

    def attempt(self, name: str, compute: Callable[[], Value], doing: str = "") -> Value:
        """A refusal is kept too, so that a large bad file is not read again and again."""

        def outcome() -> Value | DataError:
            try:
                return compute()
            except ValueError as problem:
                # A copy, since a traceback would hold on to the work that failed.
                return DataError(str(problem), question=getattr(problem, "question", None))

        if isinstance(kept := self.keep(name, outcome, doing), DataError):
            raise DataError(str(kept), question=kept.question)
        return kept


@st.cache_resource(max_entries=64, show_spinner=False)
def _for_everyone(name: str, inputs: str, _compute: Callable[[], Any]) -> Any:
    return _compute()


def choose_file() -> File:
    left, right = st.columns(2)
    with left:
        file = upload(
            "Your file: CSV, Excel, JSON and more",
            "analyse_file",
            f"Up to {limits.MAX_BYTES / 1e6:,.0f} MB and {limits.MAX_ROWS:,} rows, gzipped or not. "
            "It is held in memory for your visit only.",
        )
    with right.container(horizontal=True, vertical_alignment="bottom"):
        picker = st.container()
        # Not a popover, which the keyboard reaches only after the rest of the page.
        pasting = st.container(
            width="content", height=38, border=False, vertical_alignment="center"
        ).toggle(
            "Paste",
            key="analyse_pasting",
            disabled=file is not None,
            help="Paste a table in place of a file.",
            **PRIVATE,
        )
    pasted = _paste_box() if pasting and not file else b""
    titles = [example.title for example in examples()]
    title = picker.selectbox(
        "Or an example",
        titles,
        key="analyse_example",
        disabled=bool(file or pasted),
        help="Tables that come with shrinklab. Remove your own data to return to them.",
        **LINKED,
    )
    if file:
        return File(file.name, file.content, file.token)
    if pasted:
        return File("pasted.txt", pasted, hashlib.sha256(pasted).hexdigest()[:16])
    at = titles.index(title)
    name = examples()[at].file_name
    return File(name, examples()[at].content, name.removesuffix(".csv"), at)


def _paste_box() -> bytes:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        text = st.text_area(
            "Cells from a spreadsheet, or CSV text",
            key="analyse_pasted",
            height=130,
            placeholder="town,cases\nAsh,0\nElm,1\nOak,12",
            help="A header row is optional. One bare column of counts will do.",
            **PRIVATE,
        )
        # Pressing it takes the focus from the box, which sends the text.
        st.button("Analyse", type="primary", help="Use the pasted text.")
    return text.encode(errors="replace") if text.strip() else b""
