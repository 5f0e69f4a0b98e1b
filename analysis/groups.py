"""Each cause, year or indicator analysed on its own, with one table and one scorecard."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.core import ConvergenceWarning
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.parallel.workers import run_tasks
from shrinklab.core.rates import Baseline, assess
from shrinklab.data import DataError, Table
from shrinklab.data.counting.counts import free_name
from shrinklab.data.describing.description import Description
from shrinklab.data.describing.given import as_list
from shrinklab.data.describing.profiles import profile
from shrinklab.data.describing.trials import are_proportions
from shrinklab.data.problems.messages import Message, reworded
from shrinklab.data.text.strings import plural, quoted

from .findings import Findings
from .inputs.areas import given_boundaries
from .inputs.joining.lookup import second_table
from .inputs.source import Source
from .inputs.units import count_units, make_units
from .options import FITTING, Options, pick
from .pipeline import fit_and_flag
from .results import output
from .results.groups import FittedGroups
from .results.recipe import Recipe
from .results.scorecard import MOST_COLUMNS, Column, Scorecard
from .results.stacking import Piece, stacked
from .words.groups import commonest_warnings, groups_verdict
from .words.verdict import raw_counts

MOST_GROUPS = 200_000
_GROUPS_A_TASK, _ROWS_A_TASK = 8, 5000
_TALLIES = ("units", "left_out", "events", "flagged", "flagged_low")
_OTHER_FACTS = ("pooled_rate", "flags_by", "verdict", "note")
_MORE_TALLIES = ("outliers", "outliers_low", "per")
_Group = tuple[Source, Description]
_Outcome = tuple[pd.DataFrame | None, Column | None, dict[str, Any]]


class GroupFindings(FittedGroups):
    """What `analyse_table` returns with `by`. `summary` has a row for each group."""

    @cached_property
    def table(self) -> pd.DataFrame:
        """Every group's rows with their results."""
        return output.with_numbers(self._output, self._output.select_dtypes("str").columns)

    @property
    def scorecard(self) -> pd.DataFrame:
        """A row for each unit: in how many groups it is out of line, and its estimate in each.

        Raises:
            ValueError: The groups do not share their units, or there are too many of them.
        """
        if not self.grid:
            raise ValueError(f"A scorecard needs 2 to {MOST_COLUMNS} groups with the same units.")
        return self.grid.table()

    def group(self, name: str) -> Findings:
        """One group's own analysis, with its charts and report.

        Args:
            name: The group's value in the column `by`.
        """
        return cast(Findings, self.fit_group(str(name)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table.

        Args:
            path: Ends in .csv, .csv.gz or .xlsx.
        """
        output.save(self._output, Path(path), None)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one HTML page that opens offline.

        Args:
            path: The file to write.
        """
        from .report.groups import groups_report  # Plotly is slow to import.

        output.write(groups_report(self).encode(), Path(path))

    def __repr__(self) -> str:
        return "\n".join([self.verdict, *self.warnings, *self.notes])

    def _repr_html_(self) -> str:
        from .report.html import summary_html

        rows = self.scorecard.head(10) if self.grid else self.leading(10)
        return summary_html([self.verdict], self.warnings, self.notes, rows)


@dataclass(frozen=True, eq=False)
class _Split:
    """A table, and the `rows` that have each value of its `column`."""

    source: Source
    description: Description
    column: str
    rows: dict[str, NDArray[np.intp]]
    options: Options
    recipe: Recipe
    name_options: Callable[[str], str]

    def part(self, name: str) -> _Group:
        rows, outlines = self.rows[name], self.source.outlines
        own = replace(self.description.of_rows(rows), unused_exposures=())
        if outlines is not None:
            attributes = outlines.attributes.take(rows).reset_index(drop=True)
            outlines = replace(outlines, attributes=attributes, geometry=outlines.geometry[rows])
        if own.count and own.exposure:
            # One indicator may be a share of patients, and the next a rate per bed day.
            count, exposure = (self._profiles[names[0]] for names in (own.count, own.exposure))
            guided = bool(self.options.get("guided"))
            own = replace(own, proportions=are_proportions(own, count, exposure, guided))
        return Source(own.rows.table, outlines), own

    @cached_property
    def _profiles(self) -> dict[str, Any]:
        return {each.name: each for each in profile(self.description.rows.table)}

    def findings(self, name: str) -> Findings:
        if name not in self.rows:
            raise ValueError(f"No row has {quoted(name)} in {quoted(self.column)}.")
        options = {key: value for key, value in self.recipe.options.items() if key != "by"}
        others: Any = options.get("where")
        where: Any = [*as_list(others), f"{self.column}={name}"]
        where = {**others, self.column: name} if isinstance(others, Mapping) else where
        recipe = replace(self.recipe, options=options | {"where": where})
        return _fit(self.part(name), self.options, recipe, self.name_options)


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
    """Count and fit each group of the column `by`, using one description of the whole table."""
    table, options = source.table, dict(options)
    column = table.column(options.pop("by"))
    if column in (*description.count, *description.exposure):
        raise DataError(f"{quoted(column)} is in use, so it cannot also be given to --by.")
    # Try the settings once first, so that a bad one is not reported for every group.
    assess(Baseline.of([0, 1]), **pick(options, FITTING)).comparisons()
    options.pop("populations", None)  # The populations are already joined to the table.
    if "boundaries" in options:
        options["boundaries"] = given_boundaries(options)
    if "standard" in options:
        options["standard"] = second_table(options["standard"], "the standard population")
    groups = _rows_of_each(table, column)
    split = _Split(source, description, column, groups, options, recipe, name_options)
    parts = list(map(split.part, groups))
    size = max(1, min(_GROUPS_A_TASK, _ROWS_A_TASK * len(parts) // len(table.frame)))
    scored = len(parts) <= MOST_COLUMNS
    tasks = [(parts[at : at + size], options, scored) for at in range(0, len(parts), size)]
    done: dict[int, list[_Outcome]] = {}
    # For so few tasks, starting workers costs more than it saves.
    workers = 1 if len(tasks) < 3 else workers
    for at, outcomes in run_tasks(_analyse, tasks, workers=workers, scheduler=scheduler):
        done[at] = outcomes
        if progress:
            progress(len(done) / len(tasks))
    frames, columns, facts = zip(*(each for at in sorted(done) for each in done[at]), strict=True)

    summary = pd.DataFrame(facts, columns=[*_TALLIES, *_OTHER_FACTS, *_MORE_TALLIES, "model"])
    summary = summary.astype(dict.fromkeys(_TALLIES + _MORE_TALLIES, "Int64"))
    summary = summary.assign(**{n: summary[n].map(name_options) for n in ("verdict", "note")})
    if summary["units"].isna().all():
        raise DataError(f"No group could be fitted. In the first: {facts[0]['note']}")
    pieces = list(map(Piece, groups, groups.values(), frames, summary["note"]))
    summary.insert(0, free_name(column, summary), list(groups))
    unit = description.label or "".join(description.unit[-1:])
    grid = Scorecard.of(unit, {g: c for g, c in zip(groups, columns, strict=True) if c})
    verdict = " ".join([*raw_counts(description), groups_verdict(summary, grid, description.nouns)])
    own = {group: fact["warnings"] for group, fact in zip(groups, facts, strict=True)}
    doubts = [*description.warnings, *commonest_warnings(own)]
    notes = [*table.notes, *description.notes]
    if left_out := summary["left_out"].sum():
        notes.append(f"Left out {plural(left_out, 'row')} in all; the summary's notes say why.")
    said = reworded(doubts, name_options), reworded(notes, name_options)
    whole = stacked(description, column, pieces, options.get("per"))
    return GroupFindings(summary, name_options(verdict), *said, recipe, whole, grid, split.findings)


def _rows_of_each(table: Table, column: str) -> dict[str, NDArray[np.intp]]:
    """The rows that have each value of a column, in order of first appearance."""
    keys = table.frame[column].str.strip()
    if (number := keys.nunique()) > MOST_GROUPS:
        raise DataError(f"{quoted(column)} has {number:,} values; --by allows {MOST_GROUPS:,}.")
    return dict(sorted(keys.groupby(keys).indices.items(), key=lambda group: group[1][0]))


def _fit(
    group: _Group, options: Options, recipe: Recipe, name_options: Callable[[str], str] = str
) -> Findings:
    source, description = group
    units = make_units(description, count_units(source, description, options), options)
    return fit_and_flag(units, options, recipe, name_options)


def _analyse(task: tuple[list[_Group], Options, bool]) -> list[_Outcome]:
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return [_analyse_one(group, *task[1:]) for group in task[0]]


def _analyse_one(group: _Group, options: Options, scored: bool) -> _Outcome:
    try:
        found = _fit(group, options, Recipe("", {}))
        doubts, assessment = found.warnings, found.assessment
        facts = {
            "units": len(found.counts.counts),
            "left_out": len(found.counts.left_out),
            "events": found.counts.counts.sum(),
            "flagged": assessment.flagged.sum(),
            "flagged_low": assessment.low.sum(),
            "pooled_rate": found.units.baseline.pooled_rate,
            "flags_by": assessment.rule,
            "verdict": found.verdict,
            "note": " ".join([*doubts, *found.notes]),
            "outliers": assessment.outliers.high.sum(),
            "outliers_low": assessment.outliers.low.sum(),
            "per": found.per,
            "model": "binomial" if found.rows.are_shares else "poisson",
            "warnings": doubts,
        }
        # The stacked table is put on one scale afterwards.
        return replace(found, per=1).output(), Column.of(found) if scored else None, facts
    except ValueError as problem:
        said = {
            "note": str(problem),
            "warnings": [Message("unfitted", "Not fitted.", str(problem))],
        }
        return None, None, {"flags_by": "", "model": "", "verdict": "Not fitted.", **said}
