"""One colour per method: nothing else on the teaching pages wears it."""

import pytest

from shrinklab.analysis.charts import theme
from shrinklab.core.simulation import CONTESTANTS
from shrinklab.pages.explorer.drawing import draw
from shrinklab.pages.explorer.views import VIEWS
from shrinklab.pages.learn.lessons import STEPS
from shrinklab.pages.widgets.gh_setting import MOST_PINS, Setting

OWNERS = {theme.colour(name): label for name, label in CONTESTANTS.items() if name != "naive"}
WORDS = {
    theme.TRUTH: "magenta",
    theme.BOUND["color"]: "red dashed",
    theme.BELIEF["color"]: "turquoise",
    theme.colour("gh"): "blue",
    theme.colour("horseshoe"): "orange",
    theme.colour("global"): "violet",
}


def colours(figure):
    for trace in figure.data:
        if trace.type == "scatter" and trace.name:
            yield trace.name, trace.line.color or trace.marker.color


@pytest.mark.parametrize("number", STEPS)
def test_a_lesson_borrows_no_colour_and_names_those_it_uses(number):
    scene = STEPS[number].scene(**{each.name: each.default for each in STEPS[number].controls})
    for name, shade in colours(scene.figure):
        # Every curve of 3b and 3c is the horseshoe's, so they are named for what tells them apart.
        owner = "Horseshoe" if number in ("3b", "3c") else name
        assert owner.startswith(OWNERS.get(shade, "")), name
        assert WORDS.get(shade, "") in scene.text.lower(), name


@pytest.mark.parametrize("view", VIEWS.values())
def test_the_explorer_borrows_no_colour(view):
    pins = [Setting(gamma=gamma) for gamma in range(MOST_PINS)]
    drawn = dict(colours(draw(view(), Setting(), pins)))
    assert len({shade for name, shade in drawn.items() if name.startswith("Pin")}) == MOST_PINS
    drawn.pop("Observed count", None)  # A point on GH's own curve.
    assert all(name.startswith(OWNERS.get(shade, "")) for name, shade in drawn.items())
