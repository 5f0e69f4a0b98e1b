"""The plain questions that a table can leave open. Each choice leads to a sound analysis."""

import numpy as np
from numpy.typing import NDArray

from shrinklab.data.messages import Choice, Question
from shrinklab.data.strings import plural, quoted

from .events import EventList
from .exposures import Exposure
from .keys import Keys, Structure
from .profiles import Profile
from .readings import Reading
from .screening import Screen

MOST_CHOICES = 6
_OPTION_FOR = {"rate": "rate", "failures": "failures"}


def which_count(readings: list[Reading], events: EventList | None) -> Question:
    choices = []
    for reading in readings:
        count, first = reading.count, next(iter(reading.exposures), None)
        if first and not reading.exposure and any(first.column is r.count for r in readings):
            pair = {"count": count.name, "exposure": first.column.name}
            choices.append(
                Choice(f"{count.name} out of {first.column.name}", pair, count.examples())
            )
        else:
            choices.append(Choice(count.name, {"count": count.name}, count.examples()))
    rows = [_counted_by(unit) for unit in (events.units[:2] if events else ())]
    choices = choices[: MOST_CHOICES - len(rows)]
    choices = [*rows, *choices] if events and events.sure else [*choices, *rows]
    return Question("count", "Which column counts the events?", tuple(choices))


def count_rows_by(events: EventList) -> Question:
    text = "No column holds counts. If each row is one event, what should they be counted by?"
    return Question("events", text, tuple(map(_counted_by, events.units[:MOST_CHOICES])))


def _counted_by(unit: Profile) -> Choice:
    options = {"count": False, "group_by": unit.name}
    return Choice(f"Count the rows for each {unit.name}", options, unit.examples())


def which_exposure(count: str, ranked: list[Exposure]) -> Question:
    choices = [
        Choice(
            one.column.name,
            {_OPTION_FOR.get(one.kind, "exposure"): one.column.name},
            one.column.examples(),
        )
        for one in ranked[: MOST_CHOICES - 1]
    ]
    raw = Choice("Nothing: compare the raw counts", {"exposure": False})
    text = f"What should {quoted(count)} be measured against, such as a size or a time?"
    return Question("exposure", text, (*choices, raw))


def which_variable(keys: Keys, key: Profile, values: list[str], count: Profile) -> Question:
    def choice(value: str) -> Choice:
        rows = np.array(keys.values(key.name))[keys.codes(key.name)] == value
        examples = tuple(keys.values(count.name, rows)[:4])
        return Choice(value, {"where": [f"{key.name}={value}"]}, examples)

    text = f"{quoted(count.name)} holds several things, by {quoted(key.name)}. Which is the count?"
    return Question("variable", text, tuple(map(choice, values[:MOST_CHOICES])))


def which_unit(keys: Keys, structure: Structure, nouns: str) -> Question:
    name = structure.label or structure.unit[-1]
    combined = Choice(
        f"The {keys.levels(*structure.unit):,} {nouns}, each with its rows added up",
        {"group_by": structure.unit},
        tuple(keys.values(name)[:4]),
    )
    apart = Choice(f"The {plural(len(keys.rows), 'row')}", {"row_by_row": True})
    text = f"Each {quoted(name)} has several rows. What should be compared?"
    return Question("unit", text, (combined, apart))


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
