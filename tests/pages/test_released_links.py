"""Links that were released keep working: each URL parameter, and each option that it took.

released_links.json maps a page and the parameters that reveal its controls to those controls.
"""

import json
from pathlib import Path
from urllib.parse import parse_qs, parse_qsl

import pytest

from shrinklab.course.explorer.state import State
from shrinklab.course.gh_setting import LIMITS
from shrinklab.pages.learn.controls import read_step, read_values
from shrinklab.pages.sandbox import controls

RELEASED = json.loads(Path(__file__).with_name("released_links.json").read_text(encoding="utf-8"))


def linked_controls(app, page):
    """The options of each control in the address, or the ends of its range."""
    found = {f"{page}_tab": [tab.label for tab in app.tabs]} if app.tabs else {}
    for node in app._tree:
        proto = getattr(node, "proto", None)
        if key := getattr(proto, "query_param_key", ""):
            options = [getattr(each, "content", each) for each in getattr(proto, "options", [])]
            ranged = not options and node.type == "slider"
            found[key] = {"from": proto.min, "to": proto.max} if ranged else options
    return found


# These two read their addresses themselves, so each released value is put to their readers.
LIVE = [address for address in RELEASED if address.startswith(("explorer", "learn"))]


def read_back(page, parameters, key):
    if page == "explorer":
        state = State.from_link(parameters)
        return getattr(state.setting if key in LIMITS else state, key)
    if key == "learn_step":
        return read_step(parameters)
    return read_values(read_step(parameters), parameters)[key.split("_")[-1]]


@pytest.mark.parametrize("address", LIVE)
def test_live_pages_take_every_released_value(address):
    page, _, query = address.partition("?")
    for key, released in RELEASED[address].items():
        # A draw has no options, and was any whole number from 1 to 999.
        for value in released.values() if isinstance(released, dict) else released or (1, 999):
            held = read_back(page, parse_qs(query) | {key: [str(value)]}, key)
            assert held == (value if isinstance(held, str) else float(value)), key


@pytest.mark.parametrize("address", [address for address in RELEASED if address not in LIVE])
def test_released_parameters_and_options_remain(run_page, monkeypatch, address):
    monkeypatch.setattr(controls, "DEFAULT_REPLICATES", 2)
    page, _, query = address.partition("?")
    today = linked_controls(run_page(page, **dict(parse_qsl(query))), page)
    for key, released in RELEASED[address].items():
        if isinstance(released, dict):
            assert today[key]["from"] <= released["from"] <= released["to"] <= today[key]["to"]
        else:
            assert set(released) <= set(today[key]), key
