"""A line on each method in a chart."""

from collections.abc import Sequence

import streamlit as st

from shrinklab.core.comparison import VARIANTS
from shrinklab.core.simulation import CONTESTANTS
from shrinklab.core.simulation.scoring import BY_FDR, BY_RATIO, ORACLE

_SUMMARIES = {
    **{name: variant.summary for name, variant in VARIANTS.items()},
    BY_FDR: "Two groups, flagging as many units as the false discovery rate allows.",
    BY_RATIO: "Auto's estimates, flagging rates that are probably well above the typical.",
    ORACLE: "Knows how the true rates were drawn, so on average no method beats it.",
}


def explain_methods(names: Sequence[str]) -> None:
    with st.expander("What are these methods?", icon=":material/help:"):
        st.markdown("\n".join(f"- **{CONTESTANTS[name]}.** {_SUMMARIES[name]}" for name in names))
