"""Covariates, one value for each unit, from terms such as poverty, log(density), category(zone)."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.data import Counts, DataError, Table, column_values
from shrinklab.data.describing.description import Description
from shrinklab.data.text.strings import quoted

_MOST_OFFERED = 100


def read_covariates(
    table: Table, counts: Counts, terms: list[str], decimal: str | None
) -> dict[str, NDArray[Any]]:
    return dict(_read(table, counts, str(term), decimal) for term in terms)


def offered_terms(description: Description) -> list[str]:
    """The likely covariates, the logs of those that are positive, and the log of the exposure."""
    table, plain = description.rows.table, description.covariates[:_MOST_OFFERED]
    sized = description.exposure_kind not in ("rate", "failures")
    exposures = description.exposure if sized else ()
    head = table.frame.head(200)
    positive = [name for name in plain if pd.to_numeric(head[name], errors="coerce").min() > 0]
    return [*plain, *(f"log({name})" for name in (*positive, *exposures[:1]))]


def trimmed(table: Table, column: str, rows: NDArray[np.intp]) -> NDArray[np.object_]:
    return np.asarray(table.frame[column].take(rows).str.strip(), dtype=object)


def _read(table: Table, counts: Counts, term: str, decimal: str | None) -> tuple[str, NDArray[Any]]:
    found = None if term in table.columns else re.fullmatch(r"(log|category)\((.+)\)", term)
    form, column = found[1] if found else "", table.column(found[2] if found else term)
    if column in counts.count_columns:
        raise DataError(f"{quoted(column)} cannot be both the count and a covariate.")
    rows = counts.parts.row if counts.parts else counts.rows
    values: NDArray[Any] = (
        trimmed(table, column, rows)
        if form == "category"
        else column_values(table, column, rows, decimal)
    )
    if form == "log":
        if values.dtype == object:
            raise DataError(f"{quoted(column)} does not hold numbers, so it has no logarithm.")
        if (values <= 0).any():
            place = f"{table.line_word} {table.lines[rows[np.argmax(values <= 0)]]}"
            raise DataError(f"{quoted(column)} is 0 or less on {place}, so it has no logarithm.")
        values = np.log(values)
    name = f"log({column})" if form == "log" else column
    return name, _by_unit(values, counts, column) if counts.parts else values


def _by_unit(values: NDArray[Any], counts: Counts, column: str) -> NDArray[Any]:
    """A covariate's value for each unit: its rows' exposure-weighted mean, or their category."""
    parts, units = counts.parts, len(counts.counts)
    assert parts
    if values.dtype == object:
        levels = pd.Series(values).replace("", None).groupby(parts.unit)
        if (mixed := levels.nunique() > 1).any():
            unit = counts.labels[mixed.idxmax()]
            raise DataError(
                f"{quoted(column)} differs among the rows of {quoted(unit)}, "
                "so it cannot be a covariate. Give it as --strata."
            )
        return np.asarray(levels.first().reindex(range(units)).fillna(""), dtype=object)
    weight = ~np.isnan(values) * (1.0 if parts.exposure is None else parts.exposure + 1e-100)
    total = np.bincount(parts.unit, weight, units)
    sums = np.bincount(parts.unit, weight * np.nan_to_num(values), units)
    return np.divide(sums, total, out=np.full(units, np.nan), where=total > 0)
