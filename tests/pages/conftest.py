import json

import plotly.graph_objects as go
import pytest
import streamlit
from streamlit.testing.v1 import AppTest

from scripts.driving import ROOT
from shrinklab.pages.widgets import memory


@pytest.fixture(autouse=True)
def validated_figures(monkeypatch):
    """The pages skip Plotly's validation for speed, so every figure that a test draws gets it."""
    draw = streamlit.plotly_chart

    def validate_and_draw(figure, **options):
        go.Figure(figure.to_dict())
        return draw(figure, **options)

    monkeypatch.setattr(streamlit, "plotly_chart", validate_and_draw)


@pytest.fixture
def run_page():
    """Runs a page through app.py with these URL parameters, and checks that nothing was raised."""

    def run(name, **parameters):
        app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
        app.query_params.update(parameters)
        app.switch_page(f"pages/{name}/{name}.py").run()
        assert not app.exception
        return app

    return run


@pytest.fixture
def run_shown_code():
    """Runs the Python under a page's "Show the code", and returns its variables."""

    def run(app):
        variables = {}
        blocks = [block.value for block in app.code if block.language == "python"]
        assert blocks
        for source in blocks:
            exec(source, variables)
        return variables

    return run


@pytest.fixture
def live_data():
    """What a page sent to its live sliders and chart."""
    return lambda app: json.loads(app.get("bidi_component")[0].proto.json)


@pytest.fixture
def shared_names(monkeypatch):
    """The name of everything that a page asks of the cache that all visitors share."""
    names, shared = [], memory._shared
    monkeypatch.setattr(
        memory, "_shared", lambda name, *rest: names.append(name) or shared(name, *rest)
    )
    return names
