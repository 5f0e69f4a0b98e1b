"""The course as one HTML file, which needs no server and no network."""

import base64
import gzip
import itertools
import json
from dataclasses import asdict
from functools import cache
from string import Template
from typing import Any

from markdown_it import MarkdownIt
from math_core import LatexToMathML
from mdit_py_plugins.dollarmath import dollarmath_plugin

from shrinklab import __version__
from shrinklab.core import theory

from . import lessons
from .explorer import code, controls, presets, state
from .gh_setting import LIMITS, MOST_PINS, Setting
from .lessons.step import DRAWS, Step
from .live import ASSETS, read_assets, script

FILE_DRAWS = DRAWS[:10]


@cache
def course_html() -> str:
    """The lessons and the explorer as one web page, with every chart worked out beforehand.

    Returns:
        The text of an HTML file. Save it in UTF-8.

    Example:
        >>> course_html().startswith("<!doctype html>")
        True
    """
    content = {
        "lessons": {name: list(steps) for name, steps in lessons.LESSONS.items()},
        "steps": {key: _step(key, step) for key, step in lessons.STEPS.items()},
        "explorer": _explorer(),
    }
    packed = gzip.compress(json.dumps(content, default=vars, allow_nan=False).encode(), mtime=0)
    return Template(read_assets("course.html")).substitute(
        version=__version__,
        learn_title=lessons.TITLE,
        citation=_html(lessons.CITATION),
        explorer_title=controls.TITLE,
        explorer_key=_html(controls.KEY),
        style=read_assets("live.css", "course.css"),
        font=base64.b64encode((ASSETS / "math.woff2").read_bytes()).decode(),
        content=base64.b64encode(packed).decode(),
        script=script(*controls.SCRIPTS, "course.js"),
    )


@cache
def _html(markdown: str) -> str:
    """Markdown as HTML, with its LaTeX as MathML."""

    def mathml(latex: str, options: dict[str, Any]) -> str:
        return LatexToMathML().convert_with_local_state(latex, displaystyle=options["display_mode"])

    return str(MarkdownIt().use(dollarmath_plugin, renderer=mathml).render(markdown))


def _step(key: str, step: Step) -> dict[str, Any]:
    """The step's controls, and a frame for every combination of their values."""
    stops = {c.name: list(FILE_DRAWS if c.name == "draw" else c.options) for c in step.controls}
    frames = []
    for values in itertools.product(*stops.values()):
        scene = step.scene(*values)
        questions = [
            {
                "prompt": _html(question.prompt),
                "correct": question.correct,
                "choices": [[each, _html(question.feedback(each))] for each in question.choices],
            }
            for question in lessons.questions(key, scene)
        ]
        frames.append(
            {name: getattr(scene, name) for name in ("panels", "takeaway", "alt", "link", "code")}
            | {"at": dict(zip(stops, values, strict=True)), "questions": questions}
            | {"text": _html(scene.text), "maths": _html(scene.maths)}
        )
    inputs = [vars(c) | {"options": stops[c.name], "slides": c.slides} for c in step.controls]
    return {"name": step.name, "title": step.title, "controls": inputs, "frames": frames}


def _explorer() -> dict[str, Any]:
    noise = (theory.treat_as_noise(count) for count in range(len(controls.NOISE_COUNTS)))
    return {
        "sliders": controls.SLIDERS,
        "styles": controls.STYLES,
        "tools": controls.TOOLS,
        "views": state.VIEWS,
        "options": state.OPTIONS,
        "unsaid": state.UNSAID,
        "sweeps": state.SWEEPS,
        "limits": LIMITS,
        "mostPins": MOST_PINS,
        "defaults": asdict(Setting()),
        "opening": asdict(state.State()),
        "presets": {name: asdict(preset) for name, preset in presets.PRESETS.items()},
        "noise": {
            label: {"gamma": model.gamma, "tau": model.tau}
            for label, model in zip(controls.NOISE_COUNTS, noise, strict=True)
        },
        # By view, then by whether it is stretched, then by whether it has pins.
        "code": {
            view: [[code.template(view, s, p) for p in (False, True)] for s in (False, True)]
            for view in state.VIEWS
        },
    }
