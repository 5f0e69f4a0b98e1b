"""Limits on guessing for `extract_counts` and `shrinklab fit`, which guess only a plain count."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from shrinklab.data.problems.errors import DataError
from shrinklab.data.text.strings import listed, quoted

from .description import Description
from .given import EXPOSURES, as_list
from .guessing import is_ambiguous


def named_only(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, set so that no exposure is guessed, nor a count if rows are grouped."""
    refused = [] if any(as_list(options.get(part)) for part in EXPOSURES) else ["exposure"]
    given = {name: value for name, value in options.items() if value is not None or name == "level"}
    if as_list(given.get("group_by")):
        refused.append("count")
    elif not as_list(given.get("count")):
        given.pop("count", None)
    return dict.fromkeys(refused, False) | given


def require_one_count(found: Description, options: Mapping[str, Any]) -> Description:
    """The Description, or a DataError if its count is ambiguous or rows were counted unasked."""
    if found.row_is == "event" and not as_list(options.get("group_by")):
        other = "".join(
            f", or choose {quoted(n)} with --count" for n in found.runners_up("count")[:1]
        )
        raise DataError(
            "Each row looks like one event. Count the rows by a column such as "
            f"{quoted(found.unit[-1])} with --group-by{other}."
        )
    if is_ambiguous(found):
        names = [*dict.fromkeys([*found.count, *found.runners_up("count"), *found.period_columns])]
        shown = listed(map(quoted, names), len(names), most=30)
        raise DataError(f"Several columns could be the count: {shown}. Choose with --count.")
    return replace(found, warnings=tuple(each for each in found.warnings if each.code != "count"))
