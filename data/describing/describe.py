"""Table → Description, in three steps: the measures, the rows to leave out, and the units."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from shrinklab.data.periods import read_periods
from shrinklab.data.problems.errors import DataError
from shrinklab.data.problems.messages import Message
from shrinklab.data.reading.table import Table
from shrinklab.data.text import strings, vocabulary
from shrinklab.data.text.strings import quoted

from . import questions, readings
from .candidates import Unit
from .cautions import placeholder_counts
from .combining import describe_units
from .description import Description
from .draft import Draft
from .gaps import describe_gaps
from .layouts import find_places
from .measures import describe_measures
from .profiles import label_rank
from .screening import DROPPED_ROW, TOTALS
from .totals.search import leave_out_headings, leave_out_totals
from .trials import are_proportions
from .values import Numbers

_MOST_KEYS, _MOST_SHEETS, _FEWEST_EVENTS = 40, 20, 30
# A possible total is asked about only if it is large: small sums often match by chance.
_MOST_ASKED, _LEAST_TOTAL = 200, 50


def describe(table: Table, options: Mapping[str, Any]) -> Description:
    """Take the user's options as given, and work out the rest.

    With the option `guided`, a unit's rows are combined and doubts become questions. Without it,
    rows are combined only as asked, and doubts become warnings.

    Raises:
        DataError: An option names nothing in the table, or two do not go together.
    """
    draft = Draft(table, options)
    describe_measures(draft)
    if not draft.so_far.problem:
        _leave_out_rows(draft)
        _choose(draft, describe_units(draft))
    if (found := draft.so_far).count and found.exposure:
        count, exposure = draft.columns[found.count[0]], draft.columns[found.exposure[0]]
        if are_proportions(found, count, exposure, draft.given.guided):
            kind = "trials" if found.exposure_kind == "population" else found.exposure_kind
            draft.settle(proportions=True, exposure_kind=kind)
    if len(table.sheets) > 1 and "sheet" not in draft.given.options:
        others = tuple(name for name in table.sheets if name != table.sheet)
        draft.explain("sheet", "it is the first that holds counts", others)
    return draft.finish()


def _choose(draft: Draft, units: list[Unit]) -> None:
    """Record the evidence for the chosen reading and, if it is in doubt, ask about it first."""
    given = draft.given
    if not (whole := readings.with_units(draft.readings, units)):
        return
    taken = readings.with_units(draft.readings[:1], units[:1])[0]
    used = {"count": not given["count"], "exposure": "exposure" in draft.so_far.guesses}
    reasons = (reason for reason in taken.reasons if used.get(reason.part, not given["group_by"]))
    draft.settle(evidence=tuple(sorted(reasons, key=lambda reason: -reason.weight)))
    if not given.guided:
        return
    places = find_places(taken.survey.columns)[0]
    own = places.get(taken.count.name, ("", ""))[1] if taken.count else ""
    if (
        given["count"]
        or "layout" in given.options
        or (taken.is_plain and vocabulary.is_described(own))
    ):
        places = {}
    if not (whole[0].count is not taken.count or places) and readings.is_sure(whole):
        return
    question = questions.which_reading(readings.best_few(whole), draft.so_far, given.free, places)
    if len(question.choices) > 1:
        draft.settle(questions=(question, *draft.so_far.questions))
    elif taken.count and not given["count"] and taken.points < readings.SURE:
        fact = f"Only {quoted(taken.count.name)} could hold counts, and little shows that it does."
        draft.screen.warnings.append(Message("count", fact))


def best_sheet(
    first: Table, read: Callable[[str], Table], options: Mapping[str, Any]
) -> Table | None:
    """The workbook's sheet that most plainly holds counts, or None if that is `first`."""
    best, least = None, _doubt(first, options) if len(first.sheets) > 1 else 0
    for sheet in [each for each in first.sheets if each != first.sheet][:_MOST_SHEETS]:
        if not least:
            break
        try:
            table = read(sheet)
        except DataError:
            continue  # An empty sheet, or a chart.
        if (doubt := _doubt(table, options)) < least:
            note = f'Read the sheet "{sheet}", the first of {len(first.sheets)} that holds counts.'
            best, least = replace(table, notes=(note, *table.notes)), doubt
    return best


def _doubt(table: Table, options: Mapping[str, Any]) -> int:
    """How doubtful a table is as a source of counts, from 0 (plain) to 3 (unusable)."""
    try:
        found = describe(table, {**options, "guided": True})
    except DataError:
        return 3
    if found.problem:
        return 3
    if found.row_is == "event" and len(table.frame) < _FEWEST_EVENTS:
        return 2  # A few rows with no count are probably a table of contents.
    unsure = len({c.options.get("count") for q in found.questions[:1] for c in q.choices}) > 1
    unsure = unsure and not any(each.name == "count word" for each in found.evidence)
    # A sheet of places serves better than one series in time.
    series = found.label and options.get("guided") and read_periods(table.frame[found.label][:50])
    return int(bool(unsure or series or table.layout))


def _leave_out_rows(draft: Draft) -> None:
    screen, given, found = draft.screen, draft.given, draft.so_far
    keys = [c for c in draft.key_columns() if c.looks_coded or not (c.is_design or c.is_code)]
    screen.keys = sorted(keys[:_MOST_KEYS], key=label_rank)
    screen.leave_out(np.flatnonzero(given.rows("drop_rows")), DROPPED_ROW, screen.label)
    counts = [Numbers(screen, name) for name in found.count]
    summed = [Numbers(screen, found.frequency)] if found.frequency else counts
    sizes = [Numbers(screen, n) for n in found.exposure[:1] if found.exposure_kind != "rate"]
    blank_is_zero = bool(given.options.get("blank_is_zero"))
    if counts and not blank_is_zero:
        leave_out_headings(screen, counts[0])
    columns, kept = list(draft.columns.values()), given.rows("keep_rows")
    if len(rows := leave_out_totals(screen, columns, summed, sizes, kept)):
        fact = (
            f"{screen.cite(rows[0], screen.label)}, and may be a total, as other rows add up to it."
            f"{screen.likewise(rows)} That could be chance, so it was fitted."
        )
        warning = Message("maybe_total", fact, "If it is a total, use --drop-rows.")
        held, whole = (np.nansum(summed[0].rough[each]) for each in (rows, screen.in_use))
        if rows.size <= _MOST_ASKED and held >= max(_LEAST_TOTAL, 0.3 * whole):
            draft.doubt(questions.is_it_a_total(screen, rows), warning)
        elif held:
            screen.warnings.append(warning)
    if len(counts) == 1 and (odd := placeholder_counts(counts[0], kept)):
        draft.doubt(odd[1], odd[0])
    if by := given.one("by"):
        _keep_whole_groups(draft, by)
    suppressed = given.options.get("suppressed")
    gaps, open_ = describe_gaps(screen, counts, suppressed, blank_is_zero, given.guided)
    draft.settle(gaps=gaps)
    for question in open_:
        draft.doubt(question)


def _keep_whole_groups(draft: Draft, by: str) -> None:
    """Put back total rows that form a `by` group of their own, such as "All causes"."""
    screen = draft.screen
    group, totals = screen.distinct(by)[1], screen.left_out_as(*TOTALS)
    whole = totals & (np.bincount(group, screen.in_use) < np.bincount(group, totals))[group]
    label = next((key.name for key in screen.keys if key.name != by), by)
    names = strings.distinct(screen.cells(label))[1]
    screen.codes[whole & np.isin(names, names[screen.in_use])] = 0
