"""What a visitor can do about a question, a warning or rows that found no match."""

from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd
import streamlit as st

from shrinklab.analysis.options import Options
from shrinklab.analysis.results.recipe import Recipe
from shrinklab.analysis.wording import joined, shorten
from shrinklab.data.problems.messages import Choice, Message, Question
from shrinklab.pages.widgets.table import download_csv
from shrinklab.pages.widgets.text import literal

from .controls import Controls

CONTROLS = "_analyse_controls"
# A choice may be a whole sentence, which must not be cut short.
_STYLE = """<style>
[class*="st-key-_analyse_choice_"] button * { white-space: normal; text-align: left; }
[class*="st-key-_analyse_choice_"] button > div { justify-content: flex-start; }
</style>"""


def ask(question: Question, control: Controls, open_controls: Callable[[], None] | None) -> None:
    """`open_controls` is None if they are open."""
    st.subheader(literal(question.text), anchor=False)
    st.html(_STYLE)
    for at, choice in enumerate(question.choices):
        button, numbers = st.columns(2, vertical_alignment="center")
        button.button(
            literal(choice.label),
            key=f"_analyse_choice_{at}",
            type="secondary" if at else "primary",
            on_click=control.change,
            args=(choice.options,),
            width="stretch",
        )
        if choice.values:
            numbers.caption(literal(" · ".join(shorten(v, 48) for v in choice.values) + " · …"))
    with st.container(horizontal=True, vertical_alignment="center"):
        if open_controls:
            look: Options = {"type": "tertiary", "icon": ":material/table_edit:"}
            st.button("None of these: let me choose the columns", on_click=open_controls, **look)
        control.offer_undo()


def offer_remedies(place: Any, messages: Iterable[str]) -> None:
    """A button for each remedy whose value is known, and where to find the controls of the rest."""
    control: Controls = st.session_state[CONTROLS]
    buttons: dict[str, tuple[Choice, str]] = {}
    remedies = ""
    for message in (each for each in messages if isinstance(each, Message)):
        for choice in message.choices:
            # A scorecard and one of its groups may both have the message.
            if (key := f"_analyse_remedy_{hash(repr(choice))}") not in control.places:
                control.places[key], buttons[key] = "", (choice, literal(message.fact))
        remedies += "" if message.choices else message.remedy
    sections = control.sections_of(remedies)
    if not (buttons or sections):
        return
    with place.container(horizontal=True, vertical_alignment="center"):
        for key, (choice, help) in buttons.items():
            st.button(literal(choice.label), key, help, control.change, (choice.options,))
        if sections:
            said = (f"{joined(labels)} under “{where}”" for where, labels in sections.items())
            st.caption(literal(f"Find {', and '.join(said)}."))


def list_unmatched(unmatched: pd.DataFrame | None, other: str, recipe: Recipe) -> None:
    """`other` is what the table was joined with."""
    if unmatched is None or unmatched.empty:
        return
    ours = int((unmatched["only_in"] == "table").sum())
    label = f"Not matched: {ours:,} in the table, {len(unmatched) - ours:,} in the {other}"
    with st.expander(label, icon=":material/link_off:"):
        for column, (side, rows) in zip(
            st.columns(2), unmatched.groupby("only_in", sort=False), strict=False
        ):
            column.caption(f"Only in the {side}")
            filled = (
                rows[["id", "name"]]
                if "name" in rows and (rows["name"] != "").any()
                else rows[["id"]]
            )
            alt = f"What is in the {side} and has no match."
            column.dataframe(filled.rename(columns=str.title), hide_index=True, alt=alt)
        download_csv(
            lambda: unmatched, recipe.output_name(f"_unmatched_{other}"), "Download the list"
        )
