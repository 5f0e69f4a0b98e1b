"""From the file to its units, with the controls that correct each guess."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st

from shrinklab.analysis import choosing
from shrinklab.analysis.counting import take_counts
from shrinklab.analysis.inputs.areas import Areas
from shrinklab.analysis.inputs.periods import WIDE
from shrinklab.analysis.inputs.source import Source, read_source
from shrinklab.analysis.inputs.units import Units, make_units
from shrinklab.analysis.options import Options, as_list, for_page
from shrinklab.analysis.results.recipe import Recipe
from shrinklab.analysis.words import verdict as sentences
from shrinklab.data import ColumnGuess, Counts, guess_columns
from shrinklab.data.examples import examples
from shrinklab.data.table import SEPARATORS
from shrinklab.pages.server.turns import PAGE_LINE
from shrinklab.pages.widgets.text import literal, refuse
from shrinklab.pages.widgets.upload import Upload

from . import adjusting, rows
from .columns import choose_columns, doubts_about
from .controls import WIDTH, Controls
from .places import choose_boundaries
from .source import File, Memory

_ENCODINGS = (
    *("utf-8", "utf-16", "windows-1252", "windows-1250", "windows-1251", "iso-8859-15"),
    *("mac-roman", "cp850", "shift-jis", "gb18030", "big5", "euc-kr"),
)
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 5, 50


@dataclass
class Reading:
    """`units` is None if each group is analysed on its own. `files` names the other uploads."""

    file: File
    source: Source
    guess: ColumnGuess
    choice: choosing.Choice
    memory: Memory
    control: Controls
    exposure_key: str
    files: dict[str, str] = field(default_factory=dict)
    units: Units | None = None

    def add(self, options: Options, upload: Upload | None = None, holding: str = "") -> None:
        """More options, of which the one named `holding` may be an upload's content."""
        self.choice = replace(self.choice, options=self.choice.options | options)
        self.memory = self.memory.given(options | ({holding: upload.token} if upload else {}))
        self.files |= {holding: upload.name} if upload else {}

    def recipe(self, settings: Options) -> Recipe:
        return Recipe.of(
            self.file.name, self.choice.options | self.files | settings, self.file.example
        )


def read(file: File) -> Reading:
    """Ends the page with a message, and the controls open, if the file cannot be used as it is."""
    stuck = st.session_state.get("_analyse_stuck") == file.token
    box = st.container(gap="xxsmall")
    status = box.container()
    try:
        with box.expander(
            "Columns and reading", stuck, icon=":material/table_edit:", type="compact"
        ):
            reading = _choose(file, status)
    except ValueError as problem:
        if not stuck:
            st.session_state["_analyse_stuck"] = file.token
            st.rerun()
        st.sidebar.caption("The other settings appear once the counts have been read.")
        with status:
            refuse(for_page(str(problem)))
    if file.example is not None:
        status.caption(examples()[file.example].description)
    elif reading.units:
        status.caption(literal(sentences.reading(reading.source.table, reading.units.counts)))
    return reading


def _choose(file: File, status: Any) -> Reading:
    own = file.example is None
    column_row, row_options, option_row = (
        st.container(horizontal=True),
        st.container(),
        st.container(horizontal=True),
    )
    with option_row:
        options = _reading_options(file.token) if own else {}
    decimal = {"decimal": options.pop("decimal")} if "decimal" in options else {}
    of_table = Memory((file.token, dict(options)), shared=not own)

    def read_file() -> Source:
        if own:
            PAGE_LINE.join(urgent=False)
        return read_source(file.content, file.name, **options)

    with status:
        source = of_table.attempt("table", read_file, "Reading the file")
    table = source.table
    if table.sheets and st.session_state.get("_analyse_sheets") != (file.token, table.sheets):
        st.session_state["_analyse_sheets"] = (file.token, table.sheets)
        st.rerun()
    preview = table.frame.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
    st.dataframe(preview, hide_index=True, alt="The first rows of the file, as they were read.")

    guess = of_table.keep("guess", lambda: guess_columns(table))
    # Other columns call for new guesses, so they get controls of their own.
    digest = hashlib.sha256(repr(table.columns).encode()).hexdigest()[:8]
    control = Controls(f"analyse_{file.token}" + (f"_{digest}" if own else ""), own)
    with column_row:
        columns, exposure_key = choose_columns(table, guess, control)
    options |= columns | decimal
    if own:
        with row_options:
            options |= rows.choose_rows(table, "group_by" in columns, control, of_table)
    if fair := adjusting.open_section(guess, control):
        with fair:
            options |= adjusting.choose_parts(table, guess, control, of_table)
    if options.get("period") == WIDE:
        usual = choosing.likely_exposures(table, guess, as_list(options["count"]))[0]
        if options["exposure"] == usual:
            del options["exposure"]  # Each period may have its own.
    memory = Memory((file.token, dict(options)), shared=not own and "total_units" not in options)
    choice = memory.attempt("choice", lambda: choosing.choose_columns(table, guess, options))
    reading = Reading(file, source, guess, choice, memory, control, exposure_key)
    counts = _take_counts(reading, status)
    areas = _find_areas(reading, counts, status) if counts else None
    if fair:
        with fair:
            _adjust(reading, areas)
    reading.choice = replace(reading.choice, doubts=doubts_about(guess, reading.choice.options))

    def prepare(areas: Areas) -> Units:
        units = make_units(guess, reading.choice, areas)
        _ = units.baseline  # The slow part, done under the spinner.
        return units

    if areas:
        with status:
            reading.units = reading.memory.attempt(
                "units", partial(prepare, areas), "Working out the expected counts"
            )
    return reading


def _take_counts(reading: Reading, status: Any) -> Counts | None:
    """None if each group takes its own."""
    table, choice, control, counts = reading.source.table, reading.choice, reading.control, None
    try:
        if "by" not in choice.options:
            with status:
                counts = reading.memory.attempt(
                    "counts",
                    partial(take_counts, table, reading.guess, choice),
                    "Taking the counts",
                )
    finally:  # These controls may be the way out of a refusal.
        if {"suppressed", "by"} & set(choice.options) or (counts and counts.unknown_range):
            with status:
                rows.ask_for_range(control)
        rows.offer_totals(counts.total_lines if counts else (), control, table)
    if counts:
        if not control.own:
            st.caption(literal(sentences.reading(table, counts)))
        rows.show_left_out(table, counts)
    return counts


def _find_areas(reading: Reading, counts: Counts, status: Any) -> Areas:
    source = reading.source
    if reading.control.own and counts.shape != "frequencies" and source.outlines is None:
        with st.sidebar:
            reading.add(*choose_boundaries(source.table, reading.control, status), "boundaries")
    return reading.memory.keep("areas", lambda: Areas(source, counts, reading.choice.options))


def _adjust(reading: Reading, areas: Areas | None) -> None:
    options, control = reading.choice.options, reading.control
    reading.add(adjusting.choose_covariates(reading.source.table, reading.guess, options, control))
    places = bool(areas and areas.exist), bool(options.get("latitude"))
    reading.add(*adjusting.choose_neighbours(*places, control), "neighbours")


def _reading_options(token: str) -> Options:
    control = Controls(f"analyse_{token}", own=True)
    look = {"placeholder": "Automatic", "width": WIDTH}
    owner, sheets = st.session_state.get("_analyse_sheets", (None, ()))
    if owner == token:
        options = {"sheet": control(st.selectbox, "sheet", sheets, None, **look)}
    else:
        options = {
            name: control(st.selectbox, name, offered, None, accept_new_options=True, **look)
            for name, offered in (("separator", list(SEPARATORS)), ("encoding", _ENCODINGS))
        }
    options["header_row"] = control(st.number_input, "header_row", 0, 10_000, None, **look)
    options["decimal"] = control(st.selectbox, "decimal", ("point", "comma"), None, **look)
    return {name: value for name, value in options.items() if value is not None}
