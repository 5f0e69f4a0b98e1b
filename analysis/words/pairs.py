"""Which pairs occur together more than their margins explain, in words."""

import numpy as np

from shrinklab.analysis.results.fitted import Fitted
from shrinklab.analysis.wording import amount, shorten
from shrinklab.data.text.strings import quoted

_MOST_NAMED = 3


def pairs_verdict(found: Fitted) -> str:
    """The flagged pairs, led by those whose ratios have the highest lower limits."""
    counts, ratio = found.counts, found.assessment.ratio
    flagged, units = np.flatnonzero(found.assessment.flagged), len(counts.counts)
    often = "twice" if ratio == 2 else f"{ratio:g} times"
    often = "more often than" if ratio == 1 else f"over {often} as often as"
    if not len(flagged):
        return f"None of the {units:,} pairs that occurred clearly did so {often} expected."
    first = flagged[np.argsort(found.rows.column("rank", flagged), kind="stable")[:_MOST_NAMED]]
    names = counts.frame[list(found.description.unit)].take(first).to_numpy()
    named = "; ".join(
        f"{shorten(a, 80)} with {shorten(b, 80)} ({count:,}, against {amount(expected)} expected)"
        for (a, b), count, expected in zip(
            names, counts.counts[first], found.assessment.baseline.size[first], strict=True
        )
    )
    lead = ", led by" if len(flagged) > _MOST_NAMED else ":"
    return f"{len(flagged):,} of {units:,} pairs occurred {often} expected{lead} {named}."


def pairs_meaning(found: Fitted) -> str:
    first, second = map(quoted, found.description.unit)
    level = 100 * (found.assessment.analysis.level or 0.9)
    return (
        f"A pair's expected count is what the totals of its {first} and its {second} would give. "
        f"It is flagged if the {level:g}% interval of its ratio to that lies above "
        f"{found.assessment.ratio:g}. That shows a link in this table, and not its cause."
    )
