"""The report on several groups: a scorecard whose cells lead to each group's own analysis."""

from html import escape
from pathlib import Path

from plotly.offline import get_plotlyjs

from shrinklab.analysis.charts.estimates import top_rows
from shrinklab.analysis.charts.funnel import leading_chart
from shrinklab.analysis.results.groups import FittedGroups
from shrinklab.analysis.results.scorecard import Scorecard
from shrinklab.analysis.wording import shorten

from . import html

_MOST_UNITS, _MOST_GROUPS, _MOST_CHARTED = 500, 200, 20


def groups_report(found: FittedGroups) -> str:
    parts = [html.tag("p", found.verdict, "verdict"), *html.each("p", found.warnings, "warning")]
    summary, grid = found.leading(_MOST_GROUPS), found.grid
    names = summary.iloc[:, 0]
    charted = set(names[summary["units"].notna()].head(_MOST_CHARTED))
    groups = []
    if len(summary) < len(found.summary):
        extent = f"{len(summary):,} of {len(found.summary):,} groups, those with most flags first."
        groups.append(html.tag("p", extent, "aside"))
    for at, row in (summary.sort_index() if grid else summary).iterrows():
        name = row.iloc[0]
        groups += [f'<h3 id="group-{at}">{escape(shorten(name, 80))}</h3>']
        groups += [html.tag("p", row["verdict"]), html.tag("p", row["note"], "aside")]
        if name in charted:
            rows = found.fit_group(name).rows
            charts = "".join(map(html.chart, (leading_chart(rows), top_rows(rows))))
            groups.append(f'<div class="small-charts two">{charts}</div>')
        groups += ['<p><a href="#scorecard">Back to the scorecard</a></p>'] if grid else []
    parts.append(Path(__file__).with_name("scorecard.html").read_text(encoding="utf-8"))
    parts += _scorecard(grid, {name: at for at, name in names.items()}) if grid else []
    sections = {"Each group": groups, "Notes": html.each("p", found.notes)}
    return html.page(parts, sections, found.recipe, get_plotlyjs())


def _scorecard(grid: Scorecard, anchors: dict[str, int]) -> list[str]:
    headings = [grid.unit, "Out of line", "High", "Low", *map(grid.heading, grid.marks)]
    headings = [each.replace("(per ", "(per\u00a0") for each in headings]
    rows = ["".join(f"<th><button>{escape(each)}</button></th>" for each in headings)]
    for row, tallies in grid.tallies.head(_MOST_UNITS).iterrows():
        cells = [html.tag("td", grid.names[row])]
        cells += [f'<td data-value="{each}">{each or ""}</td>' for each in tallies]
        for group in grid.marks:
            text, title = grid.text(row, group), escape(grid.sentence(row, group))
            link = f'<a href="#group-{anchors[group]}" title="{title}">{text}</a>' if text else ""
            value = grid.estimates.at[row, group] if text else -1
            mark = grid.marks.at[row, group]
            cells.append(f'<td class="mark{mark}" data-value="{value:.6g}">{link}</td>')
        rows.append("".join(cells))
    head, *body = (f"<tr>{row}</tr>" for row in rows)
    how = f"{grid.legend} Click a heading to sort, or a cell for its analysis."
    if len(grid.names) > _MOST_UNITS:
        how += f" These are the {_MOST_UNITS} of {len(grid.names):,} most often out of line."
    table = f"<table><thead>{head}</thead><tbody>{''.join(body)}</tbody></table>"
    return [html.tag("p", how, "aside"), f'<div id="scorecard" tabindex="0">{table}</div>']
