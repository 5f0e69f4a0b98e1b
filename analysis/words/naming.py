"""Units named in a sentence, each with its count."""

import numpy as np
from numpy.typing import NDArray

from shrinklab.analysis.results.display import Rows
from shrinklab.analysis.wording import amount, joined, number, share_in_percent, shorten_apart

MOST_NAMED = 3
_LONGEST_NAME = 80


def named(rows: Rows, chosen: NDArray[np.intp]) -> list[str]:
    """The chosen rows' names. One that is only a number gets its noun, as in "herd 14"."""
    names = shorten_apart(rows.labels(chosen), _LONGEST_NAME)
    return [f"{rows.number_noun} {name}" if name.isdigit() else name for name in names]


def with_counts(rows: Rows, chosen: NDArray[np.intp], explain: bool = True) -> str:
    """Units with their counts, as in "Anson (count 15 against 3.1 at the typical rate)".

    With `explain`, the first says what its second number is.
    """
    facts = _counts(rows, chosen)
    if rows.against_expected or not (rows.are_raw or rows.are_shares):
        usual = list(map(amount, rows.usual_counts[chosen]))
        if rows.are_shares:
            trials = rows.by_row(rows.assessment.baseline.size)[chosen]
            shares = map(share_in_percent, rows.raw_of(chosen) / rows.per)
            facts = [f"{n}, or {share}," for n, share in zip(facts, shares, strict=True)]
            usual = list(map(share_in_percent, rows.usual_counts[chosen] / trials))
        facts = [f"{n} against {due}" for n, due in zip(facts, usual, strict=True)]
        if explain:
            facts[0] += " expected" if rows.against_expected else " at the typical rate"
            facts[0] = facts[0] if rows.against_expected else f"count {facts[0]}"
    return joined([f"{name} ({n})" for name, n in zip(named(rows, chosen), facts, strict=True)])


def with_estimates(rows: Rows, chosen: NDArray[np.intp]) -> str:
    """Units with their estimates, as in "5.9 for Anson (count 15) and 4.0 for Halifax (18)"."""
    facts, values = _counts(rows, chosen), rows.score(chosen)
    if rows.are_shares:
        shown = [share_in_percent(value / rows.per) for value in values]
    else:
        shown = [number(value, 2 + (value >= 1)) for value in values]
        facts[0] = f"count {facts[0]}"
    each = zip(shown, named(rows, chosen), facts, strict=True)
    return joined([f"{value} for {name} ({fact})" for value, name, fact in each])


def _counts(rows: Rows, chosen: NDArray[np.intp]) -> list[str]:
    facts = rows.written_counts(chosen)
    if not rows.are_shares:
        return facts
    trials = rows.by_row(rows.assessment.baseline.size)[chosen]
    return [f"{n} of {tried:,.0f}" for n, tried in zip(facts, trials, strict=True)]


def are(count: int) -> str:
    return f"{count:,} {'is' if count == 1 else 'are'}"


def led_by(count: int, named: int = MOST_NAMED) -> str:
    return ", led by" if count > named else ":"
