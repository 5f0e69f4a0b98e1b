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
from shrinklab.core.numerics.workers import run_tasks
from shrinklab.core.rates import Baseline, assess
from shrinklab.data import ColumnGuess, DataError, Table
from shrinklab.data.columns.counts import free_name
from shrinklab.data.geography.boundaries import Boundaries, read_boundaries
from shrinklab.data.strings import plural, quoted

from . import output, sentences
from .areas import as_file
from .choosing import Choice
from .options import FITTING, as_list, pick
from .recipe import Recipe
from .rows import RATES
from .source import Source
from .steps import conclude, prepare

MOST_GROUPS = 200_000
_MOST_WARNINGS = 5
_GROUPS_A_TASK, _ROWS_A_TASK = 8, 5000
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
        """As `Findings.table`, for all the groups."""
        return output.with_numbers(self._output, self._output.select_dtypes("str").columns)

    def output(self) -> pd.DataFrame:
        return self._output

    def save(self, path: str | os.PathLike[str]) -> None:
        output.save(self._output, Path(path), None)

    def report(self, path: str | os.PathLike[str]) -> None:
        from .report import groups_report  # Plotly is slow to import.

        output.write(groups_report(self).encode(), Path(path))

    def leading(self, most: int) -> pd.DataFrame:
        """The summary of the groups with the most flags."""
        return self.summary.sort_values("flagged", ascending=False, kind="stable").head(most)

    def __repr__(self) -> str:
        return "\n".join([self.verdict, *self.warnings, *self.notes])

    def _repr_html_(self) -> str:
        from .report import summary_html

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
    if column in (
        name for part in ("count", "exposure", "group_by") for name in as_list(options.get(part))
    ):
        raise DataError(f"{quoted(column)} is in use, so it cannot also be given to --by.")
    # A bad setting is one mistake, not one for each group.
    assess(Baseline.of([0, 1]), **pick(options, FITTING)).comparisons()
    if not isinstance(options.get("boundaries"), Boundaries | None):
        options["boundaries"] = read_boundaries(as_file(options["boundaries"]))
    keys = table.frame[column].str.strip()
    members = keys.groupby(keys, sort=False).indices
    if len(members) > MOST_GROUPS:
        raise DataError(
            f"{quoted(column)} has {len(members):,} values; the limit for --by is {MOST_GROUPS:,}."
        )
    groups = sorted(members.values(), key=lambda rows: rows[0])
    size = max(1, min(_GROUPS_A_TASK, _ROWS_A_TASK * len(groups) // len(keys)))
    each = Choice(options | {"per": 1}, carry=choice.carry)
    parts = [_part(source, rows) for rows in groups]
    tasks = [(parts[at : at + size], guess, each) for at in range(0, len(parts), size)]
    done: dict[int, list[_Outcome]] = {}
    for at, outcomes in run_tasks(
        _analyse, tasks, workers=1 if len(tasks) < 3 else workers, scheduler=scheduler
    ):
        done[at] = outcomes
        if progress:
            progress(len(done) / len(tasks))
    frames, facts = zip(*(outcome for at in sorted(done) for outcome in done[at]), strict=True)

    summary = pd.DataFrame(facts, columns=_SUMMARY).astype(dict.fromkeys(_SUMMARY[:5], "Int64"))
    summary["note"] = summary["note"].map(spell)
    if summary["units"].isna().all():
        raise DataError(f"No group could be fitted. In the first: {facts[0]['note']}")
    names = [keys.iloc[rows[0]] for rows in groups]
    whole = _together(table, column, names, groups, frames, list(summary["note"]), options)
    summary.insert(0, free_name(column, summary), names)
    verdict = (
        f"{plural(len(summary), 'group')} by {quoted(column)}: {(summary['flagged'] > 0).sum():,} "
        f"with high units ({summary['flagged'].sum():,} in all), "
        f"and {(summary['flagged_low'] > 0).sum():,} with low ones."
    )
    verdict = " ".join([*sentences.raw_counts(choice), verdict])
    doubts = [*choice.doubts, *_commonest_warnings(names, facts)]
    notes = [*table.notes, *choice.notes]
    if left_out := summary["left_out"].sum():
        notes.append(f"Left out {plural(left_out, 'row')} in all; the summary's notes say why.")
    return GroupFindings(
        summary, spell(verdict), list(map(spell, doubts)), list(map(spell, notes)), recipe, whole
    )


_SUMMARY = [
    "units",
    "left_out",
    "events",
    "flagged",
    "flagged_low",
    "pooled_rate",
    "flags_by",
    "verdict",
    "note",
]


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
        baseline, counts = found.units.baseline, found.counts
        flags = found.assessment.flagged.sum(), found.assessment.low.sum()
        facts = (
            len(counts.counts),
            len(counts.left_out),
            counts.counts.sum(),
            *flags,
            baseline.pooled_rate,
        )
        note = " ".join([*found.warnings, *found.notes])
        known = zip(_SUMMARY, (*facts, found.assessment.rule, found.verdict, note), strict=True)
        return found.output(), dict(known, warnings=found.warnings)
    except ValueError as problem:
        said = {"note": str(problem), "warnings": [f"Not fitted. {problem}"]}
        return None, {"flags_by": "", "verdict": "Not fitted.", **said}


def _together(
    table: Table,
    column: str,
    names: list[str],
    groups: list[NDArray[np.intp]],
    frames: tuple[pd.DataFrame | None, ...],
    notes: list[str],
    options: dict[str, Any],
) -> pd.DataFrame:
    """The groups' outputs in one table, in the file's order where its rows are kept."""
    keeps_rows = not options.get("group_by") and "total_units" not in options
    note, pieces = free_name("note", table.frame), []
    for name, rows, frame, why in zip(names, groups, frames, notes, strict=True):
        if frame is None:
            own = table.frame.take(rows) if keeps_rows else pd.DataFrame(index=[0])
            frame = own.assign(**{note: f"group not fitted: {why}"})
        pieces.append(frame.set_axis(rows) if keeps_rows else frame.assign(**{column: name}))
    fitted = next(piece for piece, frame in zip(pieces, frames, strict=True) if frame is not None)
    whole = pd.concat(pieces, ignore_index=not keeps_rows).sort_index().reset_index(drop=True)
    order = [*[column] * (not keeps_rows), *fitted.columns, *whole.columns]
    whole = whole[list(dict.fromkeys(order))]
    for name, cells in whole.items():
        kind = fitted[name].dtype.kind if name in fitted else cells.dtype.kind
        if kind in "biO":
            whole[name] = (
                cells.fillna("")
                if kind == "O"
                else cells.astype("boolean" if kind == "b" else "Int64")
                if cells.hasnans
                else cells
            )
    if options.get("exposure"):
        rates = {
            name: whole[free] for name in RATES if (free := free_name(name, table.frame)) in whole
        }
        per = options.get("per") or output.scale_for(rates["posterior_mean"].mean())
        whole = whole.assign(**output.scaled_rates(rates, per))
    whole = whole[sorted(whole.columns, key=lambda name: name == note)]
    whole.attrs = fitted.attrs
    return whole
