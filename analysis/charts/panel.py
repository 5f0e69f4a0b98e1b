"""What these charts share: their captions, a scale for skewed counts, and thinning."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from shrinklab.analysis.results.display import Rows
from shrinklab.analysis.wording import number, shorten

from .theme import FLAGGED, LOW, as_text, axis, colour

MOST_POINTS = 5000


class Panel(NamedTuple):
    """A figure with its name and captions, in the order of `show_chart`'s arguments."""

    figure: go.Figure
    name: str
    takeaway: str
    alt: str


@dataclass(frozen=True)
class Scale:
    """An axis scale that is linear near zero and logarithmic well above `knee`."""

    knee: float

    @classmethod
    def of(cls, shown: Rows) -> "Scale":
        if shown.counts.exposure is None:
            return cls(1.0)
        if shown.are_shares:
            return cls(100.0 * shown.per)  # A knee far above 100% makes the scale nearly linear.
        return cls(float(shown.raw.mean()) or 1 / float(shown.counts.exposure.mean()))

    def __call__(self, values: Any) -> NDArray[np.float64]:
        return np.log1p(np.asarray(values, dtype=float) / self.knee)

    def axis(self, title: str, low: float, high: float, **options: Any) -> dict[str, Any]:
        high = high if high > low * (1 + 1e-6) else low + min(self.knee, low or 1)
        start, end = self([low, high])
        if end - start < 1.8:
            power = 10 ** np.floor(np.log10((high - low) / 5))
            step = power * next(m for m in (1, 2, 5, 10) if m * power >= (high - low) / 5)
            ticks = list(np.arange(np.ceil(low / step), high / step + 1) * step)
        else:
            multiples = (1, 2, 5) if end - start < 3.5 else (1, 3) if end - start < 7 else (1,)
            powers = np.arange(np.floor(np.log10(self.knee)), np.log10(high) + 1)
            ticks = [0.0]
            for tick in np.outer(10**powers, multiples).ravel():
                if self(tick) - self(ticks[-1]) > (end - start) / 12:
                    ticks.append(tick)
        margin = (end - start) * 0.04
        return axis(
            as_text(title),
            tickvals=self(ticks),
            ticktext=[f"{tick:,.10g}" for tick in ticks],
            range=[start - margin, end + margin],
            **options,
        )


def thin(x: NDArray[Any], y: NDArray[Any], most: int) -> tuple[NDArray[np.intp], NDArray[Any]]:
    """The indices of up to `most` points, one per grid square, and each point's stand-in."""
    if not len(x):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    for side in (600, 300, 150, 75, int(most**0.5)):
        square = _steps(x, side) * side
        square += _steps(y, side)
        if len(x) <= most:  # With few points, sorting is quicker than filling a whole grid.
            _, from_end, stand_in = np.unique(square[::-1], return_index=True, return_inverse=True)
            return len(x) - 1 - from_end, stand_in[::-1]
        holder = np.full(side * side, -1)
        holder[square] = np.arange(len(x), dtype=np.int32)
        occupied = holder >= 0
        if occupied.sum() <= most:
            break
    return holder[occupied], (np.cumsum(occupied, dtype=np.int32) - 1)[square]


def _steps(values: NDArray[Any], side: int) -> NDArray[np.int32]:
    return ((values - values.min()) / (np.ptp(values) or 1) * (side - 1)).astype(np.int32)


def hover_texts(
    shown: Rows, rows: NDArray[np.intp], units: NDArray[Any] | None = None
) -> list[str]:
    """The hover text of each of the rows. `units` is how many units each marker stands for."""
    counts, headings = shown.counts, shown.headings
    facts = {"Count": shown.written_counts(rows)}
    if counts.exposure is not None:
        size = "Expected" if shown.are_ratios and "expected" not in headings else "Exposure"
        facts[size] = [
            f"{each:,.7g}" if each < 1e6 else f"{each:,.0f}"
            for each in shown.by_row(counts.exposure)[rows]
        ]
    wanted = ["posterior_mean", "probability_above", "q_value"]
    if counts.exposure is not None or shown.by_ratio:
        wanted = ["expected", "raw_rate", *wanted, "ratio"]
    for name in filter(headings.__contains__, wanted):
        values = [number(value, 3) for value in shown.column(name, rows)]
        if name == "posterior_mean" and "lower" in headings:
            ends = zip(
                values, shown.column("lower", rows), shown.column("upper", rows), strict=True
            )
            level = headings["lower"].split()[0]
            values = [f"{mid} ({level}: {number(a, 3)} to {number(b, 3)})" for mid, a, b in ends]
        facts[as_text(headings[name])] = values
    others = (shown.units[rows] if units is None else units) - 1
    return [
        f"<b>{as_text(shorten(label, 80))}</b>"
        + (f" and {others[at]:,.0f} more" if others[at] else "")
        + "".join(f"<br>{fact}: {values[at]}" for fact, values in facts.items())
        for at, label in enumerate(shown.labels(rows))
    ]


def kinds(shown: Rows) -> Iterator[tuple[NDArray[np.bool_], dict[str, Any]]]:
    """The plain rows, those flagged and the outliers, each with the start of its trace.

    Beside outliers, flags are drawn hollow. Raw counts that only rank by size get no marks.
    """
    own = colour(shown.assessment.analysis.rates.method)
    marks = [shown.low, shown.flagged, shown.outlier_low, shown.outlier]
    kind = np.select(marks[::-1], [4, 3, 2, 1], 0).astype(np.int8) * (not shown.rank_by_size)
    hollow, size = ("-open", 10) if shown.marks_outliers else ("", 11)
    styles = (
        ("Estimate" if shown.rank_by_size else "Not flagged", own, "circle", 7),
        ("Low", LOW, f"triangle-down{hollow}", size),
        ("High", FLAGGED, f"triangle-up{hollow}", size),
        ("Low outlier", LOW, "triangle-down", 15),
        ("High outlier", FLAGGED, "triangle-up", 15),
    )
    for at, (name, shade, symbol, size) in enumerate(styles):
        if (among := kind == at).any():
            marker = {"color": shade, "symbol": symbol, "size": size}
            marker |= {"line": {"width": 1.5}} if symbol.endswith("open") else {}
            trace = {"type": "scatter", "mode": "markers", "name": name, "marker": marker}
            yield among, trace | {"hovertemplate": "%{text}<extra></extra>"}


def points(
    shown: Rows, x: NDArray[Any], y: NDArray[Any], most: int = MOST_POINTS
) -> Iterator[tuple[NDArray[np.intp], dict[str, Any]]]:
    """A trace for each kind of row, thinned, with the rows that it shows."""
    for among, trace in kinds(shown):
        drawn = among & np.isfinite(x)
        kept, stand_in = thin(x[drawn], y[drawn], most // 2)
        units = np.zeros(len(kept), np.int32)
        np.add.at(units, stand_in, shown.units[drawn])  # bincount would copy both, twice as wide.
        rows = np.flatnonzero(drawn)[kept]
        if len(rows) > 60:
            trace["marker"] |= {"size": trace["marker"]["size"] - 2, "opacity": 0.7}
        yield rows, trace | {"x": x[rows], "y": y[rows], "text": hover_texts(shown, rows, units)}
