"""Which columns `shrinklab fit` uses, and where that differs from the Analyse page."""

import argparse
from typing import Any

from shrinklab.analysis.recipe import flag
from shrinklab.data import ColumnGuess, Table, guess_columns
from shrinklab.data.strings import listed, quoted

_PASSED_OVER = {
    "exposure": ("an exposure", "These flags mark large counts, not high rates."),
    "frequency": ("the number of units with each count", "Each row was fitted as one unit."),
}


def choose_columns(
    table: Table, asked: dict[str, Any], for_report: bool
) -> tuple[dict[str, Any], list[str], dict[str, str]]:
    """Keywords for `extract_counts`, notes on guesses, and plausible columns left unused."""
    guess, columns = guess_columns(table), dict(asked)
    hints: list[str] = []
    if "group_by" in asked:
        return columns, hints, _passed_over(guess, table, columns, "exposure")
    if "count" not in asked:
        used = {table.column(asked[p]) for p in ("exposure", "frequency", "label") if p in asked}
        free = [name for name in guess.counts if name not in used]
        if guess.ambiguous and len(free) > 1:
            names = listed(map(quoted, free), len(free), most=30)
            raise ValueError(f"Several columns could be the count: {names}. Choose with --count.")
        if guess.shape == "events" or not free:
            names = listed(map(quoted, table.columns), len(table.columns), most=30)
            cause = "Each row looks like one event" if free else "No column looks like counts"
            raise ValueError(
                f"{cause}. Name the counts with --count or, for one row per event, the column "
                f"to count rows by with --group-by. The columns are {names}."
            )
        columns["count"] = free[0]
        if guess.frequency and "frequency" not in asked:
            columns["frequency"] = guess.frequency
            hints.append(f"Read as a frequency table: {quoted(guess.frequency)} counts the units.")
    if guess.label:
        columns.setdefault("label", guess.label)
    if for_report and guess.latitude and not {"latitude", "longitude"} & set(asked):
        columns |= {"latitude": guess.latitude, "longitude": guess.longitude}
    return columns, hints, _passed_over(guess, table, columns, *_PASSED_OVER)


def _passed_over(
    guess: ColumnGuess, table: Table, columns: dict[str, Any], *parts: str
) -> dict[str, str]:
    """Columns that the Analyse page would take unasked, and a script must name."""
    numbers = ("count", "exposure", "frequency", "group_by")
    used = {table.column(columns[part]) for part in numbers if part in columns}
    guessed = {part: getattr(guess, part) for part in parts if part not in columns}
    return {part: name for part, name in guessed.items() if name and name not in used}


def against_the_page(passed_over: dict[str, str], options: argparse.Namespace) -> list[str]:
    """Says where the defaults part from the page's, and how to get its numbers."""
    lines = [
        f"Warning: {quoted(name)} looks like {_PASSED_OVER[part][0]}, but is not used without "
        f"{flag(part, name)}. {_PASSED_OVER[part][1]} The Analyse page would use it."
        for part, name in passed_over.items()
    ]
    if options.method is None and not options.quiet:
        flags = [flag(part, name) for part, name in passed_over.items()] + ["--method auto"]
        if options.flag_method is None and options.fdr is None:
            flags.append("--flag-method gh")
        lines.append(f"For the Analyse page's numbers, with rates by Auto, add: {' '.join(flags)}")
    return lines
