"""A table that was made from the user's, and what is already known of how to read it."""

from dataclasses import dataclass, field, replace

import pandas as pd

from shrinklab.analysis.options import Options
from shrinklab.data import Table
from shrinklab.data.describing.describe import describe
from shrinklab.data.describing.description import Description
from shrinklab.data.problems.messages import Message

from .source import Source


@dataclass(frozen=True, eq=False)
class DerivedTable(Table):
    """A table made from the user's file. `origin` says how the file was read and changed."""

    origin: str = ""

    @classmethod
    def of(cls, made: Table, file: Table, how: str) -> "DerivedTable":
        named = replace(made, name=file.name, notes=file.notes)
        return cls(**vars(named), origin=f"{file.describe()}, {how}")

    def describe(self) -> str:
        return self.origin


@dataclass(frozen=True, eq=False)
class DerivedSource(Source):
    """A Source whose table was made from the user's, as by joining populations to it.

    `settled` overrides the user's options, with None for those already applied. `unmatched` lists
    what a join found in only one of its files.
    """

    settled: Options = field(default_factory=dict)
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    unmatched: pd.DataFrame | None = None

    def describe(self, options: Options) -> Description:
        given = {k: v for k, v in (options | self.settled).items() if v is not None}
        found = describe(self.table, given)
        return replace(
            found, notes=self.notes + found.notes, warnings=self.warnings + found.warnings
        )
