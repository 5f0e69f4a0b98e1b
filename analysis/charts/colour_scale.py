"""One colour scale for a map's panels, which a few extreme areas cannot wash out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from plotly.colors import sample_colorscale

SHADES = 31  # odd, so that a ratio of 1 has the middle one
# ColorBrewer's YlGnBu and RdBu, safe for colour-blind readers, without their darkest ends,
# which would be lost on a dark page.
_RATES = ("#ffffd9", "#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#253494")
_RATIOS = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")
_RATIO_LIMITS = np.array([1.1, 1.25, 1.5, 2, 3, 4, 5, 10])
_TAIL = 0.02
_SKEWED = 10  # a top this many times the median calls for a log scale


@dataclass(frozen=True)
class Scale:
    ticks: tuple[float, ...]  # the first and last are the scale's ends
    labels: tuple[str, ...]
    logarithmic: bool
    palette: tuple[str, ...]

    def position(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """Each value's position on the scale, from 0 to 1."""
        stretch = np.log if self.logarithmic else np.asarray
        low, high = stretch([self.ticks[0], self.ticks[-1]])
        return (stretch(np.clip(values, self.ticks[0], self.ticks[-1])) - low) / (high - low)

    def shade(self, values: NDArray[np.float64]) -> NDArray[np.intp]:
        """Each value's place in `colours`, or -1 for NaN."""
        return np.nan_to_num(np.rint(self.position(values) * (SHADES - 1)), nan=-1).astype(np.intp)

    def colours(self) -> list[str]:
        return sample_colorscale(self._stops(), SHADES)

    def marker(self, bar: dict[str, Any]) -> dict[str, Any]:
        """A marker that shows this scale as a colour bar."""
        ticks = {"tickvals": self.position(np.array(self.ticks)).tolist(), "ticktext": self.labels}
        scale = {"cmin": 0, "cmax": 1, "color": [0], "colorscale": self._stops()}
        return {**scale, "showscale": True, "colorbar": bar | ticks}

    def _stops(self) -> list[list[Any]]:
        return [[at / (len(self.palette) - 1), colour] for at, colour in enumerate(self.palette)]


def scale_for(panels: list[NDArray[np.float64]], ratio: bool) -> Scale:
    values = np.concatenate(panels)
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.array([0.0, 1.0])
    low, high = np.quantile(values, [_TAIL, 1 - _TAIL])
    if low == high:  # sparse counts: nearly all are zero
        low, high = values.min(), values.max()
    positive = values[values > 0]
    logarithmic = ratio or bool(low >= 0 and len(positive) and high > _SKEWED * np.median(positive))
    if ratio:
        reach = max(high, 1 / np.quantile(positive, _TAIL) if len(positive) else 1)
        limit = _RATIO_LIMITS[min(np.searchsorted(_RATIO_LIMITS, reach), len(_RATIO_LIMITS) - 1)]
        inner = {3: 1.5, 4: 2, 5: 2, 10: 3}.get(limit)
        ticks = np.array([1 / limit, *([1 / inner, 1, inner] if inner else [1]), limit])
    elif logarithmic:
        top = np.ceil(np.log10(high))
        bottom = min(np.floor(np.log10(np.quantile(positive, _TAIL))), top - 1)
        ticks = 10.0 ** np.arange(max(bottom, top - 5), top + 1)
    else:
        ticks = (
            _round_steps(low, high)
            if high > low
            else _round_steps(min(low, 0), max(low, 0) * 2 or 1)
        )
    labels = [_label(tick, 2 if ratio and tick < 1 else 6) for tick in ticks]
    labels[0] = "≤ " * bool(values.min() < ticks[0]) + labels[0]
    labels[-1] = "≥ " * bool(values.max() > ticks[-1]) + labels[-1]
    return Scale(tuple(ticks), tuple(labels), logarithmic, _RATIOS if ratio else _RATES)


def _round_steps(low: float, high: float) -> NDArray[np.float64]:
    rough = max(high - low, abs(high) * 1e-4) / 5
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(rough))
    step = steps[np.searchsorted(steps, rough)]
    first = np.floor(low / step)
    return np.arange(first, max(np.ceil(high / step), first + 1) + 1) * step


def _label(value: float, digits: int) -> str:
    return f"{value:,.{digits}g}"
