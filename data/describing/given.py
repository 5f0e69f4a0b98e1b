"""The user's options, with columns matched to the table's and checked against each other."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shrinklab.data.problems.errors import DataError
from shrinklab.data.reading.table import Table
from shrinklab.data.text.strings import quoted

WIDE = "columns"  # the value of `period` that means a column for each period
EXPOSURES = ("exposure", "rate", "failures")
_COLUMNS = (
    *("count", *EXPOSURES, "label", "latitude", "longitude", "group_by", "frequency", "strata"),
    *("period", "id", "by"),
)


def as_list(given: Any) -> list[Any]:
    """An option's value as a list, whether it is unset, one value or several."""
    if given is None or given is False or (isinstance(given, str) and not given):
        return []
    return [given] if isinstance(given, str | int | float) else list(given)


def named_columns(options: Mapping[str, Any]) -> list[str]:
    """Every column that the options name."""
    names = [str(name) for part in _COLUMNS for name in as_list(options.get(part))]
    names += [str(condition).partition("=")[0] for condition in as_list(options.get("where"))]
    return [name for name in names if not (name == WIDE == options.get("period"))]


class Given:
    """The user's options. `part in given` says if one was set, and `given[part]` has its columns.

    A part that was turned down, with False, has none.
    """

    def __init__(self, table: Table, options: Mapping[str, Any]) -> None:
        self.table = table
        self.options = {name: value for name, value in options.items() if value is not None}
        self.guided = bool(self.options.get("guided"))
        self.wide = self.options.get("period") == WIDE and WIDE not in table.columns
        self._columns = {
            part: tuple(dict.fromkeys(table.column(str(n)) for n in as_list(self.options[part])))
            for part in _COLUMNS
            if part in self.options and not (part == "period" and self.wide)
        }
        self.ranged = bool({"first_period", "last_period", "period_length"} & set(self.options))
        # Whether an exposure is to be guessed.
        self.free = not (
            self.named(*EXPOSURES) or "exposure" in self or "total_units" in self.options
        )
        self._check()

    def __contains__(self, part: str) -> bool:
        return part in self._columns

    def __getitem__(self, part: str) -> tuple[str, ...]:
        return self._columns.get(part, ())

    def one(self, part: str) -> str | None:
        return self[part][-1] if self[part] else None

    def named(self, *parts: str) -> set[str]:
        return {name for part in parts for name in self[part]}

    def rows(self, option: str) -> NDArray[np.bool_]:
        """The rows at the lines that `keep_rows` or `drop_rows` names."""
        table, lines = self.table, as_list(self.options.get(option))
        rows = np.isin(table.lines, lines)
        for line in set(lines).difference(table.lines[rows].tolist()):
            flag = option.replace("_", "-")
            raise DataError(
                f"--{flag} names {table.line_word} {line}, which is not a row of the table."
            )
        return rows

    def _check(self) -> None:
        exposures = [part for part in EXPOSURES if self[part]]
        if len(exposures) > 1:
            raise DataError("Give only one of --exposure, --rate and --failures.")
        if self["group_by"] and self["frequency"]:
            raise DataError("A table is either events to count or a frequency table, not both.")
        if bool(self["latitude"]) != bool(self["longitude"]):
            raise DataError("Choose both a latitude and a longitude column, or neither.")
        if "total_units" in self.options and exposures:
            raise DataError(
                "The total number of units cannot go with an exposure, as the missing units' "
                "exposures are unknown. Add those units to the file with a count of 0."
            )
        for part in (*EXPOSURES, "frequency"):
            for name in set(self["count"]).intersection(self[part]):
                raise DataError(f"{quoted(name)} cannot be both count and {part}.")
        for name in self.named("by") & self.named("count", *EXPOSURES, "group_by"):
            raise DataError(f"{quoted(name)} is in use, so it cannot also be given to --by.")
        for name in self.named("strata") & self.named("group_by"):
            raise DataError(f"{quoted(name)} cannot be both the unit and a stratum.")
        sizes = len(self["count"]), len(self.named(*EXPOSURES))
        if min(sizes) > 1 and sizes[0] != sizes[1]:
            raise DataError(
                f"There are {sizes[0]} count columns and {sizes[1]} exposure columns. "
                "Give one --exposure for each --count, or one for them all."
            )
