"""Guess which column of a table goes with which column of the boundaries."""

import re
from itertools import product

import pandas as pd

from .ids import as_texts, bare_key

_SAMPLE = 2000
_ID_HEADING = re.compile(
    r"(id|code|key|no|nr|num|number|fips|fp)$|^(id|cod|area|region|district|county|zone|ward|tract)"
)


def guess_pair(frame: pd.DataFrame, attributes: pd.DataFrame, told: bool) -> tuple[str, str] | None:
    """The pair of columns with most ids in common, trusting small numbers least.

    `told` says that the user named one of the two, so that any match will do.
    """
    ours = {name: _keys(frame[name], _SAMPLE, told) for name in frame}
    theirs = {name: _keys(attributes[name], len(attributes), told)[0] for name in attributes}
    scores = {}
    for (column, (keys, step)), (other, known) in product(ours.items(), theirs.items()):
        common = keys & known
        enough = 1 if told else max(2, min(len(keys), len(known) / step) / 2)
        if len(common) < enough:
            continue
        alike = bare_key(column) == bare_key(other)
        headed = bool(_ID_HEADING.search(column.lower()))
        trust = 1.0
        if all(key.isdecimal() and len(key) < 9 for key in common):
            # Numbers under another heading may be a count or a population that both files hold.
            if not (told or headed or len(known) == len(attributes)):
                continue
            trust = 1.0 if headed else 0.7
            # Counts and row numbers match any column that numbers the features.
            if max(map(int, common)) <= 2 * len(attributes):
                if not (alike or told or (headed and _ID_HEADING.search(other.lower()))):
                    continue
                trust *= 0.8 if alike else 0.4
        scores[column, other] = (trust * len(common) * step, alike, headed)
    return max(scores, key=scores.__getitem__, default=None)


def _keys(column: pd.Series, most: int, told: bool) -> tuple[set[str], int]:
    """The keys of a sample of a column's values, and the sampling step. Measurements give none."""
    if not told and as_texts(column.iloc[:200]).str.fullmatch(r"-?\d+\.\d{2,}[1-9]0*").any():
        return set(), 1
    values = as_texts(column).unique()
    step = max(1, -(-len(values) // most))
    return set(map(bare_key, values[::step].tolist())) - {""}, step
