"""How much more a unit's count varies from period to period than independent events would."""

import numpy as np
from numpy.typing import ArrayLike

from shrinklab.core.inputs.noise import MOST_DISPERSION, Noise
from shrinklab.core.numerics.arrays import divide

MIN_DISPERSION = 1.2
MIN_DISPERSION_Z = 3.0
# A squared step this many times the usual one (0.1% by chance) is a change, and not noise.
_LASTING_CHANGE = 10.8
_TURNS = 20
_FEWEST_TO_SET_ASIDE = 4


def measure_dispersion(
    counts: ArrayLike, expected: ArrayLike, trials: ArrayLike | None = None
) -> float:
    """Pearson's dispersion of the steps between each unit's successive periods.

    The trend that all units share is removed. A lasting change is only one step, and is left out.

    Args:
        counts: A row for each unit and a column for each period, in order of time.
        expected: Their exposures or standardised expected counts; 0 where a period is missing.
        trials: For proportions, the number of trials behind each count. `expected` is then the
            expected number of successes.

    Returns:
        The variance as a multiple of the Poisson or binomial one; 1 unless it is clearly more.

    Example:
        >>> crashes = np.random.default_rng(0).poisson(4, (500, 6))
        >>> measure_dispersion(crashes, 1), round(measure_dispersion(3 * crashes, 1))
        (1.0, 3)
    """
    count = np.asarray(counts, dtype=float)
    size = np.broadcast_to(np.asarray(expected, dtype=float), count.shape)
    if trials is not None:
        tried = np.asarray(trials, dtype=float)
        noise = Noise(True, mirrored=2 * count.sum() > tried.sum())
        count, size = noise.rarer(count, tried), noise.rarer(size, tried).clip(0)
    used = (size[:, 1:] > 0) & (size[:, :-1] > 0) & (count[:, 1:] + count[:, :-1] > 0)
    if (freedom := used.sum() - used.any(axis=0).sum()) < 1:
        return 1.0

    # Given the total of two periods, the later one's part is binomial, at these odds.
    unit, step = used.nonzero()
    later, odds = count[:, 1:][used], size[:, 1:][used] / size[:, :-1][used]
    total, both = ((each[:, 1:] + each[:, :-1])[used] for each in (count, size))
    events = total
    if trials is not None:
        pair = (tried[:, 1:] + tried[:, :-1])[used]
        events = total * divide(pair - total, pair - 1, 0.0)
    # One cluster alone shows less than the dispersion, so sparse pairs count by their events.
    weight = np.minimum(total / (1 + both * count.sum() / size.sum()), 10) * (events > 0)
    kept, dispersion, several = weight, 1.0, used.any(axis=1).sum() >= _FEWEST_TO_SET_ASIDE
    for turn in range(_TURNS):
        sides = np.array([later, total - later]), total * np.array([odds, odds**0]) / (1 + odds)
        seen, due = ([np.bincount(step, n * (kept > 0)) + 0.1 for n in each] for each in sides)
        odds = odds * (seen[0] / due[0] * due[1] / seen[1])[step]
        part = odds / (1 + odds)
        squares = divide((later - total * part) ** 2, events * part * (1 - part), 0.0)
        if several and turn in (_TURNS // 4 - 1, _TURNS // 4):
            # One unit's jump would bend the trend and raise the bar that ought to exclude it.
            kept = weight * (unit != np.bincount(unit, weight * squares).argmax())
        if turn > _TURNS // 3:  # The trend has settled.
            kept = weight * (squares <= _LASTING_CHANGE * max(dispersion, 1))
        if not kept.any():
            return 1.0
        dispersion = float(kept @ squares / kept.sum() * used.sum() / freedom)
    # Steps that share a period are correlated, which makes a square's variance 3 and not 2.
    error = np.sqrt(3 * kept @ kept * used.sum() / freedom) / kept.sum()
    clear = dispersion >= max(MIN_DISPERSION, 1 + MIN_DISPERSION_Z * error)
    return min(float(f"{dispersion:.2g}"), MOST_DISPERSION) if clear else 1.0
