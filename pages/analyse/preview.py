"""The table as it was read: its first rows and those left out, with each column's role."""

import numpy as np
import streamlit as st

from shrinklab.data import Counts, Table
from shrinklab.data.counting.counts import free_name
from shrinklab.data.describing.description import Description
from shrinklab.pages.widgets.text import literal

_FIRST_ROWS, _MOST_LEFT_OUT, _MOST_COLUMNS = 5, 1000, 50
_EXPOSURES = {"population": "exposure", "expected": "expected count"}


def show_preview(table: Table, description: Description | None, counts: Counts | None) -> None:
    reasons = {}
    if description:
        left_out = counts.left_out if counts else description.rows.report()[0]
        shown = left_out.head(_MOST_LEFT_OUT)
        reasons = dict(zip(table.lines.searchsorted(shown["line"]), shown["reason"], strict=True))
    rows = np.union1d(np.arange(min(_FIRST_ROWS, len(table.frame))), list(reasons)).astype(int)
    frame = table.frame.iloc[rows, :_MOST_COLUMNS].set_axis(table.lines[rows])
    roles = _roles(description) if description else {}
    labels = {
        name: st.column_config.TextColumn(f"{name} · {roles[name]}")
        for name in frame.columns
        if name in roles
    }
    if reasons:
        frame.insert(0, free_name("Left out", frame), [reasons.get(row, "") for row in rows])
    st.dataframe(
        frame.rename_axis(table.line_word.title()),
        column_config=labels,
        height="auto" if len(rows) < 8 else 300,
        alt="The first rows of the file and those left out, with the role of each column.",
    )


def show_evidence(description: Description | None) -> None:
    """Why this reading won over the others."""
    if description and description.evidence and not description.questions:
        with st.expander("Why it was read this way", type="compact"):
            for heading, sign in (("For", 1), ("Against", -1)):
                said = [each.sentence for each in description.evidence if sign * each.weight > 0]
                if said:
                    st.markdown("\n- ".join([f"**{heading}**", *map(literal, said)]))


def _roles(found: Description) -> dict[str, str]:
    single = {"label": found.label, "latitude": found.latitude, "longitude": found.longitude}
    single["how many had each count"] = found.frequency
    kind = found.exposure_kind or ""
    return (
        {name: role for role, name in single.items() if name}
        | dict.fromkeys(found.unit, "unit")
        | {each.column: each.kind for each in found.dimensions}
        | dict.fromkeys(found.exposure, _EXPOSURES.get(kind, kind))
        | dict.fromkeys(found.count, "running total" if found.running else "count")
    )
