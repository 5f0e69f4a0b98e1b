"""How the table was read, in words and as JSON."""

import re
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, Literal, NamedTuple

from shrinklab.analysis.inputs.units import Units
from shrinklab.analysis.results.recipe import arguments
from shrinklab.analysis.wording import joined, shorten
from shrinklab.data import Counts, Table
from shrinklab.data.describing.description import Description
from shrinklab.data.text.strings import plural, quoted

_MOST_LINES = 100
_MOST_WORDS = 14
_JOINTS: dict[str | None, str] = {
    "population": "per",
    "expected": "against",
    "trials": "out of",
    "failures": "out of",
}
_PARTS = {
    "count": "count",
    "group_by": "rows counted by",
    "frequency": "number of units",
    "exposure": "exposure",
    "label": "label",
    "latitude": "latitude",
    "longitude": "longitude",
}


def in_brief(table: Table, counts: Counts) -> str:
    """One short line on the file and the rows used, without the columns' names."""
    rows, left_out = len(table.frame), len(counts.left_out)
    sheet = f", sheet {quoted(table.sheet)}" if table.sheet and len(table.sheets) > 1 else ""
    used = f"{rows - left_out:,} of {rows:,} rows" if left_out else plural(rows, "row")
    return f"{table.name or 'The input'}{sheet}: {used} used."


def reading(table: Table, counts: Counts) -> str:
    names: dict[str, tuple[str, ...]] = {part: (name,) for part, name in counts.columns.items()}
    names |= {
        "count": counts.count_columns,
        "exposure": counts.exposure_columns,
        "group_by": counts.group_by,
    }
    parts = _PARTS | ({"group_by": "added up by"} if counts.count_columns else {})
    used = ", ".join(
        f"{words} {_named(names[part], quoted)}" for part, words in parts.items() if names.get(part)
    )
    left_out = len(counts.left_out)
    return (
        f"{table.name or 'The input'}: {table.describe()}. "
        f"{plural(len(table.frame) - left_out, 'row')} used, {left_out:,} left out. "
        f"Columns: {used}."
    )


class Phrase(NamedTuple):
    """Part of a sentence. If it states a choice, `part` says which."""

    text: str
    part: Literal["unit", "count", "exposure", "combining"] | None = None


def comparison(units: Units) -> str:
    return "".join(phrase.text for phrase in comparison_phrases(units.description, units))


def comparison_phrases(found: Description, units: Units | None) -> list[Phrase]:
    """The phrases of a sentence such as "Comparing 67 counties on cases per population".

    There are no `units` where each group has its own.
    """
    number = len(units.counts.counts) if units else 0
    said = [Phrase(f"Comparing {number:,} " if units else "In each group, comparing ")]
    said += [Phrase(found.nouns[number != 1], "unit"), Phrase(" on ")]
    undated = all(not re.search(r"[^\W\d]{4}", name) for name in found.count[1:])
    said += [Phrase("the counts for ")] if len(found.count) > 1 and undated else []
    said += [Phrase(_named(found.count) or "their number of rows", "count")]
    if found.exposure_kind == "rate":
        said += [Phrase(" per "), Phrase("the population behind the file's own rate", "exposure")]
    elif found.exposure:
        kind = found.exposure_kind
        if kind in ("population", "trials"):
            kind = "trials" if (units or found).proportions else "population"
        joint = _JOINTS[kind]
        whole = (*found.count, *found.exposure) if kind == "failures" else found.exposure
        said += [Phrase(f" {joint} "), Phrase(_named(whole), "exposure")]
    elif found.exposure_kind:
        said += [Phrase(" per "), Phrase("period", "exposure")]
    elif not found.frequency:
        said += [Phrase(" as "), Phrase("raw counts", "exposure")]
    if clauses := _combining(found, units.periods.names if units and units.periods else []):
        said += [Phrase(", "), Phrase(", ".join(clauses), "combining")]
    others = [name for name in (units.allows_for if units else ()) if name not in found.strata]
    allowing = f", allowing for {joined(list(map(_whole, others)))}" if others else ""
    return [*said, Phrase(f"{allowing}.")]


def _whole(name: str) -> str:
    """A column's name for a sentence, with the middle cut out if it is very long."""
    words = name.split()
    return " ".join(words if len(words) <= _MOST_WORDS else [*words[:6], "…", *words[-5:]])


def _named(columns: tuple[str, ...], write: Callable[[str], str] = _whole) -> str:
    """Columns' names as a phrase. A run of periods is a range: "Crashes in 2013 to 2016"."""
    if len(columns) < 3 or not all(re.search(r"\d", name) for name in columns):
        return " + ".join(map(write, columns))
    first, last = columns[0].split(), columns[-1].split()
    while write is _whole and len(last) > 1 and first[:1] == last[:1]:
        first, last = first[1:], last[1:]
    return f"{write(columns[0])} to {write(' '.join(last))}"


def _combining(found: Description, periods: list[str]) -> list[str]:
    timed = found.periods.columns if found.periods else ()
    pooled = [name for name in found.treated("pooled") if name not in timed]
    kept = [f"{name} {_kept(found, name)}" for name in found.treated("filtered")]
    clauses = [f"for {joined(kept)}"] if kept else []
    clauses += (
        [f"standardised for {joined(list(map(_whole, found.strata)))}"] if found.strata else []
    )
    clauses += [f"added up over {joined(list(map(_whole, pooled)))}"] if pooled else []
    if len(found.count) > 1 and not timed and not found.running:
        clauses.append("averaged" if found.exposure_kind == "periods" else "added up")
    elif periods and timed:
        span = f"{shorten(periods[0], 20)} to {shorten(periods[-1], 20)}"
        span = f"periods {span}" if periods[0].isdecimal() and len(periods[0]) < 3 else span
        how = "averaged over" if found.exposure_kind == "periods" else "pooled over"
        clauses.append(f"{'from running totals for' if found.running else how} {span}")
    elif found.running:
        clauses.append("as running totals")
    return clauses


def _kept(found: Description, column: str) -> str:
    rows = found.rows
    values = rows.cells(column).filter(rows.filters[column]).unique().to_pylist()
    return shorten(" or ".join(values))


def if_guided(found: Description) -> str:
    """What a guided analysis would do with rows that were kept apart."""
    apart = [each for each in found.dimensions if each.treatment == "kept apart"]
    sized = found.exposure and not found.is_expected
    strata = [each.column for each in apart if each.kind == "stratum" and sized]
    others = [each.column for each in apart if each.column not in strata]
    steps = [f"standardise for {joined(list(map(quoted, strata)))}"] if strata else []
    steps += [f"pool over {joined(list(map(quoted, others)))}"] if others else []
    return f"--guided would {', '.join(steps)}, and compare the {found.unit_nouns[1]}."


def as_json(found: Description) -> dict[str, Any]:
    """What `shrinklab describe` prints."""
    left_out = found.rows.report()[0].groupby("reason", sort=False)["line"]
    plain = "sheet row_is unit label count running exposure exposure_kind frequency period_columns"
    return {name: getattr(found, name) for name in plain.split()} | {
        "dimensions": [asdict(each) for each in found.dimensions],
        "left_out": [
            {"reason": reason, "rows": len(lines), "lines": lines.head(_MOST_LINES).tolist()}
            for reason, lines in left_out
        ],
        "guesses": {part: asdict(guess) for part, guess in found.guesses.items()},
        "evidence": [asdict(reason) for reason in found.evidence],
        "notes": found.notes,
        "warnings": found.warnings,
        "problem": found.problem,
        "questions": [
            {
                "text": question.text,
                "choices": [
                    {
                        "label": choice.label,
                        "values": choice.values,
                        "arguments": [
                            w for pair in choice.options.items() for w in arguments(*pair)
                        ],
                    }
                    for choice in question.choices
                ],
            }
            for question in found.questions
        ],
    }
