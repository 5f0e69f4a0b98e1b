"""Notes, warnings and questions, as data that each front end words in its own way."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self


class Message(str):
    """A note or warning. As a string it is the fact, then the remedy as the command line words it.

    Attributes:
        code: The kind of message. Branch on this, never on the wording.
        fact: What was found. It may quote the user's own text.
        remedy: What can be done, with each option named by its flag.
        choices: Remedies whose values are known, which the page offers as buttons.
    """

    code: str
    fact: str
    remedy: str
    choices: tuple["Choice", ...]

    def __new__(cls, code: str, fact: str, remedy: str = "", *choices: "Choice") -> Self:
        message = super().__new__(cls, f"{fact} {remedy}" if remedy else fact)
        message.code, message.fact, message.remedy = code, fact, remedy
        message.choices = choices
        return message

    def __getnewargs__(self) -> tuple[str, str, str]:  # type: ignore[override]
        return self.code, self.fact, self.remedy


def reworded(messages: Iterable[str], name_options: Callable[[str], str]) -> list[str]:
    """Each remedy with its options named as another front end knows them."""
    return [
        Message(m.code, m.fact, name_options(m.remedy), *m.choices) if isinstance(m, Message) else m
        for m in messages
    ]


@dataclass(frozen=True)
class Choice:
    """One answer to a question: the `options` that settle it, and a few of the values it means."""

    label: str
    options: Mapping[str, Any]
    values: tuple[str, ...] = ()


@dataclass(frozen=True)
class Question:
    """Something that the table does not settle, with the possible answers, best first."""

    code: str
    text: str
    choices: tuple[Choice, ...]
