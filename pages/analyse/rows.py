"""Which rows are used, what odd cells mean, and how a unit's rows become one."""

from functools import partial
from typing import Any

import streamlit as st

from shrinklab.analysis.options import Options, pick
from shrinklab.data import DataError, Table
from shrinklab.data.describing.description import Description
from shrinklab.data.describing.given import as_list
from shrinklab.data.describing.screening import TOTALS
from shrinklab.data.text.strings import quoted
from shrinklab.pages.widgets.text import literal

from .controls import MOST_CHIPS, WIDTH, Controls, Fold
from .source import Memory

_MOST_VALUES = 2000
_ENDS = ("first_period", "last_period")


def choose_rows(table: Table, fold: Fold, memory: Memory) -> Options:
    control, first = fold.control, table.lines[:MOST_CHIPS].tolist()
    with fold.row:
        where = _choose_values(table, control, memory)
        by = control(st.selectbox, "by", table.columns, None, placeholder="Nothing", width=WIDTH)
        hidden = control(st.text_input, "suppressed", placeholder="Such as 1-9", width=WIDTH)
        more = {"accept_new_options": len(first) < len(table.lines), "placeholder": "No row"}
        dropped = _choose_lines(table, control, "drop_rows", first, **more)
    options = {"where": where, "by": by, "suppressed": hidden, "drop_rows": dropped}
    options["keep_rows"] = control.own and control.peek("keep_rows")
    with fold.below:
        options |= control.ticks("skip_bad_rows", "blank_is_zero")
    return {name: value for name, value in options.items() if value}


def choose_combining(table: Table, fold: Fold) -> Options:
    control = fold.control
    with fold.row:
        options = control.columns("strata", table.columns, several=True)
        options |= control.columns("period", table.columns) | control.yes_or_no("running")
        options |= control.among("period_length") | control.among("calendar")
        options |= control.number("year_start", 1, 53, "Automatic")
        options |= control.number("least_cases", 1, 10**6, "Default")
    with fold.below:
        options |= control.ticks("row_by_row", "sum_exposure")
    return options | pick({end: control.peek(end) for end in _ENDS}, _ENDS)


def offer_totals(table: Table, found: Description | None, fold: Fold) -> None:
    """“Put back” is read before the table is described, and shown once its totals are known."""
    lines = found.rows.table.lines[found.rows.left_out_as(*TOTALS)].tolist() if found else []
    if fold.control.own:
        with fold.row:
            offered = lines[:_MOST_VALUES]
            _choose_lines(table, fold.control, "keep_rows", offered, placeholder="No total")


def offer_periods(found: Description | None, fold: Fold) -> None:
    """The ends are read before the table is described, and shown once its periods are known."""
    names = (found.periods.names if found.periods else found.period_columns) if found else ()
    for end in _ENDS:
        if offered := list(dict.fromkeys([*names, *as_list(fold.control.peek(end))])):
            with fold.row:
                fold.control.among(end, offered)


def _choose_values(table: Table, control: Controls, memory: Memory) -> list[str]:
    """One control picks columns, and each of those then has a control that picks its values."""
    asked: dict[str, list[str]] = {}
    where = []  # Conditions on a second file's columns have no control.
    for condition in control.held.pop("where", None) or ():
        if fitting := [name for name in table.columns if condition.startswith(f"{name}=")]:
            name = max(fitting, key=len)
            asked.setdefault(name, []).append(condition[len(name) + 1 :])
        else:
            where.append(condition)
    control.change({"where": where or None})
    for name, values in asked.items():
        names = list(dict.fromkeys([*as_list(control.peek("filters")), name]))
        control.change({"filters": names, f"where_{table.columns.index(name)}": values})
    more: Options = {"label": "Only rows where", "help": "Picks one year, sex or cause."}
    for name in control(
        st.multiselect, "filters", table.columns, placeholder="All rows", width=WIDTH, **more
    ):
        key = f"where_{table.columns.index(name)}"
        values = memory.keep(key, partial(_values, table, name))
        more = {"label": literal(f"{name} is"), "help": "Rows with any of these values are used."}
        more["accept_new_options"] = len(values) == _MOST_VALUES
        values = list(dict.fromkeys([*values, *as_list(control.held.get(key))]))
        kept = control(st.multiselect, key, values, placeholder="Anything", width=WIDTH, **more)
        where += [f"{name}={value}" for value in kept or as_list(control.held.get(key))]
    return where


def _values(table: Table, name: str) -> list[str]:
    return sorted(table.frame[name].str.strip().unique()[:_MOST_VALUES])


def _choose_lines(
    table: Table, control: Controls, option: str, offered: list[int], **more: Any
) -> list[int]:
    """A line that is not `offered` may be typed."""
    chosen = [n for n in as_list(control.peek(option))[:MOST_CHIPS] if isinstance(n, int)]
    lines = sorted({*offered, *chosen})
    rows = table.lines.searchsorted(lines).clip(max=len(table.lines) - 1)
    names = {
        line: f"{table.line_word} {line}: {', '.join(filter(None, cells))[:60]}"
        for line, cells in zip(lines, table.frame.iloc[rows, :4].to_numpy(), strict=True)
    }
    more |= {"format_func": lambda line: names.get(line, line), "width": WIDTH}
    picked = control(st.multiselect, option, lines, **more) or as_list(control.held.get(option))
    for typed in (each for each in picked if not str(each).strip().isdecimal()):
        raise DataError(f"{quoted(typed)} is not the number of a {table.line_word}.")
    return list(map(int, picked))
