import base64
import copy
import json
import pickle

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

from shrinklab.analysis.charts.panel import thin
from shrinklab.analysis.charts.theme import figure

VALUES = {
    "floats": np.array([0.1, np.nan, 3]),
    "single": np.array([1.5, 2], np.float32),
    "integers": np.array([-1, 70_000]),
    "huge": np.array([1, 2**40]),
    "bytes": np.array([1, 255], np.uint8),
    "columns": np.arange(6.0).reshape(2, 3).T,
    "series": pd.Series([1, 2]),
    "text": np.array(["</script>", "é"]),
    "objects": np.array(["a", None], object),
    "dates": np.array(["2020-01-01"], "M8[ns]"),
    "empty": np.empty(0),
    "list": [np.float64(1), np.int64(2), None],
    "rows": [np.arange(2), np.arange(2)],
}


def as_read(chart):
    def decode(each):
        if "bdata" not in each:
            return each
        array = np.frombuffer(base64.b64decode(each["bdata"]), each["dtype"])
        assert each["dtype"] not in ("i8", "u8")
        return (
            np.nan_to_num(array, nan=-9).reshape(json.loads(f"[{each.get('shape', -1)}]")).tolist()
        )

    return json.loads(chart.to_json(), object_hook=decode)


@pytest.mark.parametrize("kind", VALUES)
def test_a_browser_reads_what_plotly_itself_would_send(kind):
    trace = {"type": "scatter", "customdata": VALUES[kind], "name": None}
    plain, built = (figure([trace], xaxis={"range": np.array([0.0, 1])}) for _ in range(2))
    assert len(built.data) == 1
    assert as_read(plain) == as_read(built)
    assert "_plain" in vars(plain)
    assert "_plain" not in vars(built)


@pytest.mark.parametrize(
    "through",
    [lambda same: same, go.Figure, copy.deepcopy, lambda f: pickle.loads(pickle.dumps(f))],
)
def test_it_can_be_changed_like_any_figure(through):
    trace = {"type": "bar", "y": [1, 2], "marker": {"color": "red"}}
    chart = through(figure([trace]))
    chart.update_layout(title_text="Mine").update_traces(marker_color="blue").add_scatter(y=[3])
    sent = as_read(chart)
    assert sent["layout"]["title"]["text"] == "Mine"
    assert [each["y"] for each in sent["data"]] == [[1, 2], [3]]
    assert (sent["data"][0]["marker"]["color"], trace["marker"]["color"]) == ("blue", "red")
    assert not hasattr(chart, "nonsense")


def test_few_points_are_thinned_as_many_are():
    x, y = np.random.default_rng(0).integers(0, 9, (2, 500)).astype(float)
    kept, stand_in = thin(x, y, 500)
    assert (x[kept][stand_in], y[kept][stand_in]) == (pytest.approx(x), pytest.approx(y))
    assert all(map(np.array_equal, (kept, stand_in), thin(x, y, 499)))
