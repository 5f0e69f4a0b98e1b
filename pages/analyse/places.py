"""The map: a visitor's boundaries, and areas or points coloured by their estimates."""

from typing import Any

import numpy as np
import streamlit as st

from shrinklab.analysis import Findings
from shrinklab.analysis.options import Options, for_page
from shrinklab.data import Table
from shrinklab.data.geography.boundaries import read_boundaries
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.choice import one_of
from shrinklab.pages.widgets.state import LINKED
from shrinklab.pages.widgets.text import literal
from shrinklab.pages.widgets.upload import Upload, upload

from .adjusting import show_history
from .controls import Controls
from .source import Memory
from .table import show_rows


def choose_boundaries(
    table: Table, control: Controls, status: Any, encoding: str | None
) -> tuple[Options, Upload | None]:
    with st.expander("Boundaries for a map", icon=":material/map:"):
        help = "US counties, US states and countries need no file."
        if not (
            file := upload("GeoJSON, zipped shapefile or GeoPackage", "analyse_boundaries", help)
        ):
            return {}, None
        with status, st.spinner("Reading the boundaries"):
            memory = Memory((file.token, encoding), shared=False)
            outlines = memory.attempt(
                "boundaries",
                lambda: read_boundaries(file.content, file.name, likely_encoding=encoding),
            )
        ids = {
            name: control(st.selectbox, name, list(offered), None, placeholder="Automatic")
            for name, offered in (("id", table.columns), ("boundary_id", outlines.attributes))
        }
    return {"boundaries": outlines} | {name: id for name, id in ids.items() if id}, file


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
    notes = () if areas.are_own else areas.join.notes
    st.caption(
        literal(
            " ".join(["Click an area for its row.", areas.join.sentence, *notes, areas.shapes.note])
        )
    )
