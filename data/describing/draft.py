"""The state that the steps of describing a table share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from shrinklab.data.problems.messages import Message, Question
from shrinklab.data.reading.table import Table
from shrinklab.data.text.strings import quoted

from .candidates import Reading
from .description import Description, Guess
from .given import Given
from .layouts import fill_blocks
from .profiles import Profile, profile
from .screening import Screen
from .selecting import select


class Draft:
    """A Description in the making.

    `so_far` is its present state, `columns` has the profiles, and `readings` are best first.
    """

    def __init__(self, table: Table, options: Mapping[str, Any]) -> None:
        self.given = Given(table, options)
        table, filled = fill_blocks(table) if self.given.guided else (table, [])
        skip = bool(options.get("skip_bad_rows"))
        self.screen = Screen(table, options.get("decimal"), skip)
        self.screen.warnings += table.warnings
        for name in filled:
            fact = f"{quoted(name)} is only on the first row of each block, and was repeated down."
            self.screen.notes.append(Message("filled_down", fact))
        select(self.screen, options.get("where") or ())
        self.columns = {column.name: column for column in profile(table)}
        self.readings: list[Reading] = []
        self.so_far = Description(
            self.screen, given=self.given.options, total_units=options.get("total_units")
        )

    def settle(self, **parts: Any) -> None:
        self.so_far = replace(self.so_far, **parts)

    def explain(self, part: str, why: str, runners_up: tuple[str, ...] = ()) -> None:
        self.settle(guesses={**self.so_far.guesses, part: Guess(why, runners_up)})

    def doubt(self, question: Question, otherwise: Message | None = None) -> None:
        """Record a question if the analysis is guided, and otherwise any warning given."""
        if self.given.guided:
            self.settle(questions=(*self.so_far.questions, question))
        elif otherwise:
            self.screen.warnings.append(otherwise)

    def key_columns(self) -> list[Profile]:
        """The columns that may say which row is which."""
        found, given = self.so_far, self.given
        measured = {*found.count, *found.period_columns, *found.exposure, found.frequency}
        measured |= {found.latitude, found.longitude}
        named = given.named("group_by", "strata", "period", "id", "label")
        keys = [c for c in self.columns.values() if c.is_key or c.name in named]
        return [c for c in keys if c.name not in measured]

    def finish(self) -> Description:
        said = {"notes": tuple(self.screen.notes), "warnings": tuple(self.screen.warnings)}
        return replace(self.so_far, **said)  # type: ignore[arg-type]
