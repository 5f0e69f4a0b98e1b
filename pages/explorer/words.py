"""What the explorer says about a setting, and the code that reproduces a view."""

from collections.abc import Sequence
from textwrap import indent

from shrinklab.analysis.wording import number
from shrinklab.pages.widgets.gh_setting import Setting

from .views import View


def effect_on_count(setting: Setting) -> str:
    weight = float(setting.model.weight(setting.y))
    return (
        f"With these settings a count of **{setting.y}** gets a weight of **{number(weight)}**, "
        f"so its rate is estimated as **{number(weight * (setting.y + setting.alpha))}**."
    )


def source(view: View, setting: Setting, pins: Sequence[Setting]) -> str:
    head = "import numpy as np\nfrom shrinklab.core import GHModel\n\n"
    body = f"{view.code()}\nprint(curves)"
    if not pins:
        return f"{head}model, y = {_arguments(setting)}\n{body}"
    rows = "".join(f"    ({_arguments(each)}),\n" for each in (setting, *pins))
    return (
        f"{head}for model, y in [  # the sliders, then each pin\n{rows}]:\n{indent(body, '    ')}"
    )


def _arguments(setting: Setting) -> str:
    return f"{setting.model!r}, {setting.y}"
