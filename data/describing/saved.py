"""A Description as a small file, with which the next export of a table is read the same way."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from shrinklab.data.problems.errors import DataError
from shrinklab.data.reading.table import Table
from shrinklab.data.text.strings import listed, quoted

from .description import Description
from .given import EXPOSURES, WIDE, as_list, named_columns

FORMAT, VERSION = "shrinklab description", 1
_MOST_BYTES = 2**20
_NAMES, _SWITCH, _TEXT = (str, list, bool), (bool,), (str,)
# The options that say how a table is read, and what each may be in the file.
_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("count", *EXPOSURES, "group_by", "strata"), _NAMES),
    **dict.fromkeys(("label", "latitude", "longitude", "frequency", "period"), (str, bool)),
    **dict.fromkeys(("guided", "row_by_row", "running", "proportions"), _SWITCH),
    **dict.fromkeys(("sum_exposure", "skip_bad_rows", "blank_is_zero"), _SWITCH),
    **dict.fromkeys(("encoding", "separator", "layout", "decimal", "suppressed", "id"), _TEXT),
    **dict.fromkeys(("sheet", "first_period", "last_period"), (str, int)),
    **dict.fromkeys(("period_length", "calendar"), _TEXT),
    **dict.fromkeys(("header_row", "total_units", "year_start"), (int,)),
    "where": (str, list, dict),
}
_ROWS = ("keep_rows", "drop_rows")


@dataclass(frozen=True)
class Saved:
    """A saved reading of a table: its `options`, and the `rows` to keep or drop.

    Rows go by name, as {"drop_rows": {column: [name, ...]}}, since lines change between exports.
    """

    options: Mapping[str, Any]
    rows: Mapping[str, Mapping[str, list[str]]] = field(default_factory=dict)

    @classmethod
    def of(cls, found: Description) -> "Saved":
        if found.problem:
            raise DataError(found.problem)
        if found.given.keys() & {"populations", "pairs"}:
            raise DataError("A reading with --populations or --pairs cannot be saved.")
        given = {name: value for name, value in found.given.items() if name in _TYPES}
        options = {n: v for n, v in given.items() if n not in EXPOSURES} | _settled(found)
        rows = {name: named for name in _ROWS if (named := _named_rows(found, name))}
        plain = json.loads(json.dumps(options, default=lambda value: np.asarray(value).tolist()))
        return cls({name: value for name, value in plain.items() if value is not None}, rows)

    @classmethod
    def load(cls, given: Any) -> "Saved":
        """Load a saved reading from a Description, a path, or a file's bytes."""
        if isinstance(given, Saved | Description):
            return given if isinstance(given, Saved) else cls.of(given)
        try:
            if isinstance(given, str | os.PathLike):
                with Path(given).open("rb") as file:
                    given = file.read(_MOST_BYTES)
            content = json.loads(given[:_MOST_BYTES])
        except OSError as error:
            raise DataError(f"Cannot read the description {given}: {error.strerror}.") from None
        except json.JSONDecodeError as error:
            raise DataError(f"The description is not valid JSON, at line {error.lineno}.") from None
        except (ValueError, TypeError, KeyError, RecursionError):
            content = None
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise DataError("That is no saved description. `shrinklab describe -o` writes one.")
        if content.get("version") != VERSION:
            raise DataError(
                f"The description is in format version {content.get('version')}, and this "
                f"shrinklab reads version {VERSION}. Upgrade shrinklab, or save it again."
            )
        saved = cls(content.get("options", {}), content.get("rows", {}))
        saved._check()
        return saved

    def _check(self) -> None:
        if not (isinstance(self.options, dict) and isinstance(self.rows, dict)):
            raise DataError('In a description, "options" and "rows" must be objects.')
        for name, value in (self.options | self.rows).items():
            kinds = (dict,) if name in _ROWS and name in self.rows else _TYPES.get(name, ())
            texts = not isinstance(value, list) or all(isinstance(each, str) for each in value)
            if type(value) not in kinds or not texts or (value is True and kinds != _SWITCH):
                shown = quoted(json.dumps(value)) if kinds else "no meaning"
                raise DataError(f"The description cannot be used: {quoted(name)} has {shown}.")

    def to_json(self) -> bytes:
        content = {"format": FORMAT, "version": VERSION, "options": self.options, "rows": self.rows}
        return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode()

    def under(self, options: Mapping[str, Any]) -> "Saved":
        """A copy in which `options` override the saved ones, and those they invalidate are gone."""
        given = {name: value for name, value in options.items() if name != "description"}
        stale = {*EXPOSURES} if given.keys() & {*EXPOSURES} else set()
        stale |= {"proportions"} if given.keys() & {"count", *EXPOSURES} else set()
        stale |= {"strata"} if given.get("exposure") is False else set()
        kept = {name: value for name, value in self.options.items() if name not in stale}
        return Saved(kept | given, self.rows)

    def options_for(self, table: Table) -> dict[str, Any]:
        """The saved options for this table, with the names of rows turned into line numbers."""
        options = dict(self.options)
        for name in (*named_columns(options), *(c for each in self.rows.values() for c in each)):
            try:
                table.column(name)
            except DataError:
                has = listed(map(quoted, table.columns), len(table.columns), most=30)
                raise DataError(
                    f"The description does not fit this table, which has no column {quoted(name)}. "
                    f"Its columns are {has}."
                ) from None
        for option, named in self.rows.items():
            for column, names in named.items():
                rows = table.frame[table.column(column)].str.strip().isin(as_list(names))
                options[option] = [*options.get(option, ()), *table.lines[rows].tolist()]
        return options


def _settled(found: Description) -> dict[str, Any]:
    """The options that reproduce a Description, including any corrections made to it."""
    table, events = found.rows.table, not found.count
    # Only the last period's column is saved, so that a later export's new periods are pooled too.
    wide = len(found.count) > 1 and len(as_list(found.given.get("count"))) < 2
    last = slice(-1 if wide else 0, None)
    part = found.exposure_kind if found.exposure and found.exposure_kind in EXPOSURES else None
    options: dict[str, Any] = {
        "sheet": table.sheet if len(table.sheets) > 1 else None,
        "layout": table.layout or found.given.get("layout"),
        "count": found.count[last] or False,
        part or "exposure": found.exposure[last] or False,
        "label": found.label,
        "frequency": found.frequency,
        "latitude": found.latitude,
        "longitude": found.longitude,
    }
    options |= {"period": WIDE} if wide else {}
    # A unit that was corrected to a wider one has several rows, which must then be combined.
    cells = table.frame[list(found.unit)][found.rows.in_use]
    widened = found.row_is == "unit" and found.unit and cells.duplicated().mean() > 0.5
    if found.combined or widened:
        options |= {"group_by": found.unit} | ({"label": None} if widened else {})
    if found.combined and found.dimensions and not events:
        options["strata"] = found.strata if found.exposure and found.strata else False
    if not events and (found.periods or len(found.count) > 1):
        options["running"] = found.running
    if found.exposure and not events:
        options["proportions"] = found.given.get("proportions", found.proportions)
    return options


def _named_rows(found: Description, option: str) -> dict[str, list[str]]:
    """The labels whose rows were all kept, or all dropped, by `option`, under their column."""
    table, column = found.rows.table, found.label or found.rows.label
    chosen = np.isin(table.lines, as_list(found.given.get(option)))
    if not chosen.any():
        return {}
    cells = table.frame[column].str.strip()
    names = sorted(set(cells[chosen]) - set(cells[~chosen]))
    return {column: names} if names else {}
