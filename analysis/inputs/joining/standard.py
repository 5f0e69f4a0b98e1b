"""The standard population of a directly standardised rate."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.data import DataError
from shrinklab.data.geography.ids import as_texts, match_ids
from shrinklab.data.text import strings
from shrinklab.data.text.strings import listed, quoted

from .lookup import holds_numbers, partner, second_table, sizes


def standard_weights(
    strata: pd.DataFrame, exposure: NDArray[np.float64], standard: Any, decimal: str | None
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The stratum of each row of `strata`, and each stratum's weight.

    With no `standard`, the weights are the table's own population. A `standard` that lacks one of
    the columns, such as sex, pools over it; and its strata that the table lacks are not used.
    """
    if standard is None:
        stratum = strings.combined([pd.factorize(as_texts(strata[name]))[0] for name in strata])
        return stratum, np.bincount(stratum, exposure).astype(float)
    table = second_table(standard, "the standard population")
    frame, pairs = table.frame, dict[str, str]()
    for theirs in frame:
        if ours := partner(strata.drop(columns=list(pairs)), frame[theirs]):
            pairs[ours] = theirs
    numeric = [name for name in frame if name not in pairs.values() and holds_numbers(frame[name])]
    if not pairs or len(numeric) != 1:
        raise DataError(
            f"--standard needs a column of the values in {quoted(strata.columns[0])}, such as "
            f"{quoted(strata.iloc[0, 0])}, and one column of weights. Its columns are "
            f"{listed(map(quoted, table.columns), len(table.columns))}."
        )
    known = pd.MultiIndex.from_arrays([match_ids(frame[n], frame[n]) for n in pairs.values()])
    for row in np.flatnonzero(known.duplicated())[:1]:
        twice = ", ".join(frame[list(pairs.values())].iloc[row])
        raise DataError(f"The standard population has {quoted(twice)} twice.")
    wanted = [match_ids(strata[ours], frame[theirs]) for ours, theirs in pairs.items()]
    rows = known.get_indexer(pd.MultiIndex.from_arrays(wanted))
    used = np.unique(rows[rows >= 0])
    weights = np.full(len(frame) + 1, np.nan)
    try:
        weights[used] = sizes(table, numeric[0], used, decimal)
    except DataError as problem:
        said = f"In the standard population: {problem}"
        raise DataError(said, question=problem.question) from None
    if (lacking := np.isnan(weights[rows])).any() or not weights[rows].any():
        names = strata.loc[lacking if lacking.any() else ~lacking, list(pairs)].drop_duplicates()
        shown = listed((quoted(", ".join(each)) for each in names.to_numpy()), len(names))
        raise DataError(f"The standard population has no weight for {shown}.")
    return used.searchsorted(rows), weights[used]
