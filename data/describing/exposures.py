"""What an exposure is: an expected count, or a rate on some scale."""

import re

import numpy as np
from numpy.typing import ArrayLike

from shrinklab.data.text import vocabulary

_SCALES = {"hundred": 100, "thousand": 1000, "lakh": 10**5, "million": 10**6, "capita": 1}


def is_expected_count(name: str, counts: ArrayLike, exposure: ArrayLike) -> bool:
    """Whether an exposure is an expected count, so that rates are ratios around 1.

    Args:
        name: The exposure's column.
        counts: The counts.
        exposure: Their exposures.

    Returns:
        True if the name says so, or if the two add up to the same within 1% and the counts are
        not simply successes out of so many trials.

    Example:
        >>> is_expected_count("E", [1, 5], [2.5, 3.5])
        True
    """
    if not vocabulary.EXPECTED.isdisjoint(vocabulary.words(name)):
        return True
    observed, expected = np.sum(counts, dtype=float), np.sum(exposure, dtype=float)
    same = observed > 0 and abs(expected - observed) <= 0.01 * observed
    return bool(same and np.greater(counts, exposure).any())


def rate_scale(header: str) -> int:
    """The scale that a header such as "per 100,000" or "%" states, or else 1."""
    text = re.sub(r"(?<=\d)[,._ ](?=000)", "", header.casefold())
    if found := re.search(r"(?<!\d)(10*)(?: ?(k|m)(?![a-z])|(?<=00)(?!\d))", text):
        return int(found[1]) * {"k": 1000, "m": 10**6, None: 1}[found[2]]
    words = vocabulary.words(header)
    if "%" in header or {"percent", "percentage", "pct", "perc"} & set(words):
        return 100
    return next((_SCALES[word] for word in words if word in _SCALES), 1)
