"""From the file to its units, by way of the folded controls and any open question."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from shrinklab.analysis.inputs.areas import Areas
from shrinklab.analysis.inputs.source import Source
from shrinklab.analysis.inputs.units import Units, count_units, make_units
from shrinklab.analysis.options import Options, for_page
from shrinklab.analysis.pipeline import describe_source, read_counts_sheet, require_answers
from shrinklab.analysis.results.recipe import Recipe
from shrinklab.analysis.words import reading as words
from shrinklab.data.describing.description import Description
from shrinklab.data.examples import examples
from shrinklab.data.genes.mutation_files import is_mutation_table
from shrinklab.data.geography.joining import bundled_kind
from shrinklab.data.table import SEPARATORS
from shrinklab.pages.widgets.text import literal
from shrinklab.pages.widgets.upload import Upload, pass_on

from . import adjusting, rows
from .columns import choose_columns
from .controls import AUTOMATIC, Controls
from .fresh import say_what_was_kept
from .places import choose_boundaries
from .preview import show_preview
from .remedies import CONTROLS, ask
from .source import File, Memory

_SECTION = "Columns and reading"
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


def read(file: File) -> Reading:
    """Ends the page with a question, or with a message and the controls open, if it must."""
    stuck = st.session_state.get("_analyse_stuck") == file.token
    st.session_state.pop(CONTROLS, None)
    box = st.container(gap="xxsmall")
    status = box.container()
    if file.example is not None:
        status.caption(examples()[file.example].description)
    try:
        with box.expander(_SECTION, stuck, icon=":material/table_edit:", type="compact"):
            reading = _choose(file, status)
    except ValueError as problem:
        control = st.session_state.get(CONTROLS)
        if control and (question := getattr(problem, "question", None)):
            st.sidebar.caption("The other settings appear once the question is answered.")
            ask(question, control)
            st.stop()
        if not stuck:
            st.session_state["_analyse_stuck"] = file.token
            st.rerun()
        st.sidebar.caption("The other settings appear once the counts have been read.")
        status.error(literal(for_page(str(problem))), icon=":material/error:")
        if control:
            with status:
                control.offer_undo()
        st.stop()
    with status:
        say_what_was_kept()
    return reading


def _choose(file: File, status: Any) -> Reading:
    own = file.example is None
    preview = st.container()
    column_row, rows_row, under_rows = _row("Columns"), _row("Rows"), st.container()
    combining_row, under_combining = _row("Combining a unit's rows"), st.container()
    file_row = _row("The file") if own else None
    control = Controls(f"analyse_{file.token}", own, _SECTION)
    options = {}
    if file_row:
        with file_row:
            options = _reading_options(file.token, control)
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

    if file_row:
        # Another sheet or other columns call for new guesses, so they get controls of their own.
        digest = hashlib.sha256(repr((table.sheet, table.columns)).encode()).hexdigest()[:8]
        control = replace(control, table=f"_{digest}")
        with file_row:
            mark = control(st.selectbox, "decimal", ("point", "comma"), None, **AUTOMATIC)
        options |= {"decimal": mark} if mark else {}
    st.session_state[CONTROLS] = control
    description = areas = None
    try:
        with column_row:
            chosen = choose_columns(source, control, of_table)
        with rows_row:
            chosen |= rows.choose_rows(table, control, of_table)
        with under_rows:
            chosen |= control.ticks("skip_bad_rows", "blank_is_zero")
        with combining_row:
            chosen |= rows.choose_combining(table, control)
        with under_combining:
            chosen |= control.ticks("row_by_row", "sum_exposure")
        options = {"guided": True} | options | control.answers | chosen
        memory = Memory((file.token, dict(options)), not own and "total_units" not in options)
        with status:
            description = memory.attempt(
                "description", lambda: describe_source(source, options), "Looking at the table"
            )
        reading = Reading(file, source, description, options, memory, control)
        require_answers(description)
        areas = _count(reading, status)
        _adjust(reading, areas, status)
        return reading
    finally:  # The table and these controls may be the way out of a refusal.
        with preview:
            if areas:
                st.caption(literal(words.reading(table, areas.counts)))
            show_preview(table, description, areas.counts if areas else None)
        with rows_row:
            rows.offer_totals(table, description, control)
        with combining_row:
            rows.offer_periods(description, control)


def _row(heading: str) -> Any:
    st.markdown(f"**{heading}**")
    return st.container(horizontal=True, vertical_alignment="bottom")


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
    if reading.control.own and not description.frequency:
        with st.sidebar:
            chosen = choose_boundaries(
                source.table, reading.control, status, options.get("encoding")
            )
        reading.add(*chosen, "boundaries")
    return counted and reading.memory.keep(
        "areas", lambda: Areas(source, counted.counts, reading.options)
    )


def _adjust(reading: Reading, areas: Areas | None, status: Any) -> None:
    description, source = reading.description, reading.source
    control = reading.control.under(adjusting.SECTION)
    outlines = (
        areas.exist
        if areas
        else "boundaries" in reading.options
        or bool(source.outlines or bundled_kind(source.table.frame))
    )
    with adjusting.open_section(control):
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


def _reading_options(token: str, control: Controls) -> Options:
    look = AUTOMATIC
    owner, sheets = st.session_state.get("_analyse_sheets", (None, ()))
    options = {}
    if owner == token:
        options["sheet"] = control(st.selectbox, "sheet", sheets, None, **look)
    for name, offered in (("separator", list(SEPARATORS)), ("encoding", _ENCODINGS)):
        options[name] = control(st.selectbox, name, offered, None, accept_new_options=True, **look)
    options["header_row"] = control(st.number_input, "header_row", 0, 10_000, None, **look)
    return {name: value for name, value in options.items() if value is not None}
