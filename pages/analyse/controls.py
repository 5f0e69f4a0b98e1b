"""Controls for the options that depend on one file, and the visitor's answers about it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from shrinklab.analysis.options import OPTIONS, Options
from shrinklab.pages.widgets.state import LINKED, PRIVATE

WIDTH = 215
_ADDED_TO = ("where", "keep_rows", "drop_rows")


def _set(key: str, widget: Callable[..., Any], value: Any) -> None:
    empty: dict[object, Any] = {st.checkbox: False, st.text_input: "", st.multiselect: []}
    st.session_state[key] = empty.get(widget) if value is None else value


@dataclass(frozen=True)
class Controls:
    """Keys start with `prefix`. What comes from a visitor's `own` file stays out of the address.

    `setters` has, for each option with a control of its own, how to set that control.
    """

    prefix: str
    own: bool
    setters: dict[str, Callable[[Any], None]] = field(default_factory=dict)

    def key(self, name: str) -> str:
        return f"{self.prefix}_{name}"

    def __call__(
        self, widget: Callable[..., Any], option: str, *arguments: Any, **more: Any
    ) -> Any:
        """The widget, with the option's own label and help unless others are given."""
        known = OPTIONS.get(option)
        given: Options = {"label": known and known.label, "help": known and known.help}
        given |= {"key": self.key(option)} | (PRIVATE if self.own else LINKED) | more
        self.setters.setdefault(option, partial(_set, given["key"], widget))
        return widget(given.pop("label"), *arguments, **given)

    @property
    def answers(self) -> Options:
        """The options that came from a question, or from the sentence, and have no control."""
        return dict(st.session_state.get(f"_{self.prefix}_answers", {}))

    @property
    def changed(self) -> set[str]:
        """The options that `change` has set."""
        return set(st.session_state.get(f"_{self.prefix}_changed", ()))

    def change(self, options: Mapping[str, Any]) -> None:
        """For a callback. None takes an option back."""
        answers = self.answers
        for name, value in options.items():
            if name in _ADDED_TO:
                answers[name] = [*answers.get(name, ()), *value] if value else None
            elif name in self.setters:
                self.setters[name](value)
            else:
                answers[name] = value
        kept = {name: value for name, value in answers.items() if value is not None}
        st.session_state[f"_{self.prefix}_answers"] = kept
        undone = {name for name, value in options.items() if value is None}
        st.session_state[f"_{self.prefix}_changed"] = (self.changed | set(options)) - undone

    def offer_undo(self) -> None:
        if changed := self.changed:
            look: Options = {
                "type": "tertiary",
                "icon": ":material/undo:",
                "key": "comparison_undo",
            }
            st.button("Start again", on_click=self.change, args=(dict.fromkeys(changed),), **look)
