"""The table that an analysis gives back, and the files that it is saved in."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab import data
from shrinklab.analysis.inputs.areas import Areas
from shrinklab.analysis.inputs.source import Source
from shrinklab.core.inputs.validation import check_number
from shrinklab.core.rates import Assessment, Baseline
from shrinklab.data import Counts
from shrinklab.data.export import replacing

from .published import Published
from .target import Target

WITH_OUTLINES = (".geojson", ".gpkg")
_SCALES = (100, 1000, 100_000, 10**6, 10**9, 10**12)
_SCALED = {"posterior_mean": "rate", "lower": "lower", "upper": "upper"}
_PLAIN_NUMBER = r"(-?(0|[1-9]\d{0,14})(\.\d+)?(e[-+]\d+)?)?"
_MOST_DOUBLE_ROWS = 100_000


def rate_scale(baseline: Baseline, asked: float | None = None) -> int:
    """Rates are shown per this much exposure, so that they read as 2.4 and not 0.000024."""
    if asked is not None and check_number("per", asked, 1, 1e12) % 1:
        raise ValueError(f"per must be a whole number, not {asked}.")
    if asked is not None and baseline.exposure is not None:
        return int(asked)
    if baseline.noise.proportions:
        return 100
    return (
        1 if baseline.exposure is None or baseline.is_expected else scale_for(baseline.pooled_rate)
    )


def scale_for(rate: float) -> int:
    return next((per for per in _SCALES if per * rate >= 1), _SCALES[-1]) if 0 < rate < 0.95 else 1


def scaled_rates(columns: Any, per: int) -> dict[str, Any]:
    """The estimate and its interval as people write them."""
    if per == 1:
        return {}
    return {f"{new}_per_{per}": columns[n] * per for n, new in _SCALED.items() if n in columns}


def result_columns(
    assessment: Assessment,
    counts: Counts,
    per: int,
    target: Target | None,
    published: Published | None,
    units: Any = slice(None),
) -> dict[str, NDArray[Any]]:
    """The result columns for some `units`, computed on demand to save memory in large tables."""
    columns = {name: values[units] for name, values in assessment.columns.items()}
    more = assessment.comparisons(units) | scaled_rates(columns, per)
    more |= target.columns(units) if target else {}
    more |= published.columns(units, per) if published else {}
    baseline = assessment.baseline
    if counts.columns.get("exposure", "").casefold() == "expected" and not baseline.expectation:
        del more["expected"]  # The user's file already has this column.
    if len(baseline.counts) > _MOST_DOUBLE_ROWS:
        for name, values in more.items():
            more[name] = values.astype(np.float32) if values.dtype.kind == "f" else values
    return columns | more


def typed(output: pd.DataFrame, source: Source, counts: Counts) -> pd.DataFrame:
    """The output with types: the caller's own frame plus results, or numeric text as numbers."""
    own = source.frame
    if own is not None and not counts.group_by and len(own) == len(output):
        return own.assign(
            **{name: output[name].array for name in output.columns[source.table.frame.shape[1] :]}
        )
    return with_numbers(output, counts.frame.columns)


def with_numbers(table: pd.DataFrame, names: Any) -> pd.DataFrame:
    table = table.copy(deep=False)
    marks = table.attrs.get("decimal_marks", {})
    for name in names:
        cells = table[name]
        if (
            marks.get(name) != ","
            and cells.str.fullmatch(_PLAIN_NUMBER).all()
            and (cells != "").any()
        ):
            table[name] = pd.to_numeric(cells.mask(cells == ""))
    return table


def with_outlines(table: pd.DataFrame, suffix: str, areas: Areas) -> bytes:
    from shrinklab.data.geography.export import to_geojson, to_geopackage  # Slow to import.

    join = areas.of_every_row()
    return (to_geojson if suffix == ".geojson" else to_geopackage)(
        table, join.boundaries, join.area
    )


def save(table: pd.DataFrame, path: Path, areas: Areas | None) -> None:
    if (suffix := path.suffix.lower()) not in WITH_OUTLINES:
        data.save(table, path)
    elif areas is None:
        raise ValueError(f"Several groups cannot be saved as {suffix}. Use .csv or .xlsx.")
    else:
        write(with_outlines(table, suffix, areas), path)


def write(content: bytes, path: Path) -> None:
    with replacing(path) as stream:
        stream.write(content)
