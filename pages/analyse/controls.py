"""Controls for the options that depend on one file."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from shrinklab.analysis.options import OPTIONS
from shrinklab.pages.widgets.state import LINKED, PRIVATE

WIDTH = 215


@dataclass(frozen=True)
class Controls:
    """Keys start with `prefix`. What comes from a visitor's `own` file stays out of the address."""

    prefix: str
    own: bool

    def key(self, name: str) -> str:
        return f"{self.prefix}_{name}"

    def __call__(
        self, widget: Callable[..., Any], option: str, *arguments: Any, **more: Any
    ) -> Any:
        """The widget, with the option's own label and help unless others are given."""
        label, help = OPTIONS.get(option, ("", ""))
        given = {"help": help, "key": self.key(option)} | (PRIVATE if self.own else LINKED) | more
        return widget(given.pop("label", label), *arguments, **given)
