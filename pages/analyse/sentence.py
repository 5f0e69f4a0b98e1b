"""The sentence above the verdict, which says what is compared. Each part opens its own controls."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from shrinklab.analysis.options import Options
from shrinklab.analysis.words.reading import comparison_phrases
from shrinklab.data.describing.given import EXPOSURES, WIDE
from shrinklab.pages.widgets.address import show_control
from shrinklab.pages.widgets.text import literal
from shrinklab.pages.widgets.upload import discard

from .reading import Reading
from .references import POPULATIONS

# What was said of one count or exposure need not hold for another.
_MEASURES = dict.fromkeys([*EXPOSURES, "proportions"])
_COMBINING = ("strata", "first_period", "last_period")
_HOLDS = {
    "exposure": "A size, a time or an expected count",
    "rate": "The count's rate",
    "failures": "The failures",
}
# The parts read as words of the sentence, and an underline says that they open.
_STYLE = """<style>
.st-key-comparison button { min-height: 0; padding: 0; }
.st-key-comparison [data-testid="stPopoverButton"] [aria-hidden="true"] { display: none; }
.st-key-comparison [data-testid="stPopoverButton"] > div { margin: 0; }
.st-key-comparison strong { font-size: 1rem;
  text-decoration: underline dotted; text-underline-offset: 0.25em; }
.st-key-comparison_rows, .st-key-comparison_undo { margin-left: 0.75rem; }
</style>"""


def show_comparison(reading: Reading) -> None:
    found, control = reading.description, reading.control
    editors = {"unit": _unit, "count": _count, "exposure": _exposure, "combining": _combining}
    st.html(_STYLE)
    line = st.container(horizontal=True, vertical_alignment="center", gap=None, key="comparison")
    with line:
        for text, part in comparison_phrases(found, reading.units):
            if part and "pairs" not in reading.options:
                with st.popover(f"**{literal(text)}**", type="tertiary", key=f"_analyse_{part}"):
                    editors[part](reading)
            else:
                spaced = ("&nbsp;" if text[0] == " " else "") + literal(text)
                st.markdown(spaced + ("&nbsp;" if text[-1] == " " else ""), width="content")
        if found.row_is == "part":
            apart = {"row_by_row": True, "group_by": None} | dict.fromkeys(_COMBINING)
            st.button(
                "Row by row" if found.combined else "Combine the rows",
                key="comparison_rows",
                type="tertiary",
                icon=":material/table_rows:",
                on_click=control.change,
                args=(apart if found.combined else {"row_by_row": None},),
            )
        control.offer_undo()
    if unused := found.unused_exposures:
        with st.container(horizontal=True, vertical_alignment="center"):
            problem = ":orange[:material/warning:] **This compares raw counts, not rates.**"
            st.markdown(problem, width="content")
            for name in unused[:3]:
                again = {"exposure": name}
                st.button(literal(f"Divide by {name}"), on_click=control.change, args=(again,))


def _edit(
    reading: Reading,
    widget: Callable[..., Any],
    name: str,
    value: Any,
    options: Callable[[Any], Options],
    /,
    **settings: Any,
) -> None:
    """A control that shows how things stand, and sets `options` from a new value."""
    control = reading.control
    key = f"_{control.prefix}_edit_{name}"
    show_control(widget, key, value, lambda new: control.change(options(new)), **settings)


def _columns(reading: Reading, part: str) -> list[str]:
    """The likeliest first. It also says why the guess was made."""
    found = reading.description
    if guess := found.guesses.get(part):
        st.caption(literal(f"Chosen because {guess.why}."))
    likely = [*getattr(found, part), *found.runners_up(part)]
    return list(dict.fromkeys([*likely, *reading.source.table.columns]))


def _unit(reading: Reading) -> None:
    found, names = reading.description, _columns(reading, "unit")
    if reading.control.own:
        help = "Rows that agree in all of these columns are one unit."
        look = {"label": "Compare each", "options": names, "help": help}
        unit = list(found.unit)
        _edit(reading, st.multiselect, "unit", unit, lambda v: {"group_by": v or None}, **look)
    look = {"label": "Named by", "options": names}
    _edit(reading, st.selectbox, "label", found.label, lambda v: {"label": v}, **look)


def _count(reading: Reading) -> None:
    found = reading.description

    def options(name: str) -> Options:
        # Another count calls for another guess at its exposure.
        yearly = len(found.count) > 1 and re.search(r"(19|20)\d\d", name)
        pooled = {"period": WIDE if yearly else None, "first_period": None, "last_period": None}
        return {"count": name} | _MEASURES | (pooled if found.period_columns else {})

    one = found.count[0] if len(found.count) == 1 else None
    look = {"label": "Which column counts the events?", "options": _columns(reading, "count")}
    _edit(reading, st.selectbox, "count", one, options, **look)


def _exposure(reading: Reading) -> None:
    found = reading.description
    if name := reading.files.get("populations"):
        st.caption(literal(f"It comes from {name}."))
        st.button("Compare the raw counts", on_click=discard, args=(POPULATIONS,))
        return
    column = found.exposure[0] if found.exposure else None
    holds = found.exposure_kind if found.exposure_kind in _HOLDS else "exposure"

    def options(name: str | bool | None, part: str | None) -> Options:
        return _MEASURES | {part or "exposure": name}

    look: Options = {"label": "Measure it against", "options": _columns(reading, "exposure")}
    _edit(reading, st.selectbox, "exposure", column, lambda v: options(v, "exposure"), **look)
    if column:
        look = {"label": "That column holds", "options": list(_HOLDS), "format_func": _HOLDS.get}
        _edit(reading, st.radio, "holds", holds, lambda v: options(column, v), **look)
        raw = options(False, "exposure")
        st.button("Compare the raw counts", on_click=reading.control.change, args=(raw,))


def _combining(reading: Reading) -> None:
    found = reading.description
    names = [each.column for each in found.dimensions if each.treatment != "filtered"]
    if names and found.combined and found.exposure and found.count:
        help = "Each unit is held against the rates of the whole table in each of these groups."
        look: Options = {"label": "Standardise for", "options": names, "help": help}
        _edit(reading, st.multiselect, "strata", found.strata, lambda v: {"strata": v}, **look)
    periods = found.periods.names if found.periods else found.period_columns
    if len(periods) > 1:
        ends = (found.count[0], found.count[-1]) if found.count else ("", "")
        if found.periods:
            ends = periods[found.periods.first], periods[found.periods.last]

        def pool(chosen: tuple[str, str]) -> Options:
            wide = {} if found.periods else {"period": WIDE}
            return {"first_period": chosen[0], "last_period": chosen[1]} | wide

        slider = partial(st.select_slider, "Periods", periods, ends)
        _edit(reading, slider, "periods", ends, pool)
        if found.count:
            label = "Each count includes those before it"
            _edit(
                reading, st.toggle, "running", found.running, lambda v: {"running": v}, label=label
            )
    if found.treated("filtered"):
        st.caption("Rows are picked under “Columns and reading”.")
