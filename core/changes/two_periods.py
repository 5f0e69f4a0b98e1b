"""Who changed between two periods. Given their sum, a unit's second count is binomial."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaln, expit, softmax

from shrinklab.core.inputs.validation import check_share
from shrinklab.core.numerics.arrays import Booleans, Floats

from .panel import Panel
from .predictive import solve

# The prior for a unit that changed by itself is worth this many events, so its logarithm has a
# standard deviation of about 1.
WIDE = 1.0


@dataclass(frozen=True, eq=False)
class TwoPeriods:
    """What `compare_two_periods` returns. A unit that lacks either count has NaN.

    Attributes:
        expected: The second count, had the unit changed as the typical one did.
        ratios: Three rows: the second rate over the first, shrunk, and the ends of its interval.
        rose: Whether the unit rose by more than the units' usual spread allows.
        fell: Whether it fell by more.
        typical: The typical unit's ratio.
    """

    expected: Floats
    ratios: Floats
    rose: Booleans
    fell: Booleans
    typical: float

    @property
    def above_usual(self) -> Booleans:
        """Whether a unit that `rose` is also surely above its own first period."""
        return self.rose & (self.ratios[1] > 1)


def compare_two_periods(
    counts: ArrayLike,
    exposure: ArrayLike | None = None,
    *,
    trials: ArrayLike | None = None,
    fdr: float = 0.1,
    level: float = 0.9,
) -> TwoPeriods:
    """Each unit's change between two periods, shrunk towards the change that is typical.

    The prior is a mixture of two beta distributions: a fitted one for most units, and a wide one
    for those that changed by themselves.

    Args:
        counts: A row for each unit, with its first and second count. NaN is missing.
        exposure: Populations or expected counts, for each cell or broadcast to them.
        trials: For proportions, the most that each count could be.
        fdr: The false discovery rate, among rises and among falls.
        level: The probability that an interval covers.

    Returns:
        The ratios, with their intervals and flags.

    Raises:
        ValueError: The arrays are unfit, or hold too little to compare.

    Example:
        >>> counts = [[61, 167], [69, 72], [40, 35], [18, 22], [90, 88], [55, 60], [31, 30]]
        >>> compare_two_periods(counts).rose.nonzero()[0].tolist()
        [0]
    """
    from scipy.optimize import minimize  # Imported late, as it is slow to load.

    fdr, level = check_share("fdr", fdr), check_share("level", level)
    panel = Panel.of(counts, exposure, trials, None, None, flip=False, fewest=2)
    if panel.counts.shape[1] != 2:
        raise ValueError("There must be two counts for each unit.")
    both = panel.exposure.min(axis=1) > 0
    y, size = panel.counts[both].T, panel.exposure[both].T
    growth = size[1] / size[0]
    # For proportions, counts are inflated so that Poisson noise matches the binomial's on logs.
    first, second = y / np.maximum(1 - y.sum(axis=0) / panel.trials[both].sum(axis=1), 0.02)

    def posterior(x: Floats) -> tuple[Floats, Floats, Floats]:
        """Both parts' beta parameters, and the logarithms of their weights."""
        odds = np.exp(x[0]) * growth
        # Events that come in clusters widen the spread most where they are few.
        clusters = np.exp(x[3]) * (2 + odds + 1 / odds) / (first + second + 1)
        worth = 1 / (np.array([[np.exp(-x[1])], [1 / WIDE]]) + clusters)
        a, b = worth * (1 + odds), worth * (1 + 1 / odds)
        prior = np.log(expit([[-x[2]], [x[2]]]))
        return a + second, b + first, prior + betaln(a + second, b + first) - betaln(a, b)

    def loss(x: Floats) -> float:
        # Weak priors, for small tables: a 10% spread, one unit in twenty changed, few clusters.
        prior = (x[1] - 4.6) ** 2 / 18 + (x[2] + 3) ** 2 / 2 + (x[3] + 2) ** 2 / 8
        return float(prior - np.logaddexp(*posterior(x)[2]).sum())

    start = np.median(np.log((second + 0.5) / (first + 0.5) / growth))
    bounds = [(start - 10, start + 10), (0, 12), (-9, -1), (-8, 5)]
    x = minimize(loss, [start, 4.6, -3, -2], method="Nelder-Mead", bounds=bounds).x
    a, b, weights = posterior(x)
    weights, typical = softmax(weights, axis=0), float(np.exp(x[0]))
    if len(first) == 1:  # With nothing to shrink towards, the prior is Jeffreys'.
        a, b = np.full((2, 1), second + 0.5), np.full((2, 1), first + 0.5)

    def below(ratio: Floats) -> Floats:
        return np.asarray(betainc(a, b, (1 - 1 / (1 + ratio * growth))[..., None, :]))

    shares = np.array([[0.5], [(1 - level) / 2], [(1 + level) / 2]])
    ratios, expected = np.full((3, len(both)), np.nan), np.full(len(both), np.nan)
    near = np.full((3, len(first)), typical)
    ratios[:, both] = solve(lambda ratio: (weights * below(ratio)).sum(axis=1) - shares, near)
    expected[both] = y[0] * growth * typical
    lower = below(np.array(typical))[1]
    flags = np.zeros((2, len(both)), bool)
    flags[:, both] = [_discoveries(1 - weights[1] * side, fdr) for side in (1 - lower, lower)]
    return TwoPeriods(expected, ratios, flags[0], flags[1], typical)


def _discoveries(doubt: Floats, fdr: float) -> Booleans:
    """Which units are flagged: the surest, up to a mean `doubt` of `fdr`, each under a half."""
    ranked = np.sort(doubt)
    passed = (ranked.cumsum() <= fdr * np.arange(1, len(ranked) + 1)) & (ranked < 0.5)
    return np.asarray(doubt <= ranked[passed].max(initial=-1))
