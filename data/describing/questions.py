"""The plain questions that a table can leave open. Each choice leads to a sound analysis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from shrinklab.data.problems.messages import Choice, Question
from shrinklab.data.text.strings import quoted

from .candidates import Reading
from .description import Description
from .given import EXPOSURES, WIDE
from .keys import Keys
from .layouts import PLACES_IN_COLUMNS, Places
from .profiles import Profile
from .readings import MOST_CHOICES
from .screening import Screen

_JOINTS = {"rate": "and its rate", "failures": "against", "expected": "against"}
_SHOWN = 3


def which_reading(
    readings: list[Reading], found: Description, free: bool, places: Places
) -> Question:
    """The question of what to compare, with a choice for each reading.

    Exposures are offered only if `free`. Any `places` add the choice of comparing the columns.
    """
    several = len({id(reading.unit) for reading in readings if reading.count}) > 1
    choices = [_reading(reading, found, free, several) for reading in readings]
    if places:
        names = tuple(dict.fromkeys(place for _, place in places.values()))
        label = f"The {len(names):,} columns with each other, as places"
        across = Choice(label, {"layout": PLACES_IN_COLUMNS}, names[:_SHOWN])
        # Columns are likelier to be places if the rows are only dates.
        dated = any(c.name == found.label and c.is_time for c in readings[0].survey.columns)
        choices = choices[: MOST_CHOICES - 1]
        choices.insert(0 if dated else len(choices), across)
    return Question("reading", "What should be compared?", tuple(choices))


def _reading(reading: Reading, found: Description, free: bool, name_unit: bool) -> Choice:
    count, exposure, unit = reading.count, reading.exposure if free else None, reading.unit
    assert unit
    each = f"each of the {unit.rows:,} rows"
    if unit.columns:
        each = f"each {' and '.join(c.name for c in unit.columns[::-1])} ({unit.number:,})"
    options: dict[str, Any] = dict(unit.options) if name_unit or not unit.found else {}
    if not count:
        column = unit.columns[-1]
        tally = column.cells.value_counts()[:_SHOWN].to_pylist()
        whole = len(column.codes) >= unit.rows  # A sample's tallies would be too low to show.
        shown = (f"{t['values']}: {t['counts']:,}" if whole else t["values"] for t in tally)
        return Choice(f"The number of rows, for {each}", {"count": False} | options, tuple(shown))
    what, measures = count.name, {} if found.given.get("count") else {"count": count.name}
    family = next((f for f in reading.survey.families if count in f), None)
    if family and measures and not found.periods:
        what, measures = f"{family[0].name} to {family[-1].name}", measures | {"period": WIDE}
    within = reading.has(
        "trials word", "at risk", "share of a count", "nested pair", "bounded pair"
    )
    joint = "of" if exposure and within and reading.pair.is_bounded else "per"
    joint = _JOINTS.get(reading.kind or "", joint)
    if exposure:
        what += f" {joint.replace('of', 'out of')} {exposure.name}"
        measures[reading.kind if reading.kind in EXPOSURES else "exposure"] = exposure.name
    elif free:
        what, options = f"{what} as raw counts", {"exposure": False} | options
    values = _first_rows(
        found, unit.columns[-1:], count, exposure, joint.replace("and its ", "at ")
    )
    return Choice(f"{what}, for {each}", measures | options, values)


def _first_rows(
    found: Description, unit: tuple[Profile, ...], count: Profile, size: Profile | None, joint: str
) -> tuple[str, ...]:
    """The first few rows as examples for a choice, such as "Ash, 2019: 12 of 4,000"."""
    own = [c.name for c in unit] or [name for name in [found.label] if name]
    names = [*dict.fromkeys([*own, *(each.column for each in found.dimensions[:1])])]
    rows = np.flatnonzero(found.rows.in_use)[:2000]
    columns = [*names, count.name, *([size.name] if size else [])]
    shown: dict[str, str] = {}
    for cells in zip(*(found.rows.cells(name).take(rows) for name in columns), strict=True):
        typed = [cell.as_py().strip()[:30] for cell in cells]
        who, numbers = typed[: len(names)], typed[len(names) :]
        if all(numbers):
            text = f"{', '.join(who)}: {f' {joint} '.join(numbers)}".removeprefix(": ")
            shown.setdefault(typed[0], text)
        if len(shown) == _SHOWN:
            break
    return tuple(shown.values())


def which_variable(keys: Keys, key: Profile, values: list[str], count: Profile) -> Question:
    def choice(value: str) -> Choice:
        rows = np.array(keys.values(key.name))[keys.codes(key.name)] == value
        examples = tuple(keys.values(count.name, rows)[:4])
        return Choice(value, {"where": [f"{key.name}={value}"]}, examples)

    text = f"{quoted(count.name)} holds several things, by {quoted(key.name)}. Which is the count?"
    every = Choice("All of them, each on its own, with a scorecard", {"by": key.name})
    return Question("variable", text, (*map(choice, values[:MOST_CHOICES]), every))


def new_or_running(count: Profile) -> Question:
    choices = (
        Choice("Running totals: each includes the earlier ones", {"running": True}),
        Choice("New counts in each period", {"running": False}),
    )
    return Question("running", f"{quoted(count.name)} hardly ever falls. What is it?", choices)


def is_it_a_total(screen: Screen, rows: NDArray[np.intp]) -> Question:
    lines = screen.table.lines[rows].tolist()
    names = tuple(screen.cells(screen.label).take(rows).unique()[:4].to_pylist())
    choices = (
        Choice("A total: leave it out", {"drop_rows": lines}, names),
        Choice("Not a total: compare it with the others", {"keep_rows": lines}),
    )
    return Question("total", f"Other rows add up to {quoted(names[0])}. What is it?", choices)
