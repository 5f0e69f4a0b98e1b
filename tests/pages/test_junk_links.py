"""Whatever a link says, the teaching pages open on their defaults."""

import pytest

from shrinklab.course.lessons import STEPS
from shrinklab.pages.learn.controls import read_values
from shrinklab.pages.sandbox import controls

JUNK = ("", "junk", "-1", "nan", "1e999")
CONTROLS = ("button_group", "slider", "select_slider", "selectbox", "multiselect")
CONTROLS += ("number_input", "toggle")
# Each state shows controls that the page's other states do not.
STATES = [
    *(("sandbox", {"sandbox_tab": tab}) for tab in ("Sparsity", "Close-up", "Paper")),
    ("sandbox", {"sandbox_methods": "Two groups (FDR)"}),
    ("sandbox", {}),
]
NOT_CONTROLS = {"sandbox": ["sandbox_tab"]}


def values(app):
    return {each.key: each.value for kind in CONTROLS for each in app.get(kind)}


@pytest.mark.parametrize(("page", "state"), STATES, ids=str)
def test_junk_in_every_key_gives_the_defaults(run_page, monkeypatch, page, state):
    monkeypatch.setattr(controls, "DEFAULT_REPLICATES", 2)
    defaults = values(run_page(page, **state))
    assert len(defaults) > 1
    for junk in JUNK:
        app = run_page(page, **dict.fromkeys([*defaults, *NOT_CONTROLS[page]], junk) | state)
        assert app.get("plotly_chart"), junk
        # An empty list of methods is a real choice, and this is how a link spells it.
        none = {"sandbox_methods": []} if page == "sandbox" and not junk else {}
        assert values(app) == defaults | ({} if "sandbox_methods" in state else none), junk


@pytest.mark.parametrize("number", STEPS)
def test_junk_in_a_lessons_keys_gives_its_defaults(number):
    defaults = {each.name: each.default for each in STEPS[number].controls}
    for junk in JUNK:
        address = {f"learn_{number}_{name}": [junk] for name in defaults}
        assert read_values(number, address) == defaults
