"""How a visitor's file becomes a table, and descriptions that are saved for the next such file."""

import streamlit as st

from shrinklab.analysis.inputs.source import read_as_described
from shrinklab.analysis.options import OPTIONS, READING, Options, pick
from shrinklab.analysis.results.recipe import Recipe
from shrinklab.data.describing.description import Description
from shrinklab.data.describing.saved import Saved
from shrinklab.data.reading.table import SEPARATORS
from shrinklab.pages.widgets.text import literal
from shrinklab.pages.widgets.upload import discard, held, upload

from .controls import Controls
from .source import File, Memory

SHEETS, _DESCRIPTION = "_analyse_sheets", "analyse_description"
_ENCODINGS = (
    *("utf-8", "utf-16", "windows-1252", "windows-1250", "windows-1251", "iso-8859-15"),
    *("mac-roman", "cp850", "shift-jis", "gb18030", "big5", "euc-kr"),
)


def choose_reading(file: File, control: Controls) -> Options:
    owner, sheets = st.session_state.get(SHEETS, (None, ()))
    options = pick(control.answers, READING)
    options |= control.among("sheet", sheets) if owner == file.token else {}
    options |= control.among("separator", SEPARATORS, accept_new_options=True)
    options |= control.among("encoding", _ENCODINGS, accept_new_options=True)
    return options | control.number("header_row", 0, 10_000, "Automatic") | control.among("layout")


def load_description(file: File, control: Controls) -> None:
    """It sets the controls, which can then be changed as usual, and is itself let go."""
    try:
        if saved := held(_DESCRIPTION):
            options = Memory((file.token, saved.token), shared=False).attempt(
                "saved", lambda: read_as_described(file.content, {"description": saved.content})[2]
            )
            control.start_again()
            control.change({name: v for name, v in options.items() if name != "guided"})
            st.toast(literal(f"The table is now read as {saved.name} describes."))
            discard(_DESCRIPTION)
    finally:
        control.places[OPTIONS["description"].label] = control.section
        help = "A file that “Save this description” gave for a table of the same kind."
        upload(OPTIONS["description"].label, _DESCRIPTION, help)


def offer_description(found: Description, file: File) -> None:
    st.download_button(
        "Save this description",
        lambda: Saved.of(found).to_json(),
        Recipe(file.name, {}).output_name("_description.json"),
        "application/json",
        on_click="ignore",
        icon=":material/download:",
        help="How this table is read, so that the next such file can be read the same way.",
    )
