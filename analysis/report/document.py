"""The report: one HTML file that holds its own charts and asks the network for nothing."""

import numpy as np
from plotly.offline import get_plotlyjs

from shrinklab.analysis.charts.checks import held_out_errors, rootogram
from shrinklab.analysis.charts.estimates import top_rows
from shrinklab.analysis.charts.funnel import leading_chart
from shrinklab.analysis.charts.overview import overview
from shrinklab.analysis.charts.panel import Panel
from shrinklab.analysis.results.fitted import Fitted
from shrinklab.analysis.results.ranking import EXPLANATION, ranking_for_reading, ranking_notes
from shrinklab.analysis.words import holdout, meaning, notes, reading, verdict
from shrinklab.analysis.words.changes import one_series
from shrinklab.core import Comparison

from . import changes, html

_MOST_ROWS = 200
_MOST_NAMED = 9
_PLAIN_WORDS = (
    "An estimate is the rate most in keeping with a count and with all the others (the posterior "
    "mean)."
)
_CHECKS = "Which prior fits?"


def panels(found: Fitted) -> dict[str, list[Panel]]:
    """The charts under each heading."""
    return {
        "Estimates": [leading_chart(found.rows), top_rows(found.rows)],
        "Map": _maps(found),
        "Changes": [panel for group in changes.charts(found) for panel in group],
        _CHECKS: _rootogram(found),
    }


def html_report(found: Fitted, comparison: Comparison | None = None) -> str:
    """The report as HTML, opening with the verdict, one chart and the leading units."""
    rows, (first, *rest) = found.rows, verdict.verdict_parts(found)
    said = [" ".join(rest), *verdict.answers(found), *found.effects["sentence"]]
    parts = [
        html.tag("p", reading.comparison(found.units)),
        *html.each("p", verdict.cautions(found), "warning"),
        html.tag("p", first, "verdict"),
        *html.each("p", filter(None, said)),
        *html.each("p", notes.warnings(found), "warning"),
        html.chart(overview(found)[0]),
    ]
    if found.factors or found.groupings:
        parts.append(html.table(found.factor_effects.rename(columns=str.capitalize)))
    elif not one_series(found):
        parts.append(html.table(rows.top_table(_MOST_NAMED, brief=True)))
    read = reading.reading(found.units.source.table, found.counts)
    how = [meaning.meaning(found), f"{meaning.methods(found)} {_PLAIN_WORDS}", *_helped(found)]
    sections = {
        "Changes": changes.section(found),
        "Map": _map_section(found),
        "More rows": _more_rows(found),
        _CHECKS: _checks(found, comparison) if comparison else [],
        "How it was worked out": html.each("p", [read, *notes.notes(found), *how]),
    }
    return html.page(parts, sections, found.recipe, get_plotlyjs())


def _map_section(found: Fitted) -> list[str]:
    section = list(map(html.chart, _maps(found)))
    if found.units.areas.exist:
        join = found.units.areas.join
        said = [join.sentence, *join.notes, found.units.areas.shapes.note]
        section.append(html.tag("p", " ".join(said), "aside"))
    return section


def _more_rows(found: Fitted) -> list[str]:
    rows = found.rows
    table = rows.top_table(min(max(int(rows.flagged.sum() + rows.low.sum()) + 5, 20), _MOST_ROWS))
    extent = f"{len(table):,} of {len(rows.flagged):,} rows: the high first, and the low last"
    return [f"<details>{html.tag('summary', extent)}{html.table(table)}</details>"]


def _checks(found: Fitted, comparison: Comparison) -> list[str]:
    said = [*ranking_notes(comparison), EXPLANATION, meaning.shares_of_evidence(found)]
    return [
        *map(html.chart, [*_rootogram(found), held_out_errors(comparison)]),
        html.table(ranking_for_reading(comparison)),
        *html.each("p", filter(None, said), "aside"),
    ]


def _rootogram(found: Fitted) -> list[Panel]:
    rates, noise = found.assessment.analysis.rates, found.assessment.baseline.noise
    return [rootogram(rates)] if rates.has_posterior and noise.is_poisson else []


def _maps(found: Fitted) -> list[Panel]:
    areas, latitude = found.units.areas, found.counts.latitude
    if not areas.exist and (latitude is None or np.isnan(latitude).all()):
        return []
    from shrinklab.analysis.charts import places  # Imported late, as it is slow to load.

    if not areas.exist:
        return [places.estimates_on_map(found.rows, places.project(found.rows))]
    views = [True, False] if found.rows.by_ratio else [False]
    return [places.estimates_by_area(found.rows, areas, view) for view in views]


def _helped(found: Fitted) -> list[str]:
    if not (found.units.allows_for or found.units.periods):
        return []
    return [holdout.did_it_help_in_words(found)[0]]
