"""What a step of the course is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from shrinklab.course.gh_setting import GAMMA_HELP, TAU_HELP
from shrinklab.course.live import Slider

from .curves import Panel
from .links import Link

DRAWS = range(1, 1000)


@dataclass(frozen=True)
class Control:
    """`name` is the scene's argument. One named "draw" is shown as a button that draws again."""

    name: str
    label: str
    options: Sequence[Any]
    default: Any
    help: str

    @property
    def slides(self) -> bool:
        return self.name != "draw" and not isinstance(self.default, str)


@dataclass(frozen=True)
class Question:
    """`correct` is worked out from the numbers, never assumed."""

    prompt: str
    choices: tuple[str, ...]
    correct: int
    explanation: str

    def feedback(self, guess: str) -> str:
        answer = self.choices[self.correct]
        verdict = "Yes." if guess == answer else f"The answer is “{answer}”."
        return f"**{verdict}** {self.explanation}"


@dataclass(frozen=True)
class Scene:
    """`code` sets `curve` to the values of one of the panels' traces."""

    text: str
    panels: list[Panel]
    takeaway: str
    alt: str
    question: Question
    maths: str
    link: Link
    code: str
    further: tuple[Question, ...] = ()  # Questions after the first.


@dataclass(frozen=True)
class Step:
    """`name` is for the menu, and `title` states the point."""

    name: str
    title: str
    controls: tuple[Control, ...]
    scene: Callable[..., Scene]

    @property
    def sliders(self) -> list[Slider]:
        return [Slider(c.name, c.label, list(c.options), c.help) for c in self.controls if c.slides]


DRAW = Control("draw", "Draw number", DRAWS, 1, "New counts from the same true rates.")


def gamma_control(options: Sequence[float], default: float) -> Control:
    return Control("gamma", "Noise threshold γ", options, default, GAMMA_HELP)


def tau_control(options: Sequence[float], default: float) -> Control:
    return Control("tau", "Global shrinkage τ", options, default, TAU_HELP)


def count_control(largest: int, default: int) -> Control:
    return Control("y", "Observed count y", range(largest + 1), default, "The count in one unit.")


def direction(before: float, after: float) -> int:
    """The right one of three choices that say, in this order: down, no change, up."""
    if abs(after - before) <= 1e-9 * abs(before):
        return 1
    return 0 if after < before else 2


def program(*lines: str) -> str:
    """The lines, under the imports that they need."""
    body = "\n".join(lines)
    imports = ["import numpy as np"] if "np." in body else []
    for module, uses in (
        ("core", ("GHModel(", "fit(", "theory.")),
        ("core.checks.funnel", ("funnel_limits(",)),
        ("core.simulation", ("Design(", "run_study(")),
        ("data.tables.bundled", ("bundled_table(",)),
    ):
        if names := [use[:-1] for use in uses if use in body]:
            imports.append(f"from shrinklab.{module} import {', '.join(names)}")
    return "\n".join([*imports, "", body, "print(curve)"])
