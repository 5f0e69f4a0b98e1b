"""Sentences about what changed in the latest period."""

import numpy as np

from shrinklab.analysis.results.changes import PeriodChanges, has_periods
from shrinklab.analysis.results.fitted import Fitted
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


def headline(found: Fitted) -> str:
    """The verdict's line on the latest period, or nothing if periods are not pooled."""
    if not (found.units.periods and has_periods(found.units)):
        return ""
    try:
        changes = found.period_changes
    except ValueError as problem:
        return f"No changes are reported. {problem}"
    said = rises_and_falls(changes)
    if changes.found.incomplete:
        remedy = found.name_options("To leave it out, choose an earlier period with --last-period.")
        return f"{said} {remedy}"
    return said


def rises_and_falls(changes: PeriodChanges) -> str:
    found, latest, (one, many) = changes.found, changes.latest, changes.nouns
    if np.isfinite(found.expected).sum() == 1:
        return f"With one {one}, only a shared change can be seen. {shared_change(changes)}"
    rose, fell = int(found.rose.sum()), int(found.fell.sum())
    who = f"{rose:,} {many}" if rose > 1 else f"{'one' if rose else 'no'} {one}"
    when = f"period {latest}" if latest.isdigit() and len(latest) < 4 else latest
    said = f"In {when}, {who} rose beyond {'their' if rose > 1 else 'its'} usual ups and downs"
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
        parts.append(sensitivity(changes))
    if found.incomplete or found.shared_unusual:
        parts.append(shared_change(changes))
    return " ".join(parts)


def shared_change(changes: PeriodChanges) -> str:
    """How all units moved together, in one sentence."""
    found, change, many = changes.found, changes.found.shared_ratio - 1, changes.nouns[1]
    if found.incomplete:
        return f"{changes.latest} looks incomplete, or counts fell widely, so no fall is flagged."
    size = f"{abs(change):.0%} {'above' if change > 0 else 'below'}"
    size = "level with" if abs(change) < 0.005 else size
    size = f"{number(change + 1)} times" if change > 1 else size
    return (
        f"Together, the {many} were {size} what earlier {changes.calendar.noun}s predicted, which "
        f"is {'unusual' if found.shared_unusual else 'not unusual'}. Expectations allow for that."
    )


def sensitivity(changes: PeriodChanges) -> str:
    """How large a rise could have been seen."""
    needed, expected = _typical(changes)
    return (
        f"A typical {changes.nouns[0]}, with {amount(expected)} expected, would have had to reach "
        f"{needed:,.0f} to be flagged."
    )


def caveats(changes: PeriodChanges) -> list[str]:
    """What was assumed, and which units could not be judged."""
    found, (one, many), said = changes.found, changes.nouns, []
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
        said.append(f"Histories begin in {changes.calendar.names[0]}.")
    return said


def shown(changes: PeriodChanges, most: int) -> str:
    """Which units the small charts show."""
    if not (total := changes.flagged.size):
        return "None is flagged. These came nearest to a rise."
    return f"These are the first {most} of {total:,} flagged." if total > most else ""


def explanation(changes: PeriodChanges) -> str:
    """How to read the charts, then the caveats."""
    how = (
        f"The band is the {changes.found.level:.0%} range that a {changes.nouns[0]}'s own past "
        f"predicts, given the trend and season that all share. The diamond is the forecast for "
        f"{changes.calendar.next_name}; after a flag, its range allows for the change to last or "
        f"to pass. About {changes.fdr:.0%} of the flags may be chance."
    )
    return " ".join([how, *caveats(changes)])


def _typical(changes: PeriodChanges) -> tuple[float, float]:
    """The count needed for a flag, and the expected count, of the median unit."""
    expected = changes.found.expected
    unit = np.argsort(expected)[np.isfinite(expected).sum() // 2]
    return changes.found.detectable[unit], expected[unit]
