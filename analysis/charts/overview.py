"""The charts that go with a verdict."""

from shrinklab.analysis.results.fitted import Fitted
from shrinklab.analysis.words import changes as words

from . import changes
from .estimates import top_rows
from .funnel import leading_chart
from .panel import Panel


def overview(found: Fitted) -> list[Panel]:
    """One or two charts, of which the first shows what the verdict leads with."""
    rows = found.rows
    if words.one_series(found):
        return changes.overview(found.period_changes)[:1]
    if words.alarm(found):
        return [changes.overview(found.period_changes)[0], top_rows(rows)]
    if rows.rank_by_size or found.factors or found.assessment.baseline.unlisted:
        return [top_rows(rows)]
    return [leading_chart(rows), top_rows(rows)]
