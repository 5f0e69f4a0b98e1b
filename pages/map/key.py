"""What a circle's size and colour stand for, and the key that says so."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shrinklab.analysis.charts.maps import on_panel
from shrinklab.analysis.charts.theme import NEUTRAL

# Diameter grows a little slower than the square root, so that 1 shows beside several hundred.
_SIZE_POWER = 0.4
_VISIBLE_PIXELS = 1.0
_MOST_INK = 20  # The area of a panel's circles, in units of the largest allowed.

# From light to dark, so that the order survives colour blindness.
SHARE_COLOURS = {
    "colorscale": [[0, "#e8c230"], [0.5, "#2fae8f"], [1, "#4b4fd6"]],
    "cmin": 0,
    "cmax": 1,
    "colorbar": {
        "orientation": "h",
        "x": 0.76,
        "y": 0.085,
        "yanchor": "top",
        "len": 0.4,
        "thickness": 9,
        "ypad": 0,
        "outlinewidth": 0,
        "tickvals": [0, 0.5, 1],
        "ticktext": ["0%", "50% kept", "100%+"],
        "tickangle": 0,
    },
}


@dataclass(frozen=True)
class Scale:
    largest: float
    pixels: float

    @classmethod
    def of(cls, values: NDArray[Any], most_pixels: float) -> "Scale":
        """Rates per head have many high values, so circles shrink until land shows between them."""
        ink = ((values[:, 0] / values.max()) ** (2 * _SIZE_POWER)).sum()
        return cls(values.max(), most_pixels * min(1, np.sqrt(_MOST_INK / ink)))

    def diameter(self, values: NDArray[Any]) -> NDArray[Any]:
        return self.pixels * (values / self.largest) ** _SIZE_POWER

    def shows(self, values: NDArray[Any]) -> NDArray[Any]:
        return self.diameter(values) >= _VISIBLE_PIXELS

    def marker(self, values: NDArray[Any], least: float = 0) -> dict[str, Any]:
        size = np.maximum(self.diameter(values), least).astype(np.float32)
        return {"size": size, "opacity": 0.8, "color": NEUTRAL, "line": {"width": 0}}


def size_key(
    scale: Scale, measure: str, width: float, height: float, number: int
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """Plotly's legend caps the size of a marker, so the size key is a small chart of its own."""
    digit = 10 ** np.floor(np.log10(scale.largest))
    values = np.array([digit / 10, scale.largest // digit * digit])
    values = values[(values >= 1) | (measure != "Attacks")]
    sizes = {
        "type": "scatter",
        "mode": "markers+text",
        "x": np.arange(len(values)),
        "y": np.zeros(len(values)),
        "text": [f"{value:,g}" for value in values],
        "textposition": "middle right",
        "marker": scale.marker(values, 3),
        "unselected": {"marker": {"opacity": 0.8}, "textfont": {"color": NEUTRAL}},
        "cliponaxis": False,
        "hoverinfo": "skip",
        **on_panel(number),
    }
    caption = sizes | {
        "mode": "text",
        "x": [-1.5],
        "y": [0],
        "text": [measure.replace("Attacks per ", "Per<br>").removesuffix(" people")],
    }
    fixed = {"visible": False, "fixedrange": True}
    across = {"domain": [0, width], "range": [-1.5, 4 * width], "anchor": f"y{number}"}
    up = {"domain": [0, height], "range": [-1, 1], "anchor": f"x{number}"}
    return [sizes, caption], {f"xaxis{number}": across | fixed, f"yaxis{number}": up | fixed}
