"""One colour per method: nothing else on the teaching pages wears it."""

import pytest

from shrinklab.analysis.charts import theme
from shrinklab.core.simulation import CONTESTANTS
from shrinklab.course.gh_setting import MOST_PINS
from shrinklab.course.lessons import STEPS

OWNERS = {theme.colour(name): label for name, label in CONTESTANTS.items() if name != "naive"}
WORDS = {
    theme.TRUTH: "magenta",
    theme.BOUND["color"]: "red dashed",
    theme.BELIEF["color"]: "turquoise",
    theme.colour("gh"): "blue",
    theme.colour("horseshoe"): "orange",
    theme.colour("global"): "violet",
}


def colours(scene):
    return [(t["name"], t["color"]) for panel in scene.panels for t in panel["traces"] if t["name"]]


@pytest.mark.parametrize("number", STEPS)
def test_a_lesson_borrows_no_colour_and_names_those_it_uses(number):
    scene = STEPS[number].scene(**{each.name: each.default for each in STEPS[number].controls})
    for name, shade in colours(scene):
        # Every curve of 3b and 3c is the horseshoe's, so they are named for what tells them apart.
        owner = "Horseshoe" if number in ("3b", "3c") else name
        assert owner.startswith(OWNERS.get(shade, "")), name
        assert WORDS.get(shade, "") in scene.text.lower(), name


def test_the_explorers_pins_borrow_no_colour():
    shades = {pin["color"] for pin in theme.PINS}
    assert len(shades) == MOST_PINS
    assert not shades & OWNERS.keys()
