"""Methods against each other: in one study, and over a grid of studies."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from shrinklab.analysis.charts.theme import FAINT, GUIDE, NEUTRAL, axis, colour, figure, translucent
from shrinklab.core.simulation import CONTESTANTS, Study
from shrinklab.core.simulation.contest import beats

_LOWEST_GAIN = -1.0  # One hopeless method would otherwise squash the others' bars.
_MOST_BANDS = 4
_BARS_END, _DUELS_START = 0.54, 0.59


def gains_and_duels(study: Study, rivals: Sequence[str], metric: str) -> go.Figure:
    """A row for each rival: its gain as a bar, then its result against each of the others."""
    labels = [CONTESTANTS[name] for name in rivals]
    gains, errors = np.transpose([study.gain(name, metric) for name in rivals])
    ends = np.nan_to_num(gains).clip(_LOWEST_GAIN)
    errors_drawn = np.where(gains > _LOWEST_GAIN, errors, 0)
    figures = [
        "" if np.isnan(value) else f"{value:,.0%} ± {error:,.0%}".replace("-", "−")
        for value, error in zip(gains, errors, strict=True)
    ]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": ends,
        "y": np.arange(len(rivals)),
        "width": 0.6,
        "marker": {"color": [translucent(colour(name), 0.8) for name in rivals]},
        "error_x": {"array": errors_drawn, "color": NEUTRAL, "thickness": 2, "width": 5},
        "hovertext": [f"{label}: {text}" for label, text in zip(labels, figures, strict=True)],
        "hoverinfo": "text",
    }
    left = max(min((ends - errors_drawn).min() - 0.02, 0), _LOWEST_GAIN)
    start = "raw counts" if metric == "squared_error" else "no flags"
    return figure(
        [bars, *_duels(study, rivals, metric)],
        height=140 + 44 * len(rivals),
        showlegend=False,
        margin={"l": 8, "r": 8, "t": 8, "b": 8},
        shapes=[
            {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": GUIDE}
            for x in (0, 1)
        ],
        xaxis=axis(
            f"Gain: 0% is {start},<br>100% the oracle",
            domain=[0, _BARS_END],
            range=[left, 1.04],
            tickformat=".0%",
            tickangle=0,
            side="top",
            fixedrange=True,
        ),
        xaxis2=axis(
            "",
            domain=[_DUELS_START, 1],
            tickvals=np.arange(len(rivals)),
            ticktext=["vs " + label.replace("likelihood", "lik.") for label in labels],
            range=[-0.5, len(rivals) - 0.5],
            showgrid=False,
            autotickangles=[0, -90],
            side="top",
            fixedrange=True,
        ),
        yaxis=axis(
            "",
            range=[len(rivals) - 0.5, -0.5],
            tickvals=np.arange(len(rivals)),
            ticktext=[f"<b>{a}</b><br>{b}" for a, b in zip(labels, figures, strict=True)],
            showgrid=False,
            fixedrange=True,
        ),
    )


def _duels(study: Study, rivals: Sequence[str], metric: str) -> list[dict[str, Any]]:
    def duel(own: str, other: str) -> tuple[int | None, str, str]:
        if own == other:
            return None, "", ""
        outcome = beats(study, own, other, metric) - beats(study, other, own, metric)
        mark, verb = {1: ("✓", "beats"), 0: ("=", "ties with"), -1: ("✗", "loses to")}[outcome]
        lead = study.values(other, metric) - study.values(own, metric)
        record = f"Better on {(lead > 0).sum():,} data sets, worse on {(lead < 0).sum():,}"
        return outcome, mark, f"{CONTESTANTS[own]} {verb} {CONTESTANTS[other]}<br>{record}"

    cells = np.array([[duel(own, other) for other in rivals] for own in rivals], dtype=object)
    squares = {
        "type": "heatmap",
        "xaxis": "x2",
        "z": cells[:, :, 0].tolist(),
        "hovertext": cells[:, :, 2].tolist(),
        "zmin": -1,
        "zmax": 1,
        "colorscale": [
            [0, translucent(NEUTRAL, 0.06)],
            [0.5, FAINT],
            [1, translucent(NEUTRAL, 0.6)],
        ],
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
        "hoverinfo": "text",
        "hoverongaps": False,
    }
    # A heatmap's own text takes no account of a dark page.
    y, x = np.divmod(np.arange(len(rivals) ** 2), len(rivals))
    marks = {"type": "scatter", "mode": "text", "xaxis": "x2", "x": x, "y": y, "hoverinfo": "skip"}
    return [squares, marks | {"text": cells[:, :, 1].ravel().tolist(), "textfont": {"size": 17}}]


def winners(leaders: Mapping[tuple[float, float], Sequence[str]], title: str) -> go.Figure:
    """A tile for each share of signals and strength, which tied leaders split between them."""
    shares, strengths = (sorted(set(values)) for values in zip(*leaders, strict=True))
    bands = []
    for (share, strength), names in leaders.items():
        labels = [CONTESTANTS[name] for name in names]
        hover = f"{share:.0%} signals, strength {strength:g}×:<br>{' = '.join(labels)}"
        parts = [
            (f"<b>{label}</b>" if len(names) == 1 else label, translucent(colour(name), 0.45))
            for name, label in zip(names, labels, strict=True)
        ]
        if len(names) > _MOST_BANDS:
            parts = [(f"{len(names)} tie", FAINT)]
        depth = 0.92 / len(parts)
        for place, (text, fill) in enumerate(parts):
            middle = strengths.index(strength) + 0.46 - (place + 0.5) * depth
            bands.append((shares.index(share), middle, depth, text, fill, hover))
    x, y, depths, texts, fills, hovers = map(list, zip(*bands, strict=True))
    tiles = {
        "type": "bar",
        "x": x,
        "y": depths,
        "base": np.subtract(y, np.divide(depths, 2)).tolist(),
        "width": 0.94,
        "marker": {"color": fills, "line": {"width": 0}},
        "hovertext": hovers,
        "hoverinfo": "text",
    }
    names_on_tiles = {"type": "scatter", "mode": "text", "x": x, "y": y, "text": texts}

    def steps(title: str, ticks: list[str]) -> dict[str, Any]:
        places = {"tickvals": list(range(len(ticks))), "range": [-0.5, len(ticks) - 0.5]}
        return axis(title, ticktext=ticks, showgrid=False, fixedrange=True, **places)

    return figure(
        [tiles, names_on_tiles | {"hoverinfo": "skip"}],
        height=370,
        showlegend=False,
        barmode="overlay",
        title={"text": title, "x": 0.5, "xanchor": "center", "font": {"size": 15}},
        xaxis=steps("Share of signals", [f"{share:.0%}" for share in shares]),
        yaxis=steps("Signal strength", [f"{strength:g}×" for strength in strengths]),
    )
