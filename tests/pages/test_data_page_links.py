"""Whatever a link holds, the Analyse, Hotspots and Map pages open without an exception."""

import pytest

# Each view, and the keys that it binds. A view's own keys keep their values.
GH = "gamma tau"
VIEWS = [
    ("analyse", {}, f"example tab method flag_by level exceeds tuning a b alpha {GH}"),
    (
        "analyse",
        {},
        "pik3ca_tumours_shape "
        + " ".join(
            f"pik3ca_tumours_units_{role}"
            for role in ("count", "exposure", "label", "latitude", "longitude")
        ),
    ),
    ("analyse", {"flag_by": "False discovery rate", "method": "Smoothed Robbins"}, "fdr h"),
    ("analyse", {"tab": "Table"}, "rows search"),
    ("analyse", {"tab": "Methods"}, "compare"),
    ("analyse", {"tab": "Which prior fits?"}, "prior"),
    ("analyse", {"tab": "Download"}, "report_priors"),
    ("hotspots", {}, f"data cohorts zeros compare tab zoom search {GH}"),
    ("hotspots", {}, "zoom search"),
    ("hotspots", {"zoom": "Range"}, "range"),
    ("map", {}, f"data decades countries per_head tab {GH}"),
    ("map", {}, "panel region draw_zeros"),
    ("map", {"tab": "Table"}, "search"),
    ("map", {"tab": "What is left out"}, "unplaced_search"),
]


@pytest.mark.parametrize("value", ["", "junk", "-1", "nan", "1e999"])
@pytest.mark.parametrize(("page", "view", "keys"), VIEWS)
def test_bad_values_in_a_link_fall_back(run_page, page, view, keys, value):
    link = view | dict.fromkeys(keys.split(), value)
    app = run_page(page, **{f"{page}_{key}": text for key, text in link.items()})
    assert not app.error
    # An empty list is a fair choice, and gets a prompt in place of a result.
    if not (value == "" and {"cohorts", "decades"} & set(link)):
        assert app.tabs
        assert all(f"{page}_{key}" in app.session_state for key in link)


@pytest.mark.parametrize(
    ("page", "link", "key", "default"),
    [
        ("analyse", {"analyse_tab": "Table"}, "analyse_rows", "Top first"),
        ("hotspots", {}, "hotspots_data", "Tumours"),
        ("hotspots", {}, "hotspots_zoom", "Whole protein"),
        ("map", {}, "map_data", "Bundled"),
    ],
)
def test_an_empty_value_leaves_the_default_chosen(run_page, page, link, key, default):
    app = run_page(page, **link, **{key: "", f"{page}_gamma": "5"})
    assert app.session_state[key] == default
    assert app.session_state[f"{page}_gamma"] == "5"
