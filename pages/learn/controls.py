"""Moving through the course, a step's controls, and predicting before the answer shows."""

from functools import lru_cache, partial
from typing import Any

import streamlit as st

from shrinklab.course.address import Parameters, option_in
from shrinklab.course.file import course_html
from shrinklab.course.lessons import LESSONS, STEPS, questions
from shrinklab.course.lessons.step import DRAWS, Scene
from shrinklab.pages.widgets.address import change_address, held, show_control
from shrinklab.pages.widgets.live import show_live, take_move
from shrinklab.pages.widgets.memory import share
from shrinklab.pages.widgets.state import PRIVATE

_KEYS = list(STEPS)
# Larger type, for the back of a lecture room.
_STYLE = """<style>
[class*="st-key-lesson_question"] p { font-size: 1rem; }
@media (min-width: 50rem) { .st-key-lesson_text p { font-size: 1.1rem; line-height: 1.45; } }
</style>"""


def choose_lesson(key: str) -> None:
    show_control(
        st.segmented_control,
        "_learn_lesson",
        _lesson_of(key),
        lambda lesson: _change(learn_step=next(iter(LESSONS[lesson]))),
        label="Lesson",
        options=list(LESSONS),
        required=True,
        label_visibility="collapsed",
        wrap=False,
    )


def choose_step(key: str) -> None:
    at = _KEYS.index(key)
    for label, to in (("Back", at - 1), ("Next", at + 1)):
        inside = 0 <= to < len(_KEYS)
        st.button(
            label,
            key=f"learn_{label.lower()}",
            type="primary" if label == "Next" else "secondary",
            disabled=not inside,
            on_click=partial(_change, learn_step=_KEYS[to] if inside else key),
        )
    show_control(
        st.pills,
        f"_learn_step_of_{_lesson_of(key)}",
        key,
        lambda chosen: _change(learn_step=chosen),
        label="Step",
        options=list(LESSONS[_lesson_of(key)]),
        format_func=lambda each: STEPS[each].name,
        required=True,
        label_visibility="collapsed",
        wrap=False,
    )


def read_step(address: Parameters) -> str:
    return str(option_in(address, "learn_step", _KEYS, _KEYS[0]))


def read_values(key: str, address: Parameters) -> dict[str, Any]:
    return {
        each.name: option_in(address, f"learn_{key}_{each.name}", each.options, each.default)
        for each in STEPS[key].controls
    }


@lru_cache(maxsize=1000)
def scene_at(key: str, **values: Any) -> Scene:
    return STEPS[key].scene(**values)


def show_text(text: str) -> None:
    st.html(_STYLE)
    st.container(key="lesson_text").markdown(text)


def show_other_controls(key: str, values: dict[str, Any]) -> None:
    """Those that are not sliders."""
    for control in STEPS[key].controls:
        name, value = f"learn_{key}_{control.name}", values[control.name]
        show = partial(show_control, key=name, value=value, label=control.label, help=control.help)
        show = partial(show, change=lambda new, name=name: _change(**{name: new}))
        if control.name == "draw":
            st.button("Draw again", on_click=partial(_change, **{name: value % DRAWS[-1] + 1}))
            show(st.number_input, min_value=1, max_value=DRAWS[-1], width=130)
        elif not control.slides:
            show(st.selectbox, options=control.options)


def show_sliders_and_chart(key: str, values: dict[str, Any]) -> None:
    name = f"lesson-{key}"
    sliders = STEPS[key].sliders
    moves = [{each.name: stop} for each in sliders for stop in each.options]
    frames = []
    for at in (values | move for move in moves or [{}]):
        scene = scene_at(key, **at)
        frames.append(
            {"at": at, "panels": scene.panels, "takeaway": scene.takeaway, "alt": scene.alt}
        )

    def moved() -> None:
        now = take_move(name).get("values", {})
        _change(**{f"learn_{key}_{s.name}": now[s.name] for s in sliders if s.name in now})

    show_live(["frames.js"], name, sliders, values, moved, headroom=400, frames=frames)


def ask(key: str, scene: Scene) -> None:
    """A guess stays out of the address, so that a shared link does not give the answer away."""
    for at, question in enumerate(questions(key, scene)):
        with st.container(border=True, key=f"lesson_question_{at}"):
            guess = st.radio(
                question.prompt,
                question.choices,
                index=None,
                key=f"learn_{key}_guess_{at}",
                help="Choose one to see the answer, then check it with the controls.",
                on_change=_change,
                **PRIVATE,
            )
            if guess is not None:
                right = guess == question.choices[question.correct]
                (st.success if right else st.info)(question.feedback(guess))


def offer_course_file() -> None:
    st.download_button(
        "Download the course",
        partial(share, "course_file", None, course_html),  # Built once, at the first click.
        "shrinklab-course.html",
        "text/html",
        help="Every lesson and the explorer in one HTML file, which needs no server or network.",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def _lesson_of(key: str) -> str:
    return next(lesson for lesson, steps in LESSONS.items() if key in steps)


def _change(**values: Any) -> None:
    change_address("learn", held("learn") | {name: [str(value)] for name, value in values.items()})
