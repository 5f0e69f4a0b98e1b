"""Reporting counts that exceed their number of trials, by the unit's name and line."""

import numpy as np

from shrinklab.data import Counts, DataError
from shrinklab.data.describing.description import Description
from shrinklab.data.problems.messages import Choice, Question
from shrinklab.data.text.strings import plural, quoted


def above_trials(found: Description, counts: Counts) -> tuple[str, Choice] | None:
    """A sentence on units with more successes than trials, and the choice to leave them out."""
    if counts.exposure is None or not len(units := np.flatnonzero(counts.counts > counts.exposure)):
        return None
    table, first, rows = found.rows.table, units[0], counts.rows[units]
    row = rows[0]
    if parts := counts.parts:
        rows = np.unique(parts.row[np.isin(parts.unit, units)])
        row = parts.row[parts.unit == first].min()
    line, label = f"{table.line_word} {table.lines[row]}", counts.labels[first]
    who = line.capitalize() if label == line else f"{quoted(label)} ({line})"
    more = f" So it is for {plural(len(units) - 1, 'other')}." if len(units) > 1 else ""
    fact = (
        f"{who} has more successes than trials: "
        f"{counts.counts[first]:,} out of {counts.exposure[first]:,.10g}.{more}"
    )
    label = "Leave them out" if more else f"Leave out {label}"
    return fact, Choice(label, {"drop_rows": table.lines[rows].tolist()})


def require_enough_trials(found: Description, counts: Counts) -> None:
    """Check that no count exceeds its trials, before the counts are fitted as proportions.

    Raises:
        DataError: A count is above its trials. The error's question offers both ways on.
    """
    if above := above_trials(found, counts):
        fact, leave_out = above
        poisson = Choice("Take the counts as rates, not as shares", {"proportions": False})
        raise DataError(
            f"{fact} Mend the file, or leave such rows out with --drop-rows.",
            question=Question("over_trials", f"{fact} What should be done?", (leave_out, poisson)),
        )
