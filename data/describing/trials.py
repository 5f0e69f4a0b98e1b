"""Whether counts are successes out of trials, and so binomial."""

import numpy as np
import pandas as pd

from shrinklab.data.text import strings, vocabulary

from .description import Description
from .profiles import Profile
from .values import Numbers

_COMMON_SHARE = 0.2  # From here up, the Poisson model overstates a share's noise by over a tenth.
_HIGH_SHARE, _FEWEST_TRIALS = 0.5, 10


def are_proportions(found: Description, count: Profile, exposure: Profile, guided: bool) -> bool:
    """Whether the counts are successes out of trials, and so binomial.

    No count may exceed its whole-number exposure, and the names or shares must suggest trials.
    Unguided, rare outcomes stay Poisson, which gives nearly the same result.
    """
    if found.exposure_kind == "failures":
        return True
    measured = exposure.says(vocabulary.EXTENT | vocabulary.QUANTITY | vocabulary.SPAN)
    if found.is_expected or (measured and found.exposure_kind != "rate"):
        return False
    if count.says(vocabulary.REPEATABLE) and exposure.says(vocabulary.PEOPLE):
        return False
    y, x = _successes_and_trials(found)
    if not x.any() or (y > x).any() or (x % 1).any():
        return False
    if y.sum() >= _COMMON_SHARE * x.sum():
        return True
    named = exposure.says(vocabulary.TRIALS) or exposure.words in (["n"], ["size"])
    named = named and not count.says(vocabulary.REPEATABLE)
    high = ((y >= _HIGH_SHARE * x) & (x >= _FEWEST_TRIALS)).any()
    people = exposure.says(vocabulary.PEOPLE) or count.says(vocabulary.REPEATABLE)
    return bool((named and guided) or (high and not people))


def _successes_and_trials(found: Description) -> tuple[np.ndarray, np.ndarray]:
    """The successes and trials as two arrays. Rows that repeat one exposure make one entry."""
    screen, implied = found.rows, found.exposure_kind == "rate"
    y = np.array([Numbers(screen, name).rough for name in found.count])
    x = np.array([Numbers(screen, name, percent=implied).rough for name in found.exposure])
    x = x if len(x) == len(y) else np.broadcast_to(x.sum(axis=0), y.shape)
    if implied:
        # The trials behind a rounded percentage are not quite whole.
        x = found.rate_per * y / np.where(x > 0, x, np.nan)
        x = np.ceil(x) if found.rate_per in (1, 100) else x
    if found.running and len(y) > 1:
        y, x = y[-1:], x[-1:]
    known = (y >= 0) & (x >= 0) & screen.in_use
    if found.exposure_once_for is None:
        return y[known], x[known]
    columns = (screen.distinct(name)[1] for name in (*found.unit, *found.exposure_once_for))
    cell = strings.combined([np.zeros(y.shape[1], np.int8), *columns])
    cells = pd.DataFrame({"y": y[known], "x": x[known]}).groupby(np.tile(cell, (len(y), 1))[known])
    return cells["y"].agg("max" if found.running else "sum").to_numpy(), cells["x"].max().to_numpy()
