"""Links that were released keep working: each URL parameter, and each option that it took.

released_links.json maps a page and the parameters that reveal its controls to those controls.
"""

import json
from pathlib import Path
from urllib.parse import parse_qsl

import pytest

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


@pytest.mark.parametrize("address", RELEASED)
def test_released_parameters_and_options_remain(run_page, monkeypatch, address):
    monkeypatch.setattr(controls, "DEFAULT_REPLICATES", 2)
    page, _, query = address.partition("?")
    today = linked_controls(run_page(page, **dict(parse_qsl(query))), page)
    for key, released in RELEASED[address].items():
        if isinstance(released, dict):
            assert today[key]["from"] <= released["from"] <= released["to"] <= today[key]["to"]
        else:
            assert set(released) <= set(today[key]), key
