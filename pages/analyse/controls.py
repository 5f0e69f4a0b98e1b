"""The page's one state: each option has one control, and whatever else sets it goes through here.

A question's button, the sentence and a remedy all call `change`. The option's own control then
shows that answer until it is used itself, so the screen, the address and the code cannot differ.
"""

import hashlib
import inspect
import re
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st

from shrinklab.analysis.options import FITTING, OPTIONS, READING, Options
from shrinklab.data.describing.given import as_list
from shrinklab.data.text.strings import listed
from shrinklab.pages.widgets.state import LINKED, PRIVATE

WIDTH = 186
AUTOMATIC: Options = {"placeholder": "Automatic", "width": WIDTH}
MOST_CHIPS = 200
SETTING_NAMES = (*FITTING, "per")
_ADDED_TO = ("where", "keep_rows", "drop_rows")


@dataclass(frozen=True)
class Controls:
    """Keys start with `prefix`. What comes from a visitor's `own` file stays out of the address.

    `places` has the folded section of each control shown so far, by the control's label.
    """

    prefix: str
    own: bool
    section: str = ""
    places: dict[str, str] = field(default_factory=dict)
    _table: list[str] = field(default_factory=list)

    def key(self, name: str) -> str:
        return "_".join([self.prefix, *self._table, name])

    def read_as(self, *table: object) -> None:
        """Another sheet or other columns call for new guesses, so later controls are their own."""
        self._table[:] = [hashlib.sha256(repr(table).encode()).hexdigest()[:8]]

    def under(self, section: str) -> "Controls":
        return replace(self, section=section)

    @property
    def held(self) -> Options:
        """What `change` has set. None stands for a control's default."""
        answers: Options = st.session_state.setdefault(f"_{self.prefix}_answers", {})
        return answers

    @property
    def answers(self) -> Options:
        """The options that `change` has set, including any that no control can show."""
        return {name: v for name, v in self.held.items() if name in OPTIONS and v is not None}

    @property
    def _chosen(self) -> set[str]:
        names: set[str] = st.session_state.setdefault(f"_{self.prefix}_chosen", set())
        return names

    def __call__(
        self,
        widget: Callable[..., Any],
        option: str,
        *arguments: Any,
        shown_as: Callable[[Any], Any] = lambda value: value,
        **more: Any,
    ) -> Any:
        """The widget, with the option's own label and help unless others are given.

        `shown_as` turns the option's value into the widget's.
        """
        known, held = OPTIONS.get(option), self.held
        given: Options = {"label": known and known.label, "help": known and known.help}
        given |= {"key": self.key(option)} | (PRIVATE if self.own else LINKED) | more
        label, key = given.pop("label"), given["key"]
        self.places[label] = self.section
        if option in held:
            call = inspect.signature(widget).bind(label, *arguments, **given)
            call.apply_defaults()
            wanted = held[option]
            shown = None if wanted is None else _fitting(call.arguments, shown_as(wanted))
            if shown is None and wanted is not None and "placeholder" in given:
                given["placeholder"] = listed(map(str, as_list(wanted)), len(as_list(wanted)))
            st.session_state[key] = shown = _default(call.arguments) if shown is None else shown
        # Answers about one sheet or layout say nothing of another.
        overrule = held.clear if option in READING else partial(held.pop, option, None)
        value = widget(label, *arguments, on_change=overrule, **given)
        if option in held and value != shown:  # The Back button has overruled it.
            del held[option]
        if value in (None, "", []) or (widget is st.checkbox and not value) or option in READING:
            self._chosen.discard(option)
        else:
            self._chosen.add(option)
        return value

    def ticks(self, *options: str) -> Options:
        """A row of checkboxes, as options."""
        with st.container(horizontal=True):
            return {option: True for option in options if self(st.checkbox, option)}

    def among(self, option: str, offered: Iterable[Any] | None = None, **more: Any) -> Options:
        """One of the values `offered`, or of the option's own choices, as options."""
        offered = list(OPTIONS[option].choices or () if offered is None else offered)
        chosen = self(st.selectbox, option, offered, None, **AUTOMATIC | more)
        return {} if chosen is None else {option: chosen}

    def yes_or_no(self, option: str) -> Options:
        return self.among(option, (True, False), format_func={True: "Yes", False: "No"}.get)

    def number(self, option: str, least: int, most: int, placeholder: str) -> Options:
        look: Options = {"placeholder": placeholder, "width": WIDTH}
        typed = self(st.number_input, option, least, most, None, **look)
        return {} if typed is None else {option: typed}

    def columns(
        self, option: str, names: Iterable[str], several: bool = False, **more: Any
    ) -> Options:
        """A choice among a table's columns, as options. "(none)" turns a guess down."""
        names, nothing = list(names), "(none)"
        while nothing in names:
            nothing = f"({nothing})"
        more |= {"shown_as": lambda value: as_list(value) or [nothing]}
        if several:
            chosen = self(st.multiselect, option, [*names, nothing], **AUTOMATIC | more)
        else:
            chosen = self(st.selectbox, option, [nothing, *names], None, **AUTOMATIC | more)
        return {option: nothing not in as_list(chosen) and chosen} if chosen else {}

    def peek(self, option: str) -> Any:
        """The value of a control that comes later in the run, once its choices are known."""
        linked = None if self.own else st.query_params.get(self.key(option))
        return self.held.get(option, st.session_state.get(self.key(option), linked))

    def change(self, options: Mapping[str, Any]) -> None:
        """For a callback. None takes an option back."""
        for name, value in options.items():
            if name in _ADDED_TO and value:
                if isinstance(value, Mapping):
                    value = [f"{key}={one}" for key in value for one in as_list(value[key])]
                value = [*as_list(self.peek(name)), *as_list(value)]
            (SETTINGS if name in SETTING_NAMES else self).held[name] = value
            self._chosen.discard(name)

    def sections_of(self, text: str) -> dict[str, list[str]]:
        """The controls that a remedy names, by their folded sections."""
        sections: dict[str, list[str]] = {}
        for label in dict.fromkeys(re.findall("“(.+?)”", text)):
            if section := self.places.get(label):
                sections.setdefault(section, []).append(f"“{label}”")
        return sections

    def start_again(self) -> None:
        """Take back every choice about this table."""
        self.change(dict.fromkeys({*self.answers, *self._chosen}))

    def offer_undo(self) -> None:
        if self.answers or self._chosen:
            look: Options = {"type": "tertiary", "icon": ":material/undo:"}
            st.button("Start again", key="comparison_undo", on_click=self.start_again, **look)


class Fold:
    """A folded group within a section, with a `row` for controls and room `below` it."""

    def __init__(self, title: str, control: Controls, opened: Container[str]) -> None:
        self.control = control.under(f"{control.section} › {title}")
        self.below = st.expander(title, self.control.section in opened, type="compact")
        self.row = self.below.container(horizontal=True, vertical_alignment="bottom")


# Settings apply to any table, so their keys name none, and they can always be in the address.
SETTINGS = Controls("analyse", own=False)


def _default(call: Mapping[str, Any]) -> Any:
    """What a widget holds at first, from the arguments of its call."""
    if "index" in call:
        return None if call["index"] is None else list(call["options"])[call["index"]]
    return call.get("value", [])


def _fitting(call: Mapping[str, Any], value: Any) -> Any:
    """`value` in the form that a widget holds, or None if it cannot hold it."""
    if "options" not in call:
        return value
    values = [value] if value is False else as_list(value)
    known = call.get("accept_new_options") or all(each in call["options"] for each in values)
    if "default" in call:
        return values if known and len(values) <= MOST_CHIPS else None
    return values[0] if known and len(values) == 1 else None
