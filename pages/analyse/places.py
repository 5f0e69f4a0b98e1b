"""The map: a visitor's boundaries, and areas or points coloured by their estimates."""

from typing import Any

import numpy as np
import streamlit as st

from shrinklab.analysis import Findings
from shrinklab.analysis.options import Options, for_page
from shrinklab.analysis.words.notes import code_of
from shrinklab.data import Table
from shrinklab.data.geography.boundaries import Boundaries, read_boundaries
from shrinklab.data.geography.joining import join_areas
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.choice import one_of
from shrinklab.pages.widgets.state import LINKED
from shrinklab.pages.widgets.text import literal
from shrinklab.pages.widgets.upload import Upload, discard, held, upload

from .adjusting import show_history
from .controls import Controls
from .fresh import keep
from .remedies import list_unmatched
from .source import Memory
from .table import show_rows

_SECTION, _KEY = "Boundaries for a map", "analyse_boundaries"


def choose_boundaries(
    table: Table, control: Controls, status: Any, encoding: str | None
) -> tuple[Options, Upload | None]:
    def read(file: Upload) -> Boundaries:
        with status, st.spinner("Reading the boundaries"):
            return Memory((file.token, encoding), shared=False).attempt(
                "boundaries",
                lambda: read_boundaries(file.content, file.name, likely_encoding=encoding),
            )

    if st.session_state.pop("_analyse_old_boundaries", False) and (old := held(_KEY)):
        try:
            fits = (join_areas(table.frame, read(old)).area >= 0).mean() > 0.5
        except ValueError:
            fits = False
        if fits:
            keep(f"the boundaries in {old.name}")
        else:
            discard(_KEY)
    control = control.under(_SECTION)
    control.places["Boundaries"] = _SECTION
    with st.expander(_SECTION, icon=":material/map:"):
        help = "US counties, US states and countries need no file."
        file = upload("Boundaries: GeoJSON, zipped shapefile or GeoPackage", _KEY, help)
        if not file:
            return {}, None
        outlines = read(file)
        id = control.among("boundary_id", outlines.attributes, width="stretch")
    return {"boundaries": outlines} | id, file


def show_unmatched(found: Findings) -> None:
    list_unmatched(found.units.areas.join.unmatched, "boundaries", found.recipe)


def show_map(found: Findings, data: Memory, memory: Memory) -> None:
    from shrinklab.analysis.charts import places  # Slow to import.

    try:
        if found.units.areas.exist:
            _show_areas(found, memory)
            return
        projected = data.keep("projection", lambda: places.project(found.rows))
    except ValueError as problem:
        st.info(literal(for_page(str(problem))), icon=":material/map:")
        return
    show_chart(
        *memory.keep("map", lambda: places.estimates_on_map(found.rows, projected)), is_map=True
    )


def _show_areas(found: Findings, memory: Memory) -> None:
    from shrinklab.analysis.charts import places

    areas = found.units.areas
    chart, chosen = st.container(), st.container()
    help = "A ratio is the estimate over what was expected, so 1 is as expected."
    view = one_of(
        st.segmented_control,
        "Colour by",
        ("Rate", "Ratio")[:: -1 if found.rows.by_ratio else 1],
        key="analyse_map",
        help=help,
        **LINKED,
    )
    look = view == "Ratio", "Mobi" in st.context.headers.get("User-Agent", "")
    with chart:
        with st.spinner("Drawing the areas"):
            panel = memory.given(look).keep(
                "map", lambda: places.estimates_by_area(found.rows, areas, *look)
            )
        event = show_chart(*panel, is_map=True, on_select="rerun", selection_mode="points")
    clicked = [
        np.ravel(point["customdata"])[0]
        for point in event.selection.points
        if "customdata" in point
    ]
    if clicked and (unit := int(clicked[0])) < len(areas.join.area):
        with chosen:
            show_rows(found, found.counts.rows[[unit]])
            if found.units.periods:
                show_history(found, unit)
    st.caption(literal(f"Click an area for its row. {areas.join.sentence} {areas.shapes.note}"))
    if not areas.are_own:  # Those of a visitor's own boundaries are listed under the verdict.
        if several := [note for note in areas.join.notes if code_of(note) != "unmatched"]:
            st.caption(literal(" ".join(several)))
        show_unmatched(found)
