"""The report: one HTML file that holds its own charts and asks the network for nothing."""

from collections.abc import Iterable
from html import escape
from pathlib import Path
from string import Template

import numpy as np
import pandas as pd
from plotly.offline import get_plotlyjs

from shrinklab.core import Comparison
from shrinklab.data.examples import examples

from .charts.checks import held_out_errors, rootogram
from .charts.estimates import estimate_against_count, top_rows
from .charts.panel import Panel
from .findings import Findings
from .ranking import EXPLANATION, ranking_for_reading, ranking_notes
from .wording import number

_MOST_ROWS = 200
_PLAIN_WORDS = (
    "A unit is one thing that was counted. Its estimate is the rate most in keeping with its own "
    "count and with all the others (the posterior mean). Its weight runs from 0 for noise to 1 "
    "for signal."
)


def html_report(findings: Findings, comparison: Comparison | None = None) -> str:
    recipe = findings.recipe
    parts = [
        _tag("p", findings.verdict, "verdict"),
        *_each("p", findings.answers),
        *_each("p", findings.cautions, "warning"),
        _tag("p", " ".join([*findings.methods, *findings.fit_notes])),
        _tag("p", _PLAIN_WORDS, "aside"),
        _tag("h2", "Estimates"),
        _chart(estimate_against_count(findings)),
        _chart(top_rows(findings)),
        *_map(findings),
        *_checks(findings, comparison),
        *_rows(findings),
        _tag("h2", "How the file was read"),
        *_each("p", [findings.reading, *findings.file_notes]),
        *_each("p", [] if recipe.example is None else [examples()[recipe.example].credit], "aside"),
        _tag("h2", "Reproduce it"),
        *_each("pre", [recipe.python(), recipe.command()]),
    ]
    page = Template(Path(__file__).with_name("report.html").read_text(encoding="utf-8"))
    return page.substitute(title=escape(recipe.file), body="\n".join(parts), plotly=get_plotlyjs())


def _map(findings: Findings) -> list[str]:
    latitude = findings.counts.latitude
    if latitude is None or np.isnan(latitude).all():
        return []
    from .charts.places import estimates_on_map, project  # Slow to import.

    return [_tag("h2", "Map"), _chart(estimates_on_map(findings, project(findings)))]


def _checks(findings: Findings, comparison: Comparison | None) -> list[str]:
    parts = []
    if findings.analysis.rates.has_posterior:
        parts.append(_chart(rootogram(findings.analysis.rates)))
    if comparison:
        parts += [_chart(held_out_errors(comparison)), _table(ranking_for_reading(comparison))]
        parts += _each("p", [*ranking_notes(comparison), EXPLANATION], "aside")
    return [_tag("h2", "Which prior fits?"), *parts] if parts else []


def _rows(findings: Findings) -> list[str]:
    flagged = int(findings.flagged.sum())
    table = findings.top_table(min(max(flagged + 5, 20), _MOST_ROWS))
    extent = f"The top {len(table):,} of {len(findings.flagged):,} rows, flagged ones first."
    return [_tag("h2", "Top rows"), _tag("p", extent), _table(table)]


def _tag(name: str, text: str, kind: str = "") -> str:
    opening = f'{name} class="{kind}"' if kind else name
    return f"<{opening}>{escape(text)}</{name}>"


def _each(name: str, texts: Iterable[str], kind: str = "") -> list[str]:
    return [_tag(name, text, kind) for text in texts]


def _chart(panel: Panel) -> str:
    return (
        f'<figure>{_tag("figcaption", panel.takeaway)}<div role="img" '
        f'aria-label="{escape(panel.alt)}" data-figure="{escape(panel.figure.to_json())}">'
        "</div></figure>"
    )


def _table(table: pd.DataFrame) -> str:
    rows = [_each("th", table.columns)]
    rows += [_each("td", map(_cell, row)) for row in table.itertuples(index=False)]
    body = "\n".join(f"<tr>{''.join(cells)}</tr>" for cells in rows)
    return f'<div class="table" tabindex="0"><table>{body}</table></div>'


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.0f}" if isinstance(value, int) or value >= 1000 else number(value, 3)
    return str(value)
