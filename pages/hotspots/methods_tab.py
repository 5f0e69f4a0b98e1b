"""The methods side by side, against the recognised hotspots or the paper's figures."""

from typing import Any

import pandas as pd
import streamlit as st

from shrinklab.analysis.side_by_side.residues import PER_ALLELES, ResidueFits
from shrinklab.core.comparison import VARIANTS
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.text import literal

from .chosen_counts import GERMLINE
from .method_charts import count_histogram, profiles

# Datta and Dunson report one figure for the horseshoe and TPB together.
_PAPER_FLAGS = {"gh": 7, "horseshoe": 81, "tpb": 81, "kw": 56}


def show_methods(view: ResidueFits, kind: str) -> None:
    st.dataframe(
        _scoreboard(view, kind),
        hide_index=True,
        placeholder="",
        height="content",
        column_config={
            "Share recognised": st.column_config.NumberColumn(format="%.0f%%"),
            "By the paper's rule": st.column_config.Column(
                help="With single mutations flagged too."
            ),
        },
        alt="How many residues each method flags.",
    )
    st.caption(_how_to_read(view, kind))
    _show_charts(view)
    st.caption(
        "At their default settings the horseshoe and TPB are the same prior. KW's weight is its "
        "estimate over the count plus one, so it can pass 1."
    )
    for caution in view.fits["gh"].cautions:
        st.caption(literal(caution))


def _scoreboard(view: ResidueFits, kind: str) -> pd.DataFrame:
    hotspots = view.protein.hotspots
    rows = []
    for name, result in view.fits.items():
        flags = view.flagged[name]
        flagged = int(flags.sum())
        row: dict[str, Any] = {"Method": VARIANTS[name].label, "Residues flagged": flagged}
        if not view.single_events:
            row["By the paper's rule"] = result.flagged.sum()
        if kind == GERMLINE:
            row["In the paper"] = _PAPER_FLAGS.get(name)
        row["Lowest count flagged"] = view.counts[flags].min() if flagged else None
        if view.has_answers:
            agreed = int(view.recognised[flags].sum())
            row["Recognised hotspots"] = agreed
            row["Share recognised"] = 100 * agreed / flagged if flagged else None
            row["Recognised but missed"] = len(hotspots) - agreed
        rows.append(row)
    table = pd.DataFrame(rows)
    return table.astype(
        {name: "Float64" if "Share" in name else "Int64" for name in table.columns[1:]}
    )


def _how_to_read(view: ResidueFits, kind: str) -> str:
    if kind == GERMLINE:
        return (
            "**Why the paper's figures differ.** Its ExAC table (240 positions, largest count 58) "
            f"could not be found; this fit is to {len(view.counts):,} residues from gnomAD, ExAC's "
            f"larger successor, with a largest count of {view.counts.max():,}. The paper also "
            "gives no rule for γ or τ, so the rule here is ours."
        )
    if view.has_answers:
        return (
            f"cancerhotspots.org recognises {len(view.protein.hotspots)} residues of this "
            "gene. Its tumours probably overlap these, so agreement is a check, not an independent "
            "validation."
        )
    return "Each method splits its weights into two groups and flags the upper one."


def _show_charts(view: ResidueFits) -> None:
    counts, fits, unit = view.counts, view.fits, view.protein.unit
    joined = view.exposure is None
    lowest = counts[counts > 0].min()

    def at_lowest(quantity: str) -> str:
        return ", ".join(
            f"{VARIANTS[name].label} {getattr(result, quantity)[counts == lowest].mean():.2f}"
            for name, result in list(fits.items())[:3]
        )

    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(
            profiles(counts, fits, unit, "weight", joined),
            "weights",
            f"A weight near 0 means noise, and near 1 signal. For a count of {lowest:,}: "
            f"{at_lowest('weight')}.",
            "Each method's shrinkage weight against the count.",
        )
    with right:
        scale = "" if joined else f", on average per {PER_ALLELES:,} alleles read"
        show_chart(
            profiles(counts, fits, unit, "mean", joined),
            "estimates",
            f"The estimate is what shrinkage leaves. Of a count of {lowest:,}{scale}: "
            f"{at_lowest('mean')}.",
            "Each method's estimate against the count.",
        )
    show_chart(
        count_histogram(counts, view.flagged["gh"], unit),
        "histogram",
        f"{(counts <= 1).mean():.0%} of the {len(counts):,} residues in the fit have a count of 0 "
        f"or 1; the largest count is {counts.max():,}.",
        "Histogram of the counts, with the part of each bar that GH flags.",
    )
