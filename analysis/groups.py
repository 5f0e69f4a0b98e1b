"""Each cause, year or gene analysed on its own, with one table for them all."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.core import ConvergenceWarning
from shrinklab.core.parallel.workers import run_tasks
from shrinklab.core.rates import Baseline, assess
from shrinklab.data import DataError, Table
from shrinklab.data.counting.counts import free_name
from shrinklab.data.describing.description import Description
from shrinklab.data.messages import Message, reworded
from shrinklab.data.strings import plural, quoted

from .findings import GroupFindings
from .inputs.areas import given_boundaries
from .inputs.source import Source
from .inputs.units import count_units, make_units
from .options import FITTING, Options, pick
from .pipeline import fit_and_flag
from .results.recipe import Recipe
from .results.stacking import Piece, stacked
from .words.notes import code_of
from .words.verdict import raw_counts

MOST_GROUPS = 200_000
_MOST_WARNINGS = 5
_GROUPS_A_TASK, _ROWS_A_TASK = 8, 5000
_TALLIES = ("units", "left_out", "events", "flagged", "flagged_low")
_OTHER_FACTS = ("pooled_rate", "flags_by", "verdict", "note")
_Outcome = tuple[pd.DataFrame | None, dict[str, Any]]
_Task = tuple[list[tuple[Source, Description]], Options]


def analyse_groups(
    source: Source,
    description: Description,
    options: Options,
    recipe: Recipe,
    name_options: Callable[[str], str],
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[float], object] | None = None,
) -> GroupFindings:
    """The table is described once, and each group is counted and fitted by that description."""
    table, options = source.table, dict(options)
    column = table.column(options.pop("by"))
    if column in (*description.count, *description.exposure):
        raise DataError(f"{quoted(column)} is in use, so it cannot also be given to --by.")
    # A bad setting is one mistake, not one for each group.
    assess(Baseline.of([0, 1]), **pick(options, FITTING)).comparisons()
    if "boundaries" in options:
        options["boundaries"] = given_boundaries(options)
    groups = _rows_of_each(table, column)
    parts = [_part(source, description, rows) for rows in groups.values()]
    size = max(1, min(_GROUPS_A_TASK, _ROWS_A_TASK * len(parts) // len(table.frame)))
    tasks = [(parts[at : at + size], options | {"per": 1}) for at in range(0, len(parts), size)]
    done: dict[int, list[_Outcome]] = {}
    workers = 1 if len(tasks) < 3 else workers  # Starting workers would take longer.
    for at, outcomes in run_tasks(_analyse, tasks, workers=workers, scheduler=scheduler):
        done[at] = outcomes
        if progress:
            progress(len(done) / len(tasks))
    frames, facts = zip(*(outcome for at in sorted(done) for outcome in done[at]), strict=True)

    summary = pd.DataFrame(facts, columns=[*_TALLIES, *_OTHER_FACTS])
    summary = summary.astype(dict.fromkeys(_TALLIES, "Int64")).assign(
        note=summary["note"].map(name_options)
    )
    if summary["units"].isna().all():
        raise DataError(f"No group could be fitted. In the first: {facts[0]['note']}")
    pieces = list(map(Piece, groups, groups.values(), frames, summary["note"]))
    summary.insert(0, free_name(column, summary), list(groups))
    verdict = " ".join([*raw_counts(description), _verdict(summary, column, description)])
    doubts = [*description.warnings, *_commonest_warnings(list(groups), facts)]
    notes = [*table.notes, *description.notes]
    if left_out := summary["left_out"].sum():
        notes.append(f"Left out {plural(left_out, 'row')} in all; the summary's notes say why.")
    said = reworded(doubts, name_options), reworded(notes, name_options)
    whole = stacked(description, column, pieces, options.get("per"))
    return GroupFindings(summary, name_options(verdict), *said, recipe, whole)


def _rows_of_each(table: Table, column: str) -> dict[str, NDArray[np.intp]]:
    """In order of first appearance."""
    keys = table.frame[column].str.strip()
    if (number := keys.nunique()) > MOST_GROUPS:
        raise DataError(f"{quoted(column)} has {number:,} values; --by allows {MOST_GROUPS:,}.")
    return dict(sorted(keys.groupby(keys).indices.items(), key=lambda group: group[1][0]))


def _verdict(summary: pd.DataFrame, column: str, description: Description) -> str:
    high, low = ((summary[name] > 0).sum() for name in ("flagged", "flagged_low"))
    return (
        f"{plural(len(summary), 'group')} by {quoted(column)}: {high:,} with high "
        f"{description.nouns[1]} ({summary['flagged'].sum():,} in all), and {low:,} with low ones."
    )


def _commonest_warnings(names: list[str], facts: tuple[dict[str, Any], ...]) -> list[Message]:
    """One example of each kind."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for name, fact in zip(names, facts, strict=True):
        for warning in fact["warnings"]:
            kinds.setdefault(code_of(warning), []).append((name, warning))
    commonest = []
    for code, said in sorted(kinds.items(), key=lambda kind: -len(kind[1]))[:_MOST_WARNINGS]:
        name, warning = said[0]
        start = f"In {plural(len(said), 'group')}, such as {quoted(name)}:"
        own = warning if isinstance(warning, Message) else Message(code, warning)
        commonest.append(Message(code, f"{start} {own.fact}", own.remedy))
    return commonest


def _part(
    source: Source, description: Description, rows: NDArray[np.intp]
) -> tuple[Source, Description]:
    own, outlines = description.of_rows(rows), source.outlines
    if outlines is not None:
        attributes = outlines.attributes.take(rows).reset_index(drop=True)
        outlines = replace(outlines, attributes=attributes, geometry=outlines.geometry[rows])
    return Source(own.rows.table, outlines), replace(own, unused_exposures=())


def _analyse(task: _Task) -> list[_Outcome]:
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return [_analyse_one(*group, task[1]) for group in task[0]]


def _analyse_one(source: Source, description: Description, options: Options) -> _Outcome:
    try:
        units = make_units(description, count_units(source, description, options), options)
        found = fit_and_flag(units, options, Recipe("", {}))
        doubts = found.warnings
        return found.output(), {
            "units": len(found.counts.counts),
            "left_out": len(found.counts.left_out),
            "events": found.counts.counts.sum(),
            "flagged": found.assessment.flagged.sum(),
            "flagged_low": found.assessment.low.sum(),
            "pooled_rate": found.units.baseline.pooled_rate,
            "flags_by": found.assessment.rule,
            "verdict": found.verdict,
            "note": " ".join([*doubts, *found.notes]),
            "warnings": doubts,
        }
    except ValueError as problem:
        said = {
            "note": str(problem),
            "warnings": [Message("unfitted", "Not fitted.", str(problem))],
        }
        return None, {"flags_by": "", "verdict": "Not fitted.", **said}
