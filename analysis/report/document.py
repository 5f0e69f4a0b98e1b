"""The report: one HTML file that holds its own charts and asks the network for nothing."""

import numpy as np
from plotly.offline import get_plotlyjs

from shrinklab.analysis.charts.changes import change_map, leading_changes
from shrinklab.analysis.charts.checks import held_out_errors, rootogram
from shrinklab.analysis.charts.estimates import top_rows
from shrinklab.analysis.charts.funnel import leading_chart
from shrinklab.analysis.charts.panel import Panel
from shrinklab.analysis.results.fitted import Fitted
from shrinklab.analysis.results.ranking import EXPLANATION, ranking_for_reading, ranking_notes
from shrinklab.analysis.words import changes, holdout, meaning, notes, reading, verdict
from shrinklab.core import Comparison

from . import html

_MOST_ROWS = 200
_MOST_NAMED = 9
_MOST_CHANGES = 12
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
        "Changes": _change_charts(found),
        _CHECKS: _rootogram(found),
    }


def html_report(found: Fitted, comparison: Comparison | None = None) -> str:
    """It opens on the verdict, one chart and the leading units."""
    rows, (first, *rest) = found.rows, verdict.verdict_parts(found)
    said = [" ".join(rest), *verdict.answers(found), *found.effects["sentence"]]
    by_rank = rows.rank_by_size or found.factors or found.assessment.baseline.unlisted
    parts = [
        html.tag("p", reading.comparison(found.units)),
        *html.each("p", verdict.cautions(found), "warning"),
        html.tag("p", first, "verdict"),
        *html.each("p", filter(None, said)),
        *html.each("p", notes.warnings(found), "warning"),
        html.chart(top_rows(rows) if by_rank else leading_chart(rows)),
        html.table(found.factor_effects if found.factors else rows.top_table(_MOST_NAMED, True)),
    ]
    change_charts = list(map(html.chart, _change_charts(found)))
    read = reading.reading(found.units.source.table, found.counts)
    how = [meaning.meaning(found), f"{meaning.methods(found)} {_PLAIN_WORDS}", *_helped(found)]
    sections = {
        "Changes": _changes(found, change_charts) if change_charts else [],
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


def _change_charts(found: Fitted) -> list[Panel]:
    try:
        compared = found.period_changes
    except ValueError:
        return []  # If there are periods, the verdict says why.
    maps = [change_map(compared)] if compared.units.areas.exist else []
    return [*leading_changes(compared, _MOST_CHANGES), *maps]


def _changes(found: Fitted, charts: list[str]) -> list[str]:
    compared = found.period_changes
    small = len(charts) - compared.units.areas.exist
    said = [changes.shared_change(compared), changes.sensitivity(compared)]
    said = said if found.units.periods else [changes.rises_and_falls(compared)]
    rows = compared.for_reading().iloc[compared.flagged[:_MOST_ROWS]]
    return [
        html.tag("p", " ".join([*said, changes.shown(compared, _MOST_CHANGES)])),
        f'<div class="small-charts">{"".join(charts[:small])}</div>',
        html.tag("p", changes.explanation(compared), "aside"),
        *charts[small:],
        html.table(rows) if len(rows) else "",
    ]


def _maps(found: Fitted) -> list[Panel]:
    areas, latitude = found.units.areas, found.counts.latitude
    if not areas.exist and (latitude is None or np.isnan(latitude).all()):
        return []
    from shrinklab.analysis.charts import places  # Slow to import.

    if not areas.exist:
        return [places.estimates_on_map(found.rows, places.project(found.rows))]
    views = [True, False] if found.rows.by_ratio else [False]
    return [places.estimates_by_area(found.rows, areas, view) for view in views]


def _helped(found: Fitted) -> list[str]:
    if not (found.units.allows_for or found.units.periods):
        return []
    return [holdout.did_it_help_in_words(found)[0]]
