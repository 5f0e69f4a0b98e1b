"""Every chart is shown the same way: a takeaway, the figure, alternative text and exports."""

from html import escape
from typing import Any

import plotly.graph_objects as go
import streamlit as st

_HIDDEN_TOOLS = ["toImage", "select2d", "lasso2d", "autoScale2d", "sendChartToCloud"]


def show_chart(
    figure: go.Figure, name: str, takeaway: str, alt: str, is_map: bool = False, **options: Any
) -> Any:
    """`name` is unique on the page and names the saved image. `takeaway` is one plain-text line.

    On a touch screen, a swipe moves or zooms a map, and scrolls the page on any other chart.
    Further options go to st.plotly_chart, whose result is returned.
    """
    buttons = " ".join(
        f'<button data-format="{kind.lower()}" data-name="shrinklab-{escape(name)}" '
        f'aria-label="Save this chart as {kind}" title="Save this chart as {kind}">{kind}</button>'
        for kind in ("SVG", "PNG")
    )
    config = {"displaylogo": False, "modeBarButtonsToRemove": _HIDDEN_TOOLS}
    config |= options.pop("config", {})
    with st.container(gap="xxsmall", key=f"draggable_{name}" if is_map else None):
        st.html(f'<div class="chart-line"><p>{escape(takeaway)}</p><span>{buttons}</span></div>')
        return st.plotly_chart(figure, key=f"chart_{name}", alt=alt, config=config, **options)
