"""Moving through the course, a step's controls, and predicting before the answer shows."""

from typing import Any

import streamlit as st

from shrinklab.pages.widgets.choice import one_of, whole_number
from shrinklab.pages.widgets.state import LINKED, PRIVATE

from .lessons import STEPS
from .lessons.step import Control, Question

_NUMBERS = list(STEPS)
# Larger type, for the back of a lecture room.
_STYLE = """<style>
.st-key-lesson_question p { font-size: 1rem; }
@media (min-width: 50rem) { .st-key-lesson_text p { font-size: 1.1rem; line-height: 1.45; } }
</style>"""


def choose_step() -> str:
    # One line at any width: on a phone the numbers scroll between the two buttons.
    with st.container(horizontal=True, wrap=False, gap="xsmall", vertical_alignment="center"):
        back, middle = st.container(width="content"), st.container()
        onward = st.container(width="content")
    number = one_of(
        middle.segmented_control,
        "Step",
        _NUMBERS,
        key="learn_step",
        help="Jump to any step of the course.",
        label_visibility="collapsed",
        width="stretch",
        wrap=False,
        **LINKED,
    )
    at = _NUMBERS.index(number)
    for place, label, to in ((back, "Back", at - 1), (onward, "Next", at + 1)):
        inside = 0 <= to < len(_NUMBERS)
        place.button(
            label,
            key=f"learn_{label.lower()}",
            type="primary" if label == "Next" else "secondary",
            help=STEPS[_NUMBERS[to]].title if inside else None,
            disabled=not inside,
            on_click=_go_to,
            args=(_NUMBERS[to] if inside else number,),
        )
    return number


def show_text(text: str) -> None:
    st.html(_STYLE)
    st.container(key="lesson_text").markdown(text)


def show_contents() -> None:
    with st.expander("All the steps", icon=":material/list:"), st.container(gap=None):
        for number, step in STEPS.items():
            label = f"**{number}** · {step.title}"
            st.button(label, type="tertiary", on_click=_go_to, args=(number,))


def read_control(number: str, control: Control) -> Any:
    key, options = f"learn_{number}_{control.name}", control.options
    shared = {"key": key, "help": control.help, **LINKED}
    if control.name == "draw":
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.button("Draw again", on_click=_draw_again, args=(key, options[-1]))
            return whole_number(st.number_input, control.label, options[0], options[-1], **shared)
    if isinstance(control.default, str):
        return st.selectbox(control.label, options, options.index(control.default), **shared)
    return st.select_slider(control.label, options, control.default, "{:g}".format, **shared)


def ask(number: str, question: Question) -> None:
    """The guess stays out of the address, so that a shared link does not give the answer away."""
    with st.container(border=True, key="lesson_question"):
        guess = st.radio(
            f"**Predict first.** {question.prompt}",
            # Every other step lists them backwards, or the first would usually be right.
            question.choices[:: -1 if _NUMBERS.index(number) % 2 else 1],
            index=None,
            key=f"learn_{number}_guess",
            help="Choose one to see the answer, then check it with the controls.",
            **PRIVATE,
        )
        if guess is None:
            return
        answer = question.choices[question.correct]
        if guess == answer:
            st.success(f"**Yes.** {question.explanation}")
        else:
            st.info(f"**The answer is “{answer}”.** {question.explanation}")


def _go_to(number: str) -> None:
    st.session_state["learn_step"] = number


def _draw_again(key: str, last: int) -> None:
    st.session_state[key] = st.session_state[key] % last + 1
