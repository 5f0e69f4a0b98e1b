"""The pieces of a report, with users' text always escaped."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from string import Template

import numpy as np
import pandas as pd

from shrinklab import __version__
from shrinklab.analysis.charts.panel import Panel
from shrinklab.analysis.results.recipe import Recipe
from shrinklab.analysis.wording import number
from shrinklab.data.examples import examples


def page(parts: list[str], sections: dict[str, list[str]], recipe: Recipe, plotly: str) -> str:
    """A whole HTML page: `parts`, then each non-empty section. `plotly` is the library's script."""
    credit = [] if recipe.example is None else [examples()[recipe.example].credit]
    code = each("pre", [recipe.python(), recipe.command()]) + each("p", credit, "aside")
    for heading, body in (sections | {"Reproduce it": code}).items():
        parts = [*parts, tag("h2", heading), *body] if body else parts
    made_by = tag("p", f"Made with shrinklab {__version__}.", "aside")
    template = Template(Path(__file__).with_name("template.html").read_text(encoding="utf-8"))
    return template.substitute(
        title=escape(Path(recipe.file).name or "A table"),
        body="\n".join([*parts, made_by]),
        plotly=plotly,
    )


def summary_html(
    verdict: Sequence[str], warnings: Sequence[str], notes: Sequence[str], rows: pd.DataFrame
) -> str:
    """A summary in HTML for a notebook, marked so that dollar signs are not read as maths."""
    said = [*verdict[1:], *(f"Warning: {said}" for said in warnings), *notes]
    parts = [f"<p>{tag('strong', verdict[0])}</p>", *each("p", said), table(rows)]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def tag(name: str, text: str, kind: str = "") -> str:
    opening = f'{name} class="{kind}"' if kind else name
    return f"<{opening}>{escape(text)}</{name}>"


def each(name: str, texts: Iterable[str], kind: str = "") -> list[str]:
    return [tag(name, text, kind) for text in texts]


def chart(panel: Panel) -> str:
    return (
        f'<figure>{tag("figcaption", panel.takeaway)}<div role="img" '
        f'aria-label="{escape(panel.alt)}" data-figure="{escape(panel.figure.to_json())}">'
        "</div></figure>"
    )


def table(frame: pd.DataFrame) -> str:
    rows = [each("th", frame.columns)]
    rows += [each("td", map(_cell, row)) for row in frame.itertuples(index=False)]
    body = "\n".join(f"<tr>{''.join(cells)}</tr>" for cells in rows)
    return f'<div class="table" tabindex="0"><table>{body}</table></div>'


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 or value.is_integer() else number(value, 3)
    return (
        f"{value:,}"
        if isinstance(value, int | np.integer)
        else ""
        if value is pd.NA
        else str(value)
    )
