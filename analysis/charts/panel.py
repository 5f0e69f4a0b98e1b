"""What these charts share: their captions, a scale for skewed counts, and thinning."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from shrinklab.analysis.findings import Findings, shorten
from shrinklab.analysis.wording import number

from .theme import as_text, axis

MOST_POINTS = 5000


class Panel(NamedTuple):
    """The arguments of `show_chart`, in order."""

    figure: go.Figure
    name: str
    takeaway: str
    alt: str


@dataclass(frozen=True)
class Scale:
    """Linear near zero and logarithmic well above `knee`, so zeros and outliers both show."""

    knee: float

    @classmethod
    def of(cls, findings: Findings) -> "Scale":
        if findings.counts.exposure is None:
            return cls(1.0)
        return cls(float(findings.raw.mean()) or 1 / float(findings.counts.exposure.mean()))

    def __call__(self, values: Any) -> NDArray[np.float64]:
        return np.log1p(np.asarray(values, dtype=float) / self.knee)

    def axis(self, title: str, low: float, high: float, **options: Any) -> dict[str, Any]:
        high = max(high, low + self.knee)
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


def thin(x: NDArray[Any], y: NDArray[Any], most: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """At most `most` points, one for each occupied square of a grid; and each point's stand-in."""
    if not len(x):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    across, up = ((v - v.min()) / (np.ptp(v) or 1) for v in (x, y))
    for side in (600, 300, 150, 75, int(most**0.5)):
        square = (across * (side - 1)).astype(np.intp) * side + (up * (side - 1)).astype(np.intp)
        holder = np.full(side * side, -1)
        holder[square] = np.arange(len(x))
        occupied = holder >= 0
        if occupied.sum() <= most:
            break
    return holder[occupied], (np.cumsum(occupied) - 1)[square]


def hover_texts(
    findings: Findings, rows: NDArray[np.intp], units: NDArray[Any] | None = None
) -> list[str]:
    """`units` is how many units each marker stands for."""
    counts, shown = findings.counts, findings.headings
    facts = {"Count": [f"{count:,}" for count in findings.by_row(counts.counts)[rows]]}
    if counts.exposure is not None:
        facts["Exposure"] = [f"{size:,.10g}" for size in findings.by_row(counts.exposure)[rows]]
    for name in ("posterior_mean", "probability_above", "q_value"):
        if name in shown:
            facts[as_text(shown[name])] = [number(v, 3) for v in findings.column(name)[rows]]
    others = (findings.units[rows] if units is None else units) - 1
    return [
        f"<b>{as_text(shorten(label, 80))}</b>"
        + (f" and {others[at]:,.0f} more" if others[at] else "")
        + "".join(f"<br>{fact}: {values[at]}" for fact, values in facts.items())
        for at, label in enumerate(findings.labels(rows))
    ]
