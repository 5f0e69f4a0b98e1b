"""From the file to its units, by way of the folded controls and any open question."""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from shrinklab.analysis.inputs.areas import Areas
from shrinklab.analysis.inputs.source import Source, read_counts_sheet
from shrinklab.analysis.inputs.units import Units, count_units, make_units
from shrinklab.analysis.options import OPTIONS, Options, for_page
from shrinklab.analysis.pipeline import describe_source, prepare_source, require_answers
from shrinklab.analysis.results.recipe import Recipe
from shrinklab.analysis.words import reading as words
from shrinklab.data.describing.description import Description
from shrinklab.data.examples import examples
from shrinklab.data.genes.mutation_files import is_mutation_table
from shrinklab.data.geography.joining import bundled_kind
from shrinklab.pages.widgets.text import literal
from shrinklab.pages.widgets.upload import Upload, held, pass_on

from . import adjusting, references, rows
from .columns import choose_columns
from .controls import Controls, Fold
from .file_reading import SHEETS, choose_reading, load_description, offer_description
from .fresh import say_what_was_kept
from .places import choose_boundaries
from .preview import show_evidence, show_preview
from .remedies import CONTROLS, ask
from .source import File, Memory

_SECTION, _FILE = "Columns and reading", "The file"


@dataclass
class Reading:
    """`units` is None if each group is analysed on its own. `files` names the other uploads.

    `settings` depend on the table, but leave its units as they are.
    """

    file: File
    source: Source
    description: Description
    options: Options
    memory: Memory
    control: Controls
    files: dict[str, str] = field(default_factory=dict)
    settings: Options = field(default_factory=dict)
    units: Units | None = None

    def add(self, options: Options, upload: Upload | None = None, holding: str = "") -> None:
        """More options, of which the one named `holding` may be an upload's content."""
        self.options = self.options | options
        self.memory = self.memory.given(options | ({holding: upload.token} if upload else {}))
        self.files |= {holding: upload.name} if upload else {}

    def recipe(self, settings: Options) -> Recipe:
        return Recipe.of(self.file.name, self.options | settings | self.files, self.file.example)


def read(file: File) -> Reading:
    """Ends the page with a question, or with a message and the controls open, if it must."""
    state, slot = st.session_state, f"_analyse_{file.token}_opened"
    opened: set[str] = state.setdefault(slot, set())
    is_open = _SECTION in opened
    control = state[CONTROLS] = Controls(f"analyse_{file.token}", file.example is None, _SECTION)
    box = st.container(gap="xxsmall")
    status = box.container()
    if file.example is not None:
        status.caption(examples()[file.example].description)
    try:
        with box.expander(_SECTION, is_open, icon=":material/table_edit:", type="compact"):
            reading = _choose(file, control, status, box.container(), opened)
    except ValueError as problem:
        if question := getattr(problem, "question", None):
            st.sidebar.caption("The other settings appear once the question is answered.")
            ask(question, control, None if is_open else lambda: opened.add(_SECTION))
            st.stop()
        message = for_page(str(problem))
        unread = [] if OPTIONS["count"].label in control.places else [f"{_SECTION} › {_FILE}"]
        if not opened >= (ways_out := {_SECTION, *control.sections_of(message), *unread}):
            opened |= ways_out
            st.rerun()
        st.sidebar.caption("The other settings appear once the counts have been read.")
        with status:
            st.error(literal(message), icon=":material/error:")
            control.offer_undo()
        st.stop()
    with status:
        say_what_was_kept()
    return reading


def _choose(file: File, control: Controls, status: Any, below: Any, opened: set[str]) -> Reading:
    preview = st.container()
    column_row = st.container(horizontal=True)
    with st.container(gap="xxsmall"):
        titles = ("More columns", "Rows", "Periods and strata")
        more, of_rows, combining = (Fold(title, control, opened) for title in titles)
        of_file = Fold(_FILE, control, opened) if control.own else None
        why = st.container()
    options = {}
    if of_file:
        with of_file.below:
            load_description(file, of_file.control)
        with of_file.row:
            options = choose_reading(file, of_file.control)
    of_table = Memory((file.token, dict(options)), shared=not control.own)
    with status:
        source = of_table.attempt(
            "table",
            lambda: read_counts_sheet(file.content, {"guided": True} | options, file.name)[0],
            "Reading the file",
        )
        _point_to_hotspots(file, source)
    table = source.table
    if table.sheets and st.session_state.get(SHEETS) != (file.token, table.sheets):
        st.session_state[SHEETS] = (file.token, table.sheets)
        st.rerun()
    if of_file:
        control.read_as(table.sheet, *table.columns)
        with of_file.row:
            options |= of_file.control.among("decimal", ("point", "comma"))
    description = areas = None
    try:
        with column_row:
            chosen = choose_columns(source, control, of_table, more)
        chosen |= rows.choose_rows(table, of_rows, of_table)
        chosen |= rows.choose_combining(table, combining)
        options = {"guided": True} | options | control.answers | chosen
        reading = _describe(file, source, options, control, status)
        description = reading.description
        require_answers(description)
        areas = _count(reading, status)
        _adjust(reading, areas, status)
        if of_file and reading.source is source:
            with of_file.below:
                offer_description(description, file)
        return reading
    finally:  # The table and these controls may be the way out of a refusal.
        shown = description.rows.table if description else table
        with preview:
            if areas:
                st.caption(literal(words.reading(shown, areas.counts)))
            show_preview(shown, description, areas.counts if areas else None)
        with why:
            show_evidence(description)
        rows.offer_totals(table, description, of_rows)
        rows.offer_periods(description, combining)
        with below:
            references.offer_populations(description, control, needed=areas is None)


def _describe(
    file: File, source: Source, options: Options, control: Controls, status: Any
) -> Reading:
    """With populations or pairs, it is a table made from the visitor's that is described."""
    people = held(references.POPULATIONS)
    shared = not (control.own or people or "total_units" in options)
    memory, files = Memory((file.token, dict(options)), shared), {}
    if people:
        options |= {"populations": people.content}
        options |= {"population_id": id} if (id := control.peek("population_id")) else {}
        memory, files = memory.given(people.token, id), {"populations": people.name}

    def work() -> tuple[Source, Description]:
        prepared = prepare_source(source, options)
        return prepared, describe_source(prepared, options)

    with status:
        prepared, description = memory.attempt("description", work, "Looking at the table")
    return Reading(file, prepared, description, options, memory, control, files)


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
    if reading.control.own and not description.frequency and "pairs" not in options:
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
    if "pairs" in reading.options:
        with st.sidebar:
            reading.settings |= references.choose_pair_ratio(reading.control.under(""))
    else:
        with adjusting.open_section(control):
            reading.add(adjusting.choose_model(description, control))
            chosen = adjusting.choose_neighbours(outlines, bool(description.latitude), control)
            reading.add(*chosen, "neighbours")
            if standard := references.choose_standard(description, control):
                reading.settings["standard"] = standard.content
                reading.files["standard"] = standard.name
        with st.sidebar:
            reading.settings |= references.choose_target(description, reading.control)

    def prepare(areas: Areas) -> Units:
        units = make_units(description, areas, reading.options)
        units.baseline.expected.sum()  # The slow part, done under the spinner.
        return units

    if areas:
        with status:
            reading.units = reading.memory.attempt(
                "units", lambda: prepare(areas), "Working out the expected counts"
            )
