"""The report: one HTML file that holds its own charts and asks the network for nothing."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from string import Template

import numpy as np
import pandas as pd
from plotly.offline import get_plotlyjs

from shrinklab.analysis.charts.checks import held_out_errors, rootogram
from shrinklab.analysis.charts.estimates import top_rows
from shrinklab.analysis.charts.funnel import leading_chart
from shrinklab.analysis.charts.panel import Panel
from shrinklab.analysis.findings import Findings
from shrinklab.analysis.groups import GroupFindings
from shrinklab.analysis.results import adjustments
from shrinklab.analysis.results.ranking import EXPLANATION, ranking_for_reading, ranking_notes
from shrinklab.analysis.results.recipe import Recipe
from shrinklab.analysis.words import verdict as sentences
from shrinklab.analysis.words.wording import number
from shrinklab.core import Comparison
from shrinklab.data.examples import examples

_MOST_ROWS = 200
_PLAIN_WORDS = (
    "A unit is one thing that was counted. Its estimate is the rate most in keeping with its own "
    "count and with all the others (the posterior mean)."
)
_CHECKS = "Which prior fits?"


def panels(found: Findings) -> dict[str, list[Panel]]:
    """The charts under each heading."""
    rates = found.assessment.analysis.rates
    return {
        "Estimates": [leading_chart(found.rows), top_rows(found.rows)],
        "Map": _maps(found),
        _CHECKS: [rootogram(rates)] if rates.has_posterior else [],
    }


def html_report(found: Findings, comparison: Comparison | None = None) -> str:
    sections = {heading: list(map(_chart, group)) for heading, group in panels(found).items()}
    if found.units.areas.exist:
        join = found.units.areas.join
        said = [join.sentence, *join.notes, found.units.areas.shapes.note]
        sections["Map"].append(_tag("p", " ".join(said), "aside"))
    if comparison:
        sections[_CHECKS] += [
            _chart(held_out_errors(comparison)),
            _table(ranking_for_reading(comparison)),
        ]
        sections[_CHECKS] += _each("p", [*ranking_notes(comparison), EXPLANATION], "aside")
    rows = found.rows
    table = rows.top_table(min(max(int(rows.flagged.sum() + rows.low.sum()) + 5, 20), _MOST_ROWS))
    extent = f"{len(table):,} of {len(rows.flagged):,} rows: high flags first, and low ones last."
    read = sentences.reading(found.units.source.table, found.counts)
    sections |= {
        "Did it help?": _helped(found),
        "Top rows": [_tag("p", extent), _table(table)],
        "How the file was read": _each("p", [read, *found.notes]),
    }
    parts = [
        _tag("p", found.verdict, "verdict"),
        *_each("p", [found.meaning, *sentences.answers(found), *found.effects["sentence"]]),
        *_each("p", found.warnings, "warning"),
        _tag("p", " ".join([*sentences.methods(found), _PLAIN_WORDS]), "aside"),
    ]
    return _page(parts, sections, found.recipe, get_plotlyjs())


def groups_report(found: GroupFindings) -> str:
    parts = [_tag("p", found.verdict, "verdict"), *_each("p", found.warnings, "warning")]
    table = found.leading(_MOST_ROWS)
    extent = f"{len(table):,} of {len(found.summary):,} groups, those with most flags first."
    sections = {"Groups": [_tag("p", extent), _table(table)], "Notes": _each("p", found.notes)}
    return _page(parts, sections, found.recipe, "")


def summary_html(
    verdict: Sequence[str], warnings: Sequence[str], notes: Sequence[str], table: pd.DataFrame
) -> str:
    """For a notebook, which would read dollar signs as mathematics."""
    said = [*verdict[1:], *(f"Warning: {each}" for each in warnings), *notes]
    parts = [f"<p>{_tag('strong', verdict[0])}</p>", *_each("p", said), _table(table)]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _page(parts: list[str], sections: dict[str, list[str]], recipe: Recipe, plotly: str) -> str:
    credit = [] if recipe.example is None else [examples()[recipe.example].credit]
    code = _each("pre", [recipe.python(), recipe.command()])
    for heading, body in (sections | {"Reproduce it": code + _each("p", credit, "aside")}).items():
        parts += [_tag("h2", heading), *body] if body else []
    page = Template(Path(__file__).with_name("template.html").read_text(encoding="utf-8"))
    title = escape(Path(recipe.file).name or "A table")
    return page.substitute(title=title, body="\n".join(parts), plotly=plotly)


def _maps(found: Findings) -> list[Panel]:
    areas, latitude = found.units.areas, found.counts.latitude
    if not areas.exist and (latitude is None or np.isnan(latitude).all()):
        return []
    from shrinklab.analysis.charts import places  # Slow to import.

    if not areas.exist:
        return [places.estimates_on_map(found.rows, places.project(found.rows))]
    views = [True, False] if found.rows.by_ratio else [False]
    return [places.estimates_by_area(found.rows, areas, view) for view in views]


def _helped(found: Findings) -> list[str]:
    if not (found.units.allows_for or found.units.periods):
        return []
    verdict, table, how = adjustments.did_it_help_in_words(found)
    return [_tag("p", verdict), *[_table(table), _tag("p", how, "aside")] * bool(how)]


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
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else number(value, 3)
    return (
        f"{value:,}"
        if isinstance(value, int | np.integer)
        else ""
        if value is pd.NA
        else str(value)
    )
