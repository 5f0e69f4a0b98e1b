"""From the file to its units, by way of the folded controls and any open question."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from shrinklab.analysis.inputs.areas import Areas
from shrinklab.analysis.inputs.source import Source
from shrinklab.analysis.inputs.units import Units, count_units, make_units
from shrinklab.analysis.options import Options, for_page
from shrinklab.analysis.pipeline import describe_source, read_counts_sheet, require_answers
from shrinklab.analysis.results.recipe import Recipe
from shrinklab.analysis.words import reading as words
from shrinklab.analysis.words.wording import shorten
from shrinklab.data import DataError
from shrinklab.data.describing.description import Description
from shrinklab.data.examples import examples
from shrinklab.data.genes.mutation_files import is_mutation_table
from shrinklab.data.geography.joining import bundled_kind
from shrinklab.data.messages import Question
from shrinklab.data.table import SEPARATORS
from shrinklab.pages.widgets.text import literal, refuse
from shrinklab.pages.widgets.upload import Upload, pass_on

from . import adjusting, rows
from .columns import choose_columns
from .controls import WIDTH, Controls
from .places import choose_boundaries
from .preview import show_preview
from .source import File, Memory

_ENCODINGS = (
    *("utf-8", "utf-16", "windows-1252", "windows-1250", "windows-1251", "iso-8859-15"),
    *("mac-roman", "cp850", "shift-jis", "gb18030", "big5", "euc-kr"),
)


@dataclass
class Reading:
    """`units` is None if each group is analysed on its own. `files` names the other uploads."""

    file: File
    source: Source
    description: Description
    options: Options
    memory: Memory
    control: Controls
    files: dict[str, str] = field(default_factory=dict)
    units: Units | None = None

    def add(self, options: Options, upload: Upload | None = None, holding: str = "") -> None:
        """More options, of which the one named `holding` may be an upload's content."""
        self.options = self.options | options
        self.memory = self.memory.given(options | ({holding: upload.token} if upload else {}))
        self.files |= {holding: upload.name} if upload else {}

    def recipe(self, settings: Options) -> Recipe:
        return Recipe.of(self.file.name, self.options | self.files | settings, self.file.example)


class _Asking(Exception):
    """The page can go no further until the visitor answers."""

    def __init__(self, question: Question, control: Controls) -> None:
        self.question, self.control = question, control


def read(file: File) -> Reading:
    """Ends the page with a question, or with a message and the controls open, if it must."""
    stuck = st.session_state.get("_analyse_stuck") == file.token
    box = st.container(gap="xxsmall")
    status = box.container()
    if file.example is not None:
        status.caption(examples()[file.example].description)
    try:
        with box.expander(
            "Columns and reading", stuck, icon=":material/table_edit:", type="compact"
        ):
            return _choose(file, status)
    except _Asking as asking:
        st.sidebar.caption("The other settings appear once the question is answered.")
        _ask(asking.question, asking.control)
        st.stop()
    except ValueError as problem:
        if not stuck:
            st.session_state["_analyse_stuck"] = file.token
            st.rerun()
        st.sidebar.caption("The other settings appear once the counts have been read.")
        with status:
            refuse(for_page(str(problem)))


def _ask(question: Question, control: Controls) -> None:
    st.subheader(literal(question.text), anchor=False)
    for at, choice in enumerate(question.choices):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                literal(choice.label),
                key=f"_analyse_choice_{at}",
                type="secondary" if at else "primary",
                on_click=control.change,
                args=(choice.options,),
                width=360,
            )
            if choice.values:
                st.caption(literal(", ".join(shorten(v, 24) for v in choice.values) + ", …"))
    st.caption("None of these? See your table under “Columns and reading”, and choose there.")
    control.offer_undo()


def _choose(file: File, status: Any) -> Reading:
    own = file.example is None
    preview, column_row = st.container(), st.container(horizontal=True)
    row_options, option_row = st.container(), st.container(horizontal=True)
    with option_row:
        options = _reading_options(file.token) if own else {}
    decimal = {"decimal": options.pop("decimal")} if "decimal" in options else {}
    of_table = Memory((file.token, dict(options)), shared=not own)
    with status:
        source = of_table.attempt(
            "table",
            lambda: read_counts_sheet(file.content, {"guided": True} | options, file.name)[0],
            "Reading the file",
        )
        _point_to_hotspots(file, source)
    table = source.table
    if table.sheets and st.session_state.get("_analyse_sheets") != (file.token, table.sheets):
        st.session_state["_analyse_sheets"] = (file.token, table.sheets)
        st.rerun()

    # Other columns call for new guesses, so they get controls of their own.
    digest = hashlib.sha256(repr(table.columns).encode()).hexdigest()[:8]
    control = Controls(f"analyse_{file.token}" + (f"_{digest}" if own else ""), own)
    control.setters["decimal"] = lambda mark: st.session_state.update(
        {f"analyse_{file.token}_decimal": mark}
    )
    try:
        with column_row:
            columns = choose_columns(source, control, of_table)
        options = {"guided": True} | options | decimal | control.answers | columns
        with row_options:
            options |= rows.choose_rows(table, control, of_table) if own else {}
        memory = Memory((file.token, dict(options)), not own and "total_units" not in options)
        with status:
            description = memory.attempt(
                "description", lambda: describe_source(source, options), "Looking at the table"
            )
    except ValueError:
        with preview:
            control.offer_undo()
            show_preview(table, None, None)
        raise
    reading, areas = Reading(file, source, description, options, memory, control), None
    try:
        require_answers(description)
        areas = _count(reading, status)
    except DataError as problem:
        if problem.question:
            raise _Asking(problem.question, control) from None
        with preview:
            control.offer_undo()
        raise
    finally:  # The table and these controls may be the way out of a refusal.
        with preview:
            if areas:
                st.caption(literal(words.reading(table, areas.counts)))
            show_preview(table, description, areas.counts if areas else None)
        if own:
            with row_options:
                rows.offer_totals(description, control)
    _adjust(reading, areas, status)
    return reading


def _point_to_hotspots(file: File, source: Source) -> None:
    if is_mutation_table(source.table):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(":material/genetics: This is a file of mutations.", width="content")
            if st.button("Find its hotspots", type="primary"):
                pass_on(Upload(file.name, file.content, f"{file.token}-copy"), "hotspots_file")
                st.switch_page(
                    "pages/hotspots/hotspots.py", query_params={"hotspots_data": "Your file"}
                )


def _count(reading: Reading, status: Any) -> Areas | None:
    """None if each group takes its own counts."""
    source, description, options = reading.source, reading.description, reading.options
    counted = None
    if "by" not in options:
        with status:
            counted = reading.memory.attempt(
                "counts", lambda: count_units(source, description, options), "Taking the counts"
            )
    if reading.control.own and not description.frequency and source.outlines is None:
        with st.sidebar:
            chosen = choose_boundaries(
                source.table, reading.control, status, options.get("encoding")
            )
        reading.add(*chosen, "boundaries")
    return counted and reading.memory.keep(
        "areas", lambda: Areas(source, counted.counts, reading.options)
    )


def _adjust(reading: Reading, areas: Areas | None, status: Any) -> None:
    description, control, source = reading.description, reading.control, reading.source
    if fair := adjusting.open_section(description, control):
        outlines = (
            areas.exist
            if areas
            else "boundaries" in reading.options
            or bool(source.outlines or bundled_kind(source.table.frame))
        )
        with fair:
            reading.add(adjusting.choose_model(description, control))
            chosen = adjusting.choose_neighbours(outlines, bool(description.latitude), control)
            reading.add(*chosen, "neighbours")

    def prepare(areas: Areas) -> Units:
        units = make_units(description, areas, reading.options)
        units.baseline.expected.sum()  # The slow part, done under the spinner.
        return units

    if areas:
        with status:
            reading.units = reading.memory.attempt(
                "units", lambda: prepare(areas), "Working out the expected counts"
            )


def _reading_options(token: str) -> Options:
    control = Controls(f"analyse_{token}", own=True)
    look = {"placeholder": "Automatic", "width": WIDTH}
    owner, sheets = st.session_state.get("_analyse_sheets", (None, ()))
    options = {}
    if owner == token:
        options["sheet"] = control(st.selectbox, "sheet", sheets, None, **look)
    for name, offered in (("separator", list(SEPARATORS)), ("encoding", _ENCODINGS)):
        options[name] = control(st.selectbox, name, offered, None, accept_new_options=True, **look)
    options["header_row"] = control(st.number_input, "header_row", 0, 10_000, None, **look)
    options["decimal"] = control(st.selectbox, "decimal", ("point", "comma"), None, **look)
    return {name: value for name, value in options.items() if value is not None}
