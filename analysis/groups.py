"""Each cause, year or gene analysed on its own, with one table for them all."""

import os
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.core import ConvergenceWarning
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.parallel.workers import run_tasks
from shrinklab.core.rates import Baseline, assess
from shrinklab.data import ColumnGuess, DataError, Table
from shrinklab.data.counting.counts import free_name
from shrinklab.data.geography.boundaries import Boundaries, read_boundaries
from shrinklab.data.strings import plural, quoted

from .choosing import Choice
from .inputs.areas import as_file
from .inputs.source import Source
from .options import FITTING, as_list, pick
from .pipeline import conclude, prepare
from .results import output
from .results.recipe import Recipe
from .results.stacking import Piece, stacked
from .words import verdict as sentences

MOST_GROUPS = 200_000
_MOST_WARNINGS = 5
_GROUPS_A_TASK, _ROWS_A_TASK = 8, 5000
_TALLIES = ("units", "left_out", "events", "flagged", "flagged_low")
_OTHER_FACTS = ("pooled_rate", "flags_by", "verdict", "note")
_Outcome = tuple[pd.DataFrame | None, dict[str, Any]]
_Task = tuple[list[Source], ColumnGuess, Choice]


@dataclass(frozen=True, eq=False, repr=False)
class GroupFindings:
    """What `analyse_table` returns with `by`. `summary` has a row for each group."""

    summary: pd.DataFrame
    verdict: str
    warnings: list[str]
    notes: list[str]
    recipe: Recipe
    _output: pd.DataFrame

    @cached_property
    def table(self) -> pd.DataFrame:
        """Every group's rows with their results."""
        return output.with_numbers(self._output, self._output.select_dtypes("str").columns)

    def output(self) -> pd.DataFrame:
        return self._output

    def save(self, path: str | os.PathLike[str]) -> None:
        output.save(self._output, Path(path), None)

    def report(self, path: str | os.PathLike[str]) -> None:
        from .report.document import groups_report  # Plotly is slow to import.

        output.write(groups_report(self).encode(), Path(path))

    def leading(self, most: int) -> pd.DataFrame:
        """The summary of the groups with the most flags."""
        return self.summary.sort_values("flagged", ascending=False, kind="stable").head(most)

    def __repr__(self) -> str:
        return "\n".join([self.verdict, *self.warnings, *self.notes])

    def _repr_html_(self) -> str:
        from .report.document import summary_html

        return summary_html([self.verdict], self.warnings, self.notes, self.leading(10))


def analyse_groups(
    source: Source,
    guess: ColumnGuess,
    choice: Choice,
    recipe: Recipe,
    spell: Callable[[str], str],
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[float], object] | None = None,
) -> GroupFindings:
    table, options = source.table, dict(choice.options)
    column = table.column(options.pop("by"))
    if any(column in as_list(options.get(part)) for part in ("count", "exposure", "group_by")):
        raise DataError(f"{quoted(column)} is in use, so it cannot also be given to --by.")
    # A bad setting is one mistake, not one for each group.
    assess(Baseline.of([0, 1]), **pick(options, FITTING)).comparisons()
    if not isinstance(options.get("boundaries"), Boundaries | None):
        options["boundaries"] = read_boundaries(as_file(options["boundaries"]))
    groups = _rows_of_each(table, column)
    parts = [_part(source, rows) for rows in groups.values()]
    each = Choice(options | {"per": 1}, carry=choice.carry)
    size = max(1, min(_GROUPS_A_TASK, _ROWS_A_TASK * len(parts) // len(table.frame)))
    tasks = [(parts[at : at + size], guess, each) for at in range(0, len(parts), size)]
    done: dict[int, list[_Outcome]] = {}
    workers = 1 if len(tasks) < 3 else workers  # Starting workers would take longer.
    for at, outcomes in run_tasks(_analyse, tasks, workers=workers, scheduler=scheduler):
        done[at] = outcomes
        if progress:
            progress(len(done) / len(tasks))
    frames, facts = zip(*(outcome for at in sorted(done) for outcome in done[at]), strict=True)

    summary = pd.DataFrame(facts, columns=[*_TALLIES, *_OTHER_FACTS])
    summary = summary.astype(dict.fromkeys(_TALLIES, "Int64")).assign(
        note=summary["note"].map(spell)
    )
    if summary["units"].isna().all():
        raise DataError(f"No group could be fitted. In the first: {facts[0]['note']}")
    pieces = list(map(Piece, groups, groups.values(), frames, summary["note"]))
    summary.insert(0, free_name(column, summary), list(groups))
    verdict = " ".join([*sentences.raw_counts(choice), _verdict(summary, column)])
    doubts = [*choice.doubts, *_commonest_warnings(list(groups), facts)]
    notes = [*table.notes, *choice.notes]
    if left_out := summary["left_out"].sum():
        notes.append(f"Left out {plural(left_out, 'row')} in all; the summary's notes say why.")
    said = spell(verdict), list(map(spell, doubts)), list(map(spell, notes))
    return GroupFindings(summary, *said, recipe, stacked(table, column, pieces, options))


def _rows_of_each(table: Table, column: str) -> dict[str, NDArray[np.intp]]:
    """In order of first appearance."""
    keys = table.frame[column].str.strip()
    if (number := keys.nunique()) > MOST_GROUPS:
        raise DataError(f"{quoted(column)} has {number:,} values; --by allows {MOST_GROUPS:,}.")
    return dict(sorted(keys.groupby(keys).indices.items(), key=lambda group: group[1][0]))


def _verdict(summary: pd.DataFrame, column: str) -> str:
    high, low = ((summary[name] > 0).sum() for name in ("flagged", "flagged_low"))
    return (
        f"{plural(len(summary), 'group')} by {quoted(column)}: {high:,} with high units "
        f"({summary['flagged'].sum():,} in all), and {low:,} with low ones."
    )


def _commonest_warnings(names: list[str], facts: tuple[dict[str, Any], ...]) -> list[str]:
    """One example of each kind, which differ in more than their numbers and names."""
    kinds: dict[str, list[str]] = {}
    for name, fact in zip(names, facts, strict=True):
        for warning in fact["warnings"]:
            kind = re.sub(r'"[^"]*"|[\d,.]+|s\b', "", warning)[:24]
            kinds.setdefault(kind, []).append(f"{quoted(name)}: {warning}")
    commonest = sorted(kinds.values(), key=len, reverse=True)[:_MOST_WARNINGS]
    return [f"In {plural(len(said), 'group')}, such as {said[0]}" for said in commonest]


def _part(source: Source, rows: NDArray[np.intp]) -> Source:
    table, outlines = source.table, source.outlines
    aside = table.set_aside and {
        at: table.set_aside[row] for at, row in enumerate(rows) if row in table.set_aside
    }
    frame = table.frame.take(rows).reset_index(drop=True)
    if outlines is not None:
        attributes = outlines.attributes.take(rows).reset_index(drop=True)
        outlines = replace(outlines, attributes=attributes, geometry=outlines.geometry[rows])
    return Source(
        replace(table, frame=frame, lines=table.lines[rows], set_aside=aside, notes=()), outlines
    )


def _analyse(task: _Task) -> list[_Outcome]:
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return [_analyse_one(source, *task[1:]) for source in task[0]]


def _analyse_one(source: Source, guess: ColumnGuess, choice: Choice) -> _Outcome:
    try:
        found = conclude(prepare(source, guess, choice), choice.options, Recipe("", {}))
        return found.output(), {
            "units": len(found.counts.counts),
            "left_out": len(found.counts.left_out),
            "events": found.counts.counts.sum(),
            "flagged": found.assessment.flagged.sum(),
            "flagged_low": found.assessment.low.sum(),
            "pooled_rate": found.units.baseline.pooled_rate,
            "flags_by": found.assessment.rule,
            "verdict": found.verdict,
            "note": " ".join([*found.warnings, *found.notes]),
            "warnings": found.warnings,
        }
    except ValueError as problem:
        said = {"note": str(problem), "warnings": [f"Not fitted. {problem}"]}
        return None, {"flags_by": "", "verdict": "Not fitted.", **said}
