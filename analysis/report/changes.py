"""The report's section on changes."""

from shrinklab.analysis.charts.changes import change_map, leading_changes, overview
from shrinklab.analysis.charts.panel import Panel
from shrinklab.analysis.results.changes import OverTime
from shrinklab.analysis.results.fitted import Fitted
from shrinklab.analysis.words import changes as words

from . import html

_MOST_CHARTS, _MOST_ROWS = 6, 100


def charts(found: Fitted) -> list[list[Panel]]:
    """The wide charts, the small ones and any map; or nothing, if periods cannot be compared."""
    try:
        changes = found.period_changes
    except ValueError:
        return []  # If the periods are pooled, the verdict says why.
    maps = [change_map(changes)] if changes.units.areas.exist else []
    return [overview(changes), leading_changes(changes, _MOST_CHARTS), maps]


def section(found: Fitted) -> list[str]:
    if not (groups := charts(found)):
        return []
    changes = found.period_changes
    wide, small, maps = (list(map(html.chart, group)) for group in groups)
    tables = {"The latest period": changes.for_reading()}
    if isinstance(changes, OverTime):
        tables = {"Episodes": changes.episodes_for_reading(), **tables}
    parts = [*html.each("p", filter(None, [found.name_options(words.opening(changes))])), *wide]
    parts += [f'<div class="small-charts">{"".join(small)}</div>', *maps]
    parts.append(html.tag("p", words.explanation(changes), "aside"))
    for title, table in tables.items():
        extent = f": the first {_MOST_ROWS} of {len(table):,}" * (len(table) > _MOST_ROWS)
        folded = html.tag("summary", title + extent) + html.table(table[:_MOST_ROWS])
        parts += [f"<details>{folded}</details>"] if len(table) else []
    return parts
