"""An open question as the message that stops a command or a call, with how to answer it."""

from collections.abc import Callable, Mapping
from typing import Any

from shrinklab.analysis.results.recipe import flags
from shrinklab.analysis.wording import shorten
from shrinklab.data.problems.messages import Question


def command_question(question: Question) -> str:
    return _listed(question, flags)


def python_question(question: Question) -> str:
    return _listed(question, lambda options: ", ".join(f"{k}={v!r}" for k, v in options.items()))


def _listed(question: Question, written: Callable[[Mapping[str, Any]], str]) -> str:
    lines = [f"{question.text} Run it again with one of these:"]
    for choice in question.choices:
        values = "; ".join(shorten(value, 60) for value in choice.values[:3])
        lines += [f"  {written(choice.options)}", f"      {choice.label}"]
        lines += [f"      such as {values}"] if values else []
    if question.code == "reading":
        way_out = written({"count": "COLUMN", "exposure": "COLUMN", "group_by": "COLUMN"})
        lines += [f"  {way_out}", "      None of these: name the columns yourself"]
    return "\n".join(lines)
