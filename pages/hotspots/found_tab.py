"""Both sides of the check against the recognised hotspots: those found, and those missed."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from numpy.typing import NDArray

from shrinklab.analysis.charts.theme import FAINT, FLAGGED, GUIDE, axis, figure, line, translucent
from shrinklab.analysis.side_by_side import ResidueFits
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.text import literal
from shrinklab.pages.widgets.tuning import gammas_around

from .tiers import FIRST_TIER, SECOND_TIER, second_tier_rule, tiers

_MOST_NAMED = 60


def show_found_and_missed(view: ResidueFits) -> None:
    known, gamma = len(view.protein.hotspots), view.fits["gh"].hyperparameters["gamma"]
    gammas = np.union1d(gammas_around(gamma), gamma)
    flags = view.flagged_at(gammas)
    found, others = (flags[:, side].sum(axis=1) for side in (view.recognised, ~view.recognised))
    now = int(np.searchsorted(gammas, gamma))
    show_chart(
        _against_gamma(gammas, found, others, known, now),
        "found-by-gamma",
        f"At γ = {gamma:.3g}, GH finds {found[now]} of the {known} recognised hotspots, misses "
        f"{known - found[now]} and flags {others[now] or 'no'} others. At γ = 0 it finds "
        f"{found[0]}, and flags {others[0]:,} others.",
        "Recognised hotspots found and missed by GH, and its other flags, as γ rises.",
    )
    st.table(_who_is_where(view), border="horizontal")
    protein = view.protein
    mutated = set(protein.table["position"][protein.table["count"] > 0])
    if unseen := sorted(protein.hotspots & protein.remarks.keys() - mutated):
        st.caption(literal(" ".join(map(view.why, unseen))))
    st.caption(
        f"{second_tier_rule(view)} An unrecognised flag need not be wrong. The recognised "
        "hotspots probably come from some of the same tumours, which flatters the agreement."
    )


def _who_is_where(view: ResidueFits) -> pd.DataFrame:
    protein = view.protein
    # From the whole protein, since the fit may leave out a recognised hotspot with no mutation.
    table = protein.table.assign(tier=pd.Series(tiers(view), view.residues.index))
    table = table.fillna({"tier": ""}).sort_values("count", ascending=False, kind="stable")
    recognised = table["position"].isin(protein.hotspots)

    def named(rows: pd.Series) -> str:
        labels = table.loc[rows, "label"].str.replace(r"^(\d+)$", r"position \1", regex=True)
        more = ", …" if len(labels) > _MOST_NAMED else ""
        names = literal(", ".join(labels.head(_MOST_NAMED)))
        return f"**{len(labels):,}:** {names}{more}" if len(labels) else "None"

    rows = {
        tier: [named((table["tier"] == tier) & side) for side in (recognised, ~recognised)]
        for tier in (FIRST_TIER, SECOND_TIER)
    }
    rows["Missed by both"] = [named((table["tier"] == "") & recognised), ""]
    return pd.DataFrame(rows, index=["Recognised, most mutated first", "Not recognised"]).T


def _against_gamma(
    gammas: NDArray[Any], found: NDArray[Any], others: NDArray[Any], known: int, now: int
) -> go.Figure:
    def curve(name: str, values: NDArray[Any], **style: Any) -> dict[str, Any]:
        return {"type": "scatter", "mode": "lines", "name": name, "x": gammas, "y": values, **style}

    band = {"stackgroup": "recognised", "line": {"width": 0}}
    edge = {"line": {"color": FLAGGED, "width": 2.5}}
    gamma = float(gammas[now])
    return figure(
        [
            curve("Found", found, fillcolor=translucent(FLAGGED, 0.45), **band | edge),
            curve("Missed", known - found, fillcolor=FAINT, **band),
            curve("Flagged, not recognised", others, line=line("gh") | {"dash": "dash"}),
        ],
        height=270,
        hovermode="x unified",
        shapes=[{"type": "line", "x0": gamma, "x1": gamma, "y0": 0, "y1": known, "line": GUIDE}],
        annotations=[
            {"text": "in use", "x": gamma, "y": known, "yanchor": "bottom", "showarrow": False}
        ],
        xaxis=axis("Noise threshold γ", hoverformat=".3~g"),
        yaxis=axis("Residues", range=[-0.02 * known, 1.15 * known]),
    )
