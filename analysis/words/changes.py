"""Sentences about what changed in the latest period."""

import numpy as np

from shrinklab.analysis.results.changes import PeriodChanges
from shrinklab.data.strings import plural

from .wording import number, shorten

MOST_NAMED = 3
# A verdict says what could have been seen, if a typical unit would have had to rise this much.
HARD_TO_SEE = 2


def amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else number(value) if value >= 0.01 else "under 0.01"


def written_count(at_least: float, at_most: float) -> str:
    if np.isnan(at_least):
        return "no count"
    more = "" if at_least == at_most else " or more" if np.isinf(at_most) else f" to {at_most:,.0f}"
    return f"{at_least:,.0f}{more}"


def about_unit(changes: PeriodChanges, unit: int) -> str:
    """A unit's name, with its latest count against the expected."""
    name, expected = shorten(str(changes.labels[unit])), changes.found.expected[unit]
    count = written_count(*(changes.grids[end][unit, -1] for end in ("at_least", "at_most")))
    if np.isnan(expected):
        new = not np.isnan(changes.found.count[unit])
        return f"{name}, {count} in {changes.latest}{' and none before' if new else ''}"
    return f"{name}, {count} against {amount(expected)} expected"


def headline(changes: PeriodChanges, one: str, many: str) -> str:
    """The verdict's line. `one` and `many` are the nouns for the units."""
    found, latest = changes.found, changes.latest
    if np.isfinite(found.expected).sum() == 1:
        return f"With one {one}, only a shared change can be seen. {shared_change(changes, many)}"
    rose, fell = int(found.rose.sum()), int(found.fell.sum())
    who = f"{rose:,} {many}" if rose > 1 else f"{'one' if rose else 'no'} {one}"
    said = f"In {latest}, {who} rose beyond {'their' if rose > 1 else 'its'} usual ups and downs"
    if rose:
        named = [about_unit(changes, unit) for unit in changes.flagged[: min(rose, MOST_NAMED)]]
        said += f"{', led by' if rose > MOST_NAMED else ':'} {'; '.join(named)}"
    parts = [f"{said}."]
    if fell == 1:
        parts.append(f"One fell: {about_unit(changes, changes.flagged[-1])}.")
    elif fell:
        parts.append(f"{fell:,} {many} fell.")
    needed, expected = _typical(changes)
    if not rose and needed >= HARD_TO_SEE * expected:
        parts.append(sensitivity(changes, one))
    if found.incomplete or found.shared_unusual:
        parts.append(shared_change(changes, many))
    return " ".join(parts)


def shared_change(changes: PeriodChanges, many: str) -> str:
    """How all units moved together, in one sentence."""
    found, change = changes.found, changes.found.shared_ratio - 1
    if found.incomplete:
        return (
            f"{changes.latest} looks incomplete, or counts fell widely, so no fall is flagged: "
            f"--last-period {changes.calendar.names[-2]} leaves it out."
        )
    size = f"{abs(change):.0%} {'above' if change > 0 else 'below'}"
    size = "level with" if abs(change) < 0.005 else size
    size = f"{number(change + 1)} times" if change > 1 else size
    return (
        f"Together, the {many} were {size} what earlier {changes.calendar.noun}s predicted, which "
        f"is {'unusual' if found.shared_unusual else 'not unusual'}. Expectations allow for that."
    )


def sensitivity(changes: PeriodChanges, one: str) -> str:
    """How large a rise could have been seen."""
    needed, expected = _typical(changes)
    return (
        f"A typical {one}, with {amount(expected)} expected, would have had to reach "
        f"{needed:,.0f} to be flagged."
    )


def caveats(changes: PeriodChanges, one: str, many: str) -> list[str]:
    """What was assumed, and which units could not be judged."""
    found, said = changes.found, []
    gone = np.isnan(found.count)
    for among, why in (
        (gone, f"no count in {changes.latest}"),
        (np.isnan(found.expected) & ~gone, "no earlier count"),
    ):
        if total := int(among.sum()):
            said.append(f"Not judged, with {why}: {total:,} {many if total > 1 else one}.")
    if changes.zeros_added:
        absent = plural(changes.zeros_added, "missing count")
        said.append(f"The table has counts of 1 but none of 0, so 0 stands for {absent}.")
    if changes.periods_dropped:
        said.append(f"The table is large, so histories begin in {changes.calendar.names[0]}.")
    return said


def _typical(changes: PeriodChanges) -> tuple[float, float]:
    """The count needed for a flag, and the expected count, of the median unit."""
    expected = changes.found.expected
    unit = np.argsort(expected)[np.isfinite(expected).sum() // 2]
    return changes.found.detectable[unit], expected[unit]
