"""The report: one HTML file that holds its own charts and asks the network for nothing."""

import numpy as np
from plotly.offline import get_plotlyjs

from shrinklab.analysis.charts.changes import change_map, leading_changes
from shrinklab.analysis.charts.checks import held_out_errors, rootogram
from shrinklab.analysis.charts.estimates import top_rows
from shrinklab.analysis.charts.funnel import leading_chart
from shrinklab.analysis.charts.panel import Panel
from shrinklab.analysis.results.fitted import Fitted, FittedGroups
from shrinklab.analysis.results.ranking import EXPLANATION, ranking_for_reading, ranking_notes
from shrinklab.analysis.words import changes, holdout, meaning, notes, reading, verdict
from shrinklab.core import Comparison

from . import html

_MOST_ROWS = 200
_MOST_CHANGES = 12
_PLAIN_WORDS = (
    "An estimate is the rate most in keeping with a count and with all the others (the posterior "
    "mean)."
)
_CHECKS = "Which prior fits?"


def panels(found: Fitted) -> dict[str, list[Panel]]:
    """The charts under each heading."""
    rates, poisson = found.assessment.analysis.rates, found.assessment.baseline.noise.is_poisson
    return {
        "Estimates": [leading_chart(found.rows), top_rows(found.rows)],
        "Map": _maps(found),
        "Changes": _change_charts(found),
        _CHECKS: [rootogram(rates)] if rates.has_posterior and poisson else [],
    }


def html_report(found: Fitted, comparison: Comparison | None = None) -> str:
    sections = {heading: list(map(html.chart, group)) for heading, group in panels(found).items()}
    if sections["Changes"]:
        sections["Changes"] = _changes(found, sections["Changes"])
    if found.units.areas.exist:
        join = found.units.areas.join
        said = [join.sentence, *join.notes, found.units.areas.shapes.note]
        sections["Map"].append(html.tag("p", " ".join(said), "aside"))
    sections[_CHECKS] += html.each("p", filter(None, [meaning.shares_of_evidence(found)]), "aside")
    if comparison:
        sections[_CHECKS] += [
            html.chart(held_out_errors(comparison)),
            html.table(ranking_for_reading(comparison)),
        ]
        sections[_CHECKS] += html.each("p", [*ranking_notes(comparison), EXPLANATION], "aside")
    rows = found.rows
    table = rows.top_table(min(max(int(rows.flagged.sum() + rows.low.sum()) + 5, 20), _MOST_ROWS))
    extent = f"{len(table):,} of {len(rows.flagged):,} rows: high flags first, and low ones last."
    read = reading.reading(found.units.source.table, found.counts)
    sections |= {
        "Did it help?": _helped(found),
        "Top rows": [html.tag("p", extent), html.table(table)],
        "How the file was read": html.each("p", [read, *notes.notes(found)]),
    }
    parts = [
        html.tag("p", reading.comparison(found.units)),
        html.tag("p", verdict.full_verdict(found), "verdict"),
        *html.each("p", filter(None, [changes.headline(found)]), "verdict"),
        *html.each(
            "p", [meaning.meaning(found), *verdict.answers(found), *found.effects["sentence"]]
        ),
        *html.each("p", notes.warnings(found), "warning"),
        html.tag("p", f"{meaning.methods(found)} {_PLAIN_WORDS}", "aside"),
    ]
    return html.page(parts, sections, found.recipe, get_plotlyjs())


def groups_report(found: FittedGroups) -> str:
    parts = [html.tag("p", found.verdict, "verdict"), *html.each("p", found.warnings, "warning")]
    table = found.leading(_MOST_ROWS)
    extent = f"{len(table):,} of {len(found.summary):,} groups, those with most flags first."
    sections = {
        "Groups": [html.tag("p", extent), html.table(table)],
        "Notes": html.each("p", found.notes),
    }
    return html.page(parts, sections, found.recipe, "")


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
    said, table, how = holdout.did_it_help_in_words(found)
    return [html.tag("p", said), *([html.table(table), html.tag("p", how, "aside")] if how else [])]
