"""What the analyses of several groups say together."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from shrinklab.analysis.results.groups import FittedGroups
from shrinklab.analysis.results.scorecard import MEANINGS, Scorecard
from shrinklab.analysis.wording import joined, shorten
from shrinklab.data.problems.messages import Message
from shrinklab.data.text.strings import listed, plural, quoted

from .notes import code_of

_MOST_WARNINGS, _MOST_NAMED = 5, 3


def groups_verdict(summary: pd.DataFrame, grid: Scorecard | None, nouns: tuple[str, str]) -> str:
    column = summary.columns[0]
    if not grid:
        groups = f"{plural(len(summary), 'group')} by {quoted(column)}"
        high, low = ((summary[name] > 0).sum() for name in ("flagged", "flagged_low"))
        return (
            f"{groups}: {high:,} with high {nouns[1]} ({summary['flagged'].sum():,} in all), "
            f"and {low:,} with low ones."
        )
    out, units = (grid.tallies["out_of_line"] > 0).sum(), len(grid.names)
    if not out:
        return f"None of the {units:,} {nouns[1]} is out of line for any {shorten(column)}."
    many = f"{out:,} of {units:,} {nouns[1]} {'is' if out == 1 else 'are'}"
    said = [_unit(grid, row) for row in range(min(out, _MOST_NAMED))]
    return " ".join([f"{many} out of line for at least one {shorten(column)}.", *said])


def _unit(grid: Scorecard, row: int) -> str:
    sides = []
    for side, sign in (("high", 1), ("low", -1)):
        groups = list(grid.marks.columns[np.sign(grid.marks.iloc[row]) == sign])
        several = f"{len(groups):,} of the {len(grid.scales):,}"
        sides += [f"{side} for {several if groups[1:] else quoted(groups[0])}"] if groups else []
    return f"{shorten(grid.names[row], 80)} is {joined(sides)}."


def group_lines(found: FittedGroups, most: int) -> list[str]:
    """For a console: each unit's marks on the scorecard, or else each group's verdict."""
    if not (grid := found.grid):
        lines = [f"{row[0]}: {row.verdict}" for row in found.leading(most).itertuples(False)]
        return lines + ["... --summary-output has every group."] * (len(found.summary) > most)
    out, lines = int((grid.tallies["out_of_line"] > 0).sum()), []
    for row in range(min(out, most)):
        for mark, meaning in MEANINGS.items():
            if groups := list(grid.marks.columns[grid.marks.iloc[row] == mark]):
                shown = listed(map(shorten, groups), len(groups), most=8)
                lines.append(f"{grid.names[row]} is {meaning} for {shown}")
    return lines + ["... --scorecard-output has the rest."] * (out > most)


def commonest_warnings(warnings: Mapping[str, Sequence[str]]) -> list[Message]:
    """One example of each of the commonest kinds of warning among the groups."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for name, own in warnings.items():
        for warning in own:
            kinds.setdefault(code_of(warning), []).append((name, warning))
    commonest = []
    for code, said in sorted(kinds.items(), key=lambda kind: -len(kind[1]))[:_MOST_WARNINGS]:
        name, warning = said[0]
        start = f"In {plural(len(said), 'group')}, such as {quoted(name)}:"
        first = warning if isinstance(warning, Message) else Message(code, warning)
        commonest.append(Message(code, f"{start} {first.fact}", first.remedy))
    return commonest
